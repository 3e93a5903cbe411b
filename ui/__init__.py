"""Panels, menus, the overlay and the toolbar tool."""

from . import menus, overlay, panels, preferences_page, preview, runners_up, tool

_MODULES = (preferences_page, menus, panels, preview, overlay, runners_up, tool)


def register() -> None:
    for module in _MODULES:
        module.register()


def unregister() -> None:
    for module in reversed(_MODULES):
        module.unregister()
