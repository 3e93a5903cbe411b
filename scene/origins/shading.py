"""Find out whether an object's own materials would look different with a new origin."""

from typing import Any

import numpy as np
from bpy.types import Material, NodeTree, Object

from ...core.arrays import Floats
from ...core.tolerances import TRANSFORM_TOLERANCE

# What a shader can read of the local space: points in it, directions in it, or points within the bounding box.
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
        return _GENERATED
    if node.type == "SCRIPT" or (node.type == "ATTRIBUTE" and node.attribute_name.startswith(_LOCAL_ATTRIBUTES)):
        return _POINTS
    return None


def _changed_by(obj: Any, new_from_old: Floats) -> set[str]:
    """Return which of the things that a shader can read differ in the new local space."""
    linear = new_from_old[:3, :3]
    changed = set()
    if not np.allclose(new_from_old, np.eye(4), rtol=0, atol=TRANSFORM_TOLERANCE):
        changed.add(_POINTS)
        if not obj.data.use_auto_texspace:
            changed.add(_GENERATED)
    if not np.allclose(linear, np.eye(3), rtol=0, atol=TRANSFORM_TOLERANCE):
        changed.add(_DIRECTIONS)
    # The bounding box follows a shift, and a stretch along its own axes.
    if not np.allclose(linear, np.diag(np.abs(linear.diagonal())), rtol=0, atol=TRANSFORM_TOLERANCE):
        changed.add(_GENERATED)
    return changed


class Shading:
    """What materials read of the local space. Each is looked at once, however many objects share it."""

    def __init__(self) -> None:
        self._reads: dict[Material, set[str | None]] = {}

    def _read_by(self, material: Any) -> set[str | None]:
        if material not in self._reads:
            nodes = nodes_in(material.node_tree)
            used = [(node, output) for node in nodes for output in node.outputs if output.is_linked]
            self._reads[material] = {_read_through(node, output) for node, output in used}
        return self._reads[material]

    def changed_material(self, obj: Object, new_from_old: Floats) -> Material | None:
        """Return one of the object's materials that would look different in the local space `new_from_old`."""
        for slot in obj.material_slots:
            material = slot.material
            if material and material.node_tree and self._read_by(material) & _changed_by(obj, new_from_old):
                return material
        return None
