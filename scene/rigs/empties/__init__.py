"""Hinges of two empties, which carry whole objects."""
