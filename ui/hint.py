"""The line in the panel that says what to do next. It is computed on every redraw, so it never reads a mesh."""

from bpy.types import Context

from ..core.refusal import Refusal, Text
from ..scene.axis.read import axis_as_drawn
from ..scene.blocks.evaluation import is_in_scene, is_stale
from ..scene.rigs import selected_joint
from ..scene.selection import KINDS, kind_of
from ..scene.settings import settings_of
from ..scene.values import panel_turn


def hint(context: Context) -> str:
    """Return the hint, or an empty string if all is ready. Each hint fits the sidebar at its default width."""
    settings = settings_of(context)
    if context.mode not in KINDS:
        return "Switch to Object or Edit Mode"
    kind = kind_of(context)
    if joint := selected_joint(context):
        return "Travels on its own slider" if joint.is_slider else "Turns on its own hinge"
    if not (settings.start or settings.end):
        return "Pull a part, or pick an axis"
    for name, empty in (("Start", settings.start), ("End", settings.end)):
        if not empty:
            return Text("Pick an empty for {name}", name=Text(name))
        if not is_in_scene(context, empty):
            return Text("{name} is deleted: pick another", name=Text(name))
    try:
        axis = axis_as_drawn(context)
    except Refusal:
        # A disabled empty's position is known only once an operator or the overlay has asked for it.
        if is_stale(context, settings.start) or is_stale(context, settings.end):
            return ""
        return "Move Start and End apart"
    try:
        panel_turn(context, axis)
    except Refusal:
        return "Keep angle and slide below 1e30"
    if not kind.any_selected(context):
        return Text("Select the {noun} to turn", noun=Text(kind.noun))
    return ""
