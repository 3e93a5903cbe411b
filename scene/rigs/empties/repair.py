"""What can be wrong with a hinge of empties, and what Repair does about it."""

import math
from functools import partial

import bpy
import numpy as np
from bpy.types import Context, Object

from ....core.arrays import Floats, inverse
from ....core.refusal import Refusal
from ...blocks.arrays import as_matrix, floats
from ...blocks.checks import invertible_world, require_local
from ...blocks.evaluation import is_in_scene
from ...settings import record_of
from ..base.joint import Fault
from ..base.limits import is_slider, value_of
from ..base.parenting import NO_CARRIER, Carrier, carrier_of, hang, space_of
from ..upkeep.after_apply import remembered
from .apply_markers import broken_seals, seal
from .building import NOUNS, has_role, mount_of, new_hinge, new_mount, place_mount, stem_of
from .seating import is_same, is_seated, is_stretched, made_rigid, moved_by, seat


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
    here = [obj for obj in mounts if is_same(obj.matrix_world, shut, 1e-4) or is_same(obj.matrix_basis, shut, 1e-4)]
    stems = tuple(f"{stem_of(part)} {noun}" for noun in NOUNS)
    named = [obj for obj in mounts if record_of(obj).made_as.startswith(stems)]
    return next(iter(here or named or mounts[: len(mounts) == 1]), None)


def _remount(hinge: Object, context: Context) -> None:
    """Back on the old mount, or on a new one where that was."""
    require_local(hinge)
    state = remembered.get(hinge.session_uid)
    recorded = [obj for obj in hinge.children if record_of(obj).parentings]
    carrier, shut = _as_first_made(recorded[0]) if recorded else (NO_CARRIER, floats(hinge.matrix_world))
    if state:
        shut, value = floats(state.shut), state.value
    elif is_same(hinge.matrix_basis, moved_by(hinge, value_of(hinge))):
        value = value_of(hinge)
    else:
        # It was given a new parent with Keep Transform, so its place is right but its value is lost.
        shut, value = floats(hinge.matrix_world), 0.0
    if hinge.parent or (carrier[0] and not is_in_scene(context, carrier[0])):
        carrier = carrier_of(hinge)
    mount = _bare_mount(context, shut, hinge)
    mount = mount or new_mount(context, hinge, carrier, made_rigid(shut), hinge.empty_display_size)
    seat(hinge, mount, value)


def reseat(hinge: Object, context: Context) -> None:
    """Keep the axis and the pose, in a rig that is whole again and does not stretch."""
    mount, parts = mount_of(hinge), hinge.children
    assert mount
    require_local(hinge, mount, *parts)
    turned = invertible_world(hinge)
    between = inverse(invertible_world(mount)) @ turned
    shown = float(between[2, 3]) if is_slider(hinge) else math.atan2(between[1, 0], between[0, 0])
    value = value_of(hinge) if is_seated(hinge) else shown
    shut = turned @ moved_by(hinge, -shown)
    if len(mount.children) > 1:
        mount = new_mount(context, hinge, carrier_of(mount), made_rigid(shut), hinge.empty_display_size)
    else:
        place_mount(context, mount, made_rigid(shut))
    seat(hinge, mount, value)
    for obj in parts:
        obj.matrix_parent_inverse = as_matrix(inverse(made_rigid(shut)) @ shut @ floats(obj.matrix_parent_inverse))


def fault_of(hinge: Object) -> Fault | None:
    mount = mount_of(hinge)
    if mount is None:
        return Fault("The hinge has lost its mount", partial(_remount, hinge))
    if is_wiped(hinge, mount):
        return Fault("Apply has wiped the hinge's axis", _ask_to_rehang, blocks_rehang=False)
    if not is_seated(hinge):
        return Fault("The hinge is off its mount", partial(reseat, hinge))
    if not is_slider(hinge) and is_stretched(floats(mount.matrix_world)):
        return Fault("Uneven scale warps the hinge", partial(reseat, hinge))
    return None


def is_wiped(hinge: Object, mount: Object) -> bool:
    """Applied to the mount alone, a transform lives on in the hinge. Applied to both, it is gone."""
    return bool((record_of(mount).is_placed or mount.parent) and broken_seals(mount) & broken_seals(hinge))


def renew_seals(hinge: Object, mount: Object) -> None:
    """For a rig of an earlier release, or one that Apply has touched and not harmed. A wiped one keeps its evidence."""
    if hinge.library or mount.library or hinge.override_library or not is_seated(hinge) or is_wiped(hinge, mount):
        return
    unsealed = [obj for obj in (mount, hinge) if broken_seals(obj) or not record_of(obj).is_sealed]
    # Clear Location takes the parts along with the mount. Apply leaves them, and resets their parent inverses.
    cleared = unsealed and record_of(mount).is_placed and not any(mount.location[:] + mount.rotation_euler[:])
    was_wiped = cleared and any(is_same(obj.matrix_parent_inverse, np.eye(4)) for obj in hinge.children)
    for obj in unsealed:
        if was_wiped:
            record_of(obj).is_sealed = True
        else:
            seal(obj)


def _ask_to_rehang(_context: Context) -> None:
    raise Refusal("The axis was lost when a transform was applied: set it again, and press Rehang")


def _has_lost_its_hinge(obj: Object) -> bool:
    """Clear Parent resets the parent inverse, and deleting the parent does not."""
    if obj.parent or not record_of(obj).parentings:
        return False
    if not is_same(obj.matrix_parent_inverse, np.eye(4)):
        return True
    # A hinge on the world's Z axis leaves no such trace, but its mount.
    return any(is_same(mount.matrix_basis, np.eye(4)) for mount in _bare_mounts(bpy.context))


def _rebuild(part: Object, context: Context) -> None:
    """A new hinge for the part and its fellows, on the old mount if that is still there."""
    carrier, shut = _as_first_made(part)
    parts = [
        obj for obj in context.scene.objects if _has_lost_its_hinge(obj) and is_same(_as_first_made(obj)[1], shut, 1e-4)
    ]
    require_local(*parts)
    mount = _bare_mount(context, shut, part)
    length = 24 * mount.empty_display_size if mount else max(part.dimensions[:]) or 1.0
    carrier = carrier if carrier[0] is None or is_in_scene(context, carrier[0]) else NO_CARRIER
    slides = record_of(part).parentings[-1].was_slider
    mount = mount or new_mount(context, part, carrier, made_rigid(shut), length, slides=slides)
    hinge = new_hinge(context, part, mount, length, slides=slides)
    for obj in parts:
        hang(obj, (hinge, "OBJECT", ""), floats(obj.matrix_parent_inverse))


def fault_of_part(obj: Object | None) -> Fault | None:
    return Fault("Its hinge was deleted", partial(_rebuild, obj)) if obj and _has_lost_its_hinge(obj) else None
