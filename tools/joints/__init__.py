"""Measures Find Hinge and Pull on models whose joints are known, and fits the weights of their cues."""
