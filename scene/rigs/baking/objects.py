"""Baking hinges of empties into keys on their parts.

Exporters sample whole frames and join them by straight lines, so a part stays on its hinge between frames only if its
origin is on the axis. Where it would sag, the origin is moved there. What cannot take a new origin, and a hinge that
rides on this one, hangs from a part that can, or failing that from a plain empty on the axis.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import bpy
import numpy as np
from bpy.types import Context, Object

from ....core import Axis
from ....core.arrays import Floats, dot, inverse, norm, transform, unit
from ....core.axis import basis_along, project_onto_axis, radial_vectors
from ....core.refusal import Refusal, Text
from ...blocks.arrays import as_matrix, floats
from ...blocks.checks import is_singular, require_local
from ...blocks.evaluation import update_transforms
from ...blocks.linking import collections_for, new_empty
from ...origins.compensation import compensate_origin_change
from ...origins.dependents import require_movable_origin
from ...origins.on_axis import bounds_centre
from ...transforms.channels import SHEAR_TOLERANCE, active_constraints, is_conformal, shear_of
from ...transforms.keys import fcurves_of, is_transform_path, require_keyable, with_driver_sources
from ...transforms.parents import ancestors_of
from ..base.parenting import NO_CARRIER, Carrier, carrier_of, hang, space_of
from ..empties.building import rig_of, stem_of, unhang, way_back
from ..empties.object_joint import ObjectJoint
from .clips import Clip, clips_of
from .recording import LONGEST_STEP, Take
from .writing import Channel, Keys, Target

Takes = Mapping[Clip | None, Take]
# In metres: how far a part may leave its hinge between two frames.
_MOST_SAG = 2e-4
# Scales that float32 leaves this near to each other are one, and need no keys.
_SAME_SCALE = 1e-5
# The cosine within which a direction is that of an axis of coordinates.
_SQUARE = 1 - 1e-6


@dataclass(eq=False)
class _Keyed:
    """A part, or an empty that stands in for a hinge."""

    obj: Any  # the hinge, until that empty is made
    hinge: Object
    carrier: "Carrier | _Keyed"
    old_from_new: Floats = field(default_factory=lambda: np.eye(4))
    bases: dict[Clip | None, Floats] = field(default_factory=dict)


def _scales(bases: Floats, obj: Object) -> Floats:
    """The scale on each frame, with the signs that the object has, if those suit."""
    signs = np.where(floats(obj.scale) * floats(obj.delta_scale) < 0, -1.0, 1.0) * np.ones((len(bases), 1))
    signs[:, 0] *= np.sign(np.linalg.det(bases)) * signs.prod(axis=1)
    return np.linalg.norm(bases[:, :3, :3], axis=1) * signs


def _is_sheared(matrices: Sequence[Floats]) -> bool:
    return bool(shear_of(unit(np.concatenate(matrices)[:, :3, :3].swapaxes(1, 2))).max() > 10 * SHEAR_TOLERANCE)


def _continuous_quaternions(rotations: Floats) -> Floats:
    """Of (N, 3, 3) rotations, each on the side of the one before, so that nothing spins back between keys."""
    quaternions = floats([as_matrix(rotation).to_quaternion() for rotation in rotations])
    flips = np.cumsum(dot(quaternions[1:], quaternions[:-1]) < 0, dtype=np.intp) % 2
    quaternions[1:] *= 1 - 2 * flips[:, None]
    return quaternions


def _keys(obj: Object, take: Take, bases: Floats, *, rest: Floats, with_scale: bool) -> Keys:
    """The quaternions start on the side of `rest`, so that clips blend into each other the short way."""
    scales = _scales(bases, obj)
    quaternions = _continuous_quaternions(bases[:, :3, :3] / scales[:, None])
    quaternions *= math.copysign(1, quaternions[0] @ rest)
    turned = np.cumsum([0, *2 * np.arccos(np.minimum(dot(quaternions[1:], quaternions[:-1]), 1))], dtype=np.float64)
    rows = take.is_frame | (np.diff(turned[take.is_frame]).max(initial=0) > LONGEST_STEP)
    columns = {"location": bases[:, :3, 3], "rotation_quaternion": quaternions} | (
        {"scale": scales} if with_scale else {}
    )
    return Keys(take.times[rows], [Channel(obj, path, values[rows]) for path, values in columns.items()])


def _moves_by_itself(obj: Object) -> bool:
    return any(is_transform_path(curve.data_path) for curve in fcurves_of(obj))


class ObjectBake:
    def __init__(self, context: Context, hinges: Sequence[ObjectJoint]) -> None:
        # Those that carry others come first.
        self.hinges = sorted(hinges, key=lambda one: len(ancestors_of(one.owner)))
        self.rigs = {one.owner: rig_of(one.owner) for one in self.hinges}
        in_rigs = {obj for rig in self.rigs.values() for obj in rig}
        self._children = {hinge: hinge.children for hinge in self.rigs}
        self._parts = {hinge: [obj for obj in own if obj not in in_rigs] for hinge, own in self._children.items()}
        self._ways: dict[Object, Carrier] = {}
        self._clips: dict[Object, list[Clip]] = {}
        for hinge, rig in self.rigs.items():
            require_local(*rig, *self._children[hinge])
            self._clips[hinge] = [clip for source in with_driver_sources(rig) for clip in clips_of(source, bool)]
            self._ways[hinge] = carrier_of(rig[-1])
            for obj in self._parts[hinge]:
                self._admit(context, obj, hinge)
        self.sources = with_driver_sources([*in_rigs, *(obj for parts in self._parts.values() for obj in parts)])
        self.clips = list(dict.fromkeys(clip for clips in self._clips.values() for clip in clips))
        self._objects, self._carriers = list(self._ways), list(dict.fromkeys(self._ways.values()))
        self._rows = {one: row for row, one in enumerate((*self._objects, *self._carriers))}
        self._keyed: dict[Object, _Keyed] = {}
        self._hung: dict[Object, tuple[_Keyed, Floats]] = {}  # with the parent inverse
        self.warnings: list[str] = []

    def _admit(self, context: Context, obj: Object, hinge: Object) -> None:
        require_keyable(obj)
        if constraints := active_constraints(obj):
            raise Refusal(
                'The constraint "{name}" would move "{other_name}" twice: apply or disable it',
                name=constraints[0].name,
                other_name=obj.name,
            )
        rides = not ancestors_of(hinge).isdisjoint(self.rigs)
        self._ways[obj] = self._ways[hinge] if rides else way_back(context, obj, self.rigs[hinge][-1])[0]
        self._clips[obj] = list(dict.fromkeys(clips_of(obj, is_transform_path) + self._clips[hinge]))

    def angles(self) -> list[float]:
        return [0.0 if one.is_slider else one.unwrapped for one in self.hinges]

    def read(self) -> list[Floats]:
        update_transforms(bpy.context, self._objects)
        return [*(floats(obj.matrix_world) for obj in self._objects), *map(space_of, self._carriers)]

    def _sampled(self, take: Take, one: "Object | Carrier | _Keyed") -> Floats:
        if isinstance(one, _Keyed):
            return self._sampled(take, one.obj) @ one.old_from_new
        return take.samples[0][:, self._rows[one]]

    def _holder(self, hinge: Object) -> _Keyed:
        """What turns as the hinge did."""
        parts = (obj for obj in self._parts[hinge] if obj in self._keyed and not _moves_by_itself(obj))
        suited = (obj for obj in parts if obj.data and is_conformal(floats(obj.matrix_world)))
        if leader := max(suited, key=lambda obj: obj.dimensions.length, default=None):
            return self._keyed[leader]
        return self._keyed.get(hinge) or self._key(hinge, hinge)

    def _key(self, obj: Object, hinge: Object) -> _Keyed:
        carrier = self._ways[obj]
        parent = carrier[0] if carrier[1] == "OBJECT" else None
        stand_in = self._holder(parent) if parent and parent in self.rigs else parent and self._keyed.get(parent)
        self._keyed[obj] = _Keyed(obj, hinge, stand_in or carrier)
        return self._keyed[obj]

    def _plan_hinge(self, context: Context, hinge: ObjectJoint, step: float, users: Any) -> None:
        """`step` is its largest turn from one frame to the next."""
        axis, owner, left = hinge.axis(), hinge.owner, list[Object]()
        most = _MOST_SAG / context.scene.unit_settings.scale_length
        # Those that move by themselves come last, when it is known whether another can carry them.
        for obj in sorted(self._parts[owner], key=_moves_by_itself):
            place = floats(obj.matrix_world)
            if (
                is_singular(place)
                or norm(radial_vectors(axis, place[:3, 3])) * (1 - math.cos(min(step, math.pi) / 2)) <= most
            ):
                self._key(obj, owner)
                continue
            is_led = _moves_by_itself(obj) and any(one in self._keyed for one in self._parts[owner])
            frames = () if is_led else _frames_on(axis, obj)
            found = next((one for one in frames if _can_reframe(context, obj, inverse(one), users[obj])), None)
            if found is None:
                left.append(obj)
            else:
                self._key(obj, owner).old_from_new = found
        for obj in left:
            holder = self._holder(owner)
            held = inverse(floats(holder.obj.matrix_world) @ holder.old_from_new) @ floats(owner.matrix_world)
            self._hung[obj] = holder, held @ floats(obj.matrix_parent_inverse)

    def _plan_keys(self, one: _Keyed, takes: Takes) -> None:
        name, clips = one.obj.name, (None, *self._clips[one.obj])
        worlds, spaces = ([self._sampled(takes[clip], what) for clip in clips] for what in (one, one.carrier))
        if any(is_singular(matrices).any() for matrices in (*worlds, *spaces)):
            raise Refusal('"{name}" or its parent is scaled to zero on some frame: bake other frames', name=name)
        bases = [inverse(space) @ world for space, world in zip(spaces, worlds, strict=True)]
        if _is_sheared(bases):
            if _is_sheared(worlds):
                raise Refusal('"{name}" is sheared, which keys cannot hold: apply the scale of its parent', name=name)
            self.warnings.append(
                Text('"{name}" no longer has a parent, since keys cannot undo its uneven scale', name=name)
            )
            one.carrier, bases = NO_CARRIER, worlds
        one.bases = dict(zip(clips, bases, strict=True))

    def plan(self, context: Context, takes: Takes) -> None:
        """This may refuse, and changes nothing."""
        update_transforms(context, self._objects)
        users = bpy.data.user_map(subset=self._objects) if self._objects else {}
        steps = np.vstack([np.abs(np.diff(one.angles[one.is_frame], axis=0)) for one in takes.values()])
        for hinge, step in zip(self.hinges, steps.max(axis=0, initial=0).tolist(), strict=True):
            self._plan_hinge(context, hinge, step, users)
            if step >= math.pi:
                text = (
                    '"{name}" turns more than half a turn a frame, which an export shows wrongly: raise the frame rate'
                )
                self.warnings.append(Text(text, name=hinge.owner.name))
        for one in self._keyed.values():
            self._plan_keys(one, takes)

    def take_down(self, context: Context, takes: Takes) -> list[Target]:
        """The rigs are left with no parts."""
        for one in self._keyed.values():
            if one.obj == one.hinge:
                one.obj = new_empty(context, f"{stem_of(one.hinge)} Pivot", "NONE", collections_for(context, one.hinge))
                one.obj.empty_display_size = one.hinge.empty_display_size / 4
            elif one.old_from_new[:3, 3].any():
                compensate_origin_change(context, one.obj, inverse(one.old_from_new))
        ways = {obj: ((holder.obj, "OBJECT", ""), matrix) for obj, (holder, matrix) in self._hung.items()}
        for one in self._keyed.values():
            carrier = (one.carrier.obj, "OBJECT", "") if isinstance(one.carrier, _Keyed) else one.carrier
            ways[one.obj] = carrier, np.eye(4)
            if one.obj.parent != one.hinge:
                hang(one.obj, *ways[one.obj])
        for hinge, children in self._children.items():
            staying = ((carrier_of(obj), floats(obj.matrix_parent_inverse)) for obj in children)
            unhang(context, hinge, [ways.get(obj, way) for obj, way in zip(children, staying, strict=True)])
        return [self._target(one, takes) for one in self._keyed.values()]

    def _target(self, one: _Keyed, takes: Takes) -> Target:
        obj = one.obj
        scales = _scales(np.concatenate(list(one.bases.values())), obj)
        with_scale = not np.allclose(scales, scales[0], rtol=_SAME_SCALE)
        (rest,) = _continuous_quaternions(one.bases[None][:1, :3, :3] / scales[0])
        keys = {
            clip: _keys(obj, takes[clip], bases, rest=rest, with_scale=with_scale) for clip, bases in one.bases.items()
        }
        obj.rotation_mode, obj.scale = "QUATERNION", scales[0]
        obj.delta_location, obj.delta_rotation_quaternion, obj.delta_scale = (0, 0, 0), (1, 0, 0, 0), (1, 1, 1)
        actions = (
            source.animation_data and source.animation_data.action for source in with_driver_sources([one.hinge])
        )
        clips = {clip: own for clip, own in keys.items() if clip}
        return Target(obj, is_transform_path, keys[None], clips, next(filter(None, actions), None))

    @property
    def parts(self) -> list[Object]:
        return [*self._hung, *(one.obj for one in self._keyed.values())]

    @property
    def moved_origins(self) -> int:
        return sum(bool(one.old_from_new[:3, 3].any()) for one in self._keyed.values())


def _has_solid_textures(obj: Object) -> bool:
    trees = (slot.material.node_tree for slot in obj.material_slots if slot.material and slot.material.node_tree)
    kinds = {node.type for tree in trees for node in tree.nodes} - {"TEX_IMAGE"}
    return any(kind.startswith(("TEX_", "GROUP")) for kind in kinds)


def _frames_on(axis: Axis, obj: Object) -> Iterator[Floats]:
    """Frames in the object's own space with their origin on the axis, the better first.

    FBX stores XYZ Euler angles, and between frames those wobble about a tilted axis unless it is the object's own X.
    """
    place, shifted = floats(obj.matrix_world), np.eye(4)
    shifted[:3, 3] = transform(inverse(place), project_onto_axis(axis, bounds_centre(obj))[None])[0]
    own = unit(inverse(place[:3, :3]) @ axis.direction)
    is_square = min(np.abs(own).max(), np.abs(axis.direction).max()) > _SQUARE
    if not (is_square or abs(own[0]) > _SQUARE or _has_solid_textures(obj)) and is_conformal(place):
        turned = shifted.copy()
        turned[:3, :3] = np.roll(basis_along(own), 1, axis=1)
        yield turned
    yield shifted


def _can_reframe(context: Context, obj: Object, new_from_old: Floats, users: Any) -> bool:
    try:
        require_movable_origin(context, obj, new_from_old, users)
    except Refusal:
        return False
    return True
