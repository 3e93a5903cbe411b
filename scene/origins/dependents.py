"""Find out whether new origins would change anything visible. All objects are checked together, in linear time.

This module checks each object's own settings. `readers.py` checks the rest of the file, `shading.py` the object's
materials, and `trial.py` its modifiers.
"""

from contextlib import suppress
from typing import Any

import bpy
from bpy.types import Context, Object

from ...core.arrays import Floats
from ...core.refusal import Refusal
from ..blocks.checks import require_local
from ..settings import record_of
from ..transforms.channels import active_constraints
from ..transforms.keys import fcurves_of
from ..transforms.parents import children_by_parent
from .compensation import OriginChanges
from .drivers import is_coordinate_path
from .readers import Readers
from .shading import Shading
from .trial import first_reshaping_modifier, reshaped_objects, untriable_modifier


def _require_suitable_type(obj: Object, children: list[Object]) -> None:
    """Refuse an object whose data cannot make up for a new origin."""
    if record_of(obj).role in ("HINGE", "MOUNT") or record_of(obj).is_rig:
        raise Refusal('"{name}" is the rig of a hinge: remove the hinge first, or use Rehang', name=obj.name)
    is_plain_empty = obj.type == "EMPTY" and not (obj.data or obj.instance_collection)
    is_childless_curve = obj.type in ("CURVE", "SURFACE") and not children
    is_camera = any(scene.camera == obj for scene in bpy.data.scenes)
    if is_camera or not (is_plain_empty or obj.type == "MESH" or is_childless_curve):
        raise Refusal(
            '"{name}" cannot be given a new origin: convert it to a mesh, or parent it to an empty and select that',
            name=obj.name,
        )
    blocks: Any = (obj.data, getattr(obj.data, "shape_keys", None))
    for block in filter(None, blocks):
        if any(is_coordinate_path(fcurve.data_path) for fcurve in fcurves_of(block)):
            raise Refusal('The points of "{name}" have keys or drivers: clear them, or use Add Hinge', name=obj.name)


def _require_no_physics(obj: Object) -> None:
    """Refuse an object whose origin takes part in a simulation."""
    if obj.rigid_body:
        raise Refusal('The origin of "{name}" is its centre of mass: remove its Rigid Body first', name=obj.name)
    if obj.rigid_body_constraint or (obj.field and obj.field.type != "NONE"):
        raise Refusal(
            'The force field or rigid body constraint of "{name}" acts from its origin: move that to an empty',
            name=obj.name,
        )


def _require_no_instancing(obj: Object, children: list[Object]) -> None:
    """Refuse an object that instances its children, or that a parent at any height instances."""
    instancer: Any = obj if children else obj.parent
    while instancer:
        if instancer.instance_type in ("VERTS", "FACES"):
            raise Refusal(
                'The instances of "{name}" depend on the origin of "{other_name}": make them real first',
                name=instancer.name,
                other_name=obj.name,
            )
        instancer = instancer.parent


def _require_no_constraint(obj: Object) -> None:
    """Refuse an object with a constraint that has an effect, or may get one on another frame."""
    paths = tuple(fcurve.data_path for fcurve in fcurves_of(obj))
    animated = [one for one in obj.constraints if any(path.startswith(one.path_from_id()) for path in paths)]
    constraints = active_constraints(obj) + animated
    if constraints:
        raise Refusal(
            'The constraint "{name}" depends on the origin of "{other_name}": apply or disable it',
            name=constraints[0].name,
            other_name=obj.name,
        )


def _modifier_refusal(obj: Object, modifier: Any) -> Refusal:
    return Refusal(
        'The modifier "{name}" depends on the origin of "{other_name}": apply it first',
        name=modifier.name,
        other_name=obj.name,
    )


class _SettingsCheck:
    """All checks that need no evaluation, with what they have to know of the whole file."""

    def __init__(self, context: Context) -> None:
        self._children = children_by_parent()
        self._readers = Readers(context)
        self._shading = Shading()

    def require_harmless(self, obj: Object, new_from_old: Floats) -> None:
        """Refuse if a setting of the object, or of anything else, depends on its origin."""
        children = self._children[obj]
        require_local(obj, *children)
        _require_suitable_type(obj, children)
        _require_no_physics(obj)
        _require_no_instancing(obj, children)
        _require_no_constraint(obj)
        if modifier := untriable_modifier(obj, new_from_old):
            raise _modifier_refusal(obj, modifier)
        if readers := self._readers.of(obj, new_from_old):
            raise Refusal(
                '"{name}" follows the origin of "{other_name}": point it at another object, or use Add Hinge',
                name=min(reader.name for reader in readers),
                other_name=obj.name,
            )
        if material := self._shading.changed_material(obj, new_from_old):
            raise Refusal(
                'The material "{name}" follows the origin or axes of "{other_name}": map it by UV, or use Add Hinge',
                name=material.name,
                other_name=obj.name,
            )


def harmless_changes(context: Context, changes: OriginChanges) -> OriginChanges:
    """Return those of the changes that nothing visible depends on. Keys on the objects' transforms are not checked."""
    check = _SettingsCheck(context)
    harmless = {}
    for obj, new_from_old in changes.items():
        with suppress(Refusal):
            check.require_harmless(obj, new_from_old)
            harmless[obj] = new_from_old
    for obj in reshaped_objects(context, harmless):
        del harmless[obj]
    return harmless


def require_harmless(context: Context, changes: OriginChanges) -> None:
    """Refuse, and name the cause, unless all of the changes are `harmless_changes`."""
    check = _SettingsCheck(context)
    for obj, new_from_old in changes.items():
        check.require_harmless(obj, new_from_old)
    reshaped = reshaped_objects(context, changes)
    if not reshaped:
        return
    obj = reshaped[0]
    modifier = first_reshaping_modifier(context, obj, changes[obj])
    if modifier:
        raise _modifier_refusal(obj, modifier)
    raise Refusal('The shape of "{name}" depends on its own axes: convert it to a mesh', name=obj.name)
