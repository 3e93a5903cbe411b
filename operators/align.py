"""Turn the selection until a reference meets a target."""

from dataclasses import replace
from typing import Any

import numpy as np
from bpy.props import BoolProperty, EnumProperty, FloatProperty, FloatVectorProperty
from bpy.types import Context, Event, Operator

from ..core import Axis
from ..core.arrays import Floats, cross, norm
from ..core.fit import alignment
from ..core.refusal import Refusal, Text
from ..core.turn import Turn
from ..scene.blocks.arrays import floats
from ..scene.selection import solids
from ..scene.values import angle_text, checked_angle, checked_number, translated
from ..scene.visible.gesture_view import GestureView, gesture_views
from ..scene.visible.pick import Pick, Picker
from ..scene.visible.viewport import mouse_position, region_under_mouse
from .bases import modal
from .bases.action import FRESH, FRESH_HIDDEN, ObjectOrMesh, Result, Solving

_KINDS = (
    ("POINT", "Point", "Bring a point round to the side of the axis where the target is", 0),
    ("DIRECTION", "Direction", "Make a direction parallel to the target, or as nearly as the axis allows", 1),
)
_REFERENCE_PROMPT = "Align: click the reference, a vertex, edge or face of the selection"
_TARGET_PROMPT = "Align: click the target to turn it to"
_REFERENCE_KEYS = (
    ("MOUSE_LMB", "Pick"),
    ("MOUSE_RMB", "Cancel"),
)
_TARGET_KEYS = (*_REFERENCE_KEYS, ("EVENT_C", "3D Cursor"), ("EVENT_F", "Opposite"), ("NONE", "X, Y, Z: World Axis"))
# A picked direction within this sine of the axis runs along it, so turning does not change it noticeably.
_ALONG_AXIS_TOLERANCE = 1e-3
# Radians. A remaining angle below this is rounding, and is not reported.
_REMAINING_ANGLE_TOLERANCE = 1e-5


def _crosses_axis(axis: Axis, direction: Floats) -> bool:
    """Return whether a unit direction is not parallel to the axis."""
    return bool(norm(cross(direction, axis.direction)) > _ALONG_AXIS_TOLERANCE)


def _properties_for(axis: Axis, reference: Pick, target: Pick) -> dict[str, Any]:
    """Return the operator's properties for two picks: their directions if comparable, or else their points."""
    if reference.direction is not None and target.direction is not None and target.kind in (reference.kind, "AXIS"):
        # An edge that runs along the axis, like the lip of a lid, is aligned by its position instead.
        both_cross = _crosses_axis(axis, reference.direction) and _crosses_axis(axis, target.direction)
        if both_cross or reference.kind == "FACE":
            direction = reference.direction
            # The sign of an edge's direction is arbitrary, so take the one that gives the shorter turn.
            if reference.kind == "EDGE":
                angle = alignment.align_directions(axis, direction, target.direction).angle
                if abs(angle) > np.pi / 2:
                    direction = -direction
            return {"kind": "DIRECTION", "reference": direction, "target": target.direction}
    return {"kind": "POINT", "reference": reference.point, "target": target.point}


class ARBITRARY_AXIS_OT_align(ObjectOrMesh, modal.Modal, Solving, Operator):
    """Click a vertex, edge or face of the selection, then the one to turn it to"""

    bl_idname = "arbitrary_axis.align"
    bl_label = "Align About Axis"

    reference: FloatVectorProperty(name="Reference", description="What turns, in world space", options=FRESH_HIDDEN)
    target: FloatVectorProperty(name="Target", description="What it turns to, in world space", options=FRESH_HIDDEN)
    kind: EnumProperty(name="Kind", items=_KINDS, options=FRESH_HIDDEN)
    offset: FloatProperty(
        name="Offset", description="An angle to add after aligning", subtype="ANGLE", step=100, options=FRESH
    )
    opposite: BoolProperty(name="Opposite", description="Face away from the target", options=FRESH)
    long_way: BoolProperty(name="Long Way Round", description="Get there by turning the other way", options=FRESH)

    def _has_reference_and_target(self) -> bool:
        return all(map(self.properties.is_property_set, ("reference", "target")))

    def solve(self, axis: Axis, kind: str, reference: Floats, target: Floats) -> alignment.Alignment:
        """Return the alignment of the reference to the target, with the operator's options and offset applied."""
        # The sum is finite only if every coordinate is.
        checked_number(float(np.abs((reference, target)).sum()), "reference or target")
        found = alignment.solve(
            axis, reference, target, directions=kind == "DIRECTION", opposite=self.opposite, long_way=self.long_way
        )
        return replace(found, angle=found.angle + checked_angle(self.offset, "offset"))

    def run(self, context: Context) -> None:
        axis = self.axis(context)
        if not self._has_reference_and_target():
            raise Refusal("Align needs a reference and a target: give both, or click them in the viewport")
        found = self.solve(axis, self.kind, floats(self.reference), floats(self.target))
        self.apply_turn(context, self.turn_target(context), self.turn_by(context, axis, found.angle))
        self.angle = found.angle
        report = Text("Aligned by {angle}", angle=angle_text(context, found.angle))
        if found.remaining > _REMAINING_ANGLE_TOLERANCE:
            warning = Text(
                "{report}; {angle} is left, which no turn about this axis removes",
                report=Text(report),
                angle=angle_text(context, found.remaining),
            )
            self.warn([warning])
        else:
            self.tell(report)

    def draw(self, context: Context) -> None:
        layout = self.form()
        for name in ("offset", "opposite", "long_way"):
            layout.prop(self, name)
        self.draw_angle()

    def invoke(self, context: Context, event: Event) -> Result:
        if self._has_reference_and_target():
            return self.execute(context)
        return super().invoke(context, event)

    def gesture(self, context: Context, event: Event) -> modal.Gesture:
        return _TwoClicks(self, context, event)


