"""Meshes in their local space, each with a matrix, so that the instances of a mesh share its arrays.

A scatter that is small in Blender's memory can be far too large to copy into world space. The *repeated* triangles of
some meshes are those of all instances but the first of each mesh, and their number is limited.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats, norm, stable_argsort
from ..refusal import Refusal
from .triangles import TriangleMesh

# A part may have this many repeated triangles. A search on them takes about a gigabyte.
_MAX_REPEATED_IN_PART = 2_000_000
# The meshes around a part may have this many. Being only hints to its joint, they should not take long.
_MAX_REPEATED_AROUND_PART = 500_000


@dataclass(frozen=True)
class PlacedMesh:
    """A mesh in its local space, and the matrix of one instance of it."""

    surface: TriangleMesh
    wires: Floats  # (N, 2, 3) edges that have no face
    box: Floats  # (2, 3): the low and the high corner of its bounding box
    world_from_local: Floats

    def about_origin(self) -> tuple[TriangleMesh, Floats]:
        """Return the surface and the wires along the world's axes, but relative to the mesh's own origin."""
        without_translation = self.world_from_local.copy()
        without_translation[:3, 3] = 0
        return self.surface.transformed(without_translation), self.wires @ without_translation[:3, :3].T

    def in_world(self) -> TriangleMesh:
        """Return a copy of the surface in world space."""
        return self.surface.transformed(self.world_from_local)


def world_boxes(boxes_local: Floats, matrices: Floats) -> Floats:
    """Return the (N, 2, 3) world-space boxes around (N, 2, 3) local ones. A matrix that is not finite gives NaN."""
    linear = matrices[:, :3, :3]
    with np.errstate(invalid="ignore"):
        centres = np.einsum("nij,nj->ni", linear, boxes_local.mean(axis=1)) + matrices[:, :3, 3]
        half_extents = np.einsum("nij,nj->ni", np.abs(linear), boxes_local[:, 1] - boxes_local[:, 0]) / 2
        boxes = np.stack((centres - half_extents, centres + half_extents), axis=1)
    boxes[~np.isfinite(boxes).all(axis=(1, 2))] = np.nan
    return boxes


def boxes_of(meshes: Sequence[PlacedMesh]) -> Floats:
    """Return the (N, 2, 3) bounding boxes of the meshes in world space."""
    matrices = np.array([mesh.world_from_local for mesh in meshes]).reshape(-1, 4, 4)
    return world_boxes(np.array([mesh.box for mesh in meshes]).reshape(-1, 2, 3), matrices)


def boxes_overlap(boxes: Floats, box: Floats) -> Bools:
    """Return whether each of the (N, 2, 3) boxes overlaps or touches the (2, 3) box."""
    return ((boxes[:, 1] >= box[0]) & (boxes[:, 0] <= box[1])).all(axis=1)


def _repeated_counts(meshes: Sequence[PlacedMesh]) -> list[int]:
    """Return the number of repeated triangles that each mesh adds to those before it."""
    seen: set[int] = set()
    counts: list[int] = []
    for mesh in meshes:
        is_repeated = id(mesh.surface) in seen
        seen.add(id(mesh.surface))
        counts.append(len(mesh.surface.triangles) if is_repeated else 0)
    return counts


def are_too_many(meshes: Sequence[PlacedMesh]) -> bool:
    """Return whether the meshes have more repeated triangles than a part may have."""
    return sum(_repeated_counts(meshes)) > _MAX_REPEATED_IN_PART


def require_copyable(meshes: Sequence[PlacedMesh]) -> None:
    """Refuse a part whose meshes are too many to copy into world space."""
    if are_too_many(meshes):
        raise Refusal(
            "The part's instances have over {limit:,} triangles: hide them, or choose a smaller part",
            limit=_MAX_REPEATED_IN_PART,
        )


def nearest_affordable(meshes: Sequence[PlacedMesh], part_box: Floats) -> Bools:
    """Return which of the meshes around a part to copy: all of them, or in a dense scatter the nearest."""
    boxes = boxes_of(meshes)
    gaps = norm(np.maximum(np.maximum(boxes[:, 0] - part_box[1], part_box[0] - boxes[:, 1]), 0))
    # Of the meshes that reach into the part's box, the larger are likelier to carry it.
    largest_first = stable_argsort(-norm(boxes[:, 1] - boxes[:, 0]))
    order = largest_first[stable_argsort(gaps[largest_first])]
    rows: list[int] = order.tolist()
    counts = np.array(_repeated_counts([meshes[row] for row in rows]), np.intp)
    is_kept = np.zeros(len(meshes), bool)
    is_kept[order] = (counts == 0) | (np.cumsum(counts, dtype=np.intp) <= _MAX_REPEATED_AROUND_PART)
    return is_kept
