"""The Geometry Nodes group that turns points about the line through two objects."""

from typing import Any

import bpy

NAME = "Rotate About Axis"
# Stored on the group. Raise it when the nodes change, and migrate older groups on load.
VERSION_KEY, VERSION = "arbitrary_axis_version", 2
# Version 1 moved instances and curve handles without turning them. It had this many nodes and links.
_SIZE_OF_VERSION_1 = 21, 31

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
        # A linked group is gone once its library moves.
        own = not (tree.library or tree.override_library) and tree.get(VERSION_KEY) == VERSION
        if own and {name for name, *_ in _INPUTS} <= set(input_identifiers(tree)):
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


def upgrade() -> None:
    """Rebuild the file's groups of version 1 behind the same inputs, unless a user has changed them."""
    for tree in bpy.data.node_groups:
        old = not (tree.library or tree.override_library) and tree.get(VERSION_KEY) == 1
        whole = old and {name for name, *_ in _INPUTS} <= set(input_identifiers(tree))
        if whole and (len(tree.nodes), len(tree.links)) == _SIZE_OF_VERSION_1:
            tree.nodes.clear()
            _add_nodes(tree)
            tree[VERSION_KEY] = VERSION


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
        return outputs[1 if operation == "LENGTH" else 0]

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

    def product(label: str, column: int, row: float, *matrices: Any) -> Any:
        result = matrices[0]
        for step, matrix in enumerate(matrices[1:]):
            result = node("FunctionNodeMatrixMultiply", label, column + step, row, result, matrix)[0]
        return result

    def shift(column: int, row: float, by: Any, *, back: bool = False) -> Any:
        matrix = node("FunctionNodeCombineTransform", "", column, row, by)[0]
        return node("FunctionNodeInvertMatrix", "", column + 1, row, matrix)[0] if back else matrix

    # The same turn as a matrix in the object's space, for what turns as a whole.
    linear = product("Own Axes", 4, 7, shift(2, 7, own["Location"], back=True), own["Transform"])
    about_pivot = product("About the Pivot", 5, 8, shift(3, 8, pivot, back=True), linear)
    undone = node("FunctionNodeInvertMatrix", "", 6, 8, about_pivot)[0]

    def turn_by(angle: Any, row: float) -> Any:
        rotation = node("FunctionNodeAxisAngleToRotation", "", 6, row, direction, angle)[0]
        return product(
            "Turn", 8, row, undone, node("FunctionNodeCombineTransform", "", 7, row, None, rotation)[0], about_pivot
        )

    pieces = node("GeometryNodeSeparateComponents", "", 7, 0, given["Geometry"])
    kinds = {socket.identifier: socket for socket in pieces}
    placed = product("", 10, 9, turn_by(angle, 9), node("GeometryNodeInstanceTransform", "", 9, 10)[0])
    instances = node("GeometryNodeSetInstanceTransform", "Instances", 11, 5, kinds.pop("Instances"), None, placed)[0]

    # Set Position would drag a curve's handles along unturned. With one weight for all its points, it turns whole.
    curves = kinds.pop("Curve")
    weights = node("GeometryNodeAttributeStatistic", "", 4, 11, curves, None, given["Selection"])
    whole = node("GeometryNodeTransform", "Whole Curves", 11, 3.4, curves)[0]
    _by_matrix(whole.node, turn_by(scalar("MULTIPLY", "", 5, 11, given["Angle"], weights["Max"]), 11))
    bent = node("GeometryNodeSetPosition", "Weighted Curves", 11, 2, curves, None, None, offset)[0]
    curves = node("GeometryNodeSwitch", "", 12, 2, weights["Range"], whole, bent, input_type="GEOMETRY")[0]

    def joined(column: int, *geometries: Any) -> Any:
        result = node("GeometryNodeJoinGeometry", "", column, 0)[0]
        for geometry in geometries:
            tree.links.new(geometry, result.node.inputs[0])
        return result

    points = node("GeometryNodeSetPosition", "Points", 11, 0, joined(9, *kinds.values()), None, None, offset)[0]
    result = node(
        "GeometryNodeSwitch",
        "",
        14,
        0,
        usable,
        given["Geometry"],
        joined(13, points, curves, instances),
        input_type="GEOMETRY",
    )
    node("NodeGroupOutput", "", 15, 0, result[0])


def _by_matrix(transform: Any, matrix: Any) -> None:
    # From Blender 5.0 on, the mode is an input.
    if hasattr(transform, "mode"):
        transform.mode = "MATRIX"
    else:
        next(socket for socket in transform.inputs if socket.type == "MENU").default_value = "Matrix"
    transform.id_data.links.new(matrix, next(socket for socket in transform.inputs if socket.type == "MATRIX"))
