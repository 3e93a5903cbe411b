"""Generates rows of cabinets as architectural visualisers model them: every board and handle is a mesh of its own.

Real labelled models have few of these: fronts without a drawer behind them, flaps that lift, doors that are a frame
and a panel, and parts that touch without any clearance. The order of the random numbers determines the models, so
changing it changes the fitted weights.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from .cases import Tolerance
from .models import BODY, Model, ModelObject, TrueJoint
from .shapes import box, tube
from .urdf import Mesh

X, Y, Z = np.eye(3)
_TOLERANCE = Tolerance(2.0, 0.1)
_BOARD = 0.018
_CARCASS_MATERIAL, _FRONT_MATERIAL, _HANDLE_MATERIAL = range(3)

Range = tuple[float, float]


@dataclass(frozen=True)
class _Style:
    """What all cabinets of a row have in common."""

    reveal: float  # the gap between two fronts
    standoff: float  # the gap between a front and its carcass
    tray_clearance: float  # the gap beside a drawer's tray
    is_inset: bool
    is_framed: bool  # whether a door is four rails and a panel
    is_solid: bool  # whether a carcass is one block
    has_trays: bool
    handle: str


class _Row:
    """A row of cabinets that is being built. The carcasses' fronts are in the plane y = 0 and look along −Y."""

    def __init__(self, random: Any) -> None:
        self.random = random
        is_solid = random.random() < 0.25
        self.style = _Style(
            reveal=random.choice((0, 0.002, 0.003, 0.005)),
            standoff=random.choice((0, 0, 0.002)),
            tray_clearance=random.choice((0.002, 0.005, 0.013)),
            is_inset=not is_solid and random.random() < 0.3,
            is_framed=random.random() < 0.25,
            is_solid=is_solid,
            has_trays=not is_solid and random.random() < 0.6,
            handle=random.choice(("block", "bar", "bar", "knob")),
        )
        self.objects: list[ModelObject] = []
        self.joints: list[TrueJoint] = []

    def add(self, meshes: list[Mesh], link: int, material: int) -> None:
        self.objects += [ModelObject.rigid(mesh, link, material) for mesh in meshes]

    def cabinet(self, layout: str, xs: Range, zs: Range, depth: float) -> None:
        """Add a carcass and its fronts."""
        inner_xs = (xs[0] + _BOARD, xs[1] - _BOARD)
        inner_zs = (zs[0] + _BOARD, zs[1] - _BOARD)
        boards = [box(xs, (0, depth), zs)]
        if not self.style.is_solid:
            boards = [box(side, (0, depth), zs) for side in ((xs[0], inner_xs[0]), (inner_xs[1], xs[1]))]
            boards += [box(inner_xs, (0, depth), end) for end in ((zs[0], inner_zs[0]), (inner_zs[1], zs[1]))]
            boards.append(box(inner_xs, (depth - 0.008, depth), inner_zs))
            if layout != "drawers":
                middle = sum(zs) / 2
                boards.append(box(inner_xs, (0.03, depth - 0.008), (middle, middle + _BOARD)))
        self.add(boards, BODY, _CARCASS_MATERIAL)

        front_xs, front_zs = (inner_xs, inner_zs) if self.style.is_inset else (xs, zs)
        if layout == "drawers":
            shares = ((0, 0.5, 1), (0, 0.4, 0.8, 1), (0, 0.25, 0.5, 0.75, 1))[self.random.integers(3)]
            for heights in pairwise(np.interp(shares, (0, 1), front_zs)):
                self.front("drawer", front_xs, heights, tray=(inner_xs, depth))
        elif layout == "double":
            middle = sum(front_xs) / 2
            self.front("left", (front_xs[0], middle), front_zs)
            self.front("right", (middle, front_xs[1]), front_zs)
        else:
            self.front(layout, front_xs, front_zs)

    def front(self, opening: str, xs: Range, zs: Range, tray: tuple[Range, float] | None = None) -> None:
        """Add a door, a flap or a drawer. `opening` is "drawer", or the edge that it is hinged on."""
        style = self.style
        left, right = xs[0] + style.reveal / 2, xs[1] - style.reveal / 2
        bottom, top = zs[0] + style.reveal / 2, zs[1] - style.reveal / 2
        back = _BOARD if style.is_inset else -style.standoff
        ys = (back - _BOARD, back)
        link = len(self.joints) + 1
        main_object = len(self.objects)
        if style.is_framed and top - bottom > 0.25:
            rail = 0.06
            inner_xs = (left + rail, right - rail)
            meshes = [box(inner_xs, (back - 0.012, back - 0.004), (bottom + rail, top - rail))]
            meshes += [box(side, ys, (bottom, top)) for side in ((left, left + rail), (right - rail, right))]
            meshes += [box(inner_xs, ys, end) for end in ((bottom, bottom + rail), (top - rail, top))]
        else:
            meshes = [box((left, right), ys, (bottom, top))]
        self.add(meshes, link, _FRONT_MATERIAL)
        if tray and style.has_trays:
            self.add(_tray(*tray, back, (bottom + 0.025, top - 0.03), style.tray_clearance), link, _CARCASS_MATERIAL)

        middle_x = (left + right) / 2
        # The handle of a wall cabinet is low, and that of a base cabinet is high.
        door_z = bottom + 0.12 if bottom > 1 else top - 0.12
        drawer_z = self.random.choice(((bottom + top) / 2, max(top - 0.04, (bottom + top) / 2)))
        x, z, along, point, direction = {
            "left": (right - 0.035, door_z, Z, (left, ys[0], bottom), -Z),
            "right": (left + 0.035, door_z, Z, (right, ys[0], bottom), Z),
            "bottom": (middle_x, top - 0.04, X, (left, ys[0], bottom), X),
            "top": (middle_x, bottom + 0.04, X, (left, ys[0], top), -X),
            "drawer": (middle_x, drawer_z, X, (left, ys[0], bottom), -Y),
        }[opening]
        self.add(_handle(style.handle, np.array((x, ys[0], z)), along), link, _HANDLE_MATERIAL)
        kind = "drawer" if opening == "drawer" else "door"
        name = f"{opening} {link}"
        self.joints.append(
            TrueJoint(name, kind, (link,), main_object, np.array(point), direction, kind == "drawer", True)
        )


