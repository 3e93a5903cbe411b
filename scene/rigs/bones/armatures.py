"""Finds, checks, creates and edits the armature that holds the joints of a mesh."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from typing import Any

import bpy
from bpy.types import Context, Object, PoseBone

from ....core.arrays import inverse
from ....core.refusal import Refusal
from ...blocks.arrays import floats
from ...blocks.checks import invertible_world, require_local
from ...blocks.evaluation import is_enabled_under
from ...blocks.linking import add_to_local_view, collections_for, select_only
from ...settings import record_of
from ...transforms.channels import active_constraints
from ...transforms.keys import is_animated
from ...transforms.parents import parent_spaces
from ..base.parenting import Parent, parent_of, set_parent, world_from_parent
from ..base.requirements import require_plain_parent
from ..modifier.stack import move_first

_ROOT_BONE_NAME = "Base"
# Blender deletes a bone that is shorter than 1e-6, so a smaller mesh gets the root bone of one of this size.
_MIN_RIG_SIZE = 1e-3


def is_joint_bone(bone: PoseBone) -> bool:
    """Return whether the pose bone is a hinge or a slider. A bone without a record is not given one."""
    return bone.is_property_set("arbitrary_axis") and record_of(bone).is_hinge


def joint_bones(armature: Object) -> list[PoseBone]:
    """Return the pose bones of the armature that are joints."""
    if armature.pose is None:
        return []
    return [bone for bone in armature.pose.bones if is_joint_bone(bone)]


def _deforming_armatures(obj: Any) -> list[Object]:
    return [modifier.object for modifier in obj.modifiers if modifier.type == "ARMATURE" and modifier.object]


def skinned_meshes(context: Context, armature: Object) -> list[Object]:
    """Return the scene's mesh objects that the armature deforms."""
    return [obj for obj in context.scene.objects if obj.type == "MESH" and armature in _deforming_armatures(obj)]


def rig_armature(obj: Object | None) -> Object | None:
    """Return the rig armature of a mesh, or the object itself if it is a rig armature, or else None."""
    if obj is None:
        return None
    return next((candidate for candidate in (obj, *_deforming_armatures(obj)) if record_of(candidate).is_rig), None)


def require_editable_bones(context: Context, armature: Object) -> None:
    """Refuse an armature whose bones `edit_bones` could not edit, or not without changing another object."""
    require_local(armature, armature.data)
    invertible_world(armature)
    if armature.data.users > 1:
        raise Refusal('"{name}" shares its bones with a linked duplicate: make it single user', name=armature.name)
    if not is_enabled_under(context.view_layer.layer_collection, armature):
        raise Refusal('"{name}" is in a collection that is switched off: switch that on', name=armature.name)


def require_riggable_mesh(obj: Object) -> None:
    """Refuse a mesh object whose vertices cannot be given to a rig armature."""
    require_local(obj, obj.data)
    invertible_world(obj)
    for armature in _deforming_armatures(obj):
        if not record_of(armature).is_rig:
            raise Refusal(
                '"{name}" is skinned to "{other_name}" already: add the hinge to a bone in Pose Mode',
                name=obj.name,
                other_name=armature.name,
            )
    if rig_armature(obj) is None:
        require_plain_parent(obj)


@contextmanager
def edit_bones(context: Context, armature: Object) -> Iterator[Any]:
    """Enter Edit Mode from Object Mode, even if the armature is hidden, and yield its edit bones.

    This changes the selection. Callers use it inside `object_mode`, which puts the selection back.
    """
    data: Any = armature.data
    was_hidden = armature.hide_get()
    was_disabled = armature.hide_viewport
    used_mirror = data.use_mirror_x
    armature.hide_viewport = False
    armature.hide_set(False)
    data.use_mirror_x = False
    select_only(context, [armature])
    bpy.ops.object.mode_set(mode="EDIT")
    try:
        yield data.edit_bones
    finally:
        bpy.ops.object.mode_set(mode="OBJECT")
        armature.hide_set(was_hidden)
        armature.hide_viewport = was_disabled
        data.use_mirror_x = used_mirror


def unused_names(obj: Object, bones: Any, stem: str, first: int = 1) -> Iterator[str]:
    """Yield numbered names that no bone and no vertex group has, since the two are matched by name.

    The number 0 stands for the stem alone.
    """
    taken = {*bones.keys(), *obj.vertex_groups.keys()}
    for number in count(first):
        name = f"{stem} {number}" if number else stem
        if name not in taken:
            yield name


def _connect(context: Context, obj: Object, armature: Object) -> None:
    """Parent the mesh object and its new armature so that they move together. Neither moves now."""
    (parent_space,) = parent_spaces(context, [obj])
    armature.location = obj.matrix_world.translation
    if is_animated(obj) or active_constraints(obj):
        # The mesh moves by itself, so the bones must follow it.
        set_parent(armature, Parent(obj), inverse(floats(obj.matrix_world)))
        return
    parent = parent_of(obj)
    set_parent(armature, parent, inverse(world_from_parent(parent)))
    set_parent(obj, Parent(armature), inverse(floats(armature.matrix_basis)) @ parent_space)


def new_rig_armature(context: Context, obj: Any) -> Object:
    """Return a new armature whose root bone holds the whole mesh. Its scale is 1, so that its turns stretch nothing."""
    data = bpy.data.armatures.new(f"{obj.name} Hinges")
    data.display_type = "STICK"
    armature = bpy.data.objects.new(data.name, data)
    armature.show_in_front = True
    record_of(armature).is_rig = True
    for collection in collections_for(context, obj):
        collection.objects.link(armature)
    add_to_local_view(context, [armature])
    _connect(context, obj, armature)

    with edit_bones(context, armature) as bones:
        root_name = next(unused_names(obj, bones, _ROOT_BONE_NAME, 0))
        root_length = max(*obj.dimensions[:], _MIN_RIG_SIZE) / 10
        bones.new(root_name).tail = (0, 0, root_length)
    obj.vertex_groups.new(name=root_name).add(range(len(obj.data.vertices)), 1.0, "REPLACE")
    modifier = obj.modifiers.new("Hinges", "ARMATURE")
    modifier.object = armature
    modifier.show_in_editmode = True
    move_first(obj, modifier)
    return armature
