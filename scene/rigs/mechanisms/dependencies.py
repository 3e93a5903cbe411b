"""Finds out whether Blender needs the pose of a joint before it can work out a leader's output.

If that joint followed the leader, the two would wait for each other, and Blender would let one lag by a frame. Python
cannot ask the dependency graph, so this follows the parents, constraints, modifiers and drivers that it is built from.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from bpy.types import ID, Collection, NodeTree, Object, PoseBone

from ...origins.compensation import VERTEX_PARENT_TYPES
from ...origins.references import references_of
from ...transforms.keys import is_transform_path
from ..base.joint import Joint
from ..base.names import OUTPUT
from ..hierarchy import joint_owned_by, parent_node

# The steps of an object or a pose bone, besides one for each custom property, which has that property's data path.
# This gives the matrix in world space.
_POSE = "pose"
# This gives the transform channels of a bone.
_CHANNELS = "channels"
# This gives the output of a joint.
_OUTPUT = "output"
# This gives the geometry of an object, after its modifiers.
_GEOMETRY = "geometry"
# The properties by which constraints refer to an object, and to a bone of it.
_TARGET_PROPERTIES = (("target", "subtarget"), ("pole_target", "pole_subtarget"), ("space_object", "space_subtarget"))
# The properties by which modifiers refer to a bone.
_BONE_PROPERTIES = ("subtarget", "bone_from", "bone_to", "texture_coords_bone", "mask_tex_map_bone")
# The constraints that read the geometry of their target. Any other does so if it names a vertex group.
_GEOMETRY_CONSTRAINTS = ("SHRINKWRAP", "FOLLOW_PATH", "CLAMP_TO", "SPLINE_IK", "GEOMETRY_ATTRIBUTE")
# The modifiers that read only where their targets are. Any other is taken to read their geometry too.
_POSE_MODIFIERS = ("HOOK", "MIRROR", "SCREW", "CAST", "SIMPLE_DEFORM", "WARP", "WAVE", "DISPLACE", "UV_WARP")


class _Step(NamedTuple):
    """Something that Blender evaluates. Its owner is an object or a pose bone, or any data-block for a property."""

    owner: Any
    name: str


def _pose_of(obj: Object, bone_name: str) -> _Step:
    """Return the step for the pose of the object's bone, or for the object's own if it has no such bone."""
    bone = obj.pose.bones.get(bone_name) if obj.pose else None
    return _Step(bone or obj, _POSE)


def _owner_at(block: Any, path: str) -> Any:
    """Return the pose bone that a data path leads into, or else the block itself."""
    if not (path.startswith('pose.bones["') and getattr(block, "pose", None)):
        return block
    return next((bone for bone in block.pose.bones if path.startswith(bone.path_from_id())), block)


def _is_custom_property(path: str) -> bool:
    return path.endswith('"]')


def _affects_pose(path: str) -> bool:
    """Return whether a data path names a channel, a matrix or a constraint of an object."""
    return is_transform_path(path) or path.startswith(("matrix_", "constraints["))


def _step_for_property(block: Any, path: str) -> _Step:
    """Return the step that gives the property at a data path its value."""
    owner = _owner_at(block, path)
    if path.endswith(f'["{OUTPUT}"]') and isinstance(owner, Object | PoseBone):
        return _Step(owner, _OUTPUT)
    if isinstance(owner, PoseBone) and not _is_custom_property(path):
        return _Step(owner, _CHANNELS)
    if isinstance(owner, Object) and _affects_pose(path):
        return _Step(owner, _POSE)
    if isinstance(owner, Object) and path.startswith(("dimensions", "bound_box")):
        return _Step(owner, _GEOMETRY)
    return _Step(block, path)


def _read_by_driver(curve: Any) -> Iterator[_Step]:
    for variable in curve.driver.variables:
        for target in variable.targets:
            if target.id is None:
                continue
            if variable.type == "SINGLE_PROP":
                yield _step_for_property(target.id, target.data_path)
            elif isinstance(target.id, Object) and (target.id != curve.id_data or target.bone_target):
                # Blender does not wait when a driver reads a transform channel of its own object.
                yield _pose_of(target.id, target.bone_target)


def _drivers_of(block: Any) -> Sequence[Any]:
    animation = getattr(block, "animation_data", None)
    return animation.drivers if animation else ()


def _read_by_pose_drivers(owner: Any, skipped_path: str = "") -> Iterator[_Step]:
    """Yield what the drivers of the channels and constraints of an object or a pose bone read."""
    for curve in _drivers_of(owner.id_data):
        path = curve.data_path
        if isinstance(owner, PoseBone):
            is_on_pose = path.startswith(f"{owner.path_from_id()}.")
        else:
            is_on_pose = _affects_pose(path)
        # A locked driver is that of a clamp constraint, which reads only copies of what the others read.
        is_clamp = curve.lock and "constraints[" in path
        if is_on_pose and not is_clamp and path != skipped_path:
            yield from _read_by_driver(curve)


def _read_by_constraints(owner: Any) -> Iterator[_Step]:
    for constraint in owner.constraints:
        # An Armature constraint has a list of targets.
        for holder in (constraint, *getattr(constraint, "targets", ())):
            for object_property, bone_property in _TARGET_PROPERTIES:
                if target := getattr(holder, object_property, None):
                    subtarget = getattr(holder, bone_property, "")
                    yield _pose_of(target, subtarget)
                    if constraint.type in _GEOMETRY_CONSTRAINTS or (subtarget and not target.pose):
                        yield _Step(target, _GEOMETRY)


def _follows_geometry_of_parent(obj: Object) -> bool:
    """Return whether the object is parented to vertices or to a path."""
    if obj.parent is None:
        return False
    return obj.parent_type in VERTEX_PARENT_TYPES or getattr(obj.parent.data, "use_path", False)


def _deforming_bones(obj: Object, armature: Object, *, uses_envelopes: bool) -> Iterator[_Step]:
    """Yield the poses of the armature's bones that deform the object."""
    for bone in armature.pose.bones if armature.pose else ():
        if uses_envelopes or bone.name in obj.vertex_groups:
            yield _Step(bone, _POSE)


