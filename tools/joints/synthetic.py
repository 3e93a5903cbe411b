"""Generates clean assemblies with random proportions, whose true axes are exact.

The labels of real models are too rough to tell a door's front edge from its back edge. These cases teach the weights
that difference, and what real data has too little of: tilted doors, bare knuckles, and flaps of one mesh.

A builder's name and the order of its random numbers determine its cases, so changing either changes the fitted weights.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from .cases import Case, Tolerance
from .shapes import box, prism, sheet, tube
from .urdf import Mesh, join_meshes

X, Y, Z = np.eye(3)
ORIGIN = np.zeros(3)
# Tight enough to tell the two edges of a thin door apart.
_EXACT_TOLERANCE = Tolerance(0.2, 0.002)
# The axis of a bucket's handle is defined only to within the thickness of its wire.
_WIRE_TOLERANCE = Tolerance(1.0, 0.03)


class Assembly(NamedTuple):
    """A part, its neighbour and their true joint."""

    part: list[Mesh]
    neighbour: list[Mesh]
    point: Any  # on the axis
    direction: Any  # a positive turn about it, or a slide along it, opens the part


def _carcass(width: float, height: float, gap: float, wall: float, depth: float) -> list[Mesh]:
    """Return four boards around an opening in the plane y = 0. A negative gap makes a front of this size overlap it."""
    xs = (-gap - wall, -gap, width + gap, width + gap + wall)
    zs = (-gap - wall, -gap, height + gap, height + gap + wall)
    sides = [box(x_range, (0, depth), (zs[0], zs[3])) for x_range in (xs[:2], xs[2:])]
    bottom_and_top = [box(xs[1:3], (0, depth), z_range) for z_range in (zs[:2], zs[2:])]
    return sides + bottom_and_top


def _laid_on_back(meshes: list[Mesh]) -> list[Mesh]:
    """Return the meshes rotated about X, so that what faced −Y faces up."""
    return [(points[:, [0, 2, 1]] * (1, 1, -1), triangles) for points, triangles in meshes]


def door(random: Any) -> Assembly:
    """Return a door that is inset in its carcass or laid on it, with a knob or a bar."""
    width, height, thickness = random.uniform((0.4, 0.35, 0.015), (1, 2, 0.05))
    is_inset = random.random() < 0.6
    handle_x = width - random.uniform(0.04, 0.1)
    handle_size = random.choice((0.015, 0.03, 0.3 * height))
    depth = random.choice((0.15, 0.5))

    if is_inset:
        front = 0
        # A shallow carcass is a door frame, whose boards are wider.
        wall = 0.02
        if depth < 0.2:
            wall += 0.08
        carcass = _carcass(width, height, 0.002, wall, depth)
    else:
        front = -thickness
        carcass = _carcass(width, height, -0.02, 0.02, depth)
    if handle_size > 0.05:
        bar_heights = (height / 2 - handle_size, height / 2 + handle_size)
        handle = box((handle_x - 0.01, handle_x + 0.01), (front - 0.04, front), bar_heights)
    else:
        handle = tube(0, handle_size, (handle_x, front - 0.05, height / 2), (handle_x, front, height / 2))
    leaf = box((0, width), (front, front + thickness), (0, height))
    return Assembly([leaf, handle], carcass, ORIGIN, -Z)


def plain_front(random: Any) -> Assembly:
    """Return a front without a handle on a solid cabinet. It is hinged on its side if it is tall, and else below."""
    width, height, thickness = random.uniform((0.3, 0.35, 0.015), (0.7, 1, 0.03))
    direction = -Z if height > 1.1 * width else X
    return Assembly(
        [box((0, width), (-thickness, 0), (0, height))], [box((0, width), (0, 0.5), (0, height))], ORIGIN, direction
    )


def door_on_knuckles(random: Any) -> Assembly:
    """Return a door with two or three pairs of knuckles in front of its edge."""
    part, carcass, _, direction = door(random)
    leaf_points, _ = part[0]
    front = leaf_points[:, 1].min()
    height = leaf_points[:, 2].max()
    radius = random.uniform(0.006, 0.012)
    sides = random.choice((8, 12, 32))
    pair_count = random.choice((2, 3))
    axis_point = np.array((-0.001, front - radius, 0))
    for z in np.linspace(0.1, 0.8, pair_count) * height:
        for meshes, bottom in ((carcass, z), (part, z + 0.051)):
            meshes.append(tube(radius / 3, radius, axis_point + bottom * Z, axis_point + (bottom + 0.05) * Z, sides))
    return Assembly(part, carcass, axis_point, direction)


def lid(random: Any) -> Assembly:
    """Return a lid with a lip at the front, on a hollow chest or a solid one that may have a screw in each corner."""
    width, depth, thickness = random.uniform((2, 1.5, 0.04), (4, 2.5, 0.15))
    lip = box((width / 2 - 0.2, width / 2 + 0.2), (-0.1, 0.1), (thickness, thickness + 0.1))
    part = [box((0, width), (0, depth), (0, thickness)), lip]
    chest = [box((0, width), (0, depth), (-1, 0))]
    if random.random() < 0.4:
        chest = _laid_on_back(_carcass(width, depth, -0.06, 0.06, 1))
    elif random.random() < 0.6:
        for screw in np.array([(x, y, 0) for x in (0.2, width - 0.2) for y in (0.2, depth - 0.2)]):
            part.append(tube(0, 0.07, screw, screw + thickness * Z))
            chest.append(tube(0, 0.07, screw - 0.4 * Z, screw))
    return Assembly(part, chest, depth * Y, -X)


def hinge_leaf(random: Any) -> Assembly:
    """Return one leaf of a butt hinge and the other as its neighbour. The screw holes may be wider than the knuckle."""
    width, length, hole_radius = random.uniform((2, 4, 0.15), (3.5, 7, 0.3))
    holes = [(width * x, length * z) for x, z in ((0.5, 0.17), (0.7, 0.5), (0.5, 0.83))]

    def leaf(y_range: tuple[float, float], knuckle_thirds: tuple[int, ...]) -> list[Mesh]:
        meshes = [box((0.2, width), y_range, (0, length))]
        meshes += [tube(0.1, 0.2, third * length / 3 * Z, (third + 1) * length / 3 * Z) for third in knuckle_thirds]
        meshes += [tube(0, hole_radius, (x, y_range[0], z), (x, y_range[1], z)) for x, z in holes]
        return meshes

    return Assembly(leaf((0, 0.2), (1,)), leaf((-0.2, 0), (0, 2)), ORIGIN, Z)


def control_surface(random: Any) -> Assembly:
    """Return an aileron: a wedge with a half-round nose, in a notch of a wing that it does not touch."""
    radius, gap, chord, span = random.uniform((0.012, 0.001, 0.12, 0.4), (0.04, 0.005, 0.35, 1.3))
    angles = np.linspace(np.pi / 2, 3 * np.pi / 2, random.choice((7, 9, 17)))
    nose = radius * np.column_stack((np.cos(angles), np.sin(angles)))
    wedge = prism([(chord, 0), *nose], span)
    y_range = (-1.2 * radius, 1.2 * radius)
    wing = [box((-0.8, -radius - gap), y_range, (-0.5, span + 0.3))]
    wing += [box((-radius - gap, chord), y_range, z_range) for z_range in ((-0.5, -gap), (span + gap, span + 0.3))]
    return Assembly([wedge], wing, ORIGIN, Z)


def domed_lid(random: Any) -> Assembly:
    """Return half a barrel on a chest, with a hasp."""
    radius, length, wall = random.uniform((0.4, 1, 0.05), (0.7, 2, 0.15))
    angles = np.linspace(0, np.pi, random.choice((6, 9, 17)))
    dome = prism(radius * np.column_stack((np.cos(angles) + 1, -np.sin(angles)))[::-1], length)
    hasp = box((2 * radius, 2 * radius + 0.06), (-0.12, 0.08), (length / 2 - 0.1, length / 2 + 0.1))
    chest = _carcass(2 * radius, length, -wall, wall, 0.7)
    return Assembly(_laid_on_back([dome, hasp]), _laid_on_back(chest), ORIGIN, -Y)


def flap(random: Any) -> Assembly:
    """Return a flap of one mesh: flat, raised, or folded onto the carton that it belongs to."""
    width, length = random.uniform(0.3, 2, 2)
    angle = random.choice((0, 0.8, -np.pi / 2))
    outward = width * np.array((np.cos(angle), 0, np.sin(angle)))
    rest = [sheet(-X, X, length * Y)]
    if angle < 0:
        # The carton's two side walls stop just short of the flap, so that they share no edge with it.
        rest += [sheet(y * Y - X, X * 0.999, outward) for y in (0, length)]
    return Assembly([sheet(ORIGIN, outward, length * Y)], rest, ORIGIN, Y)


def bail(random: Any) -> Assembly:
    """Return the wire handle of a bucket, between upright and dropped, and mostly near the rim where it would lie."""
    thickness = random.uniform(0.015, 0.05)
    tilt = 1.5 * random.random() ** (1 / 4)
    angles = np.linspace(0, np.pi, 15)
    arc = np.column_stack((np.cos(angles), np.sin(angles) * np.sin(tilt), np.sin(angles) * np.cos(tilt)))
    wire = [tube(0, thickness, start, end, 8) for start, end in pairwise((1 + thickness) * arc)]
    bucket = [tube(0.97, 1, -2 * Z, 0.1 * Z, 32), tube(0, 1, -2.05 * Z, -2 * Z, 32)]
    return Assembly(wire, bucket, ORIGIN, X)


def drawer(random: Any) -> Assembly:
    """Return a tray or a plain block, inset or with a front laid on its carcass, and perhaps a second drawer below."""
    width, height, depth, gap = random.uniform((0.3, 0.1, 0.3, 0), (0.9, 0.35, 0.55, 0.008))
    is_tray = random.random() < 0.75
    front = random.choice((0, -0.018))
    handle_size = random.choice((0.015, 0.08))
    has_drawer_below = random.random() < 0.5

    if is_tray:
        part = [
            box((0, 0.012), (0, depth), (0, 0.85 * height)),  # left
            box((width - 0.012, width), (0, depth), (0, 0.85 * height)),  # right
            box((0, width), (0, 0.015), (0, height)),  # front
            box((0, width), (depth - 0.012, depth), (0, 0.85 * height)),  # back
            box((0, width), (0, depth), (0, 0.008)),  # floor
        ]
    else:
        part = [box((0, width), (0, depth), (0, height))]
    if front:
        part.append(box((-0.015, width + 0.015), (front, 0), (-0.008, height + 0.008)))
    handle_xs = (width / 2 - handle_size, width / 2 + handle_size)
    part.append(box(handle_xs, (front - 0.03, front), (0.45 * height, 0.55 * height)))

    carcass = _carcass(width, height, gap, 0.018, depth + 0.02)
    carcass.append(box((-0.02, width + 0.02), (depth + 0.02, depth + 0.03), (-0.02, height + 0.02)))
    if has_drawer_below:
        drop = (height + 2 * gap + 0.036) * Z
        carcass += [(points - drop, triangles) for points, triangles in part + carcass]
    return Assembly(part, carcass, ORIGIN, -Y)


def sliding_door(random: Any) -> Assembly:
    """Return one of two doors that pass each other between the lips of their tracks."""
    width, height, thickness = random.uniform((0.4, 0.5, 0.01), (1, 2, 0.03))
    front, other_front = random.permutation((0.012, 0.016 + thickness))
    leaf = box((0, 1.04 * width), (front, front + thickness), (0, height))
    grip = box((0.04, 0.06), (front - 0.004, front), (0.4 * height, 0.6 * height))
    carcass = _carcass(2 * width, height, 0.002, 0.02, 0.5)
    carcass.append(box((0.96 * width, 2 * width), (other_front, other_front + thickness), (0, height)))
    for lip_ys in ((0, 0.01), (0.018 + 2 * thickness, 0.03 + 2 * thickness)):
        carcass += [box((0, 2 * width), lip_ys, lip_zs) for lip_zs in ((0, 0.02), (height - 0.02, height))]
    return Assembly([leaf, grip], carcass, ORIGIN, X)


def _toothed(profile: Any, count: int, length: float, centre: complex = 0j, phase: float = 0.0) -> Mesh:
    """Return a prism along Z whose outline repeats some points, each given as a share of a tooth and a radius."""
    rim = [
        centre + radius * np.exp(2j * np.pi * (k + phase + share) / count)
        for k in range(count)
        for share, radius in profile
    ]
    points = np.array([(point.real, point.imag, z) for z in (0, length) for point in (*rim, centre)])
    top = len(rim) + 1
    triangles = []
    for a, b in pairwise((*range(len(rim)), 0)):
        triangles += [(top - 1, b, a), (a, b, top + b), (a, top + b, top + a), (2 * top - 1, top + a, top + b)]
    return points, np.array(triangles)


def gear(random: Any) -> Assembly:
    """Return a spur gear without a shaft, in mesh with another."""
    count, other_count = random.integers(8, 30, 2)
    thickness = random.uniform(1.5, 8)

    def with_teeth(count: int, centre: complex, phase: float) -> Mesh:
        root = count / 2 - 1.2
        tip = count / 2 + 1
        return _toothed(((-0.3, root), (-0.11, tip), (0.11, tip), (0.3, root)), count, thickness, centre, phase)

    other = with_teeth(other_count, (count + other_count) / 2, 0.5 * (1 + other_count % 2))
    return Assembly([with_teeth(count, 0j, 0)], [other], ORIGIN, Z)


def ribbed_knob(random: Any) -> Assembly:
    """Return a knob with pointed ribs, before the face of a device."""
    depth, length, gap = random.uniform((0.03, 0.6, 0), (0.2, 2, 0.1))
    knob = _toothed(((0, 1), (0.5, 1 - depth)), random.integers(10, 40), length)
    device = box((-3, 12), (-4, 5), (-10, -gap))
    return Assembly(_laid_on_back([knob]), _laid_on_back([device]), ORIGIN, Y)


def link(random: Any) -> Assembly:
    """Return a bar between two others, with a pin through each end. The thicker pin is taken for its joint."""
    length, width, thickness, radius = random.uniform((0.2, 0.02, 0.008, 0.006), (0.6, 0.04, 0.02, 0.012))
    bar = box((-width, length + width), (-width, width), (0, thickness))
    others = []
    for x, pin_radius in ((0, radius), (length, 0.9 * radius)):
        others.append(box((x - 0.04, x + 0.04), (-0.25, 0.04), (-0.02, -0.002)))
        others.append(tube(0, pin_radius, (x, 0, -0.002), (x, 0, thickness + 0.008)))
    return Assembly([bar], others, ORIGIN, Z)


def screw_cap(random: Any) -> Assembly:
    """Return the cap on a bottle's neck."""
    radius, height, neck = random.uniform((0.15, 0.1, 0.05), (0.45, 0.4, 0.4))
    sides = random.choice((12, 20, 32))
    cap = [tube(radius, 1.1 * radius, -height * Z, ORIGIN, sides), tube(0, 1.1 * radius, ORIGIN, 0.02 * Z, sides)]
    shoulder = -(height + neck) * Z
    bottle = [
        tube(0.9 * radius, 0.99 * radius, shoulder, ORIGIN, sides),
        tube(0, 0.5, shoulder - 2 * Z, shoulder, sides),
    ]
    return Assembly(cap, bottle, ORIGIN, Z)


