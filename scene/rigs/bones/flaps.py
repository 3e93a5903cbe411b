"""Gives the selected vertices of a mesh a joint, and works out how that nests with the joints that the mesh has."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from bpy.types import Context, Object, PoseBone

from ....core import Axis
from ....core.arrays import Bools, Floats, Ints, norm, transform
from ....core.axis import on_axis_tolerance, radial_vectors
from ....core.refusal import Refusal
from ...blocks.arrays import edges_of, floats, read_flags, stack_vectors, surface_of
from ...blocks.modes import object_mode
from ...selection.turning import edited_meshes, nothing_selected
from ..base.joint_types import HINGE, JointType
from .armatures import (
    edit_bones,
    new_rig_armature,
    require_editable_bones,
    require_riggable_mesh,
    rig_armature,
    unused_names,
)
from .bone_joint import bone_joints
from .building import make_joint
from .placing import lay_along
from .weights import NO_BONE, are_moved_by, assign_vertices, dominant_bones

# A vertex counts as on a hinge within this many times the rounding tolerance, since axes are often fitted.
_ON_AXIS_FACTOR = 10
# An axis must fit a flap better by this share of its length to be preferred, so that rounding never decides.
_BETTER_FIT = 1e-5


class _Flap(NamedTuple):
    """The vertices that one bone joint moves, and those that they are attached to, as masks over the mesh."""

    # The vertices that the joint really moves. Those on a hinge's axis are not among them.
    moving: Bools
    # The still vertices by which the flap is attached to the rest of the mesh.
    anchors: Bools

    @classmethod
    def of(cls, points: Floats, edges: Ints, is_chosen: Bools, axis: Axis, joint_type: JointType) -> "_Flap":
        """Return the flap that the chosen vertices form on this axis."""
        is_on_axis = np.zeros(len(points), bool)
        if joint_type is HINGE:
            tolerance = _ON_AXIS_FACTOR * on_axis_tolerance(axis, points[is_chosen])
            is_on_axis = norm(radial_vectors(axis, points)) <= tolerance
        moving = is_chosen & ~is_on_axis
        is_adjacent = np.zeros(len(points), bool)
        is_adjacent[edges[moving[edges].any(axis=1)]] = True
        # The neighbours on the axis are the anchors if there are any. Otherwise all still neighbours are.
        if (is_adjacent & is_on_axis).any():
            return cls(moving, is_adjacent & is_on_axis)
        return cls(moving, is_adjacent & ~moving)

    def is_carried_by(self, other: "_Flap") -> bool:
        """Return whether this flap is a part of the other, or is attached to nothing but the other."""
        if not (self.moving & ~other.moving).any():
            return True
        is_attached_elsewhere = (self.anchors & ~other.moving & ~other.anchors).any()
        return bool((self.anchors & other.moving).any() and not is_attached_elsewhere)


@dataclass(frozen=True)
class _NewBone:
    """Where a new joint goes in the armature of a mesh."""

    # The axis in the rest pose, in world space.
    axis: Axis
    vertices: Ints
    # The name of the joint that carries it, or None for the root bone.
    parent: str | None = None
    children: Sequence[str] = ()


def _axis_at_rest(axis: Axis, bone: Any, flap_points: Floats) -> Axis:
    """Return the axis as it lies on the unposed mesh.

    The user may have taken it from the mesh as it is edited, or as it is shown, posed by the bone. The version that
    passes closer to two of the flap's points is the right one, since a crease has at least two on its axis.
    """
    world_from_armature = floats(bone.id_data.matrix_world)
    world_from_rest = world_from_armature @ floats(bone.bone.matrix_local)
    rest_from_posed = world_from_rest @ np.linalg.pinv(world_from_armature @ floats(bone.matrix))
    unposed = Axis.through(*transform(rest_from_posed, floats((axis.start, axis.end))))

    def distance(candidate: Axis) -> float:
        return float(np.sort(norm(radial_vectors(candidate, flap_points)))[:2].sum())

    if distance(unposed) < distance(axis) - _BETTER_FIT * axis.length:
        return unposed
    return axis


def _existing_flaps(armature: Object, points: Floats, edges: Ints, dominant: Ints) -> dict[PoseBone, _Flap]:
    """Return the flap of each joint that moves any vertex of the mesh. `dominant` has each vertex's bone."""
    flaps = {}
    for joint in bone_joints(armature):
        rest = joint.bone.bone
        ends = transform(floats(armature.matrix_world), stack_vectors((rest.head_local, rest.tail_local)))
        flap = _Flap.of(points, edges, are_moved_by(joint.bone, dominant), Axis.through(*ends), joint.type)
        if flap.moving.any():
            flaps[joint.bone] = flap
    return flaps


