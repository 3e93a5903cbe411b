"""The Geometry Nodes group that turns points about the line through two objects."""

from typing import Any

import bpy

NAME = "Rotate About Axis"
# Stored on the group. Raise it when the nodes change, and migrate older groups on load.
VERSION_KEY, VERSION = "arbitrary_axis_version", 1

_INPUTS = (
    ("Geometry", "NodeSocketGeometry", ""),
    ("Start", "NodeSocketObject", "The object where the axis starts"),
    ("End", "NodeSocketObject", "The object that the axis points to"),
    ("Angle", "NodeSocketFloat", "How far to turn"),
    ("Selection", "NodeSocketFloat", "Each point's share of the angle, such as its weight in a vertex group"),
)


def input_identifiers(tree: Any) -> dict[str, str]:
    return {item.name: item.identifier for item in tree.interface.items_tree if getattr(item, "in_out", "") == "INPUT"}


def node_group() -> Any:
    """The file's group, built if there is none. It is known by its version mark, so it may be renamed."""
    for tree in bpy.data.node_groups:
        if tree.get(VERSION_KEY) == VERSION and {name for name, *_ in _INPUTS} <= set(input_identifiers(tree)):
            return tree
    tree: Any = bpy.data.node_groups.new(NAME, "GeometryNodeTree")
    tree[VERSION_KEY], tree.is_modifier = VERSION, True
    tree.description = "Turn points about the line from Start to End"
    tree.interface.new_socket("Geometry", in_out="OUTPUT", socket_type="NodeSocketGeometry")
    for name, kind, description in _INPUTS:
        socket = tree.interface.new_socket(name, description=description, socket_type=kind)
        if name == "Angle":
            socket.subtype = "ANGLE"
        elif name == "Selection":
            socket.default_value, socket.min_value, socket.max_value = 1.0, 0.0, 1.0
    _add_nodes(tree)
    return tree


def _add_nodes(tree: Any) -> None:
    def node(kind: str, label: str, column: int, row: float, *inputs: Any, **settings: Any) -> Any:
        """Add a node on a grid, feed its inputs in order (None skips one), and return its outputs."""
        new = tree.nodes.new(kind)
        new.label, new.location, new.width, new.select = label, (230 * column, -190 * row), 170, False
        for name, value in settings.items():
            setattr(new, name, value)
        for source, socket in zip(inputs, (socket for socket in new.inputs if socket.enabled), strict=False):
            if source is not None:
                tree.links.new(source, socket)
        return new.outputs

    def vector(operation: str, label: str, column: int, row: float, *inputs: Any) -> Any:
        outputs = node("ShaderNodeVectorMath", label, column, row, *inputs, operation=operation)
        return outputs["Value" if operation == "LENGTH" else "Vector"]

    def scalar(operation: str, label: str, column: int, row: float, *inputs: Any) -> Any:
        return node("ShaderNodeMath", label, column, row, *inputs, operation=operation)[0]

    given = node("NodeGroupInput", "", 0, 0)
    start = node("GeometryNodeObjectInfo", "Start", 1, 1, given["Start"])
    end = node("GeometryNodeObjectInfo", "End", 1, 2.4, given["End"])
    own = node("GeometryNodeObjectInfo", "Own Place", 1, 3.8, node("GeometryNodeSelfObject", "", 0, 4.5)[0])
    position = node("GeometryNodeInputPosition", "", 1, 5.2)[0]

    # Along the world's axes, so that uneven scale does not distort the turn, but about the object's own origin,
    # so that a site far from the world's origin costs no digits.
    direction = vector("SUBTRACT", "Direction", 2, 2, end["Location"], start["Location"])
    pivot = vector("SUBTRACT", "Pivot", 2, 3, start["Location"], own["Location"])
    point = node("FunctionNodeTransformDirection", "To World", 2, 4, position, own["Transform"])[0]
    back = node("FunctionNodeInvertMatrix", "", 2, 5, own["Transform"])
    angle = scalar("MULTIPLY", "Weighted Angle", 2, 0.6, given["Angle"], given["Selection"])
    turned = node("ShaderNodeVectorRotate", "", 3, 3, point, pivot, direction, angle, rotation_type="AXIS_ANGLE")[0]
    travel = vector("SUBTRACT", "Travel", 4, 3.6, turned, point)
    offset = node("FunctionNodeTransformDirection", "To Local", 5, 3.6, travel, back[0])[0]

    # An input without an object has a scale of zero.
    both = vector("MULTIPLY", "Both Ends Set", 3, 1, start["Scale"], end["Scale"])
    lengths = vector("LENGTH", "", 4, 1, both), vector("LENGTH", "Ends Apart", 4, 2, direction)
    usable = scalar("GREATER_THAN", "Usable Axis", 6, 1.4, scalar("MINIMUM", "", 5, 1.4, *lengths))
    usable.node.inputs[1].default_value = 1e-9
    moved = node("GeometryNodeSetPosition", "", 7, 0, given["Geometry"], usable, None, offset)[0]
    node("NodeGroupOutput", "", 8, 0, moved)
