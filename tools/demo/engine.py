"""The model of the page on mechanisms: a train of gears, whose last one drives a piston by a rod."""

import math
from typing import Any

import bmesh
import bpy

from .hatch import boxes, select_only

OPS: Any = bpy.ops
_ORANGE = (0.8, 0.3, 0.08)
_BLUE = (0.2, 0.4, 0.7)
_METAL = (0.85, 0.85, 0.8)
_GREY = (0.3, 0.32, 0.35)
_MODULE = 0.04
# The teeth and the centre of each gear, and the turn that lets it mesh, in teeth.
GEARS = {"Pinion": (12, (-1.48, 0), 0), "Idler": (18, (-0.88, 0), 0.5), "Crank": (26, (0, 0), 0)}
CRANK_PIN = (0, 0.32)
PISTON_PIN = (1.1, 0)


def _prism(name: str, colour: tuple[float, float, float], outline: list[complex], low: float, high: float) -> Any:
    obj = boxes(name, colour)
    bm = bmesh.new()
    face = bm.faces.new([bm.verts.new((point.real, point.imag, low)) for point in outline])
    made = bmesh.ops.extrude_face_region(bm, geom=[face])["geom"]
    bmesh.ops.translate(bm, verts=[one for one in made if isinstance(one, bmesh.types.BMVert)], vec=(0, 0, high - low))
    bm.to_mesh(obj.data)
    bm.free()
    return obj


def _at(radius: float, turns: float) -> complex:
    return radius * complex(math.cos(math.tau * turns), math.sin(math.tau * turns))


def _mark(start: tuple[float, ...], end: tuple[float, ...]) -> None:
    settings = getattr(bpy.context.scene, "arbitrary_axis")  # noqa: B009
    settings.start.location = start
    settings.end.location = end


def build() -> dict[str, Any]:
    """Empty the scene and add the parts, each on its joint. The axis is left on the piston's pin."""
    for obj in list(bpy.data.objects):
        bpy.data.objects.remove(obj)
    settings = getattr(bpy.context.scene, "arbitrary_axis")  # noqa: B009
    for name in ("start", "end"):
        setattr(settings, name, empty := bpy.data.objects.new(f"Axis {name.title()}", None))
        empty.empty_display_size = 0.03
        bpy.context.scene.collection.objects.link(empty)
    guides = (((0.6, 1.75), y, (-0.02, 0.12)) for y in ((-0.2, -0.15), (0.15, 0.2)))
    parts = {"Base": boxes("Base", _GREY, ((-1.85, 1.85), (-0.7, 0.7), (-0.08, -0.02)), *guides)}
    centres = {}
    for (name, (count, centre, phase)), colour in zip(GEARS.items(), (_ORANGE, _BLUE, _ORANGE), strict=True):
        tooth = ((-0.3, -1.2), (-0.11, 1), (0.11, 1), (0.3, -1.2))
        rim = (_at((count / 2 + up) * _MODULE, (k + phase + on) / count) for k in range(count) for on, up in tooth)
        parts[name] = _prism(name, colour, [complex(*centre) + one for one in rim], 0, 0.1)
        centres[name] = centre
    big = complex(*CRANK_PIN)
    small = complex(*PISTON_PIN)
    direction = (small - big) / abs(small - big)
    eyes = [
        end + direction * _at(0.06, start + k / 16) for end, start in ((big, 0.25), (small, 0.75)) for k in range(9)
    ]
    parts["Rod"] = _prism("Rod", _METAL, eyes, 0.15, 0.19)
    centres["Rod"] = CRANK_PIN
    parts["Piston"] = boxes("Piston", _BLUE, ((0.98, 1.3), (-0.145, 0.145), (0, 0.15)))
    for name, (x, y) in centres.items():
        parts[name].parent = parts["Crank" if name == "Rod" else "Base"]
        _mark((x, y, 0), (x, y, 0.25))
        select_only(parts[name])
        OPS.arbitrary_axis.add_hinge()
    parts["Piston"].parent = parts["Base"]
    _mark((1.0, 0, 0.05), (1.3, 0, 0.05))
    select_only(parts["Piston"])
    OPS.arbitrary_axis.add_slider()
    _mark((*PISTON_PIN, 0), (*PISTON_PIN, 0.25))
    return parts
