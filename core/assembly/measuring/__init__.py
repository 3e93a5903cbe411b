"""Measures the pieces of a model: their shapes, what lies around each, and which of them are in contact."""
