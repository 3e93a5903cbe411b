"""Runs the whole search for a part's joints: from the meshes in world space to the ranked candidates."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, require_finite_selection
from ..axis import Axis
from ..mesh.triangles import TriangleMesh, area_vectors
from ..steps import Steps, scale_progress
from .attached import attached, is_housed, is_panel, size_of
from .candidate import Candidate
from .creases import creases
from .neighbourhood import Neighbourhood
from .ranking import prefer_spinning, rank_joints

# The number of points that stand for the part's surface in `Findings`.
_RESULT_SAMPLES = 400


class Surroundings(NamedTuple):
    """The input of the search: a part and everything around it, in world space."""

    part: TriangleMesh
    # Everything else. Each piece has at least one triangle.
    pieces: Sequence[TriangleMesh]
    # How many of the first pieces belong to the part's own mesh, and so may meet it in a crease.
    same_mesh_count: int = 0
    # The 4×4 matrix of the part's object, if its origin may show where the modeller meant the hinge to be.
    origin: Floats | None = None
    # The rows of the pieces that are known to carry the part, as its parent does. They never move with it.
    anchors: Collection[int] = ()
    # The axis that the user has put the part's origin on. It outranks every guess.
    pivot: Axis | None = None


class Findings(NamedTuple):
    """The result of the search, in world space."""

    candidates: list[Candidate]  # the likeliest first
    attached_rows: list[int]  # the rows in `Surroundings.pieces` of the pieces that move with the part
    part_samples: Floats  # (N, 3) points spread evenly over the part


def find_joints(surroundings: Surroundings) -> Steps[Findings]:
    """Return the hinges and sliders that the part may have, the likeliest first."""
    if not has_area(surroundings.part):
        return Findings([], [], np.empty((0, 3)))
    neighbourhood, attached_rows = yield from scale_progress(build_neighbourhood(surroundings), 0, 0.25)
    candidates = yield from scale_progress(rank_joints(neighbourhood, surroundings.pivot), 0.4, 1)
    part_samples = part_samples_world(neighbourhood)
    return Findings(prefer_spinning(candidates, part_samples), attached_rows, part_samples)


def has_area(part: TriangleMesh) -> bool:
    """Return whether any triangle of the part has an area. Raise a `Refusal` if its coordinates are not finite."""
    require_finite_selection(part.points)
    return bool(area_vectors(part.corners()).any())


def build_neighbourhood(
    surroundings: Surroundings, attached_groups: list[list[int]] | None = None
) -> Steps[tuple[Neighbourhood, list[int]]]:
    """Return the part's neighbourhood, and the rows of the pieces that move with the part.

    A piece that moves with the part is no neighbour. A small one, such as a handle, is merged into the part, and so is
    the tray behind a drawer's front. A large one, such as the whole arm beyond a robot's link, is left out.
    `attached_groups` is the result of `attached`, if the caller has it already.
    """
    part = surroundings.part
    pieces = surroundings.pieces
    if attached_groups is None:
        attached_groups = yield from attached(part, pieces, surroundings.anchors)
    attached_rows = sorted({row for group in attached_groups for row in group})

    # An empty mesh takes the place of each attached piece, so that the neighbours keep their rows.
    neighbours = list(pieces)
    for row in attached_rows:
        neighbours[row] = TriangleMesh.joined([])

    part_size = size_of(part)
    merged_rows: set[int] = set()
    for group in attached_groups:
        group_mesh = TriangleMesh.joined([pieces[row] for row in group])
        is_small = size_of(group_mesh) < part_size
        if is_small or (is_panel(part) and is_housed(group_mesh, TriangleMesh.joined(neighbours))):
            merged_rows.update(group)
    merged_part = TriangleMesh.joined([part, *(pieces[row] for row in sorted(merged_rows))])

    rest_of_mesh = TriangleMesh.joined(neighbours[: surroundings.same_mesh_count])
    part_creases = creases(merged_part, rest_of_mesh)
    yield 1.0
    return Neighbourhood(merged_part, neighbours, surroundings.origin, part_creases), attached_rows


def part_samples_world(neighbourhood: Neighbourhood) -> Floats:
    """Return (N, 3) world-space points that are spread evenly over the part."""
    return neighbourhood.to_world(neighbourhood.part_samples.points[:_RESULT_SAMPLES])
