"""Hinging the selected vertices of a mesh, or the active bone of an armature."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from bpy.types import Context
from mathutils import Matrix

from ....core import Axis
from ....core.arrays import Bools, Floats, Ints, inverse, norm, transform
from ....core.axis import on_axis_tolerance, radial_vectors
from ....core.refusal import Refusal
from ...blocks.arrays import as_matrix, edges_of, floats, read_flags, stack_vectors, surface_of
from ...blocks.checks import is_singular, require_local
from ...blocks.modes import object_mode
from ...selection import edited_meshes, nothing_selected
from ...transforms.channels import active_constraints, shear_of
from ...transforms.keys import fcurves_of
from ..base.limits import is_slider
from ..base.parenting import carrier_of
from .armatures import (
    are_turned_by,
    bones_of_vertices,
    edit_bones,
    free_names,
    give_to,
    is_hinge,
    joint_bones,
    lay_along,
    make_hinge,
    new_armature,
    require_reachable,
    require_riggable,
    rig_armature,
)


def _hinged_on(points: Floats, edges: Ints, flap: Bools, axis: Axis, slides: bool) -> tuple[Bools, Bools]:
    """The vertices of a flap that really move, and those that it hangs on."""
    on_axis = (norm(radial_vectors(axis, points)) <= 10 * on_axis_tolerance(axis, points[flap])) & (not slides)
    moving, beside = flap & ~on_axis, np.zeros(len(points), bool)
    beside[edges[moving[edges].any(axis=1)]] = True
    return moving, beside & (on_axis if (beside & on_axis).any() else ~moving)


def _rides_on(one: tuple[Bools, Bools], other: tuple[Bools, Bools]) -> bool:
    """Whether the first flap is part of the other, or hangs on nothing but the other."""
    (moving, hold), (carried, base) = one, other
    return not (moving & ~carried).any() or bool((hold & carried).any() and not (hold & ~carried & ~base).any())


@dataclass(frozen=True)
class _Place:
    """Where a new hinge goes among those of a mesh."""

    parent: str | None
    children: list[str]
    vertices: Ints
    axis: Axis  # in the rest pose


def _at_rest(axis: Axis, bone: Any, flap: Floats) -> Axis:
    """The axis may have been taken from the mesh as it is edited, or from it as it is shown, folded by the bone."""
    world = floats(bone.id_data.matrix_world)
    unfolding = world @ floats(bone.bone.matrix_local) @ np.linalg.pinv(world @ floats(bone.matrix))
    unfolded = Axis.through(*transform(unfolding, floats((axis.start, axis.end))))
    gaps = [np.sort(norm(radial_vectors(one, flap)))[:2].sum() for one in (axis, unfolded)]
    return unfolded if gaps[1] < gaps[0] - 1e-5 * axis.length else axis


def _place_among(obj: Any, axis: Axis, slides: bool) -> _Place:
    mesh, armature = obj.data, rig_armature(obj)
    points, edges = surface_of(mesh).transformed(floats(obj.matrix_world)).points, edges_of(mesh)
    selected = read_flags(mesh, ".select_vert", mesh.vertices) & ~read_flags(mesh, ".hide_vert", mesh.vertices)
    owners = bones_of_vertices(obj, mesh.vertices, armature) if armature else np.full(len(points), -1, np.intp)
    if armature and (owners[selected] >= 0).any():
        around = np.unique(edges[selected[edges].any(axis=1)])
        bone = armature.pose.bones[int(np.bincount(owners[selected & (owners >= 0)]).argmax())]
        axis = _at_rest(axis, bone, points[around if len(around) > 1 else selected])
    new = _hinged_on(points, edges, selected, axis, slides)
    if not new[0].any():
        raise Refusal("The selection lies on the axis, so nothing would turn: select the flap too")
    if armature is None:
        return _Place(None, [], np.flatnonzero(new[0]), axis)
    carriers, riders, own = [], [], new[0].copy()
    for bone in joint_bones(armature):
        ends = transform(floats(armature.matrix_world), stack_vectors((bone.bone.head_local, bone.bone.tail_local)))
        old = _hinged_on(points, edges, are_turned_by(bone, owners), Axis.through(*ends), is_slider(bone))
        if not old[0].any():
            continue
        if _rides_on(new, old) and not (_rides_on(old, new) and old[0].sum() < new[0].sum()):
            carriers.append(bone)
        elif _rides_on(old, new):
            riders.append(bone)
            own &= ~old[0]
        elif (old[0] & new[0]).any():
            raise Refusal(
                'The selection takes in a part of the flap "{name}": select all of that flap, or none', name=bone.name
            )
    parent = max(carriers, key=lambda bone: len(bone.parent_recursive), default=None)
    return _Place(
        parent and parent.name, [bone.name for bone in riders if bone.parent not in riders], np.flatnonzero(own), axis
    )


def add_flap_joint(context: Context, axis: Axis, *, slides: bool) -> None:
    meshes = edited_meshes(context)
    if not meshes:
        raise nothing_selected(context)
    for obj in meshes:
        require_riggable(obj)
        if armature := rig_armature(obj):
            require_reachable(context, armature)
    with object_mode(context):
        for obj, place in [(obj, _place_among(obj, axis, slides)) for obj in meshes]:
            armature = rig_armature(obj) or new_armature(context, obj)
            with edit_bones(context, armature) as bones:
                name = next(free_names(obj, bones, "Slider" if slides else "Hinge"))
                still, bone = next(one for one in bones if one.parent is None), bones.new(name)
                lay_along(bone, place.axis, floats(armature.matrix_world), slides=slides)
                bone.parent = bones[place.parent] if place.parent else still
                for child in place.children:
                    bones[child].parent = bone
            give_to(obj, armature, name, place.vertices)
            make_hinge(armature.pose.bones[name], slides=slides)


def move_bone(context: Context, bone: Any, axis: Axis, *, slides: bool) -> None:
    """Put a bone's rest position on an axis that is given in the present pose. What it carries keeps its rest pose."""
    armature, name = bone.id_data, bone.name
    require_reachable(context, armature)
    unturned = floats(armature.convert_space(pose_bone=bone, matrix=Matrix(), from_space="LOCAL", to_space="POSE"))
    world_from_rest = floats(armature.matrix_world) @ unturned @ inverse(floats(bone.bone.matrix_local))
    if is_singular(world_from_rest) or shear_of(world_from_rest[:3, :3] / norm(world_from_rest[:3, 0])) > 1e-4:
        raise Refusal(
            '"{name}" or a parent of "{other_name}" is scaled unevenly: apply or clear that scale',
            name=armature.name,
            other_name=name,
        )
    riders = [obj for obj in armature.children if carrier_of(obj) == (armature, "BONE", name)]
    require_local(*riders)
    for owner in (*context.scene.objects, *armature.pose.bones):
        if any(
            getattr(c, "target", None) == armature and getattr(c, "subtarget", "") == name for c in owner.constraints
        ):
            raise Refusal(
                'A constraint of "{name}" follows "{other_name}", and would jump: add it after the hinge',
                name=owner.name,
                other_name=name,
            )

    def tail() -> Floats:
        rest = armature.data.bones[name]
        return (
            np.eye(4)
            if rest.use_relative_parent
            else floats(rest.matrix_local @ Matrix.Translation((0, rest.length, 0)))
        )

    before = tail()
    with object_mode(context), edit_bones(context, armature) as bones:
        for joined in (bones[name], *bones[name].children):
            joined.use_connect = False
        lay_along(bones[name], axis, world_from_rest, slides=slides)
    for obj in riders:
        obj.matrix_parent_inverse = as_matrix(inverse(tail()) @ before @ floats(obj.matrix_parent_inverse))


def add_bone_joint(context: Context, axis: Axis, *, slides: bool) -> None:
    bone: Any = context.active_pose_bone
    if bone is None:
        raise Refusal("There is no active bone: click the one that should turn about the axis")
    armature, name = bone.id_data, bone.name
    if is_hinge(bone):
        raise Refusal('"{name}" is a hinge already: press Rehang to put it on this axis', name=name)
    if constraints := active_constraints(bone):
        raise Refusal(
            'The constraint "{name}" would pull "{other_name}" off the hinge: apply or disable it',
            name=constraints[0].name,
            other_name=name,
        )
    if any(curve.data_path.startswith(bone.path_from_id() + ".") for curve in fcurves_of(armature)):
        raise Refusal('"{name}" is animated, and its keys would not suit the axis: clear them first', name=name)
    if not np.allclose(bone.matrix_basis, np.eye(4), atol=1e-5):
        raise Refusal(
            '"{name}" is posed, and the hinge starts from its rest position: clear its transform first', name=name
        )
    move_bone(context, bone, axis, slides=slides)
    make_hinge(armature.pose.bones[name], slides=slides)
