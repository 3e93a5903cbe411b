"""Blender data in and out."""

from .settings import register, unregister

__all__ = ["register", "unregister"]
