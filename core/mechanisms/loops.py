"""A closed loop of three joints and a pin, and its shape in the plane."""

import cmath
import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, cross, dot, inverse, norm, transform
from ..axis import Axis, basis_along, radial_vectors
from ..mesh.triangles import diagonal
from ..refusal import Refusal
from .pairs import KinematicPair
from .waves import Wave

# The sine within which axes are parallel, or square. Axes fitted to a model are this good.
_ALIGNED = 1e-3
# Lengths are equal within this share of the mechanism's size, or within a few steps of float32 where it stands.
_SAME_LENGTH = 5e-6
_LINK_LENGTH_ROUNDING = 5e-7


@dataclass(frozen=True)
class Loop:
    """Two chains of joints from one base, each in the order in which they carry each other. The first joint drives."""

    leader_chain: tuple[KinematicPair, ...]
    other_chain: tuple[KinematicPair, ...]
    pin_points: Floats  # where each chain has the pin
    pin_direction: Floats  # of the pin

    @property
    def pairs(self) -> tuple[KinematicPair, ...]:
        return self.leader_chain + self.other_chain

    def with_axis(self, row: int, axis: Axis) -> "Loop":
        """With one joint on another axis, and the same pose where its value is 0."""
        pairs, ends, side = list(self.pairs), self.pin_points.copy(), int(row >= len(self.leader_chain))
        new = replace(pairs[row], axis=axis)
        shift, pairs[row] = inverse(new.motion_to(0)) @ pairs[row].motion_to(0), new
        for carried in range(row + 1, len(pairs) if side else len(self.leader_chain)):
            pairs[carried] = pairs[carried].moved(shift)
        ends[side] = transform(shift, ends[side, None])[0]
        return Loop(
            tuple(pairs[: len(self.leader_chain)]), tuple(pairs[len(self.leader_chain) :]), ends, self.pin_direction
        )


def turns_about_pin(pair: KinematicPair, pin: Axis) -> bool:
    """Whether it turns about the pin, and so leaves that where it is."""
    on_it = norm(radial_vectors(pair.axis, np.array((pin.start, pin.end)))).max() < _ALIGNED * pin.length
    return bool(on_it) and not pair.is_slider


@dataclass(frozen=True)
class FlatPair:
    """In the plane of complex numbers."""

    pair: KinematicPair
    centre: complex  # of a hinge
    sense: float  # how far a hinge turns anticlockwise for each unit of its value, and 0 for a slider
    way: complex  # how far a slider goes for each unit of its value

    def moved(self, point: complex, change: float) -> complex:
        return self.centre + (point - self.centre) * cmath.exp(1j * self.sense * change) + self.way * change


def _require_planar(loop: Loop) -> Floats:
    """The normal of the plane."""
    hinges = [pair for pair in loop.pairs if not pair.is_slider]
    normal = hinges[0].axis.direction if hinges else loop.pin_direction
    for pair in loop.pairs:
        if pair.is_slider and abs(dot(pair.axis.direction, normal)) > _ALIGNED:
            raise Refusal('"{name}" does not slide square to the hinges: rehang it so that it does', name=pair.name)
        if not pair.is_slider and norm(cross(pair.axis.direction, normal)) > _ALIGNED:
            raise Refusal(
                'The axes of "{name}" and "{other_name}" are not parallel: rehang one of them',
                name=hinges[0].name,
                other_name=pair.name,
            )
    if norm(cross(loop.pin_direction, normal)) > _ALIGNED:
        raise Refusal('The axis is not parallel to that of "{name}": set it along the pin', name=hinges[0].name)
    return normal * math.copysign(1, dot(normal, loop.pin_direction))


class FlatLoop:
    """A loop as seen along its pin, with its size as the unit of length."""

    def __init__(self, loop: Loop) -> None:
        basis = basis_along(normal := _require_planar(loop))[:, :2]
        points = np.array([*loop.pin_points, *(pair.axis.start for pair in loop.pairs if not pair.is_slider)])
        size = diagonal(points @ basis)
        rounding = _LINK_LENGTH_ROUNDING * float(np.abs(points).max())
        size = size if size > rounding else loop.pairs[0].axis.length
        self.slack = max(_SAME_LENGTH, rounding / size)

        def flat(vector: Floats) -> complex:
            return complex(*(vector @ basis / size).tolist())

        self.driver, *self.followers = (
            FlatPair(pair, 0j, 0.0, flat(pair.gearing * pair.axis.direction))
            if pair.is_slider
            else FlatPair(pair, flat(pair.axis.start - points[0]), math.copysign(1, pair.axis.direction @ normal), 0j)
            for pair in loop.pairs
        )
        self.ends, self.near_count = [flat(end - points[0]) for end in loop.pin_points], len(loop.leader_chain)
        self.now = self.driver.pair.value
        # A change of the driver's value that moves things by about their size.
        self.step = 1 / abs(self.driver.way) if self.driver.way else 1.0

    def wave(self, function: Callable[[float], float]) -> Wave:
        return Wave.under_a_slider(function, self.now, self.step) if self.driver.way else Wave.under_a_hinge(function)
