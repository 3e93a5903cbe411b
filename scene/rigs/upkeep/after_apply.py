"""Giving a hinge of empties its axis and its angle back after Apply.

Apply keeps nothing of an empty's transform, and rewrites the channels and the parent inverse of each child. So the last
sound state of each hinge is remembered, in numbers alone. There is one rule: each part stays exactly where Apply left
it. Where a plan cannot be shown to keep that rule, nothing is written, and the hinge shows its fault.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import bpy
import numpy as np
from bpy.types import Object
from mathutils import Euler, Matrix

from ....core.arrays import Floats, inverse
from ...blocks.arrays import as_matrix, floats
from ...blocks.checks import is_singular
from ...transforms.channels import active_constraints
from ..base.limits import driver_of, is_slider, limits_and_stop, span_of, value_of
from ..empties.apply_markers import broken_seals
from ..empties.building import has_role, mount_of
from ..empties.seating import channels_at, is_same, is_seated, is_stretched, made_rigid, moved_by
from .journal import Edit, Pose, pose_of

_IDENTITY = Matrix.Identity(4)
# How far float32 may leave a matrix that has been inverted and multiplied again, relative to its numbers.
_ROUND_TRIP = 1e-4


class State(NamedTuple):
    """Copies, in mathutils because every hinge that moves is remembered anew on every frame."""

    value: float
    shut: Matrix  # the mount in world space
    mount_basis: Matrix
    mount_euler: Euler


# By `session_uid`: the state of each hinge, and the parent inverse of each of their parts.
remembered: dict[int, State] = {}
part_inverses: dict[int, Matrix] = {}


def _is_tidy(hinge: Any) -> bool:
    x, y, z = hinge.location
    return hinge.matrix_parent_inverse == _IDENTITY and not (x or y or (z and not is_slider(hinge)))


def looks_untouched(hinge: Any, mount: Any) -> bool:
    """A quick look at each hinge that has moved."""
    return _is_tidy(hinge) and not broken_seals(hinge) and mount.delta_rotation_quaternion.w != 1


def remember(hinge: Any, mount: Any) -> None:
    remembered[hinge.session_uid] = State(
        value_of(hinge), mount.matrix_world.copy(), mount.matrix_basis, mount.rotation_euler.copy()
    )


def is_sound(hinge: Object) -> bool:
    return is_seated(hinge) and not broken_seals(hinge)


def _shown(hinge: Object, state: State) -> Floats:
    """The hinge as it stood on its mount, within its limits."""
    low, high = span_of(hinge)
    return moved_by(hinge, min(max(state.value, low), high))


def _agree(a: Floats, b: Floats) -> bool:
    return bool(np.abs(a - b).max() <= _ROUND_TRIP * max(1.0, float(np.abs(b).max())))


def _cancels(child: Object, parent: Object) -> bool:
    """Whether the parent inverse undoes the parent's place. Limits of an outer hinge may have thrown both since."""
    inverse_of_parent = floats(child.matrix_parent_inverse)
    if _agree(floats(parent.matrix_world) @ inverse_of_parent, np.eye(4)):
        return True
    return _agree(floats(parent.matrix_basis) @ inverse_of_parent, np.eye(4))


def _was_applied(mount: Any, hinge: Any, state: State) -> bool:
    """Apply gives each child a parent inverse that cancels its parent, and its place in the world as its channels."""
    if broken_seals(hinge):
        return True
    if _is_tidy(hinge) and not broken_seals(mount):
        return False
    place = (floats(state.shut) @ _shown(hinge, state))[:3, 3]
    # A driver has put a slider's travel back already.
    told = 2 if is_slider(hinge) and driver_of(hinge) else 3
    return _agree(floats(hinge.location)[:told], place[:told]) and _cancels(hinge, mount)


def _is_plain(mount: Object, hinges: Sequence[Object], children: Iterable[Object]) -> bool:
    """Whether parents and channels alone place all of these, and all can be written."""
    others = [c for hinge in hinges for c in active_constraints(hinge) if c not in limits_and_stop(hinge)]
    if others or active_constraints(mount) or any(obj.parent_type != "OBJECT" for obj in children):
        return False
    return not any(obj.library or obj.override_library for obj in (mount, *children))


def _space_left(part: Object, hinge: Object, state: State, mount_world: Floats) -> Floats:
    """The space that Apply has left the part's channels in."""
    own = floats(part.matrix_parent_inverse)
    if np.isinf(span_of(hinge)).all() and not driver_of(hinge):
        return mount_world @ floats(hinge.matrix_parent_inverse) @ floats(hinge.matrix_basis) @ own
    # Limits and a driver take a rewritten channel for the value, and throw the part to where it never was.
    earlier = part_inverses.get(part.session_uid)
    if broken_seals(hinge) or (earlier is not None and earlier != part.matrix_parent_inverse):
        return np.eye(4)
    return floats(state.shut) @ _shown(hinge, state) @ own


