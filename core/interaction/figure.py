"""What the overlay draws, in world space. Lines are segments of shape (N, 2, 3)."""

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

# The most points in an outline, and in a shaded ghost.
GHOST_POINTS = 10_000
SOLID_POINTS = 100_000
_GHOST_COPIES = 200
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
# A selection within this share of the axis's length from it gives the arc no side to be on.
_ON_AXIS = 1e-4
# The arc starts at the selection's middle, unless that is within this share of its reach from the axis.
_OFF_CENTRE = 0.1


@dataclass(frozen=True)
class Outline:
    """A light stand-in for part of the selection. It holds no Blender data, so it outlives undo."""

    cloud: Cloud
    edges: Ints  # (M, 2) rows of the cloud
    triangles: Ints = field(default_factory=lambda: np.empty((0, 3), np.intp))

    def thinned(self, limit: int) -> "Outline":
        """The outline itself if it is small enough, or else coarser faces, or failing those a scatter of points."""
        count = len(self.cloud.points_local)
        if count <= limit:
            return self
        if not len(self.triangles):
            return Outline(self.cloud.take(subsample_indices(count, limit)), self.edges[:0])
        rows, triangles = np.unique(
            decimate_by_clustering(self.cloud.points_local, self.triangles, 2 * limit), return_inverse=True
        )
        return Outline(self.cloud.take(rows), self.edges[:0], triangles.reshape(-1, 3))

    def with_sharp_edges(self) -> "Outline":
        """Of the edges that have faces, only those where the faces bend or end."""
        if not len(self.triangles):
            return self
        count = len(self.cloud.points_local)
        shape, row_of = WeldedMesh(TriangleMesh(self.cloud.points_world, self.triangles)), np.zeros(count, np.intp)
        row_of[shape.welded_to] = int_range(count)
        wires = (
            self.edges[
                ~np.isin(self.edges.min(axis=1) * count + self.edges.max(axis=1), edge_keys(self.triangles, count))
            ]
            if len(self.edges)
            else self.edges
        )
        return replace(self, edges=np.vstack((wires, row_of[shape.sharp_edges()])))

    @cached_property
    def at_rest(self) -> "GhostMesh":
        return GhostMesh(self.cloud.points_world, self)

    def after(self, turn: Turn) -> "tuple[GhostMesh, Floats]":
        """A body and the matrix that places it. Under a plain turn, the body is always the same one."""
        cloud = self.cloud
        if cloud.weights is None and cloud.symmetry is None and not (cloud.twist or cloud.clips):
            if not cloud.upright:
                return self.at_rest, turn.matrix
            middle = self.at_rest.points.mean(axis=0) if cloud.anchor is None else cloud.anchor
            return self.at_rest, turn.translation_of(middle)
        return GhostMesh(transform(cloud.world_from_local, cloud.moved(turn)), self), np.eye(4)


class GhostMesh:
    """The faces, edges and loose_points points of a ghost."""

    def __init__(self, points: Floats, outline: Outline) -> None:
        self.points, self.edges, self.triangles = points, outline.edges, outline.triangles
        loose_points = np.ones(len(points), bool)
        loose_points[self.edges] = loose_points[self.triangles] = False
        self.loose_points = points[loose_points]


@dataclass(frozen=True)
class Figure:
    axis: Floats
    arc: Floats
    heads: Floats  # (2, 2, 3): the tip and the direction of the axis's arrowhead, and of the arc's
    path: Floats  # (N, 3) along the arc
    centre: Floats  # of the arc
    ghosts: list[tuple[GhostMesh, Floats]]

    @property
    def ghost_lines(self) -> Floats:
        return np.concatenate(
            [np.empty((0, 2, 3)), *(transform(m, body.points)[body.edges] for body, m in self.ghosts)]
        )


def simplified_for_ghost(found: Sequence[Outline]) -> list[Outline]:
    """Within one limit for all, and with only their sharp edges."""
    share = SOLID_POINTS / max(1, sum(len(outline.cloud.points_local) for outline in found))
    return [o.thinned(max(500, int(share * len(o.cloud.points_local)))).with_sharp_edges() for o in found]


def sampled_points(outlines: Sequence[Outline]) -> Floats:
    """Enough of the selection's points, in world space, to tell where it is."""
    clouds = (outline.cloud.take(subsample_indices(len(outline.cloud.points_local), 2000)) for outline in outlines)
    return np.concatenate([np.empty((0, 3)), *(cloud.points_world for cloud in clouds)])


def centre_of(axis: Axis, outlines: Sequence[Outline]) -> Floats:
    """The middle of the selection, or of the axis if nothing is selected."""
    points = sampled_points(outlines)
    return points.mean(axis=0) if len(points) else (axis.start + axis.end) / 2


def arrowhead() -> Floats:
    """The (N, 3, 3) triangles of a cone of length 1 that points along Z, with its base at the origin."""
    around = np.linspace(0, math.tau, 17)
    sides = _strip(0.33 * np.column_stack((np.cos(around), np.sin(around), 0 * around)))
    return np.concatenate(
        [np.concatenate((sides, np.broadcast_to((0.0, 0.0, z), (16, 1, 3))), axis=1) for z in (0.0, 1.0)]
    )


