"""Reads the scene into the pieces that `core/assembly` analyses, and leads its answers back to objects and faces."""
