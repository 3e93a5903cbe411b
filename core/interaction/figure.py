"""Compute the *figure* that the overlay draws: the axis, an arc through the angle, and the ghost.

Everything is in world space unless stated otherwise. Lines are arrays of segments, with shape (N, 2, 3).
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ..arrays import Floats, Ints, cross, dot, int_range, norm, subsample_indices, transform, unit
from ..axis import Axis, axial_coordinates, basis_along, project_onto_axis, radial_vectors
from ..mesh.triangles import TriangleMesh, decimate_by_clustering
from ..mesh.welded import WeldedMesh, edge_keys
from ..methods import composed_steps
from ..rotation import rotate
from ..turn import Cloud, Turn

# The most points in an outline that is drawn as points or lines.
GHOST_POINTS = 10_000
# The most points in all the outlines of a shaded ghost together.
SOLID_POINTS = 100_000
# However many outlines share `SOLID_POINTS`, each may keep this many points, so that its shape stays recognisable.
_MIN_OUTLINE_POINTS = 500
# Limits on the ghosts of copies, which keep a redraw fast: on the copies, their points and their separate meshes.
_MAX_GHOST_COPIES = 200
_MAX_COPIED_POINTS = 20 * SOLID_POINTS
_MAX_GHOST_MESHES = 2000
# The state after each step of the composed method.
STEP_NAMES = (
    "Before the first step",
    "T: Start to the origin",
    "Rx: axis into the XZ plane",
    "Ry: axis onto Z",
    "Rz: the turn about Z",
    "Undo Ry",
    "Undo Rx",
    "Undo T: back in place",
)
# The index in `STEP_NAMES` of the step that does the turn itself.
_TURN_STEP = 4
# A selection within this fraction of the axis's length from the axis gives the arc no side to start on.
_ON_AXIS_TOLERANCE = 1e-4
# The arc starts toward the selection's middle, unless that is within this fraction of its radius from the axis.
_CENTRED_TOLERANCE = 0.1
# Radians of the short arrow that shows the positive direction while the angle is 0.
_ZERO_ANGLE_ARC = math.radians(20)


@dataclass(frozen=True)
class Outline:
    """A lightweight copy of some of the selection's geometry. It holds no Blender data, so it outlives undo."""

    cloud: Cloud
    edges: Ints  # (M, 2) indices into the cloud
    triangles: Ints = field(default_factory=lambda: np.empty((0, 3), np.intp))

    def thinned(self, limit: int) -> "Outline":
        """Return an outline of about `limit` points at most: with coarser faces, or without faces as single points."""
        count = len(self.cloud.points_local)
        if count <= limit:
            return self
        no_edges = self.edges[:0]
        if not len(self.triangles):
            return Outline(self.cloud.take(subsample_indices(count, limit)), no_edges)
        decimated = decimate_by_clustering(self.cloud.points_local, self.triangles, 2 * limit)
        used_points, triangles = np.unique(decimated, return_inverse=True)
        return Outline(self.cloud.take(used_points), no_edges, triangles.reshape(-1, 3))

    def with_sharp_edges(self) -> "Outline":
        """Return the outline with only its wire edges, and the edges at which faces bend sharply or end."""
        if not len(self.triangles):
            return self
        count = len(self.cloud.points_local)
        mesh = WeldedMesh(TriangleMesh(self.cloud.points_world, self.triangles))
        original_of_welded = np.zeros(count, np.intp)
        original_of_welded[mesh.welded_to] = int_range(count)
        wires = self.edges
        if len(self.edges):
            keys = self.edges.min(axis=1) * count + self.edges.max(axis=1)
            wires = self.edges[~np.isin(keys, edge_keys(self.triangles, count))]
        return replace(self, edges=np.vstack((wires, original_of_welded[mesh.sharp_edges()])))

    @cached_property
    def unmoved(self) -> "GhostMesh":
        """The ghost's mesh before any turn."""
        return GhostMesh(self.cloud.points_world, self)

    def after(self, turn: Turn) -> "tuple[GhostMesh, Floats]":
        """Return the ghost's mesh after the turn, and the 4×4 matrix that places it.

        Under a rigid motion the mesh is always the same object, so it need not be sent to the graphics card again.
        """
        cloud = self.cloud
        is_rigid = cloud.weights is None and cloud.symmetry is None and not (cloud.twist or cloud.clips)
        if not is_rigid:
            return GhostMesh(transform(cloud.world_from_local, cloud.moved(turn)), self), np.eye(4)
        if not cloud.upright:
            return self.unmoved, turn.matrix
        anchor = self.unmoved.points.mean(axis=0) if cloud.anchor is None else cloud.anchor
        return self.unmoved, turn.translation_of(anchor)


class GhostMesh:
    """The faces, edges and loose points of a ghost."""

    def __init__(self, points: Floats, outline: Outline) -> None:
        self.points = points
        self.edges = outline.edges
        self.triangles = outline.triangles
        is_loose = np.ones(len(points), bool)
        is_loose[self.edges] = False
        is_loose[self.triangles] = False
        self.loose_points = points[is_loose]


