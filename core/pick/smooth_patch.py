"""Search for round surfaces in one *smooth patch*: a set of triangles that are connected without a sharp edge."""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints, int_range, norm
from ..fit.axis_from_normals import MAX_FACET_ANGLE, Facets
from ..fit.lines import Line
from ..fit.revolution import RevolutionFit
from ..mesh.canonical import canonical_form
from ..mesh.triangles import TriangleMesh
from ..mesh.welded import WeldedMesh
from .round_search import exact_round_in_dense, outward_from, round_at

# A patch with more triangles is *dense*. It is searched in a decimated copy, and in full detail only near the pointer.
MAX_TRIANGLES = 12_000
# The number of triangles around the pointer that are searched in full detail.
_NEARBY_TRIANGLES = 6000
# The residual, as a sine, that a decimated triangle may have for the axis of the surface that it lies on.
_DECIMATED_TOLERANCE = 0.1
# A patch is subdivided if the canonical form of a piece of it keeps less than this fraction of the triangles.
_MAX_SUBDIVIDED_FRACTION = 0.6


class RoundFaces(NamedTuple):
    """A round surface, and the triangles on it."""

    fit: RevolutionFit
    corners: Floats  # the (N, 3, 3) triangles to highlight
    rows: Ints  # the indices of the triangles that are known to lie on it, which may be none


def _search(mesh: WeldedMesh, seed: int, true_seed: Floats | None = None) -> RoundFaces | None:
    """Return the round surface at the seed, within the seed's smooth patch of this mesh."""
    labels = mesh.patches(MAX_FACET_ANGLE)
    patch = np.flatnonzero(labels == labels[seed])
    fit = round_at(mesh, seed, patch, true_seed)
    if fit is None:
        return None
    rows = patch[fit.members]
    return RoundFaces(fit, mesh.corners(rows), rows)


def _is_subdivided(mesh: WeldedMesh) -> bool:
    """Return whether the mesh is dense only because flat faces were subdivided, judging by one piece of it."""
    piece = mesh.subset(outward_from(mesh, len(mesh.triangles) // 2, _NEARBY_TRIANGLES))
    return len(canonical_form(piece).mesh.triangles) < _MAX_SUBDIVIDED_FRACTION * len(piece.triangles)


class SmoothPatch:
    """One smooth patch of a mesh, prepared for repeated searches."""

    def __init__(self, whole: WeldedMesh, rows: Ints) -> None:
        """`rows` are the sorted indices of the patch's triangles in the whole mesh."""
        self._rows_in_whole = rows
        self._mesh = whole.subset(rows) if len(rows) < len(whole.triangles) else whole
        # For each of `rows`, the triangle of `_mesh` that represents it.
        self._rows_in_mesh = int_range(len(rows))
        # The canonical form of a dense patch takes long, and is worth it only if it is much smaller.
        if len(rows) <= MAX_TRIANGLES or _is_subdivided(self._mesh):
            canonical = canonical_form(self._mesh)
            self._mesh = canonical.mesh
            self._rows_in_mesh = canonical.rows
        self._decimated: WeldedMesh | None = None
        if len(self._mesh.triangles) > MAX_TRIANGLES:
            decimated = TriangleMesh(self._mesh.points, self._mesh.triangles).decimated(MAX_TRIANGLES)
            self._decimated = canonical_form(WeldedMesh(decimated, whole.rounding)).mesh
        # The surfaces that were found across the whole of a dense patch.
        self._large_surfaces: list[RoundFaces] = []

    def round_at(self, row: int) -> RoundFaces | None:
        """Return the round surface at a triangle. All indices are those of the whole mesh."""
        seed = int(self._rows_in_mesh[np.searchsorted(self._rows_in_whole, row)])
        found = _search(self._mesh, seed) if self._decimated is None else self._search_dense(seed, self._decimated)
        if found is None or not len(found.rows):
            return found
        return found._replace(rows=self._rows_in_whole[np.isin(self._rows_in_mesh, found.rows)])

    def _search_dense(self, seed: int, decimated: WeldedMesh) -> RoundFaces | None:
        """Try the large surfaces that are known, then a new large one, and then a small one near the seed."""
        corners = self._mesh.corners(np.array([seed], np.intp))[0]
        for known in self._large_surfaces:
            if known.fit.agrees_with(corners, self._mesh.rounding):
                return known
        if len(decimated.triangles) and (large := self._search_large(seed, corners, decimated)):
            self._large_surfaces.append(large)
            return large
        rows = outward_from(self._mesh, seed, _NEARBY_TRIANGLES)
        nearby = canonical_form(self._mesh.subset(rows))
        found = _search(nearby.mesh, int(nearby.rows[0]))
        if found is None:
            return None
        return found._replace(rows=rows[np.isin(nearby.rows, found.rows)])

    def _search_large(self, seed: int, corners: Floats, decimated: WeldedMesh) -> RoundFaces | None:
        """Return a surface that spans much of a dense patch. Its highlight is made of decimated triangles."""
        decimated_corners = decimated.corners()
        no_rows = np.empty(0, np.intp)
        if exact := exact_round_in_dense(self._mesh, seed):
            point, direction = exact.surface.line
            view = Facets.of(decimated_corners - point).view(Line(np.zeros(3), direction))
            on_surface = decimated_corners[np.abs(view.residual[0]) < _DECIMATED_TOLERANCE]
            return RoundFaces(exact, np.concatenate((on_surface, corners[None])), no_rows)
        nearest = int(norm(decimated_corners.mean(axis=1) - corners.mean(axis=0)).argmin())
        found = _search(decimated, nearest, corners)
        if found is None:
            return None
        return found._replace(rows=no_rows)
