"""Find out whether an object's own materials would look different with a new origin, and keep them where possible."""

from collections import defaultdict
from typing import Any

import numpy as np
from bpy.types import Material, NodeTree, Object

from ...core.arrays import Floats, transform
from ...core.tolerances import TRANSFORM_TOLERANCE
from ..blocks.arrays import floats

# What a shader can read of the local space: points in it, directions in it, or points within the texture space.
_POINTS = "POINTS"
_DIRECTIONS = "DIRECTIONS"
_GENERATED = "GENERATED"
_READ_BY_OUTPUT = {
    ("TEX_COORD", "Generated"): _GENERATED,
    ("TEX_COORD", "Normal"): _DIRECTIONS,
    ("TEX_COORD", "Object"): _POINTS,
    ("OBJECT_INFO", "Location"): _POINTS,
}
# Attribute nodes with these names read the local space.
_LOCAL_ATTRIBUTES = ("position", "generated", "location", "rotation_", "scale", "matrix_", "dimensions")


def nodes_in(tree: NodeTree) -> list[Any]:
    """Return the nodes of a tree and of the groups within it, at any depth."""
    trees = [tree]
    nodes = []
    # The list grows during the loop.
    for one_tree in trees:
        for node in one_tree.nodes:
            nodes.append(node)
            group = getattr(node, "node_tree", None)
            if group and group not in trees:
                trees.append(group)
    return nodes


def _used_outputs(tree: NodeTree) -> list[tuple[Any, Any]]:
    """Return each node and output socket that leads to an output node of the tree, or of a group that does."""
    links_into = defaultdict(list)
    for link in tree.links:
        links_into[link.to_node].append(link)
    # Output nodes are those that have no output sockets.
    pending: list[Any] = [node for node in tree.nodes if not node.outputs]
    seen = set(pending)
    used = []
    while pending:
        node = pending.pop()
        if group := getattr(node, "node_tree", None):
            used += _used_outputs(group)
        for link in links_into[node]:
            used.append((link.from_node, link.from_socket))
            if link.from_node not in seen:
                seen.add(link.from_node)
                pending.append(link.from_node)
    return used


def _read_through(node: Any, output: Any) -> str | None:
    """Return what one output of a shader node reads of the local space of the shaded object, if anything."""
    if node.type == "TEX_COORD" and output.identifier == "Object" and node.object:
        return None
    if node.type in ("TEX_COORD", "OBJECT_INFO"):
        return _READ_BY_OUTPUT.get((node.type, output.identifier))
    if node.type == "TEX_IMAGE":
        return _DIRECTIONS if node.projection == "BOX" else None
    if node.type.startswith("TEX_"):
        has_coordinates = any(socket.identifier == "Vector" and socket.is_linked for socket in node.inputs)
        return None if has_coordinates else _GENERATED
    if node.type == "VECT_TRANSFORM" and "OBJECT" in (node.convert_from, node.convert_to):
        return _POINTS if node.vector_type == "POINT" else _DIRECTIONS
    if node.type in ("NORMAL_MAP", "VECTOR_DISPLACEMENT") and node.space.endswith("OBJECT"):
        return _DIRECTIONS
    if node.type == "TANGENT" and node.direction_type == "RADIAL":
        return _DIRECTIONS
    if node.type == "SCRIPT" or (node.type == "ATTRIBUTE" and node.attribute_name.startswith(_LOCAL_ATTRIBUTES)):
        return _POINTS
    return None


def _is_diagonal(linear: Floats) -> bool:
    """Return whether a matrix only stretches or reverses each axis."""
    return np.allclose(linear, np.diag(linear.diagonal()), rtol=0, atol=TRANSFORM_TOLERANCE)


def _changed_by(new_from_old: Floats) -> set[str]:
    """Return which of the things that a shader can read differ in the new local space."""
    linear = new_from_old[:3, :3]
    changed = set()
    if not np.allclose(new_from_old, np.eye(4), rtol=0, atol=TRANSFORM_TOLERANCE):
        changed.add(_POINTS)
    if not np.allclose(linear, np.eye(3), rtol=0, atol=TRANSFORM_TOLERANCE):
        changed.add(_DIRECTIONS)
    # A texture space is a box along the local axes, so it can make up for a shift, a stretch and a reversal.
    if not _is_diagonal(linear):
        changed.add(_GENERATED)
    return changed


class Shading:
    """What materials read of the local space. Each is looked at once, however many objects share it."""

    def __init__(self) -> None:
        self._reads: dict[Material, set[str | None]] = {}

    def _read_by(self, material: Any) -> set[str | None]:
        if material not in self._reads:
            used = _used_outputs(material.node_tree)
            self._reads[material] = {_read_through(node, output) for node, output in used}
        return self._reads[material]

    def _material_that_reads(self, obj: Object, values: set[str]) -> Material | None:
        for slot in obj.material_slots:
            material = slot.material
            if material and material.node_tree and self._read_by(material) & values:
                return material
        return None

    def changed_material(self, obj: Object, new_from_old: Floats) -> Material | None:
        """Return one of the object's materials that would look different in the local space `new_from_old`."""
        if not obj.material_slots:
            return None
        return self._material_that_reads(obj, _changed_by(new_from_old))

    def keep_texture_space(self, obj: Any, new_from_old: Floats) -> None:
        """Convert the texture space to the new local space. Call this before the object's data is transformed."""
        linear = new_from_old[:3, :3]
        if not _is_diagonal(linear):
            return
        data = obj.data
        if data.use_auto_texspace:
            # An automatic texture space follows by itself unless an axis is reversed, and is better left automatic.
            is_reversed = linear.diagonal().min() < 0
            if not (is_reversed and self._material_that_reads(obj, {_GENERATED})):
                return
        location = transform(new_from_old, floats([data.texspace_location]))[0]
        size = linear.diagonal() * floats(data.texspace_size)
        data.use_auto_texspace = False
        data.texspace_location = location
        data.texspace_size = size
