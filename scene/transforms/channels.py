"""The location and rotation channels of objects and pose bones. Scale is never written."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from bpy.types import Context, Object

from ...core import Axis, orientation, rotate
from ...core.arrays import Bools, Floats, inverse, norm, require_finite_selection, unit
from ...core.refusal import Refusal
from ...core.turn import Turn
from ..blocks.arrays import as_matrix, floats, stack_vectors
from ..blocks.checks import is_singular

# How far from a rotation a local motion may be before it counts as shear. Float32 noise is about 1e-6.
SHEAR_TOLERANCE = 3e-5


def active_constraints(owner: Any) -> list[Any]:
    return [c for c in owner.constraints if c.enabled and c.influence > 0 and c.is_valid]


def rotation_path(mode: str) -> str:
    return {"QUATERNION": "rotation_quaternion", "AXIS_ANGLE": "rotation_axis_angle"}.get(mode, "rotation_euler")


def shear_of(linear: Floats) -> Any:
    return np.abs(linear @ np.swapaxes(linear, -1, -2) - np.eye(3)).max(axis=(-2, -1))


def is_conformal(matrix: Floats) -> bool:
    """Whether it scales evenly, so that a rotation is still one under it."""
    linear = matrix[:3, :3]
    return not is_singular(matrix) and bool(shear_of(linear / abs(np.linalg.det(linear)) ** (1 / 3)) <= SHEAR_TOLERANCE)


@contextmanager
def only_child_of(context: Context, owners: Sequence[Any]) -> Iterator[None]:
    """Switch off the owners' constraints other than Child Of, to see the space that their channels act in."""
    others = [c for owner in owners for c in active_constraints(owner) if c.type != "CHILD_OF"]
    try:
        for constraint in others:
            constraint.enabled = False
        if others:
            context.view_layer.update()
        yield
    finally:
        for constraint in others:
            constraint.enabled = True
        if others:
            context.view_layer.update()


def _euler_limits(owner: Any) -> Floats:
    """The lowest and highest Euler values that Limit Rotation constraints with Affect Transform allow."""
    limits = np.array([[-np.inf] * 3, [np.inf] * 3])
    for c in active_constraints(owner):
        if c.type == "LIMIT_ROTATION" and c.use_transform_limit and c.owner_space == "LOCAL":
            for i, letter in enumerate("xyz"):
                if getattr(c, f"use_limit_{letter}"):
                    limits[:, i] = getattr(c, f"min_{letter}"), getattr(c, f"max_{letter}")
    return limits


@dataclass(frozen=True)
class ChannelValues:
    locations: Floats
    rotations: dict[str, Floats]  # by rotation mode
    held: tuple[int, ...] = ()  # owners that a lock kept from the full turn
    # By row: the parent inverses that hold a turn which the channels cannot.
    inverses: dict[int, Floats] = field(default_factory=dict)


