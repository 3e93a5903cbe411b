"""Panels, menus, the overlay and the toolbar tool."""

from . import menus, overlay, panels, preferences_page, preview, tool
from .gizmos import creases, runners_up

_MODULES = (preferences_page, menus, panels, preview, overlay, creases, runners_up, tool)


def register() -> None:
    for module in _MODULES:
        module.register()


def unregister() -> None:
    for module in reversed(_MODULES):
        module.unregister()
