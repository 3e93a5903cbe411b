"""Bones that lie on an axis, and the armature that carries the hinges of one mesh."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from typing import Any

import bpy
import numpy as np
from bpy.types import Context, Object, PoseBone

from ....core import Axis
from ....core.arrays import Bools, Floats, Ints, inverse, transform
from ....core.refusal import Refusal
from ...blocks.arrays import floats
from ...blocks.checks import invertible_world, require_local
from ...blocks.evaluation import is_enabled_under
from ...blocks.linking import add_to_local_view, collections_for, select_only
from ...settings import record_of
from ...transforms.channels import active_constraints
from ...transforms.keys import is_animated
from ...transforms.parents import parent_spaces
from ..base.limits import add_limits, free_one_channel, limits_of
from ..base.parenting import carrier_of, hang, space_of
from ..modifier.stack import move_first
from ..upkeep.after_export import seal

_STILL = "Base"


def is_hinge(bone: PoseBone) -> bool:
    return bone.is_property_set("arbitrary_axis") and record_of(bone).is_hinge


def joint_bones(armature: Object) -> list[PoseBone]:
    return [bone for bone in armature.pose.bones if is_hinge(bone)] if armature.pose else []


def skins_of(context: Context, armature: Object) -> list[Object]:
    return [obj for obj in context.scene.objects if obj.type == "MESH" and armature in armatures_of(obj)]


def armatures_of(obj: Any) -> list[Object]:
    return [modifier.object for modifier in obj.modifiers if modifier.type == "ARMATURE" and modifier.object]


def rig_armature(obj: Object | None) -> Object | None:
    """The armature made for the mesh's hinges, given either of the two."""
    return next((one for one in ([obj, *armatures_of(obj)] if obj else ()) if record_of(one).is_rig), None)


@contextmanager
def edit_bones(context: Context, armature: Object) -> Iterator[Any]:
    """Edit an armature from Object Mode, even if it is hidden. `object_mode` puts the selection back."""
    data: Any = armature.data
    hidden = armature.hide_get(), armature.hide_viewport, data.use_mirror_x
    armature.hide_viewport = data.use_mirror_x = False
    armature.hide_set(False)
    select_only(context, [armature])
    bpy.ops.object.mode_set(mode="EDIT")
    try:
        yield data.edit_bones
    finally:
        bpy.ops.object.mode_set(mode="OBJECT")
        armature.hide_set(hidden[0])
        _, armature.hide_viewport, data.use_mirror_x = hidden


def require_reachable(context: Context, armature: Object) -> None:
    require_local(armature, armature.data)
    invertible_world(armature)
    if armature.data.users > 1:
        raise Refusal('"{name}" shares its bones with a linked duplicate: make it single user', name=armature.name)
    if not is_enabled_under(context.view_layer.layer_collection, armature):
        raise Refusal('"{name}" is in a collection that is switched off: switch that on', name=armature.name)


def lay_along(bone: Any, axis: Axis, world_from_rest: Floats, *, slides: bool = False) -> None:
    """Put an edit bone on the axis, so that its Y rotation is a positive turn about that, or its Y location a slide."""
    ends = transform(inverse(world_from_rest), floats((axis.start, axis.end)))
    bone.head, bone.tail = ends[:: 1 if slides or np.linalg.det(world_from_rest) > 0 else -1].tolist()
    bone.roll, bone.use_local_location = 0.0, True


def make_hinge(bone: Any, *, slides: bool = False) -> None:
    record_of(bone).is_hinge, record_of(bone).is_slider = True, slides
    bone.rotation_mode = "YXZ"
    free_one_channel(bone)
    seal(bone)
    if limits_of(bone) is None:
        add_limits(bone, bone.bone.length)
    bone.id_data.data.bones.active = bone.bone


def require_riggable(obj: Any) -> None:
    require_local(obj, obj.data)
    invertible_world(obj)
    if foreign := [armature for armature in armatures_of(obj) if not record_of(armature).is_rig]:
        raise Refusal(
            '"{name}" is skinned to "{other_name}" already: add the hinge to a bone in Pose Mode',
            name=obj.name,
            other_name=foreign[0].name,
        )
    if rig_armature(obj) is None and obj.parent and obj.parent_type not in ("OBJECT", "BONE"):
        raise Refusal('"{name}" is parented to vertices or a deformer: parent it to an object or a bone', name=obj.name)


def free_names(obj: Object, bones: Any, stem: str, first: int = 1) -> Iterator[str]:
    """Those that no bone and no vertex group has, since that is how the two find each other."""
    taken = {*bones.keys(), *obj.vertex_groups.keys()}
    names = (f"{stem} {number}" if number else stem for number in count(first))
    return (name for name in names if name not in taken)


def new_armature(context: Context, obj: Any) -> Object:
    """An armature of scale 1, so that its turns stretch nothing, with one still bone for the whole mesh."""
    data = bpy.data.armatures.new(f"{obj.name} Hinges")
    armature = bpy.data.objects.new(data.name, data)
    record_of(armature).is_rig, data.display_type, armature.show_in_front = True, "STICK", True
    for home in collections_for(context, obj):
        home.objects.link(armature)
    add_to_local_view(context, [armature])
    space = parent_spaces(context, [obj])[0]
    armature.location = obj.matrix_world.translation
    if is_animated(obj) or active_constraints(obj):
        # The mesh moves by itself, so the bones must follow it.
        hang(armature, (obj, "OBJECT", ""), inverse(floats(obj.matrix_world)))
    else:
        hang(armature, carrier_of(obj), inverse(space_of(carrier_of(obj))))
        hang(obj, (armature, "OBJECT", ""), inverse(floats(armature.matrix_basis)) @ space)

    with edit_bones(context, armature) as bones:
        name = next(free_names(obj, bones, _STILL, 0))
        bones.new(name).tail = (0, 0, max(obj.dimensions[:]) / 10 or 0.1)
    obj.vertex_groups.new(name=name).add(range(len(obj.data.vertices)), 1.0, "REPLACE")
    modifier = obj.modifiers.new("Hinges", "ARMATURE")
    modifier.object, modifier.show_in_editmode = armature, True
    move_first(obj, modifier)
    return armature


def bones_of_vertices(obj: Object, vertices: Any, armature: Object) -> Ints:
    """For each vertex, the number of the pose bone that has most weight in it, or −1."""
    bone_of = [armature.pose.bones.find(group.name) for group in obj.vertex_groups]
    weights = (
        ((g.weight, bone_of[g.group]) for g in v.groups if g.group < len(bone_of) and bone_of[g.group] >= 0)
        for v in vertices
    )
    return np.array([max(found, default=(0, -1))[1] for found in weights], np.intp)


def are_turned_by(bone: PoseBone, bones: Ints) -> Bools:
    """For numbers from `bones_of_vertices`."""
    pose: Any = bone.id_data.pose  # pyright: ignore
    return np.isin(bones, [pose.bones.find(one.name) for one in (bone, *bone.children_recursive)])


def give_to(obj: Object, armature: Object, name: str, vertices: Ints) -> None:
    """Let one bone alone have these vertices."""
    for group in obj.vertex_groups:
        if group.name in armature.pose.bones:
            group.remove(vertices.tolist())
    (obj.vertex_groups.get(name) or obj.vertex_groups.new(name=name)).add(vertices.tolist(), 1.0, "REPLACE")
