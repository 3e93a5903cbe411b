"""One smooth patch of a mesh, made ready for finding the round surfaces on it."""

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

# A patch with more triangles than this is looked at closely around the pointer, and coarsely as a whole.
DENSE = 12_000
# So many triangles around the pointer are the close look.
_NEARBY = 6000
# The sine by which the normal of a coarse stand-in may miss the axis of the surface that it lies on.
_COARSE_MISS = 0.1
# A patch is subdivided if the canonical form of a piece of it has less than this share of the triangles.
_SUBDIVIDED = 0.6


class RoundFaces(NamedTuple):
    fit: RevolutionFit
    corners: Floats  # the (N, 3, 3) triangles to light up
    rows: Ints  # those that are known to lie on it


def _search(mesh: WeldedMesh, seed: int, true_seed: Floats | None = None) -> RoundFaces | None:
    labels = mesh.patches(MAX_FACET_ANGLE)
    reached = np.flatnonzero(labels == labels[seed])
    fit = round_at(mesh, seed, reached, true_seed)
    return fit and RoundFaces(fit, mesh.corners(reached[fit.members]), reached[fit.members])


def _is_subdivided(mesh: WeldedMesh) -> bool:
    piece = mesh.subset(outward_from(mesh, len(mesh.triangles) // 2, _NEARBY))
    return len(canonical_form(piece).mesh.triangles) < _SUBDIVIDED * len(piece.triangles)


class SmoothPatch:
    def __init__(self, whole: WeldedMesh, rows: Ints) -> None:
        self._given, mesh = rows, whole.subset(rows) if len(rows) < len(whole.triangles) else whole
        self._mesh, self._rows = mesh, int_range(len(rows))
        if len(rows) <= DENSE or _is_subdivided(mesh):
            self._mesh, self._rows, *_ = canonical_form(mesh)
        self._coarse: WeldedMesh | None = None
        if len(self._mesh.triangles) > DENSE:
            coarse = TriangleMesh(self._mesh.points, self._mesh.triangles).decimated(DENSE)
            self._coarse = canonical_form(WeldedMesh(coarse, whole.rounding)).mesh
        self._wide: list[RoundFaces] = []

    def round_at(self, row: int) -> RoundFaces | None:
        """Rows are those of the whole mesh."""
        seed = int(self._rows[np.searchsorted(self._given, row)])
        found = _search(self._mesh, seed) if self._coarse is None else self._search_dense(seed, self._coarse)
        if found is None or not len(found.rows):
            return found
        return found._replace(rows=self._given[np.isin(self._rows, found.rows)])

    def _search_dense(self, seed: int, coarse: WeldedMesh) -> RoundFaces | None:
        corners = self._mesh.corners(np.array([seed], np.intp))[0]
        if known := next((one for one in self._wide if one.fit.holds(corners, self._mesh.rounding)), None):
            return known
        if len(coarse.triangles) and (wide := self._search_wide(seed, corners, coarse)):
            self._wide.append(wide)
            return wide
        rows = outward_from(self._mesh, seed, _NEARBY)
        nearby = canonical_form(self._mesh.subset(rows))
        found = _search(nearby.mesh, int(nearby.rows[0]))
        return found and found._replace(rows=rows[np.isin(nearby.rows, found.rows)])

    def _search_wide(self, seed: int, corners: Floats, coarse: WeldedMesh) -> RoundFaces | None:
        stand_ins, unknown = coarse.corners(), np.empty(0, np.intp)
        if exact := exact_round_in_dense(self._mesh, seed):
            point, direction = exact.surface.line
            misses = np.abs(Facets.of(stand_ins - point).view(Line(np.zeros(3), direction)).residual[0])
            return RoundFaces(exact, np.concatenate((stand_ins[misses < _COARSE_MISS], corners[None])), unknown)
        found = _search(coarse, int(norm(stand_ins.mean(axis=1) - corners.mean(axis=0)).argmin()), corners)
        return found and found._replace(rows=unknown)