def lifted_cap(random: Any) -> Assembly:
    """Return a cap that is pulled off. It looks just like one that is unscrewed."""
    return screw_cap(random)


def button(random: Any) -> Assembly:
    """Return a square button that is set into the front or the top of a device."""
    width, height, proud, sunk = random.uniform((1, 0.6, 0.1, 0.2), (2, 1.2, 0.5, 1))
    key = [box((0, width), (-proud, sunk), (0, height))]
    device = [*_carcass(width, height, 0.03, 4, 3), box((-4, width + 4), (3, 3.5), (-4, height + 4))]
    if random.random() < 0.5:
        return Assembly(_laid_on_back(key), _laid_on_back(device), ORIGIN, Z)
    return Assembly(key, device, ORIGIN, -Y)


def toaster_lever(random: Any) -> Assembly:
    """Return a lever that runs in an upright slot."""
    width, depth, height, gap = random.uniform((2, 1, 0.5, 0.05), (4, 2.5, 1.5, 0.3))
    lever = [box((-width / 2, width / 2), (-depth - gap, -gap), (0, height)), box((-0.2, 0.2), (-gap, 0.5), (0.1, 0.4))]
    return Assembly(lever, [box(xs, (0, 20), (-12, 4)) for xs in ((-8, -0.25), (0.25, 8))], ORIGIN, -Z)


