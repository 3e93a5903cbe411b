"""Free custom normals (Blender 4.5 and later). The other kind is stored relative to the faces and follows alone."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from bmesh.types import BMesh, BMVert

from ...core.arrays import int_range, norm, transform
from ...core.axis import on_axis_tolerance, radial_vectors
from ...core.turn import Cloud, Turn
from .vertices import read, write_array


def free_normals_layer(bm: BMesh) -> tuple[str, Any] | None:
    """The domain and layer of the mesh's free normals."""
    for domain in ("verts", "faces", "loops"):
        layer = getattr(bm, domain).layers.float_vector.get("custom_normal")
        if layer is not None:
            return domain, layer
    return None


class FreeNormals:
    """The stored normals around some vertices, which stand in the order of their cloud's points."""

    def __init__(self, domain: str, layer: Any, verts: Sequence[BMVert], cloud: Cloud) -> None:
        self._domain, self._layer, self._cloud = domain, layer, cloud
        self._elements: Sequence[Any] = verts
        if domain != "verts":
            faces = list({face: None for vertex in verts for face in vertex.link_faces})
            loops = [loop for face in faces for loop in face.loops]
            row_of = {vertex: row for row, vertex in enumerate(verts)}
            self._elements = faces if domain == "faces" else loops
            self._rows = np.array([row_of.get(loop.vert, -1) for loop in loops], np.intp)
            self._face_of = np.repeat(int_range(len(faces)), [len(face.loops) for face in faces])
            self._corners_world = transform(cloud.world_from_local, read(loop.vert for loop in loops))
        self._start = read(self._elements, layer)

    def write(self, turn: Turn) -> None:
        if not self._elements:
            return
        rows, shares = int_range(len(self._cloud.points_local)), self._cloud.shares(turn)
        shares = np.ones(len(rows)) if shares is None else shares
        if self._domain != "verts":
            # A corner on the axis stays put whether selected or not, so its normal goes with the rest of its face.
            off_axis = norm(radial_vectors(turn.axis, self._corners_world)) > on_axis_tolerance(
                turn.axis, self._cloud.points_world
            )
            of_corner = np.where(self._rows >= 0, shares[self._rows], 0.0)
            shares = np.bincount(self._face_of, of_corner * off_axis) / np.maximum(
                np.bincount(self._face_of, off_axis), 1
            )
            rows = np.zeros(len(shares), np.intp)
            np.maximum.at(rows, self._face_of, self._rows * off_axis)
            if self._domain == "loops":
                rows = np.where(off_axis, self._rows, rows[self._face_of])
                shares = np.where(off_axis, of_corner, shares[self._face_of])
        turned = self._cloud.moved_normals(turn, self._start, rows, shares)
        write_array(self._elements, np.where(shares[:, None] != 0, turned, self._start), self._layer)

    def restore(self) -> None:
        write_array(self._elements, self._start, self._layer)
