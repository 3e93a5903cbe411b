"""Find the other data-blocks that depend on an object's origin.

Every user of the object counts, and every user of a collection that holds it, unless all of its pointers are known to
be harmless. So a kind of user that is not named here is refused, and never moved.
"""

from typing import Any

import bpy
from bpy.types import ID, Collection, Constraint, Context, Modifier, NodeTree, Object, ParticleSettings, TextCurve

from ...core.arrays import Floats
from ..transforms.keys import fcurves_of
from .compensation import VERTEX_PARENT_TYPES, keeps_lengths
from .drivers import DriverReaders
from .references import Reference, references_of

# Users of these types only list or show an object. Their drivers are checked like all others.
_LISTING_TYPES = (bpy.types.Scene, bpy.types.Screen, bpy.types.WindowManager, bpy.types.WorkSpace)
# An object's pointers under these properties are harmless. The add-on's record is never evaluated, a collection
# instance shows each object in its place, and light linking only asks which objects a collection holds.
_HARMLESS_ROOTS = ("arbitrary_axis", "instance_collection", "light_linking")


def _reads_only_the_surface(holder: Any, is_rigid: bool) -> bool:
    """Return whether a modifier or constraint gives the same result for the same surface in world space."""
    holder_type = getattr(holder, "type", None)
    # Shrinkwrap and Data Transfer look for the nearest point in the local space of their target.
    if holder_type == "SHRINKWRAP":
        return is_rigid
    if holder_type == "DATA_TRANSFER":
        return is_rigid and holder.use_object_transform
    return holder_type == "BOOLEAN"


def _is_disabled_constraint(holder: Any) -> bool:
    """Return whether the holder is a constraint that is switched off, with no keys or drivers to switch it on."""
    if not isinstance(holder, Constraint) or holder.enabled:
        return False
    owner: Any = holder.id_data
    return not any(fcurve.data_path.startswith(holder.path_from_id()) for fcurve in fcurves_of(owner))


def _is_harmless(reference: Reference, is_rigid: bool) -> bool:
    """Return whether a pointer is known not to read the origins of its target."""
    if reference.root == "parent":
        # Children are kept in place. But for a child of vertices, a constraint's Local Space moves with the origin.
        child = reference.holder
        return not (child.parent_type in VERTEX_PARENT_TYPES and child.constraints)
    if reference.root in ("modifiers", "constraints", "pose"):
        return _is_disabled_constraint(reference.holder) or _reads_only_the_surface(reference.holder, is_rigid)
    return reference.root in _HARMLESS_ROOTS


def _is_input_of_nodes(reference: Reference) -> bool:
    """Return whether a pointer of an object is an input of Geometry Nodes."""
    is_other_modifier = isinstance(reference.holder, Modifier) and reference.holder.type != "NODES"
    return reference.root == "modifiers" and not is_other_modifier


class Readers:
    """Who uses what in the file. It is gathered once for any number of objects, and is valid until the file changes."""

    def __init__(self, context: Context) -> None:
        self._users: Any = bpy.data.user_map()
        self._drivers = DriverReaders(context, self._users)
        # A text with an Object Font shows the objects whose names start with that prefix.
        self._object_fonts = [curve for curve in bpy.data.curves if isinstance(curve, TextCurve) and curve.family]
        self._references: dict[ID, dict[ID, list[Reference]]] = {}
        self._collection_readers: dict[ID, set[ID]] = {}

    def _pointers(self, user: ID, target: ID) -> list[Reference]:
        if user not in self._references:
            self._references[user] = references_of(user)
        return self._references[user].get(target, [])

    def _is_reader(self, user: ID, target: ID, is_rigid: bool) -> bool:
        """Return whether a user of an object or collection may depend on an origin, other than by a driver."""
        if isinstance(user, _LISTING_TYPES) or user == target:
            return False
        if isinstance(user, Object) and user.users == 0:
            # An object that is in no collection, and that nothing else uses, is neither shown nor saved.
            return False
        pointers = self._pointers(user, target)
        if not pointers:
            return not self._drivers.points_at(user, target)
        return not (isinstance(user, Object) and all(_is_harmless(pointer, is_rigid) for pointer in pointers))

    def _may_read_instances(self, user: ID, instancer: Object) -> bool:
        """Return whether a user of the instancer can see its instances one by one, as nodes and particles can."""
        if isinstance(user, Object):
            return any(map(_is_input_of_nodes, self._pointers(user, instancer)))
        return isinstance(user, (NodeTree, ParticleSettings))

    def _readers_of_instancer(self, instancer: Object) -> set[ID]:
        """Return the data-blocks that may read the origins of a collection's objects through an instance of it."""
        readers = set()
        for user in self._users[instancer]:
            if isinstance(user, Collection):
                readers |= self._readers_of_collection(user)
            elif self._may_read_instances(user, instancer):
                readers.add(user)
        return readers

    def _readers_of_collection(self, collection: Collection) -> set[ID]:
        """Return the data-blocks that may depend on the origin of any object in the collection."""
        if collection not in self._collection_readers:
            # This is stored first, so that a collection that instances itself ends the recursion.
            self._collection_readers[collection] = set()
            self._collection_readers[collection] = self._direct_and_indirect_readers(collection, is_rigid=False)
        return self._collection_readers[collection]

    def _direct_and_indirect_readers(self, target: ID, is_rigid: bool) -> set[ID]:
        """Return the readers of an object or collection, and of the collections and instances that hold it."""
        readers = set()
        for user in self._users[target]:
            if isinstance(user, Collection):
                readers |= self._readers_of_collection(user)
            elif self._is_reader(user, target, is_rigid):
                readers.add(user)
            elif isinstance(user, Object) and user.instance_collection == target:
                readers |= self._readers_of_instancer(user)
        return readers

    def of(self, obj: Object, new_from_old: Floats) -> set[ID]:
        """Return the data-blocks that may change when the object is given the local space `new_from_old`."""
        readers = self._direct_and_indirect_readers(obj, keeps_lengths(new_from_old))
        readers |= self._drivers.readers_of(obj)
        readers.update(text for text in self._object_fonts if obj.name.startswith(text.family))
        return readers