def _nest(axis: Axis, new: _Flap, existing: Mapping[PoseBone, _Flap]) -> _NewBone:
    """Return the place of a new flap among the existing ones, and the vertices that are left to it."""
    ancestors = []
    descendants = []
    own_vertices = new.moving.copy()
    for bone, old in existing.items():
        # If each counts as carried by the other, the larger is the parent, and the old one wins a tie.
        is_old_inside = old.is_carried_by(new) and old.moving.sum() < new.moving.sum()
        if new.is_carried_by(old) and not is_old_inside:
            ancestors.append(bone)
        elif old.is_carried_by(new):
            descendants.append(bone)
            own_vertices &= ~old.moving
        elif (old.moving & new.moving).any():
            raise Refusal(
                'The selection takes in a part of the flap "{name}": select all of that flap, or none', name=bone.name
            )
    parent = max(ancestors, key=lambda bone: len(bone.parent_recursive), default=None)
    children = [bone.name for bone in descendants if bone.parent not in descendants]
    return _NewBone(axis, np.flatnonzero(own_vertices), parent.name if parent else None, children)


def _plan_bone(obj: Any, axis: Axis, joint_type: JointType) -> _NewBone:
    """Return the bone that the selected vertices of the mesh need. This may refuse, and changes nothing."""
    mesh = obj.data
    points = surface_of(mesh).transformed(floats(obj.matrix_world)).points
    edges = edges_of(mesh)
    is_selected = read_flags(mesh, ".select_vert", mesh.vertices) & ~read_flags(mesh, ".hide_vert", mesh.vertices)
    existing = {}
    if armature := rig_armature(obj):
        dominant = dominant_bones(obj, mesh.vertices, armature)
        existing = _existing_flaps(armature, points, edges, dominant)
        bones_in_selection = dominant[is_selected & (dominant != NO_BONE)]
        if len(bones_in_selection):
            main_bone = armature.pose.bones[int(np.bincount(bones_in_selection).argmax())]
            with_neighbours = np.unique(edges[is_selected[edges].any(axis=1)])
            axis = _axis_at_rest(axis, main_bone, points[with_neighbours if len(with_neighbours) > 1 else is_selected])
    flap = _Flap.of(points, edges, is_selected, axis, joint_type)
    if not flap.moving.any():
        raise Refusal("The selection lies on the axis, so nothing would turn: select the flap too")
    return _nest(axis, flap, existing)


def _add_bone(context: Context, obj: Object, plan: _NewBone, joint_type: JointType) -> None:
    armature = rig_armature(obj) or new_rig_armature(context, obj)
    with edit_bones(context, armature) as bones:
        root = next(bone for bone in bones if bone.parent is None)
        name = next(unused_names(obj, bones, joint_type.noun))
        bone = bones.new(name)
        lay_along(bone, plan.axis, floats(armature.matrix_world), joint_type)
        bone.parent = bones[plan.parent] if plan.parent else root
        for child in plan.children:
            bones[child].parent = bone
    assign_vertices(obj, armature, name, plan.vertices)
    make_joint(armature.pose.bones[name], joint_type)


def add_flap_joint(context: Context, axis: Axis, joint_type: JointType) -> None:
    """Give the selected vertices of each mesh in Edit Mode a joint on the axis."""
    meshes = edited_meshes(context)
    if not meshes:
        raise nothing_selected(context)
    for obj in meshes:
        require_riggable_mesh(obj)
        if armature := rig_armature(obj):
            require_editable_bones(context, armature)
    with object_mode(context):
        plans = [_plan_bone(obj, axis, joint_type) for obj in meshes]
        for obj, plan in zip(meshes, plans, strict=True):
            _add_bone(context, obj, plan, joint_type)
