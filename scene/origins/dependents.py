"""Find out whether new origins would change anything visible. All objects are checked together, in linear time."""

from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import bpy
from bpy.types import ID, Context, Object

from ...core.refusal import Refusal
from ..blocks.checks import require_local
from ..settings import record_of
from ..transforms.channels import active_constraints
from ..transforms.keys import drivers_reading, is_transform_path
from ..transforms.parents import children_by_parent
from .compensation import OriginChanges
from .trial import enabled_modifiers, first_reshaping_modifier, reshaped_objects

# These modifiers and constraints read only the surface of their target, not its origin.
_SURFACE_READERS = ("BOOLEAN", "SHRINKWRAP", "DATA_TRANSFER")
# The effect of these modifiers shows only over time, so a trial on one frame cannot show that they are safe.
_TIME_DEPENDENT_MODIFIERS = (
    "CLOTH",
    "SOFT_BODY",
    "FLUID",
    "PARTICLE_SYSTEM",
    "WAVE",
    "OCEAN",
    "MESH_CACHE",
    "MESH_SEQUENCE_CACHE",
)


def _points_at(struct: Any, obj: Object) -> bool:
    """Return whether any pointer property of a modifier or constraint is set to the object."""
    names = (prop.identifier for prop in struct.bl_rna.properties if prop.type == "POINTER")
    return any(getattr(struct, name) == obj for name in names)


def _depends_on_origin(user: Any, obj: Object) -> bool:
    """Return whether the data-block `user` may read the object's transform by a driver, modifier or constraint."""
    for variable_type, path in drivers_reading(user, obj):
        if variable_type != "SINGLE_PROP" or is_transform_path(path) or "matrix" in path:
            return True
    if not isinstance(user, Object) or user == obj:
        return False
    readers: list[Any] = [*user.modifiers, *user.constraints]
    if user.pose:
        readers += [constraint for bone in user.pose.bones for constraint in bone.constraints]
    # There is no telling what a node tree reads of an object. Only a child has another reason to be its user.
    if user.parent != obj and any(reader.type == "NODES" for reader in readers):
        return True
    return any(reader.type not in _SURFACE_READERS and _points_at(reader, obj) for reader in readers)


def _modifier_refusal(obj: Object, modifier: Any) -> Refusal:
    return Refusal(
        'The modifier "{name}" depends on the origin of "{other_name}": apply it first',
        name=modifier.name,
        other_name=obj.name,
    )


def _require_independent(obj: Object, children: list[Object], users: Iterable[ID]) -> None:
    """Refuse an object whose settings or users depend on its origin."""
    require_local(obj, *children)
    if record_of(obj).role in ("HINGE", "MOUNT") or record_of(obj).is_rig:
        raise Refusal('"{name}" is the rig of a hinge: remove the hinge first, or use Rehang', name=obj.name)
    is_plain_empty = obj.type == "EMPTY" and not (obj.data or obj.instance_collection)
    is_childless_curve = obj.type in ("CURVE", "SURFACE") and not children
    if not (is_plain_empty or obj.type == "MESH" or is_childless_curve):
        raise Refusal(
            '"{name}" cannot be given a new origin: convert it to a mesh, or parent it to an empty and select that',
            name=obj.name,
        )
    if obj.rigid_body:
        raise Refusal('The origin of "{name}" is its centre of mass: remove its Rigid Body first', name=obj.name)
    constraints = active_constraints(obj)
    if constraints:
        raise Refusal(
            'The constraint "{name}" depends on the origin of "{other_name}": apply or disable it',
            name=constraints[0].name,
            other_name=obj.name,
        )
    dependent_names = [user.name for user in users if _depends_on_origin(user, obj)]
    if dependent_names:
        raise Refusal(
            '"{name}" follows the origin of "{other_name}": point its constraint, modifier or driver at an empty',
            name=min(dependent_names),
            other_name=obj.name,
        )
    for modifier in enabled_modifiers(obj):
        if modifier.type in _TIME_DEPENDENT_MODIFIERS:
            raise _modifier_refusal(obj, modifier)


def harmless_changes(context: Context, changes: OriginChanges) -> OriginChanges:
    """Return those of the changes that nothing visible depends on. The objects' own keyframes are not checked."""
    children = children_by_parent()
    users = bpy.data.user_map(subset=list(changes))
    harmless = {}
    for obj, new_from_old in changes.items():
        with suppress(Refusal):
            _require_independent(obj, children[obj], users[obj])
            harmless[obj] = new_from_old
    for obj in reshaped_objects(context, harmless):
        del harmless[obj]
    return harmless


def require_harmless(context: Context, changes: OriginChanges) -> None:
    """Refuse, and name the cause, unless all of the changes are `harmless_changes`."""
    children = children_by_parent()
    users = bpy.data.user_map(subset=list(changes))
    for obj in changes:
        _require_independent(obj, children[obj], users[obj])
    reshaped = reshaped_objects(context, changes)
    if not reshaped:
        return
    obj = reshaped[0]
    modifier = first_reshaping_modifier(context, obj, changes[obj])
    if modifier:
        raise _modifier_refusal(obj, modifier)
    raise Refusal('The shape of "{name}" depends on its own axes: convert it to a mesh', name=obj.name)
