"""Joints that move together: the ratio of two, and the closed form of a loop of three."""
