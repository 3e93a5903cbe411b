"""Blender data in and out."""

from . import settings


def register() -> None:
    settings.register()


def unregister() -> None:
    settings.unregister()
