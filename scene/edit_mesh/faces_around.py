"""The faces at a few vertices of a large mesh, which are quicker to renew one by one than the whole by Blender."""

from collections.abc import Sequence

import numpy as np
from bmesh.types import BMVert

from ...core.arrays import Floats, cross, dot, unit
from .vertices import read

# A cosine nearer to 0 than this may have the other sign in float32.
_SURE = 1e-4


class FacesAround:
    def __init__(self, moved: Sequence[BMVert], *, as_one: bool) -> None:
        """Before they move. `as_one` says that they do so as a rigid body."""
        self._corners = {face: face.verts[:] for face in {face for vertex in moved for face in vertex.link_faces}}
        own = set(moved)
        self._verts = own.union(*self._corners.values())
        stretched = [corners for corners in self._corners.values() if len(corners) > 3 and not own.issuperset(corners)]
        is_simple = as_one and all(len(corners) == 4 for corners in stretched)
        self._quads = [vertex for corners in stretched for vertex in corners] if is_simple else None
        self._diagonals = self._diagonals_now()

    def _diagonals_now(self) -> Floats:
        """−1 for a quad that Blender splits from its first corner, 1 if those halves would face apart, 0 if unsure."""
        if self._quads is None:
            return np.zeros(1)
        a, b, c, d = read(self._quads).reshape(-1, 4, 3).swapaxes(0, 1)
        cosines = dot(unit(cross(b - a, c - a)), unit(cross(d - a, c - a)))
        return np.sign(cosines) * (np.abs(cosines) > _SURE)

    def needs_new_triangles(self) -> bool:
        """After each move."""
        before, self._diagonals = self._diagonals, self._diagonals_now()
        return not (before * self._diagonals > 0).all()

    def update_normals(self) -> None:
        for element in (*self._corners, *self._verts):
            element.normal_update()
