"""Blender data in and out."""

from . import settings
from .rigs.upkeep import handlers as watch


def register() -> None:
    settings.register()
    watch.register()


def unregister() -> None:
    watch.unregister()
    settings.unregister()
