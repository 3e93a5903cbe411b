"""Turns that stay live, built from Blender's own data."""
