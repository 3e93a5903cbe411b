"""Helpers for any kind of data-block: bulk reading, checks, evaluation, linking and undo."""