def _read_through(block: ID) -> Iterator[_Step]:
    """Yield what the geometry of an object needs if it reads all of this data-block."""
    if isinstance(block, Collection):
        for obj in block.all_objects:
            yield _Step(obj, _GEOMETRY)
    elif isinstance(block, Object | NodeTree):
        yield _Step(block, _GEOMETRY)


def _read_by_modifiers(obj: Object) -> Iterator[_Step]:
    for target, references in references_of(obj).items():
        for holder in (reference.holder for reference in references if reference.root == "modifiers"):
            modifier_type = getattr(holder, "type", None)
            if not isinstance(target, Object):
                yield from _read_through(target)
                continue
            for bone_property in _BONE_PROPERTIES:
                yield _pose_of(target, getattr(holder, bone_property, ""))
            if modifier_type == "ARMATURE":
                yield from _deforming_bones(obj, target, uses_envelopes=holder.use_bone_envelopes)
            elif modifier_type not in _POSE_MODIFIERS:
                yield _Step(target, _GEOMETRY)


def _read_by_data(block: ID) -> Iterator[_Step]:
    """Yield what a node tree, an object's data or its shape keys read, through pointers and through drivers."""
    for target in references_of(block):
        yield from _read_through(target)
    for curve in _drivers_of(block):
        yield from _read_by_driver(curve)


def _read_by_geometry(owner: Any) -> Iterator[_Step]:
    """Yield what the geometry of an object, or the result of a node tree, waits for."""
    if isinstance(owner, NodeTree):
        yield from _read_by_data(owner)
        return
    yield _Step(owner, _POSE)
    yield from _read_by_modifiers(owner)
    for curve in _drivers_of(owner):
        if curve.data_path.startswith("modifiers["):
            yield from _read_by_driver(curve)
    for block in filter(None, (owner.data, getattr(owner.data, "shape_keys", None))):
        yield from _read_by_data(block)
    if owner.instance_collection:
        yield from _read_through(owner.instance_collection)
    # These two kinds of parent act as modifiers.
    if owner.parent and owner.parent_type == "ARMATURE":
        yield from _deforming_bones(owner, owner.parent, uses_envelopes=True)
    elif owner.parent and owner.parent_type == "LATTICE":
        yield _Step(owner.parent, _GEOMETRY)


def _needed_by(step: _Step, freed: Sequence[Joint]) -> Iterator[_Step]:
    """Yield the steps that must come directly before this one, once the freed joints follow nothing."""
    owner = step.owner
    if step.name == _GEOMETRY:
        yield from _read_by_geometry(owner)
        return
    if step.name not in (_POSE, _CHANNELS, _OUTPUT):
        for curve in _drivers_of(owner):
            if step.name.startswith(curve.data_path):
                yield from _read_by_driver(curve)
        return
    joint = joint_owned_by(owner)
    yield from _read_by_pose_drivers(owner, joint.value_path if joint and joint in freed else "")
    if isinstance(owner, PoseBone):
        # Blender reads even the channels of a bone only after it has placed the armature.
        yield _Step(owner.id_data, _POSE)
    if step.name == _POSE:
        yield from _read_by_constraints(owner)
        if parent := parent_node(owner):
            yield _Step(parent, _POSE)
        if isinstance(owner, Object) and _follows_geometry_of_parent(owner):
            yield _Step(owner.parent, _GEOMETRY)


def owners_needed_by(leader: Joint, freed: Sequence[Joint]) -> set[Any]:
    """Return the objects and pose bones that the leader's output waits for, once the freed joints follow nothing."""
    steps = [_Step(leader.owner, _OUTPUT)]
    seen = set(steps)
    # The list grows during the loop, which makes this a breadth-first search.
    for step in steps:
        for needed in _needed_by(step, freed):
            if needed not in seen:
                seen.add(needed)
                steps.append(needed)
    return {step.owner for step in steps if step.name in (_POSE, _CHANNELS, _OUTPUT)}
