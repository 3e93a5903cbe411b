"""The interface that all joints share, whether they are hinges or sliders, and empties or bones."""
