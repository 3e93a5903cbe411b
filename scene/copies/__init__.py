"""Repeat the selected objects or mesh elements about the axis."""
