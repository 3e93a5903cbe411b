"""A kitchen with 14 fronts: side doors, a drop-down door, flaps that lift, drawers, and fronts without a drawer."""

from typing import Any, NamedTuple

import bpy

from .hatch import Span, boxes

Point = tuple[float, float, float]
_COLOURS = {"Carcass": (0.5, 0.52, 0.56), "Front": (0.8, 0.3, 0.08), "Handle": (0.85, 0.85, 0.8)}
_BOARD = 0.018
# Half the gap between two fronts.
_REVEAL = 0.0015
_BASE_HEIGHTS = (0.1, 0.85)
_BASE_DEPTH = 0.56
# The fronts of the wall cabinets are this far behind those of the base cabinets.
_WALL_SETBACK = 0.24


class Front(NamedTuple):
    """A door, a flap or a drawer. Its objects are named `name` and `name` + " Handle"."""

    name: str
    opening: str  # the edge that it is hinged on, or "tray" or "boxless" for a drawer
    xs: Span
    zs: Span
    back: float = 0.0  # the Y coordinate of its back

    @property
    def handle(self) -> Point:
        """The middle of the outer face of its handle."""
        (left, right), (bottom, top) = self.xs, self.zs
        middle = (left + right) / 2
        door_height = bottom + 0.12 if self.back else top - 0.12
        x, z = {
            "left": (right - 0.045, door_height),
            "right": (left + 0.045, door_height),
            "bottom": (middle, top - 0.05),
            "top": (middle, bottom + 0.05),
        }.get(self.opening, (middle, (bottom + top) / 2))
        return x, self.back - _BOARD - 0.03, z

    @property
    def axis(self) -> tuple[Point, Point]:
        """A point on its joint, and the direction that opens it."""
        (left, right), (bottom, top) = self.xs, self.zs
        return {
            "left": ((left, self.back, bottom), (0, 0, -1)),
            "right": ((right, self.back, bottom), (0, 0, 1)),
            "bottom": ((left, self.back, bottom), (1, 0, 0)),
            "top": ((left, self.back, top), (-1, 0, 0)),
        }.get(self.opening, ((left, self.back, bottom), (0, -1, 0)))

    @property
    def slides(self) -> bool:
        """Whether it is a drawer."""
        return self.opening in ("tray", "boxless")


_DRAWER_HEIGHTS = ((0.1, 0.4), (0.4, 0.68), (0.68, 0.85))
FRONTS = (
    *(Front(f"Drawer {number}", "tray", (0, 0.6), zs) for number, zs in enumerate(_DRAWER_HEIGHTS, 1)),
    Front("Sink Left", "left", (0.6, 1.05), _BASE_HEIGHTS),
    Front("Sink Right", "right", (1.05, 1.5), _BASE_HEIGHTS),
    Front("Dishwasher", "bottom", (1.5, 2.1), _BASE_HEIGHTS),
    *(Front(f"Boxless {number}", "boxless", (2.1, 2.8), zs) for number, zs in enumerate(_DRAWER_HEIGHTS, 1)),
    Front("Corner", "right", (2.8, 3.25), _BASE_HEIGHTS),
    Front("Wall Left", "left", (0, 0.45), (1.45, 2.15), _WALL_SETBACK),
    Front("Wall Right", "right", (0.45, 0.9), (1.45, 2.15), _WALL_SETBACK),
    Front("Flap 1", "top", (0.9, 1.7), (1.75, 2.15), _WALL_SETBACK),
    Front("Flap 2", "top", (1.7, 2.5), (1.75, 2.15), _WALL_SETBACK),
)
_BASE_CARCASSES = ((0, 0.6), (0.6, 1.5), (1.5, 2.1), (2.1, 2.8), (2.8, 3.25))
_WALL_CARCASSES = (((0, 0.9), (1.45, 2.15)), ((0.9, 1.7), (1.75, 2.15)), ((1.7, 2.5), (1.75, 2.15)))


def _add(name: str, material_name: str, *extents: tuple[Span, Span, Span]) -> Any:
    """Add an object of boxes. All objects with one material name share that material."""
    obj = boxes(name, _COLOURS[material_name], *extents)
    material = obj.data.materials[0]
    if material_name in bpy.data.materials:
        obj.data.materials[0] = bpy.data.materials[material_name]
        bpy.data.materials.remove(material)
    else:
        material.name = material_name
    return obj


def _carcass(xs: Span, ys: Span, zs: Span) -> list[tuple[Span, Span, Span]]:
    """Return the five boards of a box that is open at the front."""
    inner_xs = (xs[0] + _BOARD, xs[1] - _BOARD)
    inner_zs = (zs[0] + _BOARD, zs[1] - _BOARD)
    sides = [(side, ys, zs) for side in ((xs[0], inner_xs[0]), (inner_xs[1], xs[1]))]
    ends = [(inner_xs, ys, end) for end in ((zs[0], inner_zs[0]), (inner_zs[1], zs[1]))]
    return [*sides, *ends, (inner_xs, (ys[1] - 0.008, ys[1]), inner_zs)]


def _add_front(front: Front) -> list[Any]:
    (left, right), (bottom, top) = front.xs, front.zs
    face = front.back - _BOARD
    boards = [((left + _REVEAL, right - _REVEAL), (face, front.back), (bottom + _REVEAL, top - _REVEAL))]
    if front.opening == "tray":
        inner_xs = (left + 0.042, right - 0.042)
        zs = (bottom + 0.025, top - 0.035)
        boards += [(side, (0, 0.5), zs) for side in ((left + 0.03, inner_xs[0]), (inner_xs[1], right - 0.03))]
        boards += [(inner_xs, (0.488, 0.5), zs), (inner_xs, (0, 0.488), (zs[0], zs[0] + 0.008))]
    x, y, z = front.handle
    half_width, half_height = (0.008, 0.07) if front.opening in ("left", "right") else (0.08, 0.008)
    handle = ((x - half_width, x + half_width), (y, face), (z - half_height, z + half_height))
    return [_add(front.name, "Front", *boards), _add(f"{front.name} Handle", "Handle", handle)]


def build() -> dict[str, Any]:
    """Empty the scene and add the kitchen, shut, with nothing selected. Its fronts look along −Y."""
    for obj in list(bpy.data.objects):
        bpy.data.objects.remove(obj)
    made = [
        _add("Worktop", "Carcass", ((0, 3.25), (-0.04, _BASE_DEPTH), (0.85, 0.89))),
        _add("Plinth", "Carcass", ((0, 3.25), (0.05, 0.068), (0, 0.1))),
    ]
    for number, xs in enumerate(_BASE_CARCASSES, 1):
        made.append(_add(f"Base {number}", "Carcass", *_carcass(xs, (0, _BASE_DEPTH), _BASE_HEIGHTS)))
    for number, (xs, zs) in enumerate(_WALL_CARCASSES, 1):
        made.append(_add(f"Cupboard {number}", "Carcass", *_carcass(xs, (_WALL_SETBACK, _BASE_DEPTH), zs)))
    for front in FRONTS:
        made += _add_front(front)
    bpy.context.view_layer.update()
    return {obj.name: obj for obj in made}
