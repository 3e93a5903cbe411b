"""Show the runners-up, Find Hinge's next best axes, as faint lines. As gizmos they can be hovered over and clicked."""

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

# Each line is extended at both ends by this fraction of the longest axis, so that it can be told from a mesh edge.
_OVERHANG = 0.15


def _ends(axis: Axis) -> Floats:
    """Return the (2, 3) ends of the line that is drawn for an axis."""
    overhang = _OVERHANG * max(candidate.axis.length for candidate in offer.joints) * axis.direction
    return np.array((axis.start - overhang, axis.end + overhang))


class ARBITRARY_AXIS_GT_runner_up(Gizmo):
    """The line of one runner-up. `rank` is its index among the axes that were found."""

    bl_idname = "ARBITRARY_AXIS_GT_runner_up"
    __slots__ = ("rank",)

    def draw(self, context: Context) -> None:
        if axis := runners_up(context).get(self.rank):
            ends = _ends(axis)
            width = preference(context, "line_width")
            if self.is_highlight:
                draw_line_on_top(context, ends, colour(context, "highlight_color"), 1, width)
            else:
                draw_line_on_top(context, ends, colour(context, "axis_color"), 0.5, 0.6 * width)

    def test_select(self, context: Context, location: Any) -> int:
        """Return 0 if this is the line under the mouse, or else −1."""
        lines = {rank: _ends(axis) for rank, axis in runners_up(context).items()}
        return 0 if line_under(context, lines, floats(location)) == self.rank else -1


class ARBITRARY_AXIS_GGT_runners_up(GizmoGroup):
    """Holds a gizmo for each runner-up that can be shown."""

    bl_idname = "ARBITRARY_AXIS_GGT_runners_up"
    bl_label = "Other Hinges"
    bl_space_type = "VIEW_3D"
    bl_region_type = "WINDOW"
    bl_options = {"3D", "PERSISTENT"}

    @classmethod
    def poll(cls, context: Context) -> bool:
        return bool(offer.joints and not gesture_views and settings_of(context).show_overlay and runners_up(context))

    def setup(self, context: Context) -> None:
        for rank in range(MAX_OFFERED):
            line: Any = self.gizmos.new(ARBITRARY_AXIS_GT_runner_up.bl_idname)
            line.rank = rank
            properties = line.target_set_operator("arbitrary_axis.take_hinge")
            properties.index = rank

    def draw_prepare(self, context: Context) -> None:
        """Record which line the mouse is over, so that the overlay shows its ghost."""
        hovered = next((rank for rank, line in enumerate(self.gizmos) if line.is_highlight), None)
        view = context.region.as_pointer()
        # Only the view that recorded a line may clear it, since no line is highlighted in the other views.
        if hovered != offer.hovered and (hovered is not None or view == offer.hovered_in):
            offer.hovered = hovered
            offer.hovered_in = view
            # The overlay is drawn before the gizmos, so it needs another redraw.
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
