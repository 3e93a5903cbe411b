"""Finds or creates the one node group that all of the add-on's modifiers share."""

from typing import Any

import bpy

from ...blocks.checks import is_local
from .nodes import add_rotation_nodes

NODE_GROUP_NAME = "Rotate About Axis"
# The group stores its version in this custom property. When the nodes change, raise it and add a step to `migrate.py`.
_VERSION_PROPERTY = "arbitrary_axis_version"
_VERSION = 2

_INPUTS = (
    ("Geometry", "NodeSocketGeometry", ""),
    ("Start", "NodeSocketObject", "The object where the axis starts"),
    ("End", "NodeSocketObject", "The object that the axis points to"),
    ("Angle", "NodeSocketFloat", "How far to turn"),
    ("Selection", "NodeSocketFloat", "Each point's share of the angle, such as its weight in a vertex group"),
)


def input_identifiers(tree: Any) -> dict[str, str]:
    """Return the identifier of each input of a node group, by the input's name."""
    return {item.name: item.identifier for item in tree.interface.items_tree if getattr(item, "in_out", "") == "INPUT"}


def is_own_node_group(tree: Any, version: int = _VERSION) -> bool:
    """Return whether this is the add-on's node group in this version, with all its inputs. It may have been renamed."""
    # A linked group does not count, because it is lost when its library moves.
    if not is_local(tree) or tree.get(_VERSION_PROPERTY) != version:
        return False
    return {name for name, *_ in _INPUTS} <= set(input_identifiers(tree))


def rebuild_node_group(tree: Any) -> None:
    """Replace the group's nodes by today's. Its inputs stay, so that modifiers keep their settings."""
    tree.nodes.clear()
    add_rotation_nodes(tree)
    tree[_VERSION_PROPERTY] = _VERSION


def shared_node_group() -> Any:
    """Return the file's node group, which is created if there is none."""
    for existing in bpy.data.node_groups:
        if is_own_node_group(existing):
            return existing
    tree: Any = bpy.data.node_groups.new(NODE_GROUP_NAME, "GeometryNodeTree")
    tree.is_modifier = True
    tree.description = "Turn points about the line from Start to End"
    tree.interface.new_socket("Geometry", in_out="OUTPUT", socket_type="NodeSocketGeometry")
    for name, socket_type, description in _INPUTS:
        socket = tree.interface.new_socket(name, description=description, socket_type=socket_type)
        if name == "Angle":
            socket.subtype = "ANGLE"
        elif name == "Selection":
            socket.default_value = 1.0
            socket.min_value = 0.0
            socket.max_value = 1.0
    rebuild_node_group(tree)
    return tree
