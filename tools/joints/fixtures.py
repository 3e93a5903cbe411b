"""Generates small models of one moving part in several meshes: laptops, chests, windows, doors and knobs.

In each, something that moves lies close to something that stays, so that the gaps alone do not tell them apart. The
order of the random numbers determines the models, so changing it changes the fitted weights.
"""

from collections.abc import Callable, Iterator
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from .artists import ARTISTS_TOLERANCE
from .models import BODY, Model, ModelObject, TrueJoint
from .shapes import box, tube
from .urdf import Mesh, join_meshes

X, Y, Z = np.eye(3)
_MOVING = BODY + 1


class _Fixture(NamedTuple):
    """The objects that move, the main one first, those that stay, and the joint between them."""

    moving: list[Mesh]
    fixed: list[Mesh]
    kind: str
    point: Any
    direction: Any  # a positive turn about it opens the part


def _ring(xs: Any, ys: Any, zs: Any, width: float, *, has_sill: bool = True) -> list[Mesh]:
    """Return the boards of an upright frame with these outer ranges."""
    inner_xs = (xs[0] + width, xs[1] - width)
    boards = [box(side, ys, zs) for side in ((xs[0], inner_xs[0]), (inner_xs[1], xs[1]))]
    boards.append(box(inner_xs, ys, (zs[1] - width, zs[1])))
    if has_sill:
        boards.append(box(inner_xs, ys, (zs[0], zs[0] + width)))
    return boards


def laptop(random: Any) -> _Fixture:
    """Return a shut laptop, whose screen almost lies on its keys."""
    width, depth, base, key, screen, lid = random.uniform(
        (0.28, 0.19, 0.008, 0.001, 3e-4, 0.004), (0.38, 0.26, 0.02, 0.002, 0.001, 0.008)
    )
    screen_bottom = base + key + random.choice((1e-4, 3e-4, 1e-3))
    lid_bottom = screen_bottom + screen
    bezel = random.uniform(0.005, 0.02)
    corners = product(np.arange(0.03, width - 0.04, 0.025), np.arange(0.09, depth - 0.03, 0.04))
    keys = join_meshes([box((x, x + 0.02), (y, y + 0.02), (base, base + key)) for x, y in corners])
    moving = [
        box((0, width), (0, depth), (lid_bottom, lid_bottom + lid)),
        box((bezel, width - bezel), (bezel, depth - bezel), (screen_bottom, lid_bottom)),
    ]
    return _Fixture(moving, [box((0, width), (0, depth), (0, base)), keys], "lid", depth * Y + lid_bottom * Z, -X)


def chest(random: Any) -> _Fixture:
    """Return a chest of five boards. Its lid lies on all four walls, and has a handle and perhaps two straps."""
    width, depth, height, board = random.uniform((0.6, 0.35, 0.3, 0.015), (1.2, 0.6, 0.9, 0.03))
    overhang = random.choice((0, 0, 0.015))
    inner_xs = (board, width - board)
    walls = [box(side, (0, depth), (0, height)) for side in ((0, board), (width - board, width))]
    walls += [box(inner_xs, end, (0, height)) for end in ((0, board), (depth - board, depth))]
    walls.append(box(inner_xs, (board, depth - board), (0, board)))
    top = height + board
    if random.random() < 0.5:
        # The front wall is only a strip, as above a drawer.
        walls[2] = box(inner_xs, (0, board), (0.8 * height, height))
    moving = [box((-overhang, width + overhang), (-overhang, depth), (height, top))]
    moving.append(box((width / 2 - 0.08, width / 2 + 0.08), (0.03, 0.05), (top, top + 0.03)))
    if random.random() < 0.5:
        moving += [
            box((x - 0.02, x + 0.02), (-overhang, depth), (top, top + 0.004)) for x in (0.2 * width, 0.8 * width)
        ]
    return _Fixture(moving, walls, "lid", depth * Y + height * Z, -X)


