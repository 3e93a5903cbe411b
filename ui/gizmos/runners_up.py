"""Find Hinge's runners-up as faint lines. They are gizmos, so Blender sees to hovering and clicking."""

from typing import Any

import bpy
import numpy as np
from bpy.app.handlers import persistent
from bpy.types import Context, Gizmo, GizmoGroup

from ...core import Axis
from ...core.arrays import Floats
from ...scene.axis.runners_up import MAX_OFFERED, offer, runners_up, withdraw_offer
from ...scene.blocks.arrays import floats
from ...scene.settings import settings_of
from ...scene.visible.gesture_view import gesture_views
from ...scene.visible.viewport import line_under, viewports
from ..drawing import draw_line_on_top
from ..preferences import colour, preference

# A line sticks out at each end by this share of the longest on offer, so that it can be told from an edge.
_OVERHANG = 0.15


def _ends(axis: Axis) -> Floats:
    overhang = _OVERHANG * max(one.axis.length for one in offer.joints) * axis.direction
    return np.array((axis.start - overhang, axis.end + overhang))


class ARBITRARY_AXIS_GT_runner_up(Gizmo):
    bl_idname = "ARBITRARY_AXIS_GT_runner_up"
    __slots__ = ("place",)

    def draw(self, context: Context) -> None:
        if axis := runners_up(context).get(self.place):
            ends, width = _ends(axis), preference(context, "line_width")
            if self.is_highlight:
                draw_line_on_top(context, ends, colour(context, "highlight_color"), 1, width)
            else:
                draw_line_on_top(context, ends, colour(context, "axis_color"), 0.5, 0.6 * width)

    def test_select(self, context: Context, location: Any) -> int:
        lines = {place: _ends(axis) for place, axis in runners_up(context).items()}
        return 0 if line_under(context, lines, floats(location)) == self.place else -1


class ARBITRARY_AXIS_GGT_runners_up(GizmoGroup):
    bl_idname = "ARBITRARY_AXIS_GGT_runners_up"
    bl_label = "Other Hinges"
    bl_space_type = "VIEW_3D"
    bl_region_type = "WINDOW"
    bl_options = {"3D", "PERSISTENT"}

    @classmethod
    def poll(cls, context: Context) -> bool:
        return bool(offer.joints and not gesture_views and settings_of(context).show_overlay and runners_up(context))

    def setup(self, context: Context) -> None:
        for place in range(MAX_OFFERED):
            line: Any = self.gizmos.new(ARBITRARY_AXIS_GT_runner_up.bl_idname)
            line.place = line.target_set_operator("arbitrary_axis.take_hinge").index = place

    def draw_prepare(self, context: Context) -> None:
        """The overlay draws the ghost, and has been drawn already. Only the view under the mouse has a say."""
        hovered = next((place for place, line in enumerate(self.gizmos) if line.is_highlight), None)
        view = context.region.as_pointer()
        if hovered != offer.hovered and (hovered is not None or view == offer.hovered_in):
            offer.hovered, offer.hovered_in = hovered, view
            bpy.app.timers.register(_redraw)


def _redraw() -> None:
    for _, area in viewports(bpy.context):
        area.tag_redraw()


@persistent
def _withdraw(*_: Any) -> None:
    withdraw_offer()


_CLASSES = (ARBITRARY_AXIS_GT_runner_up, ARBITRARY_AXIS_GGT_runners_up)


def _events() -> list[list[Any]]:
    return [bpy.app.handlers.load_pre, bpy.app.handlers.undo_pre, bpy.app.handlers.redo_pre]


def register() -> None:
    for cls in _CLASSES:
        bpy.utils.register_class(cls)
    for event in _events():
        event.append(_withdraw)


def unregister() -> None:
    withdraw_offer()
    for event in _events():
        event.remove(_withdraw)
    for cls in reversed(_CLASSES):
        bpy.utils.unregister_class(cls)
