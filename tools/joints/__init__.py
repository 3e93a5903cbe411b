"""Measuring Find Hinge on models whose joints are known, and fitting its weights."""
