"""Blender data in and out."""

from . import settings
from .rigs import watch


def register() -> None:
    settings.register()
    watch.register()


def unregister() -> None:
    watch.unregister()
    settings.unregister()