def _tray(inner_xs: Range, depth: float, front: float, zs: Range, clearance: float) -> list[Mesh]:
    """Return the two sides, the back and the floor of a drawer."""
    left, right = inner_xs[0] + clearance, inner_xs[1] - clearance
    ys = (front, depth - 0.05)
    between = (left + 0.012, right - 0.012)
    sides = [box(side, ys, zs) for side in ((left, between[0]), (between[1], right))]
    return [
        *sides,
        box(between, (ys[1] - 0.012, ys[1]), zs),
        box(between, (front, ys[1] - 0.012), (zs[0], zs[0] + 0.008)),
    ]


def _handle(style: str, place: Any, along: Any) -> list[Mesh]:
    """Return a handle that stands on a front at this place."""
    if style == "knob":
        return [tube(0, 0.006, place, place - 0.02 * Y), tube(0, 0.015, place - 0.02 * Y, place - 0.032 * Y)]
    if style == "bar":
        posts = [tube(0, 0.004, foot, foot - 0.03 * Y, 8) for foot in (place - 0.06 * along, place + 0.06 * along)]
        return [*posts, tube(0, 0.006, place - 0.03 * Y - 0.085 * along, place - 0.03 * Y + 0.085 * along)]
    half = 0.008 + 0.07 * along
    return [box(*np.column_stack((place - half - 0.017 * Y, place + half - 0.008 * Y)))]


def _kitchen(seed: int) -> Model:
    """Return two base cabinets under a worktop, and one wall cabinet."""
    random = np.random.default_rng(seed)
    row = _Row(random)
    x = 0.0
    for layout in ("drawers", random.choice(("left", "right", "double", "bottom"))):
        width = random.uniform(0.7, 1) if layout == "double" else random.uniform(0.4, 0.65)
        row.cabinet(layout, (x, x + width), (0.1, 0.85), 0.56)
        x += width
    row.add([box((0, x), (0.05, 0.07), (0, 0.1)), box((0, x), (-0.04, 0.58), (0.85, 0.89))], BODY, _CARCASS_MATERIAL)
    layout = random.choice(("top", "top", "double", "left"))
    height = random.uniform(0.3, 0.45) if layout == "top" else random.uniform(0.6, 0.8)
    width = 0.5 if layout == "left" else random.uniform(0.6, 0.9)
    row.cabinet(layout, (0, width), (1.45, 1.45 + height), 0.33)
    name = f"kitchen {seed}"
    return Model(name, name, row.objects, row.joints, _TOLERANCE).randomly_placed()


def furniture_models(count: int = 24) -> Iterator[Model]:
    """Yield small kitchens in random styles."""
    for seed in range(count):
        yield _kitchen(seed)
