"""Adds the rotation modifier to meshes, and reads and sets the inputs of a Geometry Nodes modifier."""

from typing import Any

import bmesh
from bpy.types import Context, Object

from ....core.refusal import Refusal
from ...blocks.checks import invertible_world, require_editable, require_local
from ...edit_mesh.vertices import edit_mesh, selected_vertices
from ...selection.table import kind_of
from ...selection.turning import edited_meshes, nothing_selected
from ...transforms.parents import ancestors_of
from .node_group import NODE_GROUP_NAME, input_identifiers, shared_node_group


def _input_socket(modifier: Any, identifier: str) -> Any:
    """Return a modifier's input, or None before Blender 5.2, where inputs are custom properties."""
    if hasattr(modifier, "properties"):
        return getattr(modifier.properties.inputs, identifier)
    return None


def get_input(modifier: Any, identifier: str) -> Any:
    """Return the value of an input of a Geometry Nodes modifier."""
    if socket := _input_socket(modifier, identifier):
        return socket.value
    return modifier.get(identifier)


def set_input(modifier: Any, identifier: str, value: Any) -> None:
    """Set the value of an input of a Geometry Nodes modifier."""
    if socket := _input_socket(modifier, identifier):
        socket.value = value
    else:
        modifier[identifier] = value


def _set_input_attribute(modifier: Any, identifier: str, attribute_name: str) -> None:
    if socket := _input_socket(modifier, identifier):
        socket.type = "ATTRIBUTE"
        socket.attribute_name = attribute_name
    else:
        modifier[f"{identifier}_use_attribute"] = True
        modifier[f"{identifier}_attribute_name"] = attribute_name


def _group_from_selection(obj: Any) -> str:
    """Add a vertex group that holds the selected vertices of a mesh in Edit Mode, and return its name."""
    group = obj.vertex_groups.new(name=NODE_GROUP_NAME)
    bm = edit_mesh(obj)
    layer = bm.verts.layers.deform.verify()
    for vertex in selected_vertices(obj, bm):
        vertex[layer][group.index] = 1.0
    bmesh.update_edit_mesh(obj.data, loop_triangles=False, destructive=False)
    return group.name


def move_first(obj: Object, modifier: Any) -> None:
    """Put a modifier first, so that it acts on the original vertices and Mirror or Subdivision see its result.

    Only Multiresolution stays ahead of it, because Blender requires that.
    """
    first = 1 if obj.modifiers[0].type == "MULTIRES" else 0
    obj.modifiers.move(obj.modifiers.find(modifier.name), first)


def _require_modifiable(obj: Object, start: Object, end: Object, *, is_editing: bool) -> None:
    if is_editing:
        # On an override, an added modifier is saved, but its place in the stack and a new vertex group are not.
        require_local(obj)
    else:
        require_editable(obj)
    invertible_world(obj)
    for carrier in {start, end} | ancestors_of(start) | ancestors_of(end):
        if carrier.parent == obj and carrier.parent_type.startswith("VERTEX"):
            raise Refusal(
                '"{name}" follows vertices that the modifier would move: parent it to the object', name=carrier.name
            )


def add_modifiers(context: Context, start: Object, end: Object, angle: float) -> None:
    """Add the modifier to each selected mesh. In Edit Mode it rotates the selected vertices only."""
    is_editing = not kind_of(context).is_objects
    if is_editing:
        objects = edited_meshes(context)
        if not objects:
            raise nothing_selected(context)
    else:
        objects = [obj for obj in context.selected_objects if obj.type == "MESH"]
        if not objects:
            raise Refusal("No mesh is selected: select the mesh objects to turn")
    for obj in objects:
        _require_modifiable(obj, start, end, is_editing=is_editing)

    tree = shared_node_group()
    identifiers = input_identifiers(tree)
    for obj in objects:
        group_name = _group_from_selection(obj) if is_editing else None
        modifier: Any = obj.modifiers.new(NODE_GROUP_NAME, "NODES")
        modifier.node_group = tree
        for name, value in (("Start", start), ("End", end), ("Angle", angle)):
            set_input(modifier, identifiers[name], value)
        if group_name:
            _set_input_attribute(modifier, identifiers["Selection"], group_name)
            move_first(obj, modifier)
        obj.update_tag()
