"""Builds the nodes that rotate geometry about the line through two objects.

Points are moved one by one, each by its own share of the angle. Instances and curves are rotated as wholes, by a
matrix, so that their orientation and their handles turn too. Each node is given a column and a row, for a readable
layout.
"""

from typing import Any

_COLUMN_WIDTH = 230
_ROW_HEIGHT = 190
_NODE_WIDTH = 170
# An axis that is shorter than this has no direction, so the modifier does nothing.
_MIN_AXIS_LENGTH = 1e-9


class _Builder:
    """Adds nodes to a tree. Its methods take and return output sockets."""

    def __init__(self, tree: Any) -> None:
        self._tree = tree

    def node(self, node_type: str, label: str, column: int, row: float, *inputs: Any, **settings: Any) -> Any:
        """Add a node, connect its enabled inputs in order, and return all of its outputs. None skips an input."""
        node = self._tree.nodes.new(node_type)
        node.label = label
        node.location = (_COLUMN_WIDTH * column, -_ROW_HEIGHT * row)
        node.width = _NODE_WIDTH
        node.select = False
        for name, value in settings.items():
            setattr(node, name, value)
        for source, socket in zip(inputs, (socket for socket in node.inputs if socket.enabled), strict=False):
            if source is not None:
                self._tree.links.new(source, socket)
        return node.outputs

    def vector_math(self, operation: str, label: str, column: int, row: float, *inputs: Any) -> Any:
        """Return the result of a Vector Math node."""
        vector, value = self.node("ShaderNodeVectorMath", label, column, row, *inputs, operation=operation)
        return value if operation == "LENGTH" else vector

    def math(self, operation: str, label: str, column: int, row: float, *inputs: Any) -> Any:
        """Return the result of a Math node."""
        return self.node("ShaderNodeMath", label, column, row, *inputs, operation=operation)[0]

    def product(self, label: str, column: int, row: float, *matrices: Any) -> Any:
        """Return the product of the matrices."""
        result = matrices[0]
        for step, matrix in enumerate(matrices[1:]):
            result = self.node("FunctionNodeMatrixMultiply", label, column + step, row, result, matrix)[0]
        return result

    def inverse(self, column: int, row: float, matrix: Any) -> Any:
        """Return the inverse of a matrix."""
        return self.node("FunctionNodeInvertMatrix", "", column, row, matrix)[0]

    def inverse_translation(self, column: int, row: float, offset: Any) -> Any:
        """Return the matrix that subtracts an offset."""
        return self.inverse(column + 1, row, self.node("FunctionNodeCombineTransform", "", column, row, offset)[0])

    def transformed(self, label: str, column: int, row: float, geometry: Any, matrix: Any) -> Any:
        """Return the geometry, transformed as a whole."""
        result = self.node("GeometryNodeTransform", label, column, row, geometry)[0]
        node = result.node
        if hasattr(node, "mode"):
            node.mode = "MATRIX"
        else:
            # From Blender 5.0 on, the mode is an input.
            next(socket for socket in node.inputs if socket.type == "MENU").default_value = "Matrix"
        self._tree.links.new(matrix, next(socket for socket in node.inputs if socket.type == "MATRIX"))
        return result

    def switch(self, column: int, row: float, condition: Any, if_false: Any, if_true: Any) -> Any:
        """Return one of two geometries."""
        return self.node("GeometryNodeSwitch", "", column, row, condition, if_false, if_true, input_type="GEOMETRY")[0]

    def joined(self, column: int, *geometries: Any) -> Any:
        """Return the geometries as one."""
        result = self.node("GeometryNodeJoinGeometry", "", column, 0)[0]
        for geometry in geometries:
            self._tree.links.new(geometry, result.node.inputs[0])
        return result


def _is_usable_axis(build: _Builder, start: Any, end: Any, direction: Any) -> Any:
    """Return a socket that is 1 if both ends are set and lie apart."""
    # The Object Info of an input without an object has a scale of zero.
    scales = build.vector_math("MULTIPLY", "Both Ends Set", 3, 1, start["Scale"], end["Scale"])
    are_set = build.vector_math("LENGTH", "", 4, 1, scales)
    length = build.vector_math("LENGTH", "Ends Apart", 4, 2, direction)
    is_usable = build.math("GREATER_THAN", "Usable Axis", 6, 1.4, build.math("MINIMUM", "", 5, 1.4, are_set, length))
    is_usable.node.inputs[1].default_value = _MIN_AXIS_LENGTH
    return is_usable