def raised_lid(random: Any) -> Assembly:
    """Return a lid that stands open on the back edge of its base, as a laptop's does."""
    width, depth, thickness, base, angle = random.uniform((1, 0.6, 0.01, 0.03, 0.8), (1.6, 1.1, 0.05, 0.5, 2.2))
    points, triangles = box((0, width), (-depth, 0), (0, thickness))
    raised = Rotation.from_rotvec(-angle * X).apply(points)
    return Assembly([(raised, triangles)], [box((0, width), (-depth, 0), (-base, 0))], ORIGIN, -X)


def oven_door(random: Any) -> Assembly:
    """Return a wide door with a long bar along its top, which drops down."""
    width, height, thickness, drop = random.uniform((0.55, 0.28, 0.02, 0.03), (0.9, 0.55, 0.05, 0.07))
    bar = box((0.08 * width, 0.92 * width), (-thickness - 0.05, -thickness), (height - drop - 0.02, height - drop))
    oven = [*_carcass(width, height, -0.03, 0.03, 0.55), box((0, width), (0.55, 0.57), (0, height))]
    oven.append(box((0, width), (-thickness, 0.57), (height + 0.004, height + 0.12)))
    return Assembly([box((0, width), (-thickness, 0), (0, height)), bar], oven, ORIGIN, X)


