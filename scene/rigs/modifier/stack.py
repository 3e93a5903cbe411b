"""Adding the live rotation to meshes."""

from typing import Any

import bmesh
from bpy.types import Context, Object

from ....core.refusal import Refusal
from ...blocks.checks import invertible_world, require_editable, require_local
from ...edit_mesh import vertices
from ...selection import edited_meshes, kind_of, nothing_selected
from ...transforms.parents import ancestors_of
from .node_group import NAME, input_identifiers, node_group


def _socket(modifier: Any, identifier: str) -> Any:
    """Blender 5.2 keeps a modifier's inputs here. Earlier versions keep them as custom properties, and give None."""
    return getattr(modifier.properties.inputs, identifier) if hasattr(modifier, "properties") else None


def get_input(modifier: Any, identifier: str) -> Any:
    socket = _socket(modifier, identifier)
    return socket.value if socket else modifier.get(identifier)


def set_input(modifier: Any, identifier: str, value: Any) -> None:
    if socket := _socket(modifier, identifier):
        socket.value = value
    else:
        modifier[identifier] = value


def _set_attribute(modifier: Any, identifier: str, name: str) -> None:
    if socket := _socket(modifier, identifier):
        socket.type, socket.attribute_name = "ATTRIBUTE", name
    else:
        modifier[f"{identifier}_use_attribute"], modifier[f"{identifier}_attribute_name"] = True, name


def _group_of_selection(obj: Object) -> str:
    group, bm = obj.vertex_groups.new(name=NAME), vertices.edit_mesh(obj)
    layer = bm.verts.layers.deform.verify()
    for vertex in vertices.selected_vertices(obj, bm):
        vertex[layer][group.index] = 1.0
    mesh: Any = obj.data
    bmesh.update_edit_mesh(mesh, loop_triangles=False, destructive=False)
    return group.name


def move_first(obj: Object, modifier: Any) -> None:
    """So that it turns the vertices that were selected, and Mirror, Solidify or Subdivision see the result."""
    obj.modifiers.move(obj.modifiers.find(modifier.name), 1 if obj.modifiers[0].type == "MULTIRES" else 0)


def add_modifiers(context: Context, start: Object, end: Object, angle: float) -> None:
    editing = not kind_of(context).is_objects
    objects = edited_meshes(context) if editing else [obj for obj in context.selected_objects if obj.type == "MESH"]
    if not objects:
        raise nothing_selected(context) if editing else Refusal("No mesh is selected: select the mesh objects to turn")
    for obj in objects:
        # On an override, an added modifier is saved, but its place in the stack and a new vertex group are not.
        (require_local if editing else require_editable)(obj)
        invertible_world(obj)
        for link in {start, end} | ancestors_of(start) | ancestors_of(end):
            if link.parent == obj and link.parent_type.startswith("VERTEX"):
                raise Refusal(
                    '"{name}" follows vertices that the modifier would move: parent it to the object', name=link.name
                )

    for obj in objects:
        group = _group_of_selection(obj) if editing else None
        modifier: Any = obj.modifiers.new(NAME, "NODES")
        modifier.node_group = node_group()
        identifiers = input_identifiers(modifier.node_group)
        for name, value in (("Start", start), ("End", end), ("Angle", angle)):
            set_input(modifier, identifiers[name], value)
        if group:
            _set_attribute(modifier, identifiers["Selection"], group)
            move_first(obj, modifier)
        obj.update_tag()
