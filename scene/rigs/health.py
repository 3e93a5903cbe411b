"""What ordinary work does to a hinge of empties, and how to put it right.

Apply rewrites the channels of an object's children, and of an empty keeps nothing. Deleting an empty drops its children
elsewhere. So each hinge's last sound state is remembered, in numbers alone.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any, NamedTuple

import bpy
import numpy as np
from bpy.types import Context, Object
from mathutils import Matrix

from ...core import Axis
from ...core.arrays import Floats, cross, inverse, norm, transform, unit
from ...core.refusal import Refusal
from ...core.rotation import rotation_matrix
from ..blocks.arrays import as_matrix, floats
from ..blocks.checks import invertible_world, is_flat, require_local
from ..blocks.evaluation import is_in_scene
from ..settings import record_of
from ..transforms.channels import shear_of
from ..transforms.parents import lineage
from .empties import (
    NO_CARRIER,
    Carrier,
    carrier_of,
    hang,
    has_role,
    mount_of,
    new_hinge,
    new_mount,
    place_mount,
    space_of,
)
from .hinge import Fault

_CHANNELS = ("location", "rotation_euler", "scale", "delta_location", "delta_rotation_euler", "delta_scale")


class State(NamedTuple):
    """Copies, in mathutils because every hinge that moves is remembered anew on every frame."""

    angle: float
    shut: Matrix  # the mount in world space
    turned: Matrix  # the hinge in world space
    mount_basis: Matrix
    mount_channels: list[Any]
    mount_inverse: Matrix
    # By session number:
    part_inverses: dict[int, Matrix]
    part_corners: dict[int, tuple[Any, Matrix, Matrix]]  # two vertices, and the part in world space and its own


# By the hinge's session number.
remembered: dict[int, State] = {}
# Blender stores the undo step of an Apply before it is mended here, so undo and redo bring the damage back.
mended: dict[tuple[int, bytes], State] = {}


def _same(a: Any, b: Any, within: float = 1e-5) -> bool:
    return bool(np.allclose(a, b, rtol=within, atol=within))


def _spin(angle: float) -> Floats:
    return rotation_matrix(Axis.through((0, 0, 0), (0, 0, 1)), angle)


def _is_seated(hinge: Object) -> bool:
    """Whether the angle is all that lies between the hinge and its mount."""
    seat, spin = hinge.matrix_parent_inverse @ hinge.matrix_basis, Matrix.Rotation(hinge.rotation_euler.z, 4, "Z")
    return hinge.rotation_mode == "XYZ" and (seat == spin or _same(seat, spin))


def _rigid(matrix: Floats) -> Floats:
    """The frame on the same line that turns things without stretching them."""
    x, _, z = matrix[:3, :3].T
    y = unit(cross(z, x))
    result = matrix.copy()
    result[:3, :3] = np.column_stack((cross(y, unit(z)), y * np.sign(np.linalg.det(matrix)), unit(z))) * norm(z)
    return result


def _is_stretched(matrix: Floats) -> bool:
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
    if mount and _is_seated(hinge):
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
    changed = mount.matrix_basis != state.mount_basis or _has_moved(mount, state) or not _is_seated(hinge)
    return changed or any(hinge.location[:]) or bool(state.angle and not hinge.rotation_euler.z)


def _has_moved(mount: Object, state: State) -> bool:
    now = _world_by_channels(mount)
    return any((now[i] - state.shut[i]).length > 1e-5 * (1 + now[i].length) for i in range(3))


def mend_after_apply(hinges: Sequence[Object]) -> None:
    """Outer hinges first, since the mount of an inner one is among their parts."""
    found = [(hinge, _damage(hinge, mount)) for hinge in hinges if (mount := mount_of(hinge))]
    for hinge, damage in sorted(found, key=lambda one: len(lineage(one[0]))):
        _mend(hinge, damage)


def _seat(hinge: Any, mount: Object, angle: float) -> None:
    hang(hinge, (mount, "OBJECT", ""), np.eye(4))
    hinge.rotation_mode = "XYZ"
    hinge.location = hinge.delta_location = hinge.delta_rotation_euler = (0, 0, 0)
    hinge.rotation_euler, hinge.scale, hinge.delta_scale = (0, 0, angle), (1, 1, 1), (1, 1, 1)


def _took_in_the_turn(part: Any, state: State) -> bool:
    """Whether the part's mesh or channels have changed by just what keeps it in place."""
    before, now = state.part_corners.get(part.session_uid), _corners(part)
    if not (before and now) or (before[0] == now and before[2] == part.matrix_basis):
        return False
    return _same(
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
    rewritten = [obj for obj, matrix in inverses.items() if not _same(obj.matrix_parent_inverse, matrix)]
    # With an applied parent, a child's place in the world has become its own channels.
    own, at_origin = floats(hinge.matrix_basis), _same(was_turned[:3, 3], 0.0)
    holds_its_place = (
        _same(own[:3, 3], was_turned[:3, 3], 1e-4) and abs(unit(own[:3, 2]) @ unit(was_turned[:3, 2])) > 0.9
    )
    off_its_seat = not _is_seated(hinge) or (any(hinge.location[:]) and not at_origin)
    was_cleared = not (any(mount.location[:]) and any(mount.rotation_euler[:]) and hinge.rotation_euler.z)
    # A rig whose matrices were all plain shows no trace but in the meshes.
    moved = _has_moved(mount, state) or (state.angle and not hinge.rotation_euler.z)
    in_the_meshes = moved and any(_took_in_the_turn(obj, state) for obj in inverses)
    if not ((rewritten and (was_cleared or off_its_seat)) or (holds_its_place and off_its_seat) or in_the_meshes):
        return
    rewritten = list(inverses) if in_the_meshes else rewritten
    shut = _rigid(was_shut) if _is_stretched(was_shut) else was_shut
    # The mount's channels act in world space if its own parent was applied too, and else where they did before.
    space = floats(_world_by_channels(mount)) @ np.linalg.pinv(floats(mount.matrix_basis))
    parent_applied = not _same(mount.matrix_parent_inverse, state.mount_inverse) or _same(space, np.eye(4))
    for name, values in zip(_CHANNELS, state.mount_channels, strict=True):
        setattr(mount, name, values)
    basis = floats(mount.matrix_basis)
    if mount.parent:
        correction = basis @ inverse(basis if parent_applied else was_shut) @ shut @ inverse(basis)
        mount.matrix_parent_inverse = as_matrix(floats(mount.matrix_parent_inverse) @ correction)
    elif not _same(basis, shut):
        mount.matrix_basis = as_matrix(shut)
    _seat(hinge, mount, state.angle)
    turned = shut @ inverse(was_shut) @ was_turned
    for obj, matrix in inverses.items():
        space = np.eye(4) if obj in rewritten else was_turned @ floats(matrix)
        obj.matrix_parent_inverse = as_matrix(inverse(turned) @ space)
    mended[damage] = remembered.pop(hinge.session_uid)


def _as_first_made(part: Object) -> tuple[Carrier, Floats]:
    """What the part hung from before its hinge, and where that puts the hinge when it is shut."""
    earlier = record_of(part).parentings[-1]
    carrier = (earlier.parent, earlier.parent_type or "OBJECT", earlier.parent_bone)
    space = space_of(carrier) @ floats(earlier.parent_inverse).reshape(4, 4) if earlier.parent else np.eye(4)
    return carrier, space @ np.linalg.pinv(floats(part.matrix_parent_inverse))


def _bare_mounts(context: Context) -> list[Object]:
    carrying = {obj.parent for obj in context.scene.objects}
    return [obj for obj in context.scene.objects if has_role(obj, "MOUNT") and obj not in carrying]


def _bare_mount(context: Context, shut: Floats, part: Object) -> Object | None:
    """The mount that a hinge has left: the one at its place, the one named after it, or the only one."""
    mounts = _bare_mounts(context)
    here = [obj for obj in mounts if _same(obj.matrix_world, shut, 1e-4) or _same(obj.matrix_basis, shut, 1e-4)]
    named = [obj for obj in mounts if record_of(obj).made_as.startswith(f"{part.name.removesuffix(' Hinge')} Hinge")]
    return next(iter(here or named or mounts[: len(mounts) == 1]), None)


def _remount(hinge: Object, context: Context) -> None:
    """Back on the old mount, or on a new one where that was."""
    require_local(hinge)
    state = remembered.get(hinge.session_uid)
    recorded = [obj for obj in hinge.children if record_of(obj).parentings]
    carrier, shut = _as_first_made(recorded[0]) if recorded else (NO_CARRIER, floats(hinge.matrix_world))
    if state:
        shut, angle = floats(state.shut), state.angle
    elif _same(hinge.matrix_basis, _spin(hinge.rotation_euler.z)):
        angle = hinge.rotation_euler.z
    else:
        # It was given a new parent with Keep Transform, so its place is right but its angle is lost.
        shut, angle = floats(hinge.matrix_world), 0.0
    if hinge.parent or (carrier[0] and not is_in_scene(context, carrier[0])):
        carrier = carrier_of(hinge)
    with rebuilding(hinge):
        mount = _bare_mount(context, shut, hinge) or new_mount(
            context, hinge, carrier, _rigid(shut), hinge.empty_display_size
        )
    _seat(hinge, mount, angle)


def _reseat(hinge: Object, context: Context) -> None:
    """Keep the axis and the pose, in a rig that is whole again and does not stretch."""
    mount, parts = mount_of(hinge), hinge.children
    assert mount
    require_local(hinge, mount, *parts)
    turned = invertible_world(hinge)
    between = inverse(invertible_world(mount)) @ turned
    shown = math.atan2(between[1, 0], between[0, 0])
    angle = hinge.rotation_euler.z if _is_seated(hinge) else shown
    shut = turned @ _spin(-shown)
    with rebuilding(hinge):
        if len(mount.children) > 1:
            mount = new_mount(context, hinge, carrier_of(mount), _rigid(shut), hinge.empty_display_size)
        else:
            place_mount(context, mount, _rigid(shut))
    _seat(hinge, mount, angle)
    for obj in parts:
        obj.matrix_parent_inverse = as_matrix(inverse(_rigid(shut)) @ shut @ floats(obj.matrix_parent_inverse))


def fault_of(hinge: Object) -> Fault | None:
    mount = mount_of(hinge)
    if mount is None:
        return Fault("The hinge has lost its mount", partial(_remount, hinge))
    if not _is_seated(hinge):
        return Fault("The hinge is off its mount", partial(_reseat, hinge))
    if _is_stretched(floats(mount.matrix_world)):
        return Fault("Uneven scale warps the hinge", partial(_reseat, hinge))
    if record_of(mount).is_placed and _is_wiped(mount, hinge):
        return Fault("Apply has wiped the hinge's axis", _ask_to_rehang, blocks_rehang=False)
    return None


def _is_wiped(mount: Object, hinge: Object) -> bool:
    """Clear Location takes the parts along with the mount. Apply leaves them, and resets their parent inverses."""
    cleared = not any(mount.location[:]) and not any(mount.rotation_euler[:])
    return cleared and any(_same(obj.matrix_parent_inverse, np.eye(4)) for obj in hinge.children)


def _ask_to_rehang(_context: Context) -> None:
    raise Refusal("The axis was lost when a transform was applied without the add-on: set it again, and press Rehang")


def _has_lost_its_hinge(obj: Object) -> bool:
    """Clear Parent resets the parent inverse, and deleting the parent does not."""
    if obj.parent or not record_of(obj).parentings:
        return False
    if not _same(obj.matrix_parent_inverse, np.eye(4)):
        return True
    # A hinge on the world's Z axis leaves no such trace, but its mount.
    return any(_same(mount.matrix_basis, np.eye(4)) for mount in _bare_mounts(bpy.context))


def _rebuild(part: Object, context: Context) -> None:
    """A new hinge for the part and its fellows, on the old mount if that is still there."""
    carrier, shut = _as_first_made(part)
    parts = [
        obj for obj in context.scene.objects if _has_lost_its_hinge(obj) and _same(_as_first_made(obj)[1], shut, 1e-4)
    ]
    require_local(*parts)
    mount = _bare_mount(context, shut, part)
    length = 24 * mount.empty_display_size if mount else max(part.dimensions[:]) or 1.0
    carrier = carrier if carrier[0] is None or is_in_scene(context, carrier[0]) else NO_CARRIER
    hinge = new_hinge(context, part, mount or new_mount(context, part, carrier, _rigid(shut), length), length)
    for obj in parts:
        hang(obj, (hinge, "OBJECT", ""), floats(obj.matrix_parent_inverse))


def fault_of_part(obj: Object | None) -> Fault | None:
    return Fault("Its hinge was deleted", partial(_rebuild, obj)) if obj and _has_lost_its_hinge(obj) else None