@dataclass(frozen=True)
class Figure:
    """All that the overlay draws for one turn."""

    axis: Floats  # (1, 2, 3)
    arc: Floats  # (M, 2, 3): the arc, and the two radii to its ends
    heads: Floats  # (2, 2, 3): the tip and the direction of the axis's arrowhead, and of the arc's
    path: Floats  # (N, 3) points along the arc
    centre: Floats  # (3,) the centre of the arc
    ghosts: list[tuple[GhostMesh, Floats]]  # each with the 4×4 matrix that places it

    @property
    def ghost_lines(self) -> Floats:
        """The (N, 2, 3) edges of all ghosts, where they are drawn."""
        lines = [transform(matrix, mesh.points)[mesh.edges] for mesh, matrix in self.ghosts]
        return np.concatenate([np.empty((0, 2, 3)), *lines])


def _point_count(outlines: Sequence[Outline]) -> int:
    return sum(len(outline.cloud.points_local) for outline in outlines)


def simplified_for_ghost(outlines: Sequence[Outline]) -> list[Outline]:
    """Return the outlines thinned to about `SOLID_POINTS` in all, and with only their sharp edges."""
    fraction = SOLID_POINTS / max(1, _point_count(outlines))
    simplified: list[Outline] = []
    for outline in outlines:
        limit = max(_MIN_OUTLINE_POINTS, int(fraction * len(outline.cloud.points_local)))
        simplified.append(outline.thinned(limit).with_sharp_edges())
    return simplified


def sampled_points(outlines: Sequence[Outline]) -> Floats:
    """Return (N, 3) points of the outlines: enough to tell where the selection is."""
    clouds = (outline.cloud.take(subsample_indices(len(outline.cloud.points_local), 2000)) for outline in outlines)
    return np.concatenate([np.empty((0, 3)), *(cloud.points_world for cloud in clouds)])


def centre_of(axis: Axis, outlines: Sequence[Outline]) -> Floats:
    """Return the middle of the selection, or of the axis if nothing is selected."""
    points = sampled_points(outlines)
    if len(points):
        return points.mean(axis=0)
    return (axis.start + axis.end) / 2


def arrowhead() -> Floats:
    """Return the (N, 3, 3) triangles of a cone of length 1 that points along Z, with its base at the origin."""
    side_count = 16
    angles = np.linspace(0, math.tau, side_count + 1)
    rim = _segments_along(0.33 * np.column_stack((np.cos(angles), np.sin(angles), np.zeros_like(angles))))

    def fan_to(height: float) -> Floats:
        apex = np.broadcast_to((0.0, 0.0, height), (side_count, 1, 3))
        return np.concatenate((rim, apex), axis=1)

    return np.concatenate((fan_to(0.0), fan_to(1.0)))


def _segments_along(points: Floats) -> Floats:
    return np.stack((points[:-1], points[1:]), axis=1)


def _axis_line(axis: Axis, points: Floats) -> Floats:
    """Return the axis as one segment that is long enough to come out of the selection at both ends."""
    along = np.append(axial_coordinates(axis, points), (0, axis.length))
    radius = float(norm(radial_vectors(axis, points)).max(initial=0))
    overhang = 0.15 * max(float(np.ptp(along)), radius)
    ends = axis.start + np.outer((along.min() - overhang, along.max() + overhang), axis.direction)
    return ends[None]


def _arc_start(axis: Axis, points: Floats) -> tuple[Floats, Floats]:
    """Return the arc's centre, and the vector from there to its start, which is on the selection's side of the axis."""
    default_radial = basis_along(axis.direction)[:, 0] * axis.length / 3
    if not len(points):
        return (axis.start + axis.end) / 2, default_radial
    centre = project_onto_axis(axis, points.mean(axis=0))
    radials = radial_vectors(axis, points)
    farthest = radials[np.argmax(norm(radials))]
    radius = norm(farthest)
    if radius <= _ON_AXIS_TOLERANCE * axis.length:
        return centre, default_radial
    mean = radials.mean(axis=0)
    side = mean if norm(mean) > _CENTRED_TOLERANCE * radius else farthest
    return centre, 0.6 * radius * unit(side)


def _slide_path(turn: Turn, centre: Floats, radial: Floats) -> tuple[Floats, Floats]:
    """Return the points of a straight arrow along the slide, and its direction."""
    # At 0, a short arrow still shows which direction is positive.
    slide = turn.slide or float(norm(radial)) / 3
    path = centre + radial + np.outer((0, 0.5, 1), slide * turn.axis.direction)
    return path, turn.axis.direction * math.copysign(1, slide)