def _point_offset(build: _Builder, own: Any, pivot: Any, direction: Any, angle: Any) -> Any:
    """Return a field with the offset, in the object's local space, that rotates each point."""
    position = build.node("GeometryNodeInputPosition", "", 1, 5.2)[0]
    point = build.node("FunctionNodeTransformDirection", "To World", 2, 4, position, own["Transform"])[0]
    rotated = build.node("ShaderNodeVectorRotate", "", 3, 3, point, pivot, direction, angle, rotation_type="AXIS_ANGLE")
    offset = build.vector_math("SUBTRACT", "Travel", 4, 3.6, rotated[0], point)
    local_from_world = build.inverse(2, 5, own["Transform"])
    return build.node("FunctionNodeTransformDirection", "To Local", 5, 3.6, offset, local_from_world)[0]


def add_rotation_nodes(tree: Any) -> None:
    """Fill an empty node group that has the modifier's inputs."""
    build = _Builder(tree)
    inputs = build.node("NodeGroupInput", "", 0, 0)
    start = build.node("GeometryNodeObjectInfo", "Start", 1, 1, inputs["Start"])
    end = build.node("GeometryNodeObjectInfo", "End", 1, 2.4, inputs["End"])
    self_object = build.node("GeometryNodeSelfObject", "", 0, 4.5)[0]
    own = build.node("GeometryNodeObjectInfo", "Own Place", 1, 3.8, self_object)

    # The rotation is computed along the world's axes, so that uneven scale does not distort it. Positions are counted
    # from the object's own origin, so that a site far from the world's origin costs no precision.
    direction = build.vector_math("SUBTRACT", "Direction", 2, 2, end["Location"], start["Location"])
    pivot = build.vector_math("SUBTRACT", "Pivot", 2, 3, start["Location"], own["Location"])
    angle = build.math("MULTIPLY", "Weighted Angle", 2, 0.6, inputs["Angle"], inputs["Selection"])
    offset = _point_offset(build, own, pivot, direction, angle)

    own_axes = build.product("Own Axes", 4, 7, build.inverse_translation(2, 7, own["Location"]), own["Transform"])
    pivot_from_local = build.product("About the Pivot", 5, 8, build.inverse_translation(3, 8, pivot), own_axes)
    local_from_pivot = build.inverse(6, 8, pivot_from_local)

    def local_rotation(by_angle: Any, row: float) -> Any:
        """Return the rotation by this angle as a matrix in the object's local space."""
        rotation = build.node("FunctionNodeAxisAngleToRotation", "", 6, row, direction, by_angle)[0]
        matrix = build.node("FunctionNodeCombineTransform", "", 7, row, None, rotation)[0]
        return build.product("Turn", 8, row, local_from_pivot, matrix, pivot_from_local)

    separated = build.node("GeometryNodeSeparateComponents", "", 7, 0, inputs["Geometry"])
    components = {socket.identifier: socket for socket in separated}
    instances = components.pop("Instances")
    curves = components.pop("Curve")

    old_transform = build.node("GeometryNodeInstanceTransform", "", 9, 10)[0]
    new_transform = build.product("", 10, 9, local_rotation(angle, 9), old_transform)
    instances = build.node("GeometryNodeSetInstanceTransform", "Instances", 11, 5, instances, None, new_transform)[0]

    # Set Position would move a curve's handles without rotating them. So curves rotate as a whole, unless their points
    # have different weights.
    weights = build.node("GeometryNodeAttributeStatistic", "", 4, 11, curves, None, inputs["Selection"])
    common_angle = build.math("MULTIPLY", "", 5, 11, inputs["Angle"], weights["Max"])
    rigid_curves = build.transformed("Whole Curves", 11, 3.4, curves, local_rotation(common_angle, 11))
    bent_curves = build.node("GeometryNodeSetPosition", "Weighted Curves", 11, 2, curves, None, None, offset)[0]
    curves = build.switch(12, 2, weights["Range"], rigid_curves, bent_curves)

    points = build.joined(9, *components.values())
    points = build.node("GeometryNodeSetPosition", "Points", 11, 0, points, None, None, offset)[0]
    rotated = build.joined(13, points, curves, instances)
    result = build.switch(14, 0, _is_usable_axis(build, start, end, direction), inputs["Geometry"], rotated)
    build.node("NodeGroupOutput", "", 15, 0, result)
