"""Express a turn in world space as new values of the location and rotation channels. Scale is never written.

An *owner* is an object or a pose bone, as in Blender's constraints. A *space* is the matrix that takes an owner's
channels to world space. In the shapes below, N is the number of owners.
"""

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

# A matrix whose `shear_of` is larger than this is not a rotation. Float32 noise is about 1e-6.
SHEAR_TOLERANCE = 3e-5
# A smaller change of location, in Blender units, is float64 noise and is not written.
_LOCATION_NOISE = 1e-12
# A lock is reported if it changes a rotation by more than this, or a location by more than this fraction of its length.
_LOCK_TOLERANCE = 1e-5


def active_constraints(owner: Any) -> list[Any]:
    """Return the constraints of an object or pose bone that have an effect."""
    return [
        constraint
        for constraint in owner.constraints
        if constraint.enabled and constraint.influence > 0 and constraint.is_valid
    ]


def rotation_path(mode: str) -> str:
    """Return the name of the property that holds the rotation in this rotation mode."""
    return {"QUATERNION": "rotation_quaternion", "AXIS_ANGLE": "rotation_axis_angle"}.get(mode, "rotation_euler")


def _is_euler(mode: str) -> bool:
    # The Euler modes are named by their order, such as "XYZ".
    return len(mode) == 3


def shear_of(linear: Floats) -> Any:
    """Return how far a 3×3 matrix M, or each of a stack, is from orthogonal: the largest entry of |M Mᵀ − I|."""
    return np.abs(linear @ np.swapaxes(linear, -1, -2) - np.eye(3)).max(axis=(-2, -1))


def is_conformal(matrix: Floats) -> bool:
    """Return whether the matrix scales uniformly, so that a rotation in its space is also one in world space."""
    if is_singular(matrix):
        return False
    linear = matrix[:3, :3]
    scale = abs(np.linalg.det(linear)) ** (1 / 3)
    return bool(shear_of(linear / scale) <= SHEAR_TOLERANCE)


@contextmanager
def only_child_of(context: Context, owners: Sequence[Any]) -> Iterator[None]:
    """Disable all constraints but Child Of for a moment, so that the space of the owners' channels can be measured."""
    disabled = [
        constraint for owner in owners for constraint in active_constraints(owner) if constraint.type != "CHILD_OF"
    ]
    try:
        for constraint in disabled:
            constraint.enabled = False
        if disabled:
            context.view_layer.update()
        yield
    finally:
        for constraint in disabled:
            constraint.enabled = True
        if disabled:
            context.view_layer.update()


def _euler_limits(owner: Any) -> Floats:
    """Return the (2, 3) lowest and highest Euler angles that Limit Rotation constraints with Affect Transform allow."""
    limits = np.array([[-np.inf] * 3, [np.inf] * 3])
    for constraint in active_constraints(owner):
        if constraint.type == "LIMIT_ROTATION" and constraint.use_transform_limit and constraint.owner_space == "LOCAL":
            for i, letter in enumerate("xyz"):
                if getattr(constraint, f"use_limit_{letter}"):
                    limits[0, i] = getattr(constraint, f"min_{letter}")
                    limits[1, i] = getattr(constraint, f"max_{letter}")
    return limits


@dataclass(frozen=True)
class ChannelValues:
    """The values to write to the channels of a list of owners."""

    locations: Floats  # (N, 3)
    # For each rotation mode, the rotations of the owners that use it.
    rotations: dict[str, Floats]
    # The indices of the owners that a lock or a limit kept from making the whole turn.
    restricted: tuple[int, ...] = ()
    # New parent inverse matrices, by owner index, where the turn is a shear that the channels cannot store.
    parent_inverses: dict[int, Floats] = field(default_factory=dict)