def _mount_pose(mount: Any, state: State, shut: Floats, parent_world: Floats) -> tuple[Pose, Floats]:
    """The mount with the channels that it had, as they may be keyed, and where that puts it."""
    was = pose_of(mount)
    basis = state.mount_basis if mount.parent or is_same(state.mount_basis, shut) else as_matrix(shut)
    location, rotation, scale = basis.decompose()
    order = state.mount_euler.order
    euler = state.mount_euler if is_same(state.mount_euler.to_matrix(), rotation.to_matrix()) else None
    euler = euler or rotation.to_euler(order, state.mount_euler)
    world = floats(Matrix.LocRotScale(location[:], euler, scale[:]))
    parent_inverse = inverse(parent_world) @ shut @ inverse(world) if mount.parent else floats(was.parent_inverse)
    pose = Pose.sealed(parent_inverse, order, location[:], euler[:], scale[:])
    return pose, parent_world @ floats(pose.parent_inverse) @ world if mount.parent else world


@dataclass
class _Planned:
    """What the plans for outer mounts will do to the objects below them."""

    worlds: dict[Object, Floats] = field(default_factory=dict)  # of mounts and hinges
    corrections: dict[Object, Floats] = field(default_factory=dict)  # to a part and all below it, in world space

    def corrected(self, obj: Any) -> Floats:
        carrier = obj
        while carrier and carrier not in self.corrections:
            carrier = carrier.parent
        return self.corrections.get(carrier, np.eye(4)) @ floats(obj.matrix_world)


def _plan(mount: Any, children: dict[Object, list[Object]], planned: _Planned) -> list[Edit]:
    hinges = [obj for obj in children[mount] if has_role(obj, "HINGE")]
    states = [remembered.get(hinge.session_uid) for hinge in hinges]
    known = [(hinge, state) for hinge, state in zip(hinges, states, strict=True) if state]
    below = [*children[mount], *(part for hinge in hinges for part in children[hinge])]
    if not known or len(known) < len(hinges) or not _is_plain(mount, hinges, below):
        return []
    mount_world, was_shut = planned.corrected(mount), floats(known[0][1].shut)
    own = floats(mount.matrix_parent_inverse) @ floats(mount.matrix_basis)
    matrices = mount_world, was_shut, own
    if is_singular(np.array(matrices)).any() or not any(_was_applied(mount, *one) for one in known):
        return []

    shut = made_rigid(was_shut) if is_stretched(was_shut) and not all(map(is_slider, hinges)) else was_shut
    parent_world = planned.worlds.get(mount.parent, mount_world @ inverse(own))
    pose, placed = _mount_pose(mount, known[0][1], shut, parent_world)
    poses = {mount: pose}
    # For each child that is no hinge: where its parent will be, and the space that it must keep.
    spaces: dict[Any, tuple[Floats, Floats]] = {}
    spaces |= {obj: (placed, mount_world @ floats(obj.matrix_parent_inverse)) for obj in children[mount]}
    for hinge, state in known:
        del spaces[hinge]
        poses[hinge] = Pose.sealed(np.eye(4), "XYZ", *channels_at(hinge, state.value))
        turned = placed @ _shown(hinge, state)
        spaces |= {part: (turned, _space_left(part, hinge, state, mount_world)) for part in children[hinge]}
    for obj, (parent, space) in spaces.items():
        poses[obj] = pose_of(obj).with_parent_inverse(inverse(parent) @ space)
    kept = (_agree(parent @ floats(poses[obj].parent_inverse), space) for obj, (parent, space) in spaces.items())
    if not (_agree(placed, shut) and all(kept)):
        return []
    for obj, (parent, space) in spaces.items():
        evaluated = floats(obj.parent.matrix_world) @ floats(obj.matrix_parent_inverse)
        planned.worlds[obj.parent], planned.corrections[obj] = parent, space @ np.linalg.pinv(evaluated)
    return [Edit(obj.session_uid, pose_of(obj), pose) for obj, pose in poses.items()]


def _depth(obj: Any) -> int:
    return 1 + _depth(obj.parent) if obj.parent else 0


def plans_for(hinges: Iterable[Object]) -> list[list[Edit]]:
    """For each mount that can be mended, what to write. The hinges must have just been evaluated."""
    suspects = ((hinge, mount_of(hinge), remembered.get(hinge.session_uid)) for hinge in hinges)
    mounts = {mount for hinge, mount, state in suspects if mount and state and _was_applied(mount, hinge, state)}
    if not mounts:
        return []
    # `Object.children` would walk the whole file each time.
    children: dict[Object, list[Object]] = defaultdict(list)
    for obj in bpy.data.objects:
        if obj.parent:
            children[obj.parent].append(obj)
    planned = _Planned()
    return list(filter(None, (_plan(mount, children, planned) for mount in sorted(mounts, key=_depth))))
