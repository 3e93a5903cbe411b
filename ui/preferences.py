"""The user's preferences, as the panels and the overlay read them."""

from typing import Any

from bpy.types import Context

ADD_ON = (__package__ or "").rpartition(".")[0]
DEFAULTS = {"tab": "Axis", "line_width": 2.0, "arrow_size": 16.0, "label_scale": 1.2}
THEME_COLOURS = {"axis_color": "gizmo_primary", "ghost_color": "gizmo_secondary", "highlight_color": "gizmo_hi"}


def _stored(context: Context) -> Any:
    """None where the package was registered by a script, and not enabled as an add-on."""
    add_on = context.preferences.addons.get(ADD_ON)
    return add_on and add_on.preferences


def preference(context: Context, name: str) -> Any:
    return getattr(_stored(context), name, None) or DEFAULTS[name]


def colour(context: Context, name: str) -> Any:
    stored = _stored(context)
    if stored and stored.use_own_colors:
        return getattr(stored, name)
    return getattr(context.preferences.themes[0].user_interface, THEME_COLOURS[name])[:3]
