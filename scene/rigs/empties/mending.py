"""Keeping a hinge of empties sound through ordinary work.

Apply rewrites the channels of an object's children, and of an empty keeps nothing. Deleting an empty drops its children
elsewhere. So each hinge's last sound state is remembered, in numbers alone.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
from bpy.types import Object
from mathutils import Matrix

from ....core import Axis
from ....core.arrays import Floats, cross, inverse, norm, transform, unit
from ....core.rotation import rotation_matrix
from ...blocks.arrays import as_matrix, floats
from ...blocks.checks import is_flat
from ...transforms.channels import shear_of
from ...transforms.parents import lineage
from ..carriers import carrier_of, hang, space_of
from .building import mount_of

_CHANNELS = ("location", "rotation_euler", "scale", "delta_location", "delta_rotation_euler", "delta_scale")


class State(NamedTuple):
    """Copies, in mathutils because every hinge that moves is remembered anew on every frame."""

    angle: float
    shut: Matrix  # the mount in world space
    turned: Matrix  # the hinge in world space
    mount_basis: Matrix
    mount_channels: list[Any]
    mount_inverse: Matrix
    # By `session_uid`:
    part_inverses: dict[int, Matrix]
    part_corners: dict[int, tuple[Any, Matrix, Matrix]]  # two vertices, and the part in world space and its own


# By the hinge's `session_uid`.
remembered: dict[int, State] = {}
# Blender stores the undo step of an Apply before it is mended here, so undo and redo bring the damage back.
mended: dict[tuple[int, bytes], State] = {}


def is_same(a: Any, b: Any, within: float = 1e-5) -> bool:
    return bool(np.allclose(a, b, rtol=within, atol=within))


def spin_matrix(angle: float) -> Floats:
    return rotation_matrix(Axis.through((0, 0, 0), (0, 0, 1)), angle)


def is_seated(hinge: Object) -> bool:
    """Whether the angle is all that lies between the hinge and its mount."""
    seat, spin = hinge.matrix_parent_inverse @ hinge.matrix_basis, Matrix.Rotation(hinge.rotation_euler.z, 4, "Z")
    return hinge.rotation_mode == "XYZ" and (seat == spin or is_same(seat, spin))


def made_rigid(matrix: Floats) -> Floats:
    """The frame on the same line that turns things without stretching them."""
    x, _, z = matrix[:3, :3].T
    y = unit(cross(z, x))
    result = matrix.copy()
    result[:3, :3] = np.column_stack((cross(y, unit(z)), y * np.sign(np.linalg.det(matrix)), unit(z))) * norm(z)
    return result


def is_stretched(matrix: Floats) -> bool:
    """Scale along the axis does no harm."""
    x, y, z = matrix[:3, :3].T
    return not is_flat(matrix) and bool(abs(norm(x) / norm(y) - 1) > 1e-4 or shear_of(unit(floats((x, y, z)))) > 1e-4)


def _corners(obj: Any) -> tuple[Any, ...]:
    vertices = obj.data.vertices if obj.type == "MESH" else ()
    return (vertices[0].co[:], vertices[-1].co[:]) if vertices else ()


def _world_by_channels(obj: Object) -> Matrix:
    """Where the object will be once evaluated, if it hangs from plain parents."""
    if obj.parent is None:
        return obj.matrix_basis
    above = _world_by_channels(obj.parent) if obj.parent_type == "OBJECT" else as_matrix(space_of(carrier_of(obj)))
    return above @ obj.matrix_parent_inverse @ obj.matrix_basis


def remember(hinge: Object) -> None:
    mount = mount_of(hinge)
    if mount and is_seated(hinge):
        before = remembered.get(hinge.session_uid)
        matrices = (matrix.copy() for matrix in (mount.matrix_world, hinge.matrix_world, mount.matrix_basis))
        remembered[hinge.session_uid] = State(
            hinge.rotation_euler.z,
            next(matrices),
            next(matrices),
            next(matrices),
            [getattr(mount, name)[:] for name in _CHANNELS],
            mount.matrix_parent_inverse.copy(),
            dict(before.part_inverses) if before else {},
            dict(before.part_corners) if before else {},
        )


def remember_part(part: Object) -> None:
    if state := remembered.get(part.parent.session_uid):
        state.part_inverses[part.session_uid] = part.matrix_parent_inverse.copy()
        state.part_corners[part.session_uid] = _corners(part), part.matrix_world.copy(), part.matrix_basis.copy()


@contextmanager
def rebuilding(hinge: Object) -> Iterator[None]:
    """For moving the mount under the parts on purpose, which would pass for an Apply."""
    remembered.pop(hinge.session_uid, None)
    yield
    remembered.pop(hinge.session_uid, None)


def _damage(hinge: Object, mount: Object) -> tuple[int, bytes]:
    matrices = mount.matrix_basis, *(obj.matrix_parent_inverse for obj in (mount, hinge, *hinge.children))
    return hinge.session_uid, floats(matrices).tobytes()


def recall(hinge: Object) -> None:
    """After an undo or a redo, know again how this very state was mended."""
    if (mount := mount_of(hinge)) and (state := mended.get(_damage(hinge, mount))):
        remembered[hinge.session_uid] = state


def may_be_applied(hinge: Object) -> bool:
    """A quick look, ahead of every update."""
    state, mount = remembered.get(hinge.session_uid), mount_of(hinge)
    if not (state and mount):
        return False
    changed = mount.matrix_basis != state.mount_basis or _has_moved(mount, state) or not is_seated(hinge)
    return changed or any(hinge.location[:]) or bool(state.angle and not hinge.rotation_euler.z)


def _has_moved(mount: Object, state: State) -> bool:
    now = _world_by_channels(mount)
    return any((now[i] - state.shut[i]).length > 1e-5 * (1 + now[i].length) for i in range(3))


def mend_after_apply(hinges: Sequence[Object]) -> None:
    """Outer hinges first, since the mount of an inner one is among their parts."""
    found = [(hinge, _damage(hinge, mount)) for hinge in hinges if (mount := mount_of(hinge))]
    for hinge, damage in sorted(found, key=lambda one: len(lineage(one[0]))):
        _mend(hinge, damage)


def seat(hinge: Any, mount: Object, angle: float) -> None:
    hang(hinge, (mount, "OBJECT", ""), np.eye(4))
    hinge.rotation_mode = "XYZ"
    hinge.location = hinge.delta_location = hinge.delta_rotation_euler = (0, 0, 0)
    hinge.rotation_euler, hinge.scale, hinge.delta_scale = (0, 0, angle), (1, 1, 1), (1, 1, 1)


def _took_in_the_turn(part: Any, state: State) -> bool:
    """Whether the part's mesh or channels have changed by just what keeps it in place."""
    before, now = state.part_corners.get(part.session_uid), _corners(part)
    if not (before and now) or (before[0] == now and before[2] == part.matrix_basis):
        return False
    return is_same(
        transform(floats(_world_by_channels(part)), floats(now)), transform(floats(before[1]), floats(before[0])), 1e-4
    )


