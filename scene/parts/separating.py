"""Moves some pieces of a mesh into an object of their own, as Blender's Separate does, but can be cancelled."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import bmesh
import bpy
import numpy as np
from bpy.types import Context, Mesh, Object

from ...core.arrays import Bools
from ..blocks.checks import is_local
from ..blocks.linking import add_to_local_view, collections_for
from ..settings import record_of
from .separable import vertices_to_separate
from .table import MeshTable, Portion


def _delete_vertices(mesh: Mesh, is_deleted: Bools) -> None:
    """Delete whole pieces. What remains keeps its attributes, custom normals, vertex groups and shape keys."""
    bm: Any = bmesh.new()
    try:
        bm.from_mesh(mesh, use_shape_key=True)
        bm.verts.ensure_lookup_table()
        bmesh.ops.delete(bm, geom=[bm.verts[index] for index in np.flatnonzero(is_deleted).tolist()], context="VERTS")
        bm.to_mesh(mesh)
    finally:
        bm.free()
    mesh.update()


class _Remainder(NamedTuple):
    """An object that shows a stand-in for its mesh, which lacks the separated vertices."""

    owner: Any
    original: Mesh
    is_separated: Bools


class Separation:
    """New objects for some portions. The original meshes stay unchanged until `confirm`, so `cancel` is exact."""

    def __init__(
        self, context: Context, table: MeshTable, portions: Sequence[Portion], others: Sequence[Object]
    ) -> None:
        """Separate the portions. `others` are the whole objects that belong to the same part."""
        masks = [vertices_to_separate(table, portion) for portion in portions]
        self._remainders: list[_Remainder] = []
        self.objects: list[Object] = []  # the one for the first portion first
        for portion, is_separated in zip(portions, masks, strict=True):
            owner: Any = portion.owner
            self.objects.append(_copy_with_vertices(context, owner, is_separated))
            self._remainders.append(_Remainder(owner, owner.data, is_separated))
            stand_in = owner.data.copy()
            _delete_vertices(stand_in, is_separated)
            owner.data = stand_in
        add_to_local_view(context, self.objects)
        context.view_layer.update()
        new_of_old = {portion.owner: obj for portion, obj in zip(portions, self.objects, strict=True)}
        if len(self.objects) > 1 and _can_be_joined(self.objects):
            _join(context, self.objects)
            del self.objects[1:]
            new_of_old = {portions[0].owner: self.objects[0]}
        # A handle that was a child of the joined model becomes a child of its door, which has the same transform.
        self._old_parents = {obj: obj.parent for obj in others if obj.parent in new_of_old and is_local(obj)}
        for obj, parent in self._old_parents.items():
            _set_parent(obj, new_of_old[parent])
        context.view_layer.update()

    def confirm(self) -> None:
        """Delete the pieces from the original meshes. An object whose mesh has other users keeps its own copy."""
        for owner, original, is_separated in self._remainders:
            if original.users == original.use_fake_user:
                # Drivers and scripts may refer to the original or to its shape keys.
                _delete_vertices(original, is_separated)
                _restore_mesh(owner, original)

    def cancel(self) -> None:
        """Delete the new objects, and give the others their meshes and their children back."""
        for obj, parent in self._old_parents.items():
            _set_parent(obj, parent)
        for owner, original, _ in self._remainders:
            _restore_mesh(owner, original)
        meshes: Any = [obj.data for obj in self.objects]
        bpy.data.batch_remove([*self.objects, *meshes])


def _copy_with_vertices(context: Context, obj: Any, is_kept: Bools) -> Object:
    """Return a copy of the object, in the same collections, that has only some of its vertices."""
    copy = obj.copy()
    copy.name = f"{obj.name} Part"
    copy.data = obj.data.copy()
    copy.data.name = copy.name
    _delete_vertices(copy.data, ~is_kept)
    if copy.is_property_set("arbitrary_axis"):
        for name in ("pulled", "pivot"):
            record_of(copy).property_unset(name)
    if obj.animation_data or obj.constraints or any((*obj.lock_location, *obj.lock_rotation)):
        _follow_as_child(copy, obj)
    for collection in collections_for(context, obj):
        collection.objects.link(copy)
    return copy


def _set_parent(obj: Any, parent: Object | None) -> None:
    """Change the parent and keep the parent inverse, which Blender would reset."""
    parent_inverse = obj.matrix_parent_inverse.copy()
    obj.parent = parent
    obj.matrix_parent_inverse = parent_inverse


def _follow_as_child(copy: Any, original: Any) -> None:
    """Make a copy follow its original as a child, in place of the keys, constraints and locks that would hold it."""
    copy.animation_data_clear()
    copy.constraints.clear()
    copy.lock_location = (False, False, False)
    copy.lock_rotation = (False, False, False)
    copy.lock_rotation_w = False
    copy.parent = original
    copy.parent_type = "OBJECT"
    # With this parent inverse, a rotation of the child is rigid even if the parent is scaled unevenly.
    copy.matrix_basis = original.matrix_world
    copy.matrix_parent_inverse = copy.matrix_basis.inverted_safe()


def _can_be_joined(objects: Sequence[Any]) -> bool:
    """Return whether joining would change nothing. It keeps the settings of the first object alone."""
    settings = set()
    for obj in objects:
        mesh = obj.data
        if obj.modifiers or (mesh.shape_keys and mesh.shape_keys.animation_data):
            return False
        key_blocks = mesh.shape_keys.key_blocks if mesh.shape_keys else ()
        layers = (tuple(mesh.uv_layers.keys()), tuple(mesh.color_attributes.keys()))
        values = tuple((key.name, key.value) for key in key_blocks)
        settings.add((obj.parent, obj.hide_render, obj.matrix_world.is_negative, layers, values))
    return len(settings) == 1


def _join(context: Context, objects: Sequence[Object]) -> None:
    """Join the objects into the first."""
    meshes: Any = [obj.data for obj in objects[1:]]
    with context.temp_override(active_object=objects[0], selected_editable_objects=list(objects)):
        bpy.ops.object.join()
    bpy.data.batch_remove(meshes)


def _restore_mesh(owner: Any, original: Mesh) -> None:
    stand_in = owner.data
    owner.data = original
    bpy.data.meshes.remove(stand_in)
