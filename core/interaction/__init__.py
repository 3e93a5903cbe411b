"""What a drag, the overlay and the Maths panel need, without Blender."""