class Channels:
    """Owners in their starting state, each with the spaces that its location and rotation act in."""

    def __init__(
        self, owners: Sequence[Any], spaces: Floats, rotation_spaces: Floats | None = None, *, upright: bool = False
    ) -> None:
        """`upright` owners travel round the axis, but keep their orientation."""
        self.owners, self._spaces, self._upright = owners, spaces, upright
        self._rotation_spaces = spaces[:, :3, :3] if rotation_spaces is None else rotation_spaces
        flat = is_singular(spaces) | is_singular(self._rotation_spaces)
        if flat.any():
            raise Refusal(
                '"{name}" has a parent scaled to zero: give that a scale other than 0', name=owners[flat.argmax()].name
            )
        self._start_inverses: dict[int, Floats] = {}
        self._by_mode: dict[str, list[int]] = {}
        for row, owner in enumerate(owners):
            self._by_mode.setdefault(owner.rotation_mode, []).append(row)
        rotations = {mode: self._read(mode, rotation_path(mode)) for mode in self._by_mode}
        self.start = ChannelValues(stack_vectors(owner.location for owner in owners), rotations)
        self.location_locks: Bools = stack_vectors(owner.lock_location for owner in owners) > 0
        self._rotation_locks: Bools = stack_vectors(owner.lock_rotation for owner in owners) > 0

        self._offsets, self._delta_rotations = np.zeros((len(owners), 3)), np.tile((1.0, 0, 0, 0), (len(owners), 1))
        if isinstance(owners[0], Object):
            self._offsets = stack_vectors(owner.delta_location for owner in owners)
            for mode, group in self._by_mode.items():
                if mode != "AXIS_ANGLE":
                    deltas = self._read(mode, "delta_" + rotation_path(mode))
                    self._delta_rotations[group] = (
                        unit(deltas) if mode == "QUATERNION" else orientation.from_euler(deltas, mode)
                    )
        self.origins_world = (
            np.einsum("nij,nj->ni", spaces[:, :3, :3], self.start.locations + self._offsets) + spaces[:, :3, 3]
        )

        require_finite_selection(self.origins_world, self._delta_rotations, *rotations.values())

    def _read(self, mode: str, path: str) -> Floats:
        return stack_vectors(
            (getattr(self.owners[row], path) for row in self._by_mode[mode]), 3 if len(mode) == 3 else 4
        )

    def world_matrices(self) -> Floats:
        """Where the objects' channels put them now, without constraints."""
        spaces = self._spaces.copy()
        for row, start in self._start_inverses.items():
            spaces[row] = spaces[row] @ inverse(start) @ floats(self.owners[row].matrix_parent_inverse)
        return spaces @ floats([owner.matrix_basis for owner in self.owners])

    def shear(self, turn: Turn, shares: Floats | None = None) -> Any:
        """How far from a rotation the turn is in each owner's space."""
        if self._upright:
            return np.zeros(len(self.owners))
        angles = turn.angle if shares is None else np.repeat(turn.angle * shares, 3)
        columns = np.swapaxes(self._rotation_spaces, 1, 2)
        turned = rotate(columns.reshape(-1, 3), Axis.through((0, 0, 0), turn.axis.direction), angles)
        return shear_of(turned.reshape(columns.shape) @ inverse(columns))

    def solve(self, turn: Turn, shares: Floats | None = None) -> ChannelValues:
        """The channel values after the turn, or after each owner's share of it, as if nothing were locked."""
        landed = turn.move(self.origins_world, np.eye(4), shares) - self._spaces[:, :3, 3]
        locations = np.einsum("nij,nj->ni", inverse(self._spaces[:, :3, :3]), landed) - self._offsets
        locations = np.where(np.abs(locations - self.start.locations) < 1e-12, self.start.locations, locations)

        if self._upright:
            return ChannelValues(locations, self.start.rotations)
        axes = orientation.rotate_by_inverse(
            self._delta_rotations, unit(inverse(self._rotation_spaces) @ turn.axis.direction)
        )
        # A mirrored space turns the other way.
        angles = turn.angle * np.sign(np.linalg.det(self._rotation_spaces)) * (1.0 if shares is None else shares)
        rotations = {
            mode: orientation.turn_rotation_values(self.start.rotations[mode], mode, axes[group], angles[group])
            for mode, group in self._by_mode.items()
        }
        return ChannelValues(locations, rotations)

    def solve_as_allowed(self, turn: Turn, shares: Floats | None = None) -> ChannelValues:
        """As `solve`, but with the locks respected, and refusing a result that the owners cannot hold."""
        sheared = self.shear(turn, shares) > SHEAR_TOLERANCE
        inverses = {
            row: self._turned_inverse(row, turn.scaled(1.0 if shares is None else shares[row]))
            for row in np.flatnonzero(sheared).tolist()
        }
        free = self.solve(turn, np.where(sheared, 0.0, 1.0 if shares is None else shares) if inverses else shares)
        locations = np.where(self.location_locks, self.start.locations, free.locations)
        held = norm(locations - free.locations) > 1e-5 * np.maximum(1, norm(locations))
        rotations = {}
        for mode, group in self._by_mode.items():
            rotations[mode] = self._locked(mode, free.rotations[mode].copy())
            held[group] |= norm(rotations[mode] - free.rotations[mode]) > 1e-5
        return ChannelValues(locations, rotations, tuple(np.flatnonzero(held).tolist()), inverses)

    def _turned_inverse(self, row: int, turn: Turn) -> Floats:
        """Under an unevenly scaled parent a turn is a shear, which only the parent inverse can hold."""
        owner = self.owners[row]
        locked = self.location_locks[row].any() or self._rotation_locks[row].any()
        if locked or not (isinstance(owner, Object) and owner.parent):
            raise Refusal(
                '"{name}" would be sheared by its unevenly scaled parent: apply that parent\'s scale', name=owner.name
            )
        return self._start_inverses.setdefault(row, floats(owner.matrix_parent_inverse)) @ turn.local_matrix(
            self._spaces[row]
        )

    def _locked(self, mode: str, after: Floats) -> Floats:
        group, before = self._by_mode[mode], self.start.rotations[mode]
        locks = self._rotation_locks[group]
        if len(mode) == 3:
            for row, owner in enumerate(self.owners[index] for index in group):
                if owner.constraints:
                    after[row] = np.clip(after[row], *_euler_limits(owner))
            return np.where(locks, before, after)
        owners = [self.owners[row] for row in group]
        by_component = np.array([owner.lock_rotations_4d for owner in owners])
        four = np.column_stack(([owner.lock_rotation_w for owner in owners], locks)) & by_component[:, None]
        after = np.where(four, before, after)
        as_euler = ~by_component & locks.any(axis=1)
        after[as_euler] = orientation.with_locks(before[as_euler], after[as_euler], mode, locks[as_euler])
        return after

    def write(self, values: ChannelValues, owners: Sequence[Any] | None = None) -> None:
        """Write to the owners, or to their copies. None in place of an owner skips it."""
        owners, locations = owners or self.owners, values.locations.tolist()
        for row, matrix in (self._start_inverses | values.inverses).items():
            owners[row].matrix_parent_inverse = as_matrix(matrix)
        for mode, group in self._by_mode.items():
            path = rotation_path(mode)
            for row, rotation in zip(group, values.rotations[mode].tolist(), strict=True):
                if (owner := owners[row]) is not None:
                    owner.location = locations[row]
                    setattr(owner, path, rotation)
