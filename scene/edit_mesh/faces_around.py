"""The faces at a few vertices of a large mesh, which are quicker to renew one by one than the whole by Blender."""

from collections.abc import Sequence

from bmesh.types import BMVert

from ...core.arrays import cross, dot
from .vertices import read


class FacesAround:
    def __init__(self, moved: Sequence[BMVert], *, as_one: bool) -> None:
        """Before they move. `as_one` says that they do so as a rigid body."""
        self._corners = {face: face.verts[:] for face in {face for vertex in moved for face in vertex.link_faces}}
        own = set(moved)
        self._verts = own.union(*self._corners.values())
        stretched = [corners for corners in self._corners.values() if len(corners) > 3 and not own.issuperset(corners)]
        is_simple = as_one and all(len(corners) == 4 for corners in stretched)
        self._quads = [vertex for corners in stretched for vertex in corners] if is_simple else None
        self._were_usual = self._are_usual()

    def _are_usual(self) -> bool:
        """Blender splits a quad from its first corner to its third, unless the two halves would then face apart."""
        if self._quads is None:
            return False
        a, b, c, d = read(self._quads).reshape(-1, 4, 3).swapaxes(0, 1)
        return bool((dot(cross(b - a, c - a), cross(d - a, c - a)) < 0).all())

    def needs_new_triangles(self) -> bool:
        """After each move."""
        were_usual, self._were_usual = self._were_usual, self._are_usual()
        return not (were_usual and self._were_usual)

    def update_normals(self) -> None:
        for element in (*self._corners, *self._verts):
            element.normal_update()
