"""Flat nets that fold."""