class _TwoClicks(modal.Gesture):
    """Lets the user click the reference and then the target, with a ghost of the result in between."""

    def __init__(self, operator: Any, context: Context, event: Event) -> None:
        super().__init__(operator, context)
        # Refuse now, and not after two clicks, if there is no viewport or the selection cannot be turned.
        region_under_mouse(context, event)
        self._axis = operator.axis(context)
        operator.turn_target(context).check(operator.turn_by(context, self._axis, 1.0))
        joint = operator.joint(context)
        shown = joint.solids(context) if joint else solids(context)
        self._view = GestureView(operator.turn_by(context, self._axis, 0.0), shown, ghost=True)
        self._picker = Picker(context, joint.objects(context) if joint else None)
        self._reference: Pick | None = None
        gesture_views[:] = [self._view]
        modal.show_keys(context, _REFERENCE_KEYS)
        context.area.header_text_set(translated(_REFERENCE_PROMPT))

    def _pointed_at(self, context: Context, event: Event) -> Pick | None:
        """Return what the mouse points at, or the target that a key stands for."""
        with context.temp_override(region=region_under_mouse(context, event)):
            mouse = mouse_position(context.region, event)
            if self._reference is None:
                return self._picker.pick(context, mouse, on_part=True)
            if event.type == "C":
                return Picker.cursor(context)
            if event.type in ("X", "Y", "Z"):
                direction = np.eye(3)["XYZ".index(event.type)]
                return Pick("AXIS", self._axis.start + direction * self._axis.length, np.empty((0, 3)), direction)
            return Picker.cursor(context, mouse) or self._picker.pick(context, mouse, on_part=False)

    def handle(self, context: Context, event: Event) -> Result:
        operator = self.operator
        pressed = event.value == "PRESS"
        if event.type not in ("C", "F", "X", "Y", "Z") and modal.is_navigation(context, event):
            return {"PASS_THROUGH"}
        if event.type in ("ESC", "RIGHTMOUSE") and pressed:
            return {"CANCELLED"}
        if not pressed and event.type != "MOUSEMOVE":
            return {"RUNNING_MODAL"}
        if event.type == "F":
            operator.opposite = not operator.opposite

        is_target_key = self._reference is not None and event.type in ("C", "X", "Y", "Z")
        is_chosen = event.type == "LEFTMOUSE" or is_target_key
        pick = self._pointed_at(context, event)
        angle = 0.0
        angle_note = ""
        try:
            if pick and self._reference:
                properties = _properties_for(self._axis, self._reference, pick)
                angle = operator.solve(self._axis, **properties).angle
                angle_note = f"  ({angle_text(context, angle)})"
                if is_chosen:
                    for name, value in properties.items():
                        setattr(operator, name, value)
                    return operator.execute(context)
            elif pick:
                if pick.direction is None or not _crosses_axis(self._axis, pick.direction):
                    # Only the point can serve as the reference. This refuses one that lies on the axis.
                    alignment.radial_of_point(self._axis, pick.point, "reference")
                if is_chosen:
                    self._reference = pick
                    pick = None
                    modal.show_keys(context, _TARGET_KEYS)
        except Refusal as refusal:
            # The user can simply point elsewhere, so the operator goes on.
            context.area.header_text_set(translated(refusal.text))
        else:
            prompt = _REFERENCE_PROMPT if self._reference is None else _TARGET_PROMPT
            header = translated(prompt) + angle_note
            if operator.opposite:
                header += f"  {translated('Opposite')}"
            context.area.header_text_set(header)
        self._view.turn = Turn(self._axis, angle)
        self._view.highlights = [picked.corners for picked in (self._reference, pick) if picked]
        context.area.tag_redraw()
        return {"RUNNING_MODAL"}


classes = (ARBITRARY_AXIS_OT_align,)
