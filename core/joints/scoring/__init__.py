"""How likely each proposed line is to be the hinge: measures, the cues made of them, and their weights."""