class Channels:
    """The starting location and rotation of some owners, from which their values after any turn are computed.

    Several methods take `shares`, an (N,) array with the fraction of the turn that each owner makes. None means 1.
    """

    def __init__(
        self, owners: Sequence[Any], spaces: Floats, rotation_spaces: Floats | None = None, *, upright: bool = False
    ) -> None:
        """Read the owners' channels.

        `spaces` is (N, 4, 4). `rotation_spaces` is (N, 3, 3), and is needed only for bones, whose rotation may have
        another space than their location. If `upright`, the owners move round the axis but keep their orientation.
        """
        self.owners = owners
        self._spaces = spaces
        self._upright = upright
        self._rotation_spaces = spaces[:, :3, :3] if rotation_spaces is None else rotation_spaces
        singular = is_singular(spaces) | is_singular(self._rotation_spaces)
        if singular.any():
            raise Refusal(
                '"{name}" has a parent scaled to zero: give that a scale other than 0',
                name=owners[singular.argmax()].name,
            )
        # Filled only for the owners whose parent inverse a turn has to change.
        self._start_parent_inverses: dict[int, Floats] = {}
        self._indices_by_mode: dict[str, list[int]] = {}
        for index, owner in enumerate(owners):
            self._indices_by_mode.setdefault(owner.rotation_mode, []).append(index)
        rotations = {mode: self._read_rotations(mode, rotation_path(mode)) for mode in self._indices_by_mode}
        self.start = ChannelValues(stack_vectors(owner.location for owner in owners), rotations)
        self.location_locks: Bools = stack_vectors(owner.lock_location for owner in owners) > 0
        self._rotation_locks: Bools = stack_vectors(owner.lock_rotation for owner in owners) > 0

        self._delta_locations = np.zeros((len(owners), 3))
        self._delta_quaternions = np.tile((1.0, 0, 0, 0), (len(owners), 1))
        if isinstance(owners[0], Object):
            self._read_deltas()
        origins = self.start.locations + self._delta_locations
        self.origins_world = np.einsum("nij,nj->ni", spaces[:, :3, :3], origins) + spaces[:, :3, 3]
        require_finite_selection(self.origins_world, self._delta_quaternions, *rotations.values())

    def _read_rotations(self, mode: str, path: str) -> Floats:
        """Return a rotation property of the owners that use this rotation mode."""
        width = 3 if _is_euler(mode) else 4
        return stack_vectors((getattr(self.owners[index], path) for index in self._indices_by_mode[mode]), width)

    def _read_deltas(self) -> None:
        """Read the delta transforms, which objects have and bones do not. Axis Angle has no delta rotation."""
        self._delta_locations = stack_vectors(owner.delta_location for owner in self.owners)
        for mode, indices in self._indices_by_mode.items():
            if mode == "QUATERNION":
                self._delta_quaternions[indices] = unit(self._read_rotations(mode, "delta_rotation_quaternion"))
            elif _is_euler(mode):
                eulers = self._read_rotations(mode, "delta_rotation_euler")
                self._delta_quaternions[indices] = orientation.from_euler(eulers, mode)

    def world_matrices(self) -> Floats:
        """Return the (N, 4, 4) world matrices that the objects' present channels give, ignoring constraints."""
        spaces = self._spaces.copy()
        for index, start in self._start_parent_inverses.items():
            spaces[index] = spaces[index] @ inverse(start) @ floats(self.owners[index].matrix_parent_inverse)
        return spaces @ floats([owner.matrix_basis for owner in self.owners])

    def shear(self, turn: Turn, shares: Floats | None = None) -> Any:
        """Return, for each owner, how far the turn is from a rotation in that owner's space."""
        if self._upright:
            return np.zeros(len(self.owners))
        # Each space has three basis vectors to rotate.
        angles = turn.angle if shares is None else np.repeat(turn.angle * shares, 3)
        basis_vectors = np.swapaxes(self._rotation_spaces, 1, 2)
        turned = rotate(basis_vectors.reshape(-1, 3), Axis.through((0, 0, 0), turn.axis.direction), angles)
        return shear_of(turned.reshape(basis_vectors.shape) @ inverse(basis_vectors))

    def solve(self, turn: Turn, shares: Floats | None = None) -> ChannelValues:
        """Return the channel values after the turn, ignoring locks and shear."""
        offsets_world = turn.move(self.origins_world, np.eye(4), shares) - self._spaces[:, :3, 3]
        locations = np.einsum("nij,nj->ni", inverse(self._spaces[:, :3, :3]), offsets_world) - self._delta_locations
        unchanged = np.abs(locations - self.start.locations) < _LOCATION_NOISE
        locations = np.where(unchanged, self.start.locations, locations)
        if self._upright:
            return ChannelValues(locations, self.start.rotations)

        # Blender applies the delta rotation after the channel's, so it is part of the channel's space.
        axes_in_space = unit(inverse(self._rotation_spaces) @ turn.axis.direction)
        axes = orientation.rotate_by_inverse(self._delta_quaternions, axes_in_space)
        # A mirrored space reverses the direction of rotation.
        angles = turn.angle * np.sign(np.linalg.det(self._rotation_spaces))
        if shares is not None:
            angles = angles * shares
        rotations = {
            mode: orientation.turn_rotation_values(self.start.rotations[mode], mode, axes[indices], angles[indices])
            for mode, indices in self._indices_by_mode.items()
        }
        return ChannelValues(locations, rotations)

    def solve_with_locks(self, turn: Turn, shares: Floats | None = None) -> ChannelValues:
        """Return the values after the turn, respecting locks and limits. Refuse a shear that cannot be stored."""
        sheared = self.shear(turn, shares) > SHEAR_TOLERANCE
        parent_inverses = {}
        if sheared.any():
            if shares is None:
                shares = np.ones(len(self.owners))
            for index in np.flatnonzero(sheared).tolist():
                parent_inverses[index] = self._turned_parent_inverse(index, turn.scaled(float(shares[index])))
            # The parent inverse makes the whole turn, so the channels of those owners stay as they are.
            shares = np.where(sheared, 0.0, shares)

        unlocked = self.solve(turn, shares)
        locations = np.where(self.location_locks, self.start.locations, unlocked.locations)
        restricted = norm(locations - unlocked.locations) > _LOCK_TOLERANCE * np.maximum(1, norm(locations))
        rotations = {}
        for mode, indices in self._indices_by_mode.items():
            rotations[mode] = self._apply_rotation_locks(mode, unlocked.rotations[mode].copy())
            restricted[indices] |= norm(rotations[mode] - unlocked.rotations[mode]) > _LOCK_TOLERANCE
        return ChannelValues(locations, rotations, tuple(np.flatnonzero(restricted).tolist()), parent_inverses)

    def _turned_parent_inverse(self, index: int, turn: Turn) -> Floats:
        """Return the parent inverse that makes the turn.

        Under a parent with non-uniform scale a turn is a shear, which only that matrix can store.
        """
        owner = self.owners[index]
        locked = self.location_locks[index].any() or self._rotation_locks[index].any()
        if locked or not (isinstance(owner, Object) and owner.parent):
            raise Refusal(
                '"{name}" would be sheared by its unevenly scaled parent: apply that parent\'s scale', name=owner.name
            )
        if index not in self._start_parent_inverses:
            self._start_parent_inverses[index] = floats(owner.matrix_parent_inverse)
        return self._start_parent_inverses[index] @ turn.local_matrix(self._spaces[index])

    def _apply_rotation_locks(self, mode: str, after: Floats) -> Floats:
        """Return the rotations of one mode with locks and limits applied. This may overwrite `after`."""
        indices = self._indices_by_mode[mode]
        owners = [self.owners[index] for index in indices]
        before = self.start.rotations[mode]
        xyz_locks = self._rotation_locks[indices]
        if _is_euler(mode):
            for row, owner in enumerate(owners):
                if owner.constraints:
                    after[row] = np.clip(after[row], *_euler_limits(owner))
            return np.where(xyz_locks, before, after)

        # With 4D locks, each of the four components is locked by itself. Without them, the locks mean Euler angles.
        has_4d_locks = np.array([owner.lock_rotations_4d for owner in owners])
        wxyz_locks = np.column_stack(([owner.lock_rotation_w for owner in owners], xyz_locks))
        after = np.where(wxyz_locks & has_4d_locks[:, None], before, after)
        as_euler = ~has_4d_locks & xyz_locks.any(axis=1)
        after[as_euler] = orientation.with_locks(before[as_euler], after[as_euler], mode, xyz_locks[as_euler])
        return after

    def write(self, values: ChannelValues, owners: Sequence[Any] | None = None) -> None:
        """Write the values to the owners, or to the copies of them given in `owners`, where None skips one."""
        owners = owners or self.owners
        locations = values.locations.tolist()
        # A parent inverse that only an earlier turn changed goes back to its starting value.
        for index, matrix in (self._start_parent_inverses | values.parent_inverses).items():
            owners[index].matrix_parent_inverse = as_matrix(matrix)
        for mode, indices in self._indices_by_mode.items():
            path = rotation_path(mode)
            for index, rotation in zip(indices, values.rotations[mode].tolist(), strict=True):
                owner = owners[index]
                if owner is not None:
                    owner.location = locations[index]
                    setattr(owner, path, rotation)
