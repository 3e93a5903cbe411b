"""Functions that Blender calls for the preferences. As in scene/callbacks.py, bpy must stay out of the globals."""

from typing import Any

from .preferences import THEME_COLOURS


def move_panels_to_tab(_preferences: Any, _context: Any) -> None:
    """Register the panels again, since Blender reads a panel's tab only when it is registered."""
    from . import panels

    panels.unregister()
    panels.register()


def copy_theme_colours(preferences: Any, context: Any) -> None:
    """Give each custom colour that the user has not set yet the value that it has in the theme."""
    theme = context.preferences.themes[0].user_interface
    for name, name_in_theme in THEME_COLOURS.items():
        if not preferences.is_property_set(name):
            setattr(preferences, name, getattr(theme, name_in_theme)[:3])
