"""Reads Blender's data for the core, and writes the results back."""

from . import settings
from .rigs import register_handlers, unregister_handlers


def register() -> None:
    """Add the stored properties and the handlers to Blender."""
    settings.register()
    register_handlers()


def unregister() -> None:
    """Remove everything that `register` added."""
    unregister_handlers()
    settings.unregister()