def _arc_path(turn: Turn, centre: Floats, radial: Floats) -> tuple[Floats, Floats]:
    """Return the points of an arc through the turn's angle, and the direction in which it ends."""
    axis = turn.axis
    angle = turn.angle or _ZERO_ANGLE_ARC
    if abs(angle) > math.tau:
        # Of several turns, only one and the remainder are drawn.
        angle = math.copysign(math.tau, angle) + math.fmod(angle, math.tau)
    fractions = np.linspace(0, 1, 2 + int(abs(angle) * 16))
    # More than a full turn is drawn as a spiral, so that it does not cover itself.
    growth = 0.1 if abs(angle) > math.tau else 0.0
    scales = 1 + growth * fractions
    path = rotate(centre + scales[:, None] * radial, axis, angle * fractions)
    path += (turn.slide * fractions)[:, None] * axis.direction
    heading = unit(cross(axis.direction, path[-1] - centre)) * math.copysign(1, angle)
    return path, heading


def _ghosts_of_copies(turn: Turn, outlines: Sequence[Outline], copies: int) -> list[tuple[GhostMesh, Floats]]:
    """Return the ghosts after 1 to `copies` times the turn, or an even sample of them if they are too many."""
    if not (turn.angle or turn.slide):
        return []
    limit = min(
        _MAX_GHOST_COPIES,
        _MAX_COPIED_POINTS // max(_point_count(outlines), 1),
        _MAX_GHOST_MESHES // max(len(outlines), 1),
    )
    factors: list[int] = (subsample_indices(copies, max(1, limit)) + 1).tolist()
    turns = [turn.scaled(factor) for factor in factors]
    return [outline.after(scaled_turn) for scaled_turn in turns for outline in outlines]


def figure(
    turn: Turn, outlines: Sequence[Outline], *, copies: int = 1, step: int | None = None, slides: bool = False
) -> Figure:
    """Return the figure of a turn, with ghosts of several `copies`, or as it is after a `step` of the composed method.

    For a part that only `slides`, a straight arrow replaces the arc.
    """
    points = sampled_points(outlines)
    axis_line = _axis_line(turn.axis, points)
    centre, radial = _arc_start(turn.axis, points)
    if slides:
        path, heading = _slide_path(turn, centre, radial)
    else:
        path, heading = _arc_path(turn, centre, radial)
    arc = _segments_along(path)
    if turn.angle:
        radii = np.array([(centre, path[0]), (project_onto_axis(turn.axis, path[-1]), path[-1])])
        arc = np.concatenate((arc, radii))

    # The 4×4 matrix that places the axis and the arc.
    placement = np.eye(4)
    if step is None:
        ghosts = _ghosts_of_copies(turn, outlines, copies)
    else:
        for matrix in composed_steps(turn.axis, turn.angle)[:step]:
            placement = matrix @ placement
        ghosts = [(outline.unmoved, placement) for outline in outlines]
        if step >= _TURN_STEP:
            # The arc belongs to the axis, so every step moves it except the turn itself.
            placement = placement @ turn.scaled(-1).matrix

    def placed(points: Floats) -> Floats:
        return transform(placement, points.reshape(-1, 3)).reshape(points.shape)

    tips = placed(np.array((axis_line[0, 1], path[-1])))
    directions = np.array((turn.axis.direction, heading)) @ placement[:3, :3].T
    heads = np.stack((tips, directions), axis=1)
    return Figure(placed(axis_line), placed(arc), heads, placed(path), placed(centre), ghosts)


def label_position(path: Floats, centre: Floats, axis: Floats, size: Floats, head_size: float) -> Floats:
    """Return the centre for a label of this width and height: outside the arc, near its middle, clear of the arrows.

    Everything is in pixels: the (N, 2) path and the centre of the arc, and the (2, 2) ends of the axis.
    """
    # The candidates, best first: from the middle of the arc outward, first close to it and then further away.
    fractions = np.array((0.5, 0.35, 0.65, 0.2, 0.8, 0.05))
    on_arc = path[(fractions * (len(path) - 1)).astype(np.intp)]
    # The small offset gives a direction to a point that is at the centre.
    outward = unit(on_arc - centre + 1e-6)
    candidates = np.concatenate([on_arc + outward * (size / 2 + gap * head_size) for gap in (0.5, 2)])

    axis_direction = unit(axis[1] - axis[0])
    along = np.clip(dot(candidates - axis[0], axis_direction), 0, norm(axis[1] - axis[0]))
    nearest_on_axis = axis[0] + along[:, None] * axis_direction
    # Each obstacle is a point and a margin around it: the axis's line, and the two arrowheads.
    obstacles = ((nearest_on_axis, 0.3 * head_size), (axis[1], head_size), (path[-1], head_size))
    clearances = [(np.abs(candidates - point) - size / 2).max(axis=1) - margin for point, margin in obstacles]
    # All candidates that are clear tie at 0, so the first wins. If none is clear, the least covered one wins.
    return candidates[np.minimum(np.min(clearances, axis=0), 0.0).argmax()]