_SLIDER_BUILDERS = (drawer, sliding_door, lifted_cap, button, toaster_lever)
# These move freely in both directions, so neither direction is the one that opens.
_TWO_SIDED_BUILDERS = (control_surface, flap, bail, gear, ribbed_knob, link, screw_cap, raised_lid)
# Only their being upright tells these from other parts.
_UPRIGHT_BUILDERS = (screw_cap, lifted_cap, toaster_lever, oven_door, plain_front)
# These also give a tilted case whose origin is on its hinge.
_BUILDERS_WITH_ORIGINS = (plain_front, lid, domed_lid)
# `door` and `bail` are listed twice to give them twice as many cases.
_BUILDERS: tuple[Callable[[Any], Assembly], ...] = (
    door,
    door,
    door_on_knuckles,
    lid,
    domed_lid,
    hinge_leaf,
    control_surface,
    flap,
    bail,
    bail,
    gear,
    ribbed_knob,
    link,
    screw_cap,
    raised_lid,
    oven_door,
    plain_front,
    *_SLIDER_BUILDERS,
)


def _mirrored(assembly: Assembly, *, is_slide: bool) -> Assembly:
    """Return the assembly mirrored in X."""
    mirror = np.array((-1, 1, 1))

    def mirror_meshes(meshes: list[Mesh]) -> list[Mesh]:
        return [(points * mirror, triangles[:, ::-1]) for points, triangles in meshes]

    direction = assembly.direction * mirror
    if not is_slide:
        # A mirror reverses the sense of a turn.
        direction = -direction
    return Assembly(mirror_meshes(assembly.part), mirror_meshes(assembly.neighbour), assembly.point * mirror, direction)


