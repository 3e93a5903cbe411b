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
_PROMPTS = (
    "Align: click the reference, a vertex, edge or face of the selection",
    "Align: click the target to turn it to",
)
_FIRST_KEYS = (
    ("MOUSE_LMB", "Pick"),
    ("MOUSE_RMB", "Cancel"),
)
_SECOND_KEYS = (*_FIRST_KEYS, ("EVENT_C", "3D Cursor"), ("EVENT_F", "Opposite"), ("NONE", "X, Y, Z: World Axis"))


def _meaning(axis: Axis, first: Pick, second: Pick) -> dict[str, Any]:
    """The operator's properties for two picks."""
    a, b = first.direction, second.direction
    if a is not None and b is not None and second.kind in (first.kind, "AXIS"):
        # An edge that runs along the axis, like the lip of a lid, says where to go by its place.
        across = all(norm(cross(direction, axis.direction)) > 1e-3 for direction in (a, b))
        if across or first.kind == "FACE":
            # An edge has no direction of its own, so it takes the shorter turn.
            flip = first.kind == "EDGE" and abs(alignment.align_directions(axis, a, b).angle) > np.pi / 2
            return {"kind": "DIRECTION", "reference": -a if flip else a, "target": b}
    return {"kind": "POINT", "reference": first.point, "target": second.point}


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

    def _has_both(self) -> bool:
        return all(map(self.properties.is_property_set, ("reference", "target")))

    def solve(self, axis: Axis, kind: str, reference: Floats, target: Floats) -> alignment.Alignment:
        checked_number(float(np.abs((reference, target)).sum()), "reference or target")
        options = {"directions": kind == "DIRECTION", "opposite": self.opposite, "long_way": self.long_way}
        found = alignment.solve(axis, reference, target, **options)
        return replace(found, angle=found.angle + checked_angle(self.offset, "offset"))

    def run(self, context: Context) -> None:
        axis = self.axis(context)
        if not self._has_both():
            raise Refusal("Align needs a reference and a target: give both, or click them in the viewport")
        found = self.solve(axis, self.kind, floats(self.reference), floats(self.target))
        self.apply_turn(context, self.turn_target(context), self.turn_by(context, axis, found.angle))
        self.angle = found.angle
        said = Text("Aligned by {angle}", angle=angle_text(context, found.angle))
        if found.left > 1e-5:
            self.warn(
                [
                    Text(
                        "{said}; {angle} is left, which no turn about this axis removes",
                        said=Text(said),
                        angle=angle_text(context, found.left),
                    )
                ]
            )
        else:
            self.tell(said)

    def draw(self, context: Context) -> None:
        layout = self.form()
        for name in ("offset", "opposite", "long_way"):
            layout.prop(self, name)
        self.draw_angle()

    def invoke(self, context: Context, event: Event) -> Result:
        return self.execute(context) if self._has_both() else super().invoke(context, event)

    def gesture(self, context: Context, event: Event) -> modal.Gesture:
        return _TwoClicks(self, context, event)


class _TwoClicks(modal.Gesture):
    def __init__(self, operator: Any, context: Context, event: Event) -> None:
        super().__init__(operator, context)
        region_under_mouse(context, event)
        self._axis = operator.axis(context)
        operator.turn_target(context).check(operator.turn_by(context, self._axis, 1.0))
        hinge = operator.joint(context)
        shown = hinge.solids(context) if hinge else solids(context)
        self._showing = GestureView(operator.turn_by(context, self._axis, 0.0), shown, ghost=True)
        self._picker, self._first = Picker(context, hinge and hinge.objects(context)), None
        gesture_views[:] = [self._showing]
        modal.show_keys(context, _FIRST_KEYS)
        context.area.header_text_set(translated(_PROMPTS[0]))

    def _pointed_at(self, context: Context, event: Event) -> Pick | None:
        with context.temp_override(region=region_under_mouse(context, event)):
            mouse = mouse_position(context.region, event)
            if self._first is None:
                return self._picker.pick(context, mouse, on_part=True)
            if event.type == "C":
                return Picker.cursor(context)
            if event.type in ("X", "Y", "Z"):
                direction = np.eye(3)["XYZ".index(event.type)]
                return Pick("AXIS", self._axis.start + direction * self._axis.length, np.empty((0, 3)), direction)
            return Picker.cursor(context, mouse) or self._picker.pick(context, mouse, on_part=False)

    def handle(self, context: Context, event: Event) -> Result:
        operator, pressed = self.operator, event.value == "PRESS"
        if event.type not in ("C", "F", "X", "Y", "Z") and modal.is_navigation(context, event):
            return {"PASS_THROUGH"}
        if event.type in ("ESC", "RIGHTMOUSE") and pressed:
            return {"CANCELLED"}
        if not pressed and event.type != "MOUSEMOVE":
            return {"RUNNING_MODAL"}
        if event.type == "F":
            operator.opposite = not operator.opposite

        chooses = event.type == "LEFTMOUSE" or (self._first is not None and event.type in ("C", "X", "Y", "Z"))
        pick, angle, note = self._pointed_at(context, event), 0.0, ""
        try:
            if pick and self._first:
                meaning = _meaning(self._axis, self._first, pick)
                angle = self.operator.solve(self._axis, **meaning).angle
                note = f"  ({angle_text(context, angle)})"
                if chooses:
                    for name, value in meaning.items():
                        setattr(operator, name, value)
                    return operator.execute(context)
            elif pick:
                if pick.direction is None or norm(cross(pick.direction, self._axis.direction)) <= 1e-3:
                    alignment.spoke_of_point(self._axis, pick.point, "reference")
                if chooses:
                    self._first, pick = pick, None
                    modal.show_keys(context, _SECOND_KEYS)
        except Refusal as refusal:
            # The user can simply point elsewhere, so the operator goes on.
            context.area.header_text_set(translated(refusal.text))
        else:
            context.area.header_text_set(
                translated(_PROMPTS[self._first is not None]) + note + f"  {translated('Opposite')}" * operator.opposite
            )
        self._showing.turn = Turn(self._axis, angle)
        self._showing.highlights = [picked.corners for picked in (self._first, pick) if picked]
        context.area.tag_redraw()
        return {"RUNNING_MODAL"}


classes = (ARBITRARY_AXIS_OT_align,)
