"""Turn the free custom normals of Blender 4.5 and later together with their vertices.

Free normals are stored as vectors in local space. The older kind is stored relative to the faces, and needs no help.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from bmesh.types import BMesh, BMVert

from ...core.arrays import Floats, Ints, int_range, norm, transform
from ...core.axis import on_axis_tolerance, radial_vectors
from ...core.turn import Cloud, Turn
from .vertices import read, write_array


def free_normals_layer(bm: BMesh) -> tuple[str, Any] | None:
    """Return the domain ("verts", "faces" or "loops") and the layer of the mesh's free normals, if it has any."""
    for domain in ("verts", "faces", "loops"):
        layer = getattr(bm, domain).layers.float_vector.get("custom_normal")
        if layer is not None:
            return domain, layer
    return None


class FreeNormals:
    """The free normals at and around some moving vertices, with their starting values."""

    def __init__(self, domain: str, layer: Any, verts: Sequence[BMVert], cloud: Cloud) -> None:
        """Read the normals. `verts` must be in the order of the cloud's points."""
        self._domain = domain
        self._layer = layer
        self._cloud = cloud
        self._elements: Sequence[Any] = verts
        if domain != "verts":
            faces = list({face: None for vertex in verts for face in vertex.link_faces})
            loops = [loop for face in faces for loop in face.loops]
            point_of_vertex = {vertex: index for index, vertex in enumerate(verts)}
            self._elements = faces if domain == "faces" else loops
            # This is an index into the cloud, or −1 for a corner that does not move.
            self._point_of_corner = np.array([point_of_vertex.get(loop.vert, -1) for loop in loops], np.intp)
            self._face_of_corner = np.repeat(int_range(len(faces)), [len(face.loops) for face in faces])
            self._corners_world = transform(cloud.world_from_local, read(loop.vert for loop in loops))
        self._start = read(self._elements, layer)

    def _points_and_shares(self, turn: Turn) -> tuple[Ints, Floats]:
        """Return, for each normal, the cloud point whose mirror rules it follows and its fraction of the turn."""
        point_count = len(self._cloud.points_local)
        point_shares = self._cloud.shares(turn)
        if point_shares is None:
            point_shares = np.ones(point_count)
        if self._domain == "verts":
            return int_range(point_count), point_shares

        # A corner on the axis stays in place whether selected or not, so only the others tell how its face turns.
        radii = norm(radial_vectors(turn.axis, self._corners_world))
        is_off_axis = radii > on_axis_tolerance(turn.axis, self._cloud.points_world)
        corner_shares = np.where(self._point_of_corner >= 0, point_shares[self._point_of_corner], 0.0)
        share_sums = np.bincount(self._face_of_corner, corner_shares * is_off_axis)
        off_axis_counts = np.bincount(self._face_of_corner, is_off_axis)
        face_shares = share_sums / np.maximum(off_axis_counts, 1)
        # Any moving corner off the axis can stand for its face. This takes the one with the highest index.
        point_of_face = np.zeros(len(face_shares), np.intp)
        np.maximum.at(point_of_face, self._face_of_corner, self._point_of_corner * is_off_axis)
        if self._domain == "faces":
            return point_of_face, face_shares

        points = np.where(is_off_axis, self._point_of_corner, point_of_face[self._face_of_corner])
        shares = np.where(is_off_axis, corner_shares, face_shares[self._face_of_corner])
        return points, shares

    def write(self, turn: Turn) -> None:
        """Set the normals to their starting values turned by this turn."""
        if not self._elements:
            return
        points, shares = self._points_and_shares(turn)
        turned = self._cloud.moved_normals(turn, self._start, points, shares)
        # A normal that does not turn keeps its exact value.
        write_array(self._elements, np.where(shares[:, None] != 0, turned, self._start), self._layer)

    def restore(self) -> None:
        """Put the starting normals back."""
        write_array(self._elements, self._start, self._layer)
