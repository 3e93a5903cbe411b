"""Replacing hinges by plain keys, which any exporter carries."""