def _mend(hinge: Object, damage: tuple[int, bytes]) -> None:
    """If a transform has just been applied to the mount, give the rig back the state that it had.

    This runs before Blender evaluates the result. Apply leaves each child where it was, with its place in the world
    as its channels and a parent inverse that cancels its parent.
    """
    state, mount = remembered[hinge.session_uid], mount_of(hinge)
    was_shut, was_turned = floats(state.shut), floats(state.turned)
    if mount is None or is_flat(was_shut):
        return
    inverses = {
        obj: state.part_inverses[obj.session_uid] for obj in hinge.children if obj.session_uid in state.part_inverses
    }
    rewritten = [obj for obj, matrix in inverses.items() if not is_same(obj.matrix_parent_inverse, matrix)]
    # With an applied parent, a child's place in the world has become its own channels.
    own, at_origin = floats(hinge.matrix_basis), is_same(was_turned[:3, 3], 0.0)
    holds_its_place = (
        is_same(own[:3, 3], was_turned[:3, 3], 1e-4) and abs(unit(own[:3, 2]) @ unit(was_turned[:3, 2])) > 0.9
    )
    off_its_seat = not is_seated(hinge) or (any(hinge.location[:]) and not at_origin)
    was_cleared = not (any(mount.location[:]) and any(mount.rotation_euler[:]) and hinge.rotation_euler.z)
    # A rig whose matrices were all plain shows no trace but in the meshes.
    moved = _has_moved(mount, state) or (state.angle and not hinge.rotation_euler.z)
    in_the_meshes = moved and any(_took_in_the_turn(obj, state) for obj in inverses)
    if not ((rewritten and (was_cleared or off_its_seat)) or (holds_its_place and off_its_seat) or in_the_meshes):
        return
    rewritten = list(inverses) if in_the_meshes else rewritten
    shut = made_rigid(was_shut) if is_stretched(was_shut) else was_shut
    # The mount's channels act in world space if its own parent was applied too, and else where they did before.
    space = floats(_world_by_channels(mount)) @ np.linalg.pinv(floats(mount.matrix_basis))
    parent_applied = not is_same(mount.matrix_parent_inverse, state.mount_inverse) or is_same(space, np.eye(4))
    for name, values in zip(_CHANNELS, state.mount_channels, strict=True):
        setattr(mount, name, values)
    basis = floats(mount.matrix_basis)
    if mount.parent:
        correction = basis @ inverse(basis if parent_applied else was_shut) @ shut @ inverse(basis)
        mount.matrix_parent_inverse = as_matrix(floats(mount.matrix_parent_inverse) @ correction)
    elif not is_same(basis, shut):
        mount.matrix_basis = as_matrix(shut)
    seat(hinge, mount, state.angle)
    turned = shut @ inverse(was_shut) @ was_turned
    for obj, matrix in inverses.items():
        space = np.eye(4) if obj in rewritten else was_turned @ floats(matrix)
        obj.matrix_parent_inverse = as_matrix(inverse(turned) @ space)
    mended[damage] = remembered.pop(hinge.session_uid)
