"""Update only the faces around a few moved vertices, which in a large mesh is faster than Blender's full update."""

from collections.abc import Sequence

import numpy as np
from bmesh.types import BMVert

from ...core.arrays import Floats, cross, dot, unit
from .vertices import read

# A cosine nearer to 0 than this may have the other sign in Blender's float32.
_COSINE_TOLERANCE = 1e-4


class FacesAround:
    """The faces that touch some moving vertices."""

    def __init__(self, moving_verts: Sequence[BMVert], *, rigid: bool) -> None:
        """Record the faces before the vertices move. `rigid` says that the vertices move as one rigid body."""
        faces = {face for vertex in moving_verts for face in vertex.link_faces}
        self._verts_by_face = {face: face.verts[:] for face in faces}
        moving = set(moving_verts)
        self._verts = moving.union(*self._verts_by_face.values())
        # The triangulation can change only in a face that is not a triangle and does not move as a whole.
        stretched = [verts for verts in self._verts_by_face.values() if len(verts) > 3 and not moving.issuperset(verts)]
        # It can be predicted only for quads. None means that it must be redone after every move.
        self._quad_verts = None
        if rigid and all(len(verts) == 4 for verts in stretched):
            self._quad_verts = [vertex for verts in stretched for vertex in verts]
        self._last_splits = self._quad_splits()

    def _quad_splits(self) -> Floats:
        """Return, for each stretched quad, which diagonal Blender splits it along.

        The value is −1 for the diagonal from the first corner, and 1 for the other, which Blender takes if the first
        would give triangles that face in opposite directions. It is 0 if that is not certain.
        """
        if self._quad_verts is None:
            return np.zeros(1)
        a, b, c, d = read(self._quad_verts).reshape(-1, 4, 3).swapaxes(0, 1)
        cosines = dot(unit(cross(b - a, c - a)), unit(cross(d - a, c - a)))
        return np.sign(cosines) * (np.abs(cosines) > _COSINE_TOLERANCE)

    def needs_new_triangles(self) -> bool:
        """Return whether the triangulation may have changed since the last call. Call this once after each move."""
        before = self._last_splits
        self._last_splits = self._quad_splits()
        return not (before * self._last_splits > 0).all()

    def update_normals(self) -> None:
        """Recalculate the normals of the faces, and then those of their vertices."""
        for element in (*self._verts_by_face, *self._verts):
            element.normal_update()
