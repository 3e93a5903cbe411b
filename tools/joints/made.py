"""Clean assemblies of random proportions, whose axes are exact.

The labels of real things are too rough to tell a door's front edge from its back edge. These teach the weights that,
and what real data has too little of: tilted doors, bare knuckles, and flaps of one mesh.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
import trimesh  # pyright: ignore[reportMissingImports]

from .cases import Case
from .urdf import Mesh, joined

X, Y, Z = np.eye(3)
# The part, its neighbour, a point of the axis, and the direction about which a positive angle opens.
Assembly = tuple[list[Mesh], list[Mesh], Any, Any]
_WITHIN, _WITHIN_THE_WIRE = (0.2, 0.002), (1.0, 0.03)


def _box(*ranges: tuple[float, ...]) -> Mesh:
    mesh = trimesh.creation.box(bounds=np.array(ranges).T)
    return np.array(mesh.vertices), np.array(mesh.faces)


def _tube(inner: float, outer: float, start: Any, end: Any, sides: int = 16) -> Mesh:
    mesh = trimesh.creation.annulus(inner, outer, segment=np.array((start, end), float), sections=sides)
    return np.array(mesh.vertices), np.array(mesh.faces)


def _carcass(width: float, height: float, gap: float, wall: float, depth: float) -> list[Mesh]:
    """Round an opening in the plane y = 0."""
    xs, zs = ((-gap - wall, -gap, size + gap, size + gap + wall) for size in (width, height))
    walls = [_box(x, (0, depth), zs[::3]) for x in (xs[:2], xs[2:])]
    return walls + [_box(xs[1:3], (0, depth), z) for z in (zs[:2], zs[2:])]


def door(random: Any) -> Assembly:
    """Inset or laid on its carcass, with a knob or a bar."""
    width, height, thickness = random.uniform((0.4, 0.35, 0.015), (1, 2, 0.05))
    inset, at = random.random() < 0.6, width - random.uniform(0.04, 0.1)
    front, reach = 0 if inset else -thickness, random.choice((0.015, 0.03, 0.3 * height))
    handle = _tube(0, reach, (at, front - 0.05, height / 2), (at, front, height / 2))
    if reach > 0.05:
        handle = _box((at - 0.01, at + 0.01), (front - 0.04, front), (height / 2 - reach, height / 2 + reach))
    depth = random.choice((0.15, 0.5))
    carcass = _carcass(width, height, 0.002 if inset else -0.02, 0.02 + 0.08 * (inset and depth < 0.2), depth)
    return [_box((0, width), (front, front + thickness), (0, height)), handle], carcass, 0 * X, -Z


def door_on_knuckles(random: Any) -> Assembly:
    leaf, carcass, _, direction = door(random)
    (_, front, _), (*_, height) = leaf[0][0].min(axis=0), leaf[0][0].max(axis=0)
    radius, sides = random.uniform(0.006, 0.012), random.choice((8, 12, 32))
    pin = np.array((-0.001, front - radius, 0))
    for z in np.linspace(0.1, 0.8, random.choice((2, 3))) * height:
        for side, low in ((carcass, z), (leaf, z + 0.051)):
            side.append(_tube(radius / 3, radius, pin + low * Z, pin + (low + 0.05) * Z, sides))
    return leaf, carcass, pin, direction


def lid(random: Any) -> Assembly:
    """With a lip at the front, and perhaps a screw hole in each corner."""
    width, depth, thickness = random.uniform((2, 1.5, 0.04), (4, 2.5, 0.15))
    lip = _box((width / 2 - 0.2, width / 2 + 0.2), (-0.1, 0.1), (thickness, thickness + 0.1))
    part, chest = [_box((0, width), (0, depth), (0, thickness)), lip], [_box((0, width), (0, depth), (-1, 0))]
    if random.random() < 0.4:
        chest = [(points[:, [0, 2, 1]] * (1, 1, -1), rows) for points, rows in _carcass(width, depth, -0.06, 0.06, 1)]
    elif random.random() < 0.6:
        for at in np.array([(x, y, 0) for x in (0.2, width - 0.2) for y in (0.2, depth - 0.2)]):
            part.append(_tube(0, 0.07, at, at + thickness * Z))
            chest.append(_tube(0, 0.07, at - 0.4 * Z, at))
    return part, chest, depth * Y, -X


def hinge_leaf(random: Any) -> Assembly:
    """Its screw holes are larger than its knuckle."""
    width, length, hole = random.uniform((2, 4, 0.15), (3.5, 7, 0.3))
    sides = []
    for ys, knuckles in (((0, 0.2), (1,)), ((-0.2, 0), (0, 2))):
        holes = [(width * x, length * z) for x, z in ((0.5, 0.17), (0.7, 0.5), (0.5, 0.83))]
        sides.append([_box((0.2, width), ys, (0, length))])
        sides[-1] += [_tube(0.1, 0.2, k * length / 3 * Z, (k + 1) * length / 3 * Z) for k in knuckles]
        sides[-1] += [_tube(0, hole, (x, ys[0], z), (x, ys[1], z)) for x, z in holes]
    return sides[0], sides[1], 0 * X, Z


def _prism(outline: Any, length: float) -> Mesh:
    """Of an outline that can be seen whole from its first point."""
    count = len(outline)
    fan = [(0, k, k + 1) for k in range(1, count - 1)]
    mesh = trimesh.creation.extrude_triangulation(np.array(outline), np.array(fan), length)
    return np.array(mesh.vertices), np.array(mesh.faces)


def control_surface(random: Any) -> Assembly:
    """A wedge with a half-round nose, clear of a notch."""
    radius, gap, chord, span = random.uniform((0.012, 0.001, 0.12, 0.4), (0.04, 0.005, 0.35, 1.3))
    turn = np.linspace(np.pi / 2, 3 * np.pi / 2, random.choice((7, 9, 17)))
    wedge = _prism([(chord, 0), *(radius * np.column_stack((np.cos(turn), np.sin(turn))))], span)
    ys = (-1.2 * radius, 1.2 * radius)
    wing = [_box((-0.8, -radius - gap), ys, (-0.5, span + 0.3))]
    wing += [_box((-radius - gap, chord), ys, zs) for zs in ((-0.5, -gap), (span + gap, span + 0.3))]
    return [wedge], wing, 0 * X, Z


def domed_lid(random: Any) -> Assembly:
    """Half a barrel on a chest, with a hasp."""
    radius, length, wall = random.uniform((0.4, 1, 0.05), (0.7, 2, 0.15))
    turn = np.linspace(0, np.pi, random.choice((6, 9, 17)))
    dome = _prism(radius * np.column_stack((np.cos(turn) + 1, -np.sin(turn)))[::-1], length)
    hasp = _box((2 * radius, 2 * radius + 0.06), (-0.12, 0.08), (length / 2 - 0.1, length / 2 + 0.1))
    sides = [dome, hasp], _carcass(2 * radius, length, -wall, wall, 0.7)
    part, chest = ([(points[:, [0, 2, 1]] * (1, 1, -1), rows) for points, rows in side] for side in sides)
    return part, chest, 0 * X, -Y


def _sheet(corner: Any, one: Any, other: Any) -> Mesh:
    return corner + np.array((0 * one, one, one + other, other)), np.array(((0, 1, 2), (0, 2, 3)))


def flap(random: Any) -> Assembly:
    """Of one mesh: flat, raised, or lying on the carton that it belongs to."""
    width, length, angle = *random.uniform(0.3, 2, 2), random.choice((0, 0.8, -np.pi / 2))
    out = width * np.array((np.cos(angle), 0, np.sin(angle)))
    rest = [_sheet(-X, X, length * Y)]
    if angle < 0:
        rest += [_sheet(y * Y - X, X * 0.999, out) for y in (0, length)]
    return [_sheet(0 * X, out, length * Y)], rest, 0 * X, Y


def bail(random: Any) -> Assembly:
    """The handle of a bucket, anywhere between upright and dropped, and mostly near the rim, where it would lie."""
    thickness, lean = random.uniform(0.015, 0.05), 1.5 * random.random() ** (1 / 4)
    turn = np.linspace(0, np.pi, 15)
    path = (1 + thickness) * np.column_stack((np.cos(turn), np.sin(turn) * np.sin(lean), np.sin(turn) * np.cos(lean)))
    wire = [_tube(0, thickness, start, end, 8) for start, end in pairwise(path)]
    return wire, [_tube(0.97, 1, -2 * Z, 0.1 * Z, 32), _tube(0, 1, -2.05 * Z, -2 * Z, 32)], 0 * X, X


def drawer(random: Any) -> Assembly:
    """A tray or a plain block, inset or with a front laid on its carcass, and perhaps a fellow below."""
    width, height, depth, gap = random.uniform((0.3, 0.1, 0.3, 0), (0.9, 0.35, 0.55, 0.008))
    part = [_box((0, width), (0, depth), (0, height))]
    if random.random() < 0.75:
        part = [_box(x, (0, depth), (0, 0.85 * height)) for x in ((0, 0.012), (width - 0.012, width))]
        part += [_box((0, width), y, (0, z * height)) for y, z in (((0, 0.015), 1), ((depth - 0.012, depth), 0.85))]
        part.append(_box((0, width), (0, depth), (0, 0.008)))
    front = random.choice((0, -0.018))
    part += [_box((-0.015, width + 0.015), (front, 0), (-0.008, height + 0.008))] * bool(front)
    reach = random.choice((0.015, 0.08))
    part.append(_box((width / 2 - reach, width / 2 + reach), (front - 0.03, front), (0.45 * height, 0.55 * height)))
    carcass = _carcass(width, height, gap, 0.018, depth + 0.02)
    carcass.append(_box((-0.02, width + 0.02), (depth + 0.02, depth + 0.03), (-0.02, height + 0.02)))
    below = [(points - (height + 2 * gap + 0.036) * Z, rows) for points, rows in part + carcass]
    return part, carcass + below * (random.random() < 0.5), 0 * X, -Y


def sliding_door(random: Any) -> Assembly:
    """One of two that pass each other between the lips of their tracks."""
    width, height, thickness = random.uniform((0.4, 0.5, 0.01), (1, 2, 0.03))
    own, other = random.permutation((0.012, 0.016 + thickness))
    part = [_box((0, 1.04 * width), (own, own + thickness), (0, height))]
    part.append(_box((0.04, 0.06), (own - 0.004, own), (0.4 * height, 0.6 * height)))
    carcass = _carcass(2 * width, height, 0.002, 0.02, 0.5)
    carcass += [_box((0.96 * width, 2 * width), (other, other + thickness), (0, height))]
    for y in ((0, 0.01), (0.018 + 2 * thickness, 0.03 + 2 * thickness)):
        carcass += [_box((0, 2 * width), y, z) for z in ((0, 0.02), (height - 0.02, height))]
    return part, carcass, 0 * X, X


_SLIDING = (drawer, sliding_door)
_KINDS: tuple[Callable[[Any], Assembly], ...] = (
    door,
    door,
    door_on_knuckles,
    lid,
    domed_lid,
    hinge_leaf,
    control_surface,
    flap,
    bail,
    *_SLIDING,
)


def made_assemblies(each: int = 12) -> Iterator[Case]:
    for number, kind in enumerate(_KINDS * each):
        part, neighbour, point, direction = kind(np.random.default_rng(number))
        mirror = np.array((-1 if number // len(_KINDS) % 4 > 1 else 1, 1, 1))
        part, neighbour = (
            [(points * mirror, rows[:, :: mirror[0]])] for points, rows in map(joined, (part, neighbour))
        )
        name, line = kind.__name__, (point * mirror, direction * mirror * (1 if kind in _SLIDING else mirror[0]))
        case = Case.of(f"{name} {number}", "", name, part, neighbour, [], *line, opens=False, within=_WITHIN)
        case = replace(case, opens=kind not in (control_surface, flap, bail), is_one_mesh=kind is flap)
        case = replace(case, is_slide=kind in _SLIDING, within=_WITHIN_THE_WIRE if kind is bail else _WITHIN)
        yield case.disguised(upright=number // len(_KINDS) % 2 == 0)
