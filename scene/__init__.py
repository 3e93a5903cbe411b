"""Blender data in and out."""

from . import settings, vertices


def register() -> None:
    settings.register()


def unregister() -> None:
    vertices.release()
    settings.unregister()
