"""Functions that Blender calls for the preferences. As in scene/callbacks.py, bpy must stay out of the globals."""

from typing import Any

from .preferences import THEME_COLOURS


def move_the_tab(_preferences: Any, _context: Any) -> None:
    from . import panels

    panels.unregister()
    panels.register()


def start_from_the_theme(preferences: Any, context: Any) -> None:
    theme = context.preferences.themes[0].user_interface
    for name, of_theme in THEME_COLOURS.items():
        if not preferences.is_property_set(name):
            setattr(preferences, name, getattr(theme, of_theme)[:3])
