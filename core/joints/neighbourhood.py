"""Prepares a part and its neighbours for the search, so that the result does not depend on their place, tilt or scale.

Both are moved into *part space*. Its origin is the centroid of the part's surface, its axes are the part's principal
axes, and its unit is the diagonal of the part's bounding box along those. Unless they say otherwise, all positions and
lengths in this folder are in part space. The part and its neighbours are the two *sides* of a joint.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from ..arrays import Floats, dot, int_range, norm, serial_matmul, stable_argsort, unit
from ..fit.lines import Line
from ..mesh.canonical import Canonical, canonical_form, canonical_order, principal_axes, surface_moments
from ..mesh.samples import SurfaceSamples, may_overlap_box
from ..mesh.triangles import TriangleMesh, bounds, diagonal
from ..mesh.welded import WeldedMesh
from ..refusal import Refusal
from ..tolerances import FLOAT32_ROUNDING, MAX_WELD_DISTANCE, TEXT_FILE_ROUNDING
from .candidate import Candidate
from .evidence import RoundEvidence, feature_edges
from .part_box import PartBox, fit_part_box

_TOO_THIN = "The part's faces are too thin for its size to show a hinge: delete stray vertices, or use Pick Axis"

# How far beyond the part's bounding box its neighbours are considered, in part diagonals.
_NEIGHBOUR_MARGIN = 0.35
# A round feature counts half where the gap between the sides exceeds the smallest gap by this many part diagonals.
_PROXIMITY_SCALE = 0.04
# A contact counts a quarter where the gap exceeds the smallest gap by this many part diagonals.
_CONTACT_SCALE = 0.008
# If the plane of a neighbour's face passes within this many part diagonals of the part's centre, as it does for
# two sheets in one plane, neither side of the face is toward the part.
_COPLANAR_TOLERANCE = 0.002
# The number of samples that are spread evenly over each side.
_UNIFORM_SAMPLES = 8000
# The number of those that give a first estimate of where the two sides are near each other.
_COARSE_SAMPLES = 700
# The number of those that are then kept, most of them near the other side.
_FOCUSED_SAMPLES = 2000
# The density of the focused samples far from the other side, relative to their density beside it.
_FAR_DENSITY = 0.03
# The number of contacts that are kept, from the heaviest down.
_MAX_CONTACTS = 2000
# The number of samples that vote on which neighbour a line belongs to.
_VOTING_SAMPLES = 20
# A side with more triangles keeps its triangulation, since making a new one would take most of the search's time.
_MAX_RETRIANGULATED = 10_000


def _canonical(mesh: WeldedMesh) -> Canonical:
    return canonical_order(mesh) if len(mesh.triangles) > _MAX_RETRIANGULATED else canonical_form(mesh)


@dataclass(frozen=True)
class Contacts:
    """The N places where the part comes closest to its neighbours."""

    points: Floats  # (N, 3), on the part
    # (N, 3), the neighbour's normal, flipped to face the part's centre. It shrinks to 0 unless the faces are parallel.
    normals: Floats
    weights: Floats  # (N,), with a sum of 1

    @property
    def centre(self) -> Floats:
        """The weighted mean of the points."""
        return self.weights @ self.points


class Neighbourhood:
    """A part and the neighbours near it, as meshes, feature edges and surface samples in part space."""

    def __init__(
        self,
        part: TriangleMesh,
        neighbours: Sequence[TriangleMesh],
        world_from_object: Floats | None = None,
        creases: Sequence[Candidate] = (),
    ) -> None:
        """Take everything in world space. `world_from_object` is the 4×4 matrix of the part's object, if it has one."""
        # Part space. A box along the part's principal axes is the same however the part is tilted.
        self.centre_world, moments_world = surface_moments(part.corners())
        centred_points = part.points - self.centre_world
        self.axes_world: Floats = principal_axes(moments_world, centred_points)  # one axis in each column
        self.size_world = diagonal(serial_matmul(centred_points, self.axes_world)) or 1.0
        # The 3×3 second moments of the part's surface, and the world's Z axis.
        self.moments = self.axes_world.T @ moments_world @ self.axes_world / self.size_world**2
        self.up: Floats = self.axes_world[2]
        self.origin_axes = self._object_axes(world_from_object)
        self.creases_world = creases

        # The canonical form makes the samples independent of vertex order and triangulation.
        self.part, _, _, part_with_true_edges = _canonical(self._weld(self._mesh_to_part_space(part)))
        if not self.part.areas.any():
            raise Refusal(_TOO_THIN)
        self.part_edges = feature_edges(part_with_true_edges)

        search_box = bounds(self.part.points) + _NEIGHBOUR_MARGIN * np.array([[-1.0], [1.0]])
        nearby = [self._mesh_to_part_space(mesh) for mesh in neighbours]
        nearby = [mesh.subset(may_overlap_box(mesh.corners(), search_box)) for mesh in nearby]
        welded = self._weld(TriangleMesh.joined(nearby))
        self.neighbours, _, welded_index, neighbours_with_true_edges = _canonical(welded)
        self.neighbour_edges = feature_edges(neighbours_with_true_edges)
        # A vertex that was welded from several neighbours belongs to the first of them.
        owner_before_welding = np.repeat(int_range(len(nearby)), [len(mesh.points) for mesh in nearby])
        owner_after_welding = np.full(len(welded.points), len(nearby), np.intp)
        np.minimum.at(owner_after_welding, welded.welded_to, owner_before_welding)
        self._neighbour_of_vertex = owner_after_welding[welded_index]

        # These samples are spread evenly, and so is any leading slice of them.
        self.part_samples = SurfaceSamples.within(self.part.corners(), search_box, _UNIFORM_SAMPLES)
        self.neighbour_samples = SurfaceSamples.within(self.neighbours.corners(), search_box, _UNIFORM_SAMPLES)
        self.has_neighbours = len(self.neighbour_samples.points) > 0

        # The focused samples are fewer, and dense only where the sides are near each other. Distances are measured
        # to these. `min_gap` is about the smallest distance between the sides.
        coarse_part = self.part_samples.thinned_to(_COARSE_SAMPLES)
        coarse_neighbours = self.neighbour_samples.thinned_to(_COARSE_SAMPLES)
        if self.has_neighbours:
            gaps, _ = coarse_neighbours.gaps(coarse_part.points)
            self.min_gap = float(np.abs(gaps).min())
            density = _FAR_DENSITY + self._proximity(coarse_part, self.neighbour_samples.points)
            self.focused_neighbour_samples = self.neighbour_samples.thinned_to(_FOCUSED_SAMPLES, density)
            density = _FAR_DENSITY + self._proximity(self.focused_neighbour_samples, self.part_samples.points, step=3)
            self.focused_part_samples = self.part_samples.thinned_to(_FOCUSED_SAMPLES, density)
        else:
            self.min_gap = 0.0
            self.focused_neighbour_samples = coarse_neighbours
            self.focused_part_samples = coarse_part

    def to_part_space(self, points_world: Floats) -> Floats:
        """Return (..., 3) world-space points in part space."""
        centred = (points_world - self.centre_world).reshape(-1, 3)
        return serial_matmul(centred, self.axes_world / self.size_world).reshape(points_world.shape)

    def to_world(self, points: Floats) -> Floats:
        """Return (..., 3) part-space points in world space."""
        return points * self.size_world @ self.axes_world.T + self.centre_world

    def lines_to_world(self, lines: Line) -> Line:
        """Return part-space lines in world space."""
        return Line(self.to_world(lines.point), lines.direction @ self.axes_world.T)

    def _mesh_to_part_space(self, mesh: TriangleMesh) -> TriangleMesh:
        return TriangleMesh(self.to_part_space(mesh.points), mesh.triangles)

    def _object_axes(self, world_from_object: Floats | None) -> Line:
        """Return the object's three local axes as lines through its origin, or no lines if there is no object."""
        if world_from_object is None:
            return Line.stacked([])
        origins = self.to_part_space(np.tile(world_from_object[:3, 3], (3, 1)))
        directions = unit(world_from_object[:3, :3].T @ self.axes_world)
        # An axis along which the object is scaled to 0 has no direction.
        return Line(origins, directions).take(norm(directions) > 0)

    def _weld(self, mesh: TriangleMesh) -> WeldedMesh:
        """Weld a part-space mesh. Its rounding error grows with the part's distance from the world's origin."""
        rounding = FLOAT32_ROUNDING * float(np.abs(self.centre_world).max()) / self.size_world
        return WeldedMesh(mesh, min(max(TEXT_FILE_ROUNDING, rounding), MAX_WELD_DISTANCE))

    def _proximity(self, other_side: SurfaceSamples, points: Floats, step: int = 1) -> Floats:
        """Return a weight for each point: 1 where the sides come nearest to each other, and less farther away.

        Only one in `step` of the other side's samples is used.
        """
        if not (len(points) and len(other_side.points)):
            return np.ones(len(points))
        gaps, _ = other_side.gaps(points, step)
        excess = np.maximum(np.abs(gaps) - self.min_gap, 0.0)
        return 1 / (1 + (excess / _PROXIMITY_SCALE) ** 2)

    @cached_property
    def round_evidence(self) -> tuple[RoundEvidence, RoundEvidence]:
        """The evidence for round features on the part, and that on its neighbours."""
        near_neighbours = partial(self._proximity, self.focused_neighbour_samples, step=2)
        near_part = partial(self._proximity, self.focused_part_samples, step=2)
        return (
            RoundEvidence(self.part, self.part_edges, near_neighbours),
            RoundEvidence(self.neighbours, self.neighbour_edges, near_part),
        )

    @cached_property
    def contacts(self) -> Contacts:
        """Where the part comes closest to its neighbours. Without neighbours, the part's centre is the only contact."""
        if not self.has_neighbours:
            return Contacts(np.zeros((1, 3)), np.zeros((1, 3)), np.ones(1))
        part = self.focused_part_samples
        neighbours = self.focused_neighbour_samples
        gaps, nearest = neighbours.gaps(part.points)
        excess = np.abs(gaps) - np.abs(gaps).min()
        weights = part.areas / (1 + (excess / _CONTACT_SCALE) ** 2) ** 2
        rows = stable_argsort(-weights)[:_MAX_CONTACTS]
        normals = neighbours.normals[nearest[rows]]
        # At a corner, the nearest face may be one that the part only passes, so a normal counts only as far as the
        # two faces are parallel.
        normals = normals * np.abs(dot(normals, part.normals[rows]))[:, None]
        # Imported meshes often have flipped normals, so each is made to face the part's centre, which is the origin.
        plane_offsets = dot(normals, neighbours.points[nearest[rows]])
        normals = normals * -np.tanh(plane_offsets / _COPLANAR_TOLERANCE)[:, None]
        return Contacts(part.points[rows], normals, weights[rows] / weights[rows].sum())

    @cached_property
    def neighbour_centre(self) -> Floats:
        """The centroid of the neighbours' surface near the part, or the part's centre if there are none."""
        if not self.has_neighbours:
            return np.zeros(3)
        return self.neighbour_samples.points.mean(axis=0)

    @cached_property
    def box(self) -> PartBox:
        """The box that the part's faces suggest, with its front away from the neighbours."""
        return fit_part_box(self.part, self.part_edges, self.neighbour_centre, self.up)

    def neighbour_at(self, line: Line) -> int:
        """Return the row of the neighbour that most of the samples nearest to the line lie on."""
        samples = self.focused_neighbour_samples
        nearest = stable_argsort(line.distances(samples.points))[:_VOTING_SAMPLES]
        vertices = self.neighbours.triangles[samples.rows[nearest], 0]
        return int(np.bincount(self._neighbour_of_vertex[vertices]).argmax())
