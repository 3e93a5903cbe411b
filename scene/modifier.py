"""Adding the live rotation to meshes."""

from typing import Any

import bmesh
from bpy.types import Context, Object

from ..core.arrays import Refusal
from . import vertices
from .data import invertible_world, require_editable
from .ends import ends_of
from .family import lineage
from .node_group import NAME, input_identifiers, node_group
from .selection import edited_meshes, nothing_selected


def _set_inputs(modifier: Any, values: dict[str, Any], group: str | None) -> None:
    identifiers = input_identifiers(modifier.node_group)
    selection = identifiers["Selection"]
    # Blender 5.2 keeps the inputs in `properties`; earlier versions keep them as custom properties.
    if hasattr(modifier, "properties"):
        for name, value in values.items():
            getattr(modifier.properties.inputs, identifiers[name]).value = value
        if group:
            socket = getattr(modifier.properties.inputs, selection)
            socket.type, socket.attribute_name = "ATTRIBUTE", group
    else:
        for name, value in values.items():
            modifier[identifiers[name]] = value
        if group:
            modifier[f"{selection}_use_attribute"], modifier[f"{selection}_attribute_name"] = True, group


def _group_of_selection(obj: Object) -> str:
    group, bm = obj.vertex_groups.new(name=NAME), vertices.edit_mesh(obj)
    layer = bm.verts.layers.deform.verify()
    for vertex in vertices.selected_vertices(obj, bm):
        vertex[layer][group.index] = 1.0
    mesh: Any = obj.data
    bmesh.update_edit_mesh(mesh, loop_triangles=False, destructive=False)
    return group.name


def add_modifiers(context: Context, angle: float) -> list[Object]:
    start, end = ends_of(context)
    editing = context.mode == "EDIT_MESH"
    objects = edited_meshes(context) if editing else [obj for obj in context.selected_objects if obj.type == "MESH"]
    if not objects:
        raise nothing_selected(context) if editing else Refusal("No mesh is selected: select the mesh objects to turn")
    for obj in objects:
        require_editable(obj)
        invertible_world(obj)
        for link in {start, end} | lineage(start) | lineage(end):
            if link.parent == obj and link.parent_type.startswith("VERTEX"):
                raise Refusal(f'"{link.name}" follows vertices that the modifier would move: parent it to the object')

    for obj in objects:
        group = _group_of_selection(obj) if editing else None
        modifier: Any = obj.modifiers.new(NAME, "NODES")
        modifier.node_group = node_group()
        _set_inputs(modifier, {"Start": start, "End": end, "Angle": angle}, group)
        if editing:
            # First, so that it turns the vertices that were selected, and Mirror or Subdivision see the result.
            first = 1 if obj.modifiers[0].type == "MULTIRES" else 0
            obj.modifiers.move(obj.modifiers.find(modifier.name), first)
        obj.update_tag()
    return objects
