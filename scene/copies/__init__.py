"""Repeating the selection about the axis."""
