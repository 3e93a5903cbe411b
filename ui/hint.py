"""The one line in the panel that says what to do next. Nothing here walks a mesh."""

from bpy.types import Context

from ..core.arrays import Refusal
from ..operators.base import panel_turn
from ..scene.ends import axis_as_drawn, is_in_scene, is_stale
from ..scene.selection import MODES, has_selection
from ..scene.settings import settings_of


def hint(context: Context) -> str:
    """Short enough for the sidebar at its default width, or empty if all is ready."""
    settings = settings_of(context)
    if context.mode not in MODES:
        return "Switch to Object or Edit Mode"
    if not (settings.start or settings.end):
        return (
            "Set the axis from a selected edge" if context.mode == "EDIT_MESH" else "Pick two empties as Start and End"
        )
    for name, obj in (("Start", settings.start), ("End", settings.end)):
        if not is_in_scene(context, obj):
            return f"{name} is deleted: pick another" if obj else f"Pick an empty for {name}"
    try:
        axis = axis_as_drawn(context)
    except Refusal:
        # A disabled empty's position is known only once an operator or the overlay has asked for it.
        return (
            "" if is_stale(context, settings.start) or is_stale(context, settings.end) else "Move Start and End apart"
        )
    try:
        panel_turn(context, axis)
    except Refusal:
        return "Type a finite angle and slide"
    return "" if has_selection(context) else f"Select the {MODES[context.mode]} to turn"