def _with_origin(case: Case, random: Any) -> Case:
    """Return the case with its origin near its axis, where a modeller would have put it, and that as the true axis."""
    point = case.point + case.direction * ((case.centre - case.point) @ case.direction) * random.uniform(0, 1)
    point = point + (case.centre - point) * random.uniform(0, 0.08)
    origin = np.eye(4)
    origin[:3, 3] = point
    return replace(case, joint="with an origin", point=point, origin=origin)


def synthetic_cases(rounds: int = 12) -> Iterator[Case]:
    """Yield one case from each builder in each round. Half the rounds are tilted, and half are mirrored."""
    for seed, builder in enumerate(_BUILDERS * rounds):
        round_index = seed // len(_BUILDERS)
        is_slide = builder in _SLIDER_BUILDERS
        assembly = builder(np.random.default_rng(seed))
        if round_index % 4 >= 2:
            assembly = _mirrored(assembly, is_slide=is_slide)
        case = Case.with_bounds(
            model=f"{builder.__name__} {seed}",
            maker=f"{builder.__name__} {seed}",
            joint="",
            kind=builder.__name__,
            selected=[join_meshes(assembly.part)],
            others=[join_meshes(assembly.neighbour)],
            attached_rows=[],
            point=assembly.point,
            direction=assembly.direction,
            positive_opens=builder not in _TWO_SIDED_BUILDERS,
            tolerance=_WIRE_TOLERANCE if builder is bail else _EXACT_TOLERANCE,
            is_one_mesh=builder is flap,
            is_slide=is_slide,
        )
        if builder in _BUILDERS_WITH_ORIGINS:
            yield _with_origin(case, np.random.default_rng(seed)).randomly_placed(upright=False)
        yield case.randomly_placed(upright=round_index % 2 == 0 or builder in _UPRIGHT_BUILDERS)
