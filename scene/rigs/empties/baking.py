"""Replacing a hinge of empties by keys on its parts."""

from collections.abc import Sequence
from typing import Any

import bpy
import numpy as np
from bpy.types import Collection, Context, Object, Scene

from ....core.arrays import Floats, inverse, unit
from ....core.refusal import Refusal, Text
from ....core.steps import Steps
from ...blocks.arrays import floats
from ...blocks.checks import is_flat, require_local
from ...blocks.evaluation import refresh
from ...blocks.linking import select_only
from ...transforms.channels import SHEAR, active_constraints, shear_of
from ...transforms.keys import key_frames, remove_curves, require_keyable
from ..carriers import NO_CARRIER, space_of
from ..sampling import continuous_quaternions, sampled
from .building import rig_of, unhang, way_back

_CHANNELS = ("location", "rotation_", "scale")


def _scales(bases: Floats, obj: Object) -> Floats:
    """The scale on each frame, with the signs that the object has, if those suit."""
    signs = np.where(floats(obj.scale) * floats(obj.delta_scale) < 0, -1.0, 1.0) * np.ones((len(bases), 1))
    signs[:, 0] *= np.sign(np.linalg.det(bases)) * signs.prod(axis=1)
    return np.linalg.norm(bases[:, :3, :3], axis=1) * signs


def _is_sheared(matrices: Floats) -> bool:
    return bool(shear_of(unit(matrices[:, :3, :3].swapaxes(1, 2))).max() > 10 * SHEAR)


def _key(obj: Any, frames: Sequence[int], bases: Floats) -> None:
    scales = _scales(bases, obj)
    remove_curves(obj, lambda path: path.removeprefix("delta_").startswith(_CHANNELS))
    obj.rotation_mode, obj.scale = "QUATERNION", scales[0]
    obj.delta_location, obj.delta_rotation_quaternion, obj.delta_scale = (0, 0, 0), (1, 0, 0, 0), (1, 1, 1)
    key_frames(obj, "location", frames, bases[:, :3, 3])
    key_frames(obj, "rotation_quaternion", frames, continuous_quaternions(bases[:, :3, :3] / scales[:, None]))
    # A scale in the NLA would otherwise show through.
    if obj.animation_data.nla_tracks or not np.allclose(scales, scales[0], rtol=1e-5):
        key_frames(obj, "scale", frames, scales)


def _is_read_elsewhere(rig: Sequence[Object]) -> bool:
    """Whether a driver or a constraint of something else, such as a geared wheel, needs the rig."""
    users = bpy.data.user_map(subset=rig)
    others = {user for obj in rig for user in users[obj] if not isinstance(user, Collection | Scene)}
    return bool(others - set(rig))


def bake(context: Context, hinge: Object, frames: Sequence[int]) -> Steps[list[str]]:
    rig, parts = rig_of(hinge), list(hinge.children)
    require_local(*rig, *parts)
    for obj in parts:
        require_keyable(obj)
        if constraints := active_constraints(obj):
            raise Refusal(
                'The constraint "{name}" would move "{other_name}" twice: apply or disable it',
                name=constraints[0].name,
                other_name=obj.name,
            )
    carriers = [way_back(context, obj, rig[-1])[0] for obj in parts]

    def places() -> list[Floats]:
        refresh(context, parts)
        return [*(floats(obj.matrix_world) for obj in parts), *map(space_of, carriers)]

    worlds, spaces = np.split((yield from sampled(context, frames, places)).swapaxes(0, 1), 2)
    warnings, bases = [], []
    for row, obj in enumerate(parts):
        if is_flat(worlds[row]).any() or is_flat(spaces[row]).any():
            raise Refusal('"{name}" or its parent is scaled to zero on some frame: bake other frames', name=obj.name)
        bases.append(inverse(spaces[row]) @ worlds[row])
        if _is_sheared(bases[-1]) and not _is_sheared(worlds[row]):
            warnings.append(
                Text('"{name}" no longer has a parent, since keys cannot undo its uneven scale', name=obj.name)
            )
            carriers[row], bases[-1] = NO_CARRIER, worlds[row]
        elif _is_sheared(bases[-1]):
            raise Refusal('"{name}" is sheared, which keys cannot hold: apply the scale of its parent', name=obj.name)

    unhang(context, hinge, [(carrier, np.eye(4)) for carrier in carriers])
    for obj, basis in zip(parts, bases, strict=True):
        _key(obj, frames, basis)
    if _is_read_elsewhere(rig):
        warnings.append(Text('"{name}" stays, because something else follows it', name=hinge.name))
    else:
        bpy.data.batch_remove(rig)
    context.scene.frame_set(context.scene.frame_current)
    select_only(context, parts)
    return warnings
