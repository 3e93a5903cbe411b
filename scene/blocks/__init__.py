"""Blender's data-blocks in general: reading them in bulk, checking, evaluating and linking them."""
