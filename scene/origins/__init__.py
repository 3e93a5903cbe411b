"""Giving an object a new origin while nothing moves."""