def window(random: Any) -> _Fixture:
    """Return a casement of four rails, a pane and a handle, in a frame."""
    width, height, rail, pane = random.uniform((0.5, 0.8, 0.04, 0.002), (1, 1.5, 0.08, 0.02))
    gap = random.choice((0.001, 0.003))
    rails = _ring((0, width), (0, 0.05), (0, height), rail)
    if random.random() < 0.6:
        rails = [join_meshes(rails)]
    inset = rail - random.choice((0, 0.01))
    glass = box((inset, width - inset), (0.02, 0.02 + pane), (inset, height - inset))
    handle = box((width - 0.03, width - 0.015), (-0.04, 0), (height / 2 - 0.1, height / 2))
    margin = gap + 0.05
    frame = _ring((-margin, width + margin), (0, 0.1), (-margin, height + margin), 0.05)
    return _Fixture([*rails, glass, handle], [join_meshes(frame)], "door", np.zeros(3), -Z)


def doorway(random: Any) -> _Fixture:
    """Return a door with two handles in a frame, which is in a wall or else as thin as the door."""
    width, height, casing = random.uniform((0.7, 1.95, 0.04), (1, 2.2, 0.1))
    gap = random.choice((0, 0.003))
    handles = [box((width - 0.16, width - 0.05), ys, (1, 1.02)) for ys in ((-0.05, 0), (0.04, 0.09))]
    margin = gap + casing
    frame = _ring((-margin, width + margin), (-0.01, 0.13), (0, height + margin), casing, has_sill=False)
    wall = _ring((-margin - 1, width + margin + 1), (0, 0.12), (0, height + margin + 1), 1, has_sill=False)
    fixed = [join_meshes(frame), join_meshes(wall)]
    if random.random() < 0.5:
        fixed = [join_meshes(_ring((-margin, width + margin), (0, 0.04), (0, height + margin), casing, has_sill=False))]
    return _Fixture([box((0, width), (0, 0.04), (gap, height)), *handles], fixed, "door", np.zeros(3), -Z)


def plain_leaves(random: Any) -> _Fixture:
    """Return one of up to three plain leaves that fill a frame of three boards."""
    width, height, casing = random.uniform((0.6, 1.9, 0.04), (1, 2.3, 0.15))
    count = random.integers(1, 4)
    ys = (0, 0.04)
    leaves = [box((number * width, (number + 1) * width), ys, (0, height)) for number in range(count)]
    frame = _ring(
        (-casing, count * width + casing), (0, random.choice((0.04, 0.1))), (0, height + casing), casing, has_sill=False
    )
    return _Fixture(leaves[:1], [*leaves[1:], *frame], "door", np.zeros(3), -Z)


def control_knob(random: Any) -> _Fixture:
    """Return one of several knobs on the fascia of a cooker."""
    radius, length, height = random.uniform((0.012, 0.012, 0.07), (0.025, 0.03, 0.14))
    sunk = random.choice((0, 0.003))
    places = [np.array((x, -0.02, 0.85 - height / 2)) for x in np.linspace(0.1, 0.5, random.integers(2, 6))]
    knobs = [tube(0, radius, place + sunk * Y, place - length * Y) for place in places]
    body = [box((0, 0.6), (0, 0.6), (0, 0.85)), box((0, 0.6), (-0.02, 0), (0.85 - height, 0.85))]
    return _Fixture(knobs[:1], [join_meshes(body), *knobs[1:]], "knob", places[0], Y)


_BUILDERS: tuple[Callable[[Any], _Fixture], ...] = (laptop, chest, window, doorway, plain_leaves, control_knob)


def fixture_models(rounds: int = 8) -> Iterator[Model]:
    """Yield one model from each builder in each round."""
    for seed, builder in enumerate(_BUILDERS * rounds):
        moving, fixed, kind, point, direction = builder(np.random.default_rng(seed))
        objects = [ModelObject.rigid(mesh, _MOVING) for mesh in moving]
        objects += [ModelObject.rigid(mesh, BODY) for mesh in fixed]
        joint = TrueJoint(kind, kind, (_MOVING,), 0, point, direction, is_slide=False, positive_opens=True)
        name = f"{builder.__name__} {seed}"
        yield Model(name, name, objects, [joint], ARTISTS_TOLERANCE).randomly_placed()