def _strip(points: Floats) -> Floats:
    return np.stack((points[:-1], points[1:]), axis=1)


def _axis_line(axis: Axis, points: Floats) -> Floats:
    """Long enough to come out of the selection at both ends."""
    along = np.append(axial_coordinates(axis, points), (0, axis.length))
    overhang = 0.15 * max(float(np.ptp(along)), float(norm(radial_vectors(axis, points)).max(initial=0)))
    return (axis.start + np.outer((along.min() - overhang, along.max() + overhang), axis.direction))[None]


def _arc(turn: Turn, points: Floats, slides: bool) -> tuple[Floats, Floats, Floats]:
    """A path from the selection's side of the axis through the angle, the way that it ends, and its centre."""
    axis = turn.axis
    centre, spoke = (axis.start + axis.end) / 2, basis_along(axis.direction)[:, 0] * axis.length / 3
    if len(points):
        all_spokes = radial_vectors(axis, points)
        farthest = all_spokes[np.argmax(norm(all_spokes))]
        centre, mean = project_onto_axis(axis, points.mean(axis=0)), all_spokes.mean(axis=0)
        if norm(farthest) > _ON_AXIS * axis.length:
            spoke = 0.6 * norm(farthest) * unit(mean if norm(mean) > _OFF_CENTRE * norm(farthest) else farthest)
    if slides:
        slide = turn.slide or float(norm(spoke)) / 3
        path = centre + spoke + np.outer((0, 0.5, 1), slide * axis.direction)
        return path, axis.direction * math.copysign(1, slide), centre
    # At 0 a short arrow still shows which way is positive. Past one turn, only the last turn and a bit are drawn.
    angle = turn.angle or math.radians(20)
    if abs(angle) > math.tau:
        angle = math.copysign(math.tau, angle) + math.fmod(angle, math.tau)
    along = np.linspace(0, 1, 2 + int(abs(angle) * 16))
    widening = 1 + 0.1 * along * (abs(angle) > math.tau)
    path = rotate(centre + widening[:, None] * spoke, axis, angle * along)
    path += (turn.slide * along)[:, None] * axis.direction
    heading = unit(cross(axis.direction, path[-1] - centre)) * math.copysign(1, angle)
    return path, heading, centre


def figure(
    turn: Turn, outlines: Sequence[Outline], *, copies: int = 1, step: int | None = None, slides: bool = False
) -> Figure:
    """The axis, the arc and the ghost of a turn: of several `copies`, or after a `step` of the composed method.

    For a part that only `slides`, a straight arrow stands in for the arc.
    """
    points, carry = sampled_points(outlines), np.eye(4)
    axis, (path, heading, centre) = _axis_line(turn.axis, points), _arc(turn, points, slides)
    rays = np.array([(centre, path[0]), (project_onto_axis(turn.axis, path[-1]), path[-1])])[: 2 if turn.angle else 0]
    if step is None:
        size = sum(len(outline.cloud.points_local) for outline in outlines)
        most = max(1, min(_GHOST_COPIES, 20 * SOLID_POINTS // max(size, 1), 2000 // max(len(outlines), 1)))
        factors: list[int] = (subsample_indices(copies, most) + 1).tolist() if turn.angle or turn.slide else []
        ghosts = [outline.after(times) for times in map(turn.scaled, factors) for outline in outlines]
    else:
        for matrix in composed_steps(turn.axis, turn.angle)[:step]:
            carry = matrix @ carry
        ghosts = [(outline.at_rest, carry) for outline in outlines]
        # The arc belongs to the axis, so it is carried by every step but the turn itself.
        carry = carry @ turn.scaled(-1).matrix if step >= 4 else carry

    def carried(points: Floats) -> Floats:
        return transform(carry, points.reshape(-1, 3)).reshape(points.shape)

    tips, ways = carried(np.array((axis[0, 1], path[-1]))), np.array((turn.axis.direction, heading)) @ carry[:3, :3].T
    arc = np.concatenate((_strip(path), rays))
    return Figure(carried(axis), carried(arc), np.stack((tips, ways), axis=1), carried(path), carried(centre), ghosts)


def label_position(path: Floats, centre: Floats, axis: Floats, size: Floats, head: float) -> Floats:
    """Where a label of this size goes, all in pixels: outside the arc, near its middle, and clear of the arrows."""
    shares = np.array((0.5, 0.35, 0.65, 0.2, 0.8, 0.05))
    on_arc = path[(shares * (len(path) - 1)).astype(np.intp)]
    outward = unit(on_arc - centre + 1e-6)
    places = np.concatenate([on_arc + outward * (size / 2 + away * head) for away in (0.5, 2)])
    along = np.clip(dot(places - axis[0], unit(axis[1] - axis[0])), 0, norm(axis[1] - axis[0]))
    obstacles = ((axis[0] + along[:, None] * unit(axis[1] - axis[0]), 0.3 * head), (axis[1], head), (path[-1], head))
    room = np.min([(np.abs(places - at) - size / 2).max(axis=1) - margin for at, margin in obstacles], axis=0)
    return places[np.minimum(room, 0.0).argmax()]
