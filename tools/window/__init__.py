"""Driving Blender in a real window."""
