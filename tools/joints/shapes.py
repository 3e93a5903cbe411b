"""The simple meshes that the generated models are built from."""

from typing import Any

import numpy as np
import trimesh  # pyright: ignore[reportMissingImports]

from .urdf import Mesh


def _arrays(mesh: Any) -> Mesh:
    return np.array(mesh.vertices), np.array(mesh.faces)


def box(*ranges: Any) -> Mesh:
    """Return a box from its ranges in X, Y and Z."""
    return _arrays(trimesh.creation.box(bounds=np.array(ranges).T))


def tube(inner_radius: float, outer_radius: float, start: Any, end: Any, sides: int = 16) -> Mesh:
    """Return a tube between two points. With an inner radius of 0 it is a solid cylinder."""
    segment = np.array((start, end), float)
    return _arrays(trimesh.creation.annulus(inner_radius, outer_radius, segment=segment, sections=sides))


def prism(outline: Any, length: float) -> Mesh:
    """Return a 2D outline extruded along Z. All of the outline must be visible from its first point."""
    fan = [(0, index, index + 1) for index in range(1, len(outline) - 1)]
    return _arrays(trimesh.creation.extrude_triangulation(np.array(outline), np.array(fan), length))


def sheet(corner: Any, first_side: Any, second_side: Any) -> Mesh:
    """Return a parallelogram without thickness."""
    points = corner + np.array((np.zeros(3), first_side, first_side + second_side, second_side))
    return points, np.array(((0, 1, 2), (0, 2, 3)))
