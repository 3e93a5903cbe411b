"""The user's preferences, as the panels and the overlay read them."""

from typing import Any

from bpy.types import Context

ADD_ON = (__package__ or "").rpartition(".")[0]
DEFAULTS = {"tab": "Axis", "line_width": 2.0, "arrow_size": 16.0, "label_scale": 1.2}
# For each of the add-on's colours, the theme's colour that it follows by default.
THEME_COLOURS = {"axis_color": "gizmo_primary", "ghost_color": "gizmo_secondary", "highlight_color": "gizmo_hi"}


def _stored(context: Context) -> Any:
    """Return the add-on's preferences, or None if a script registered the package without enabling it."""
    add_on = context.preferences.addons.get(ADD_ON)
    return add_on.preferences if add_on else None


def preference(context: Context, name: str) -> Any:
    """Return the named preference, or its default if it is empty or there are no preferences."""
    return getattr(_stored(context), name, None) or DEFAULTS[name]


def colour(context: Context, name: str) -> Any:
    """Return the named colour as RGB, from the preferences or from the theme."""
    stored = _stored(context)
    if stored and stored.use_own_colors:
        return getattr(stored, name)
    return getattr(context.preferences.themes[0].user_interface, THEME_COLOURS[name])[:3]
