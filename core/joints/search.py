"""Runs the whole search for a part's joints: from the meshes in world space to the ranked candidates."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, norm, require_finite_selection
from ..axis import Axis
from ..mesh.triangles import TriangleMesh, area_vectors, diagonal
from ..steps import Steps, scale_progress
from .candidate import Candidate
from .creases import creases
from .neighbourhood import Neighbourhood
from .ranking import prefer_spinning, rank_joints, spins_in_place

# The number of points that stand for the part's surface in `Findings`.
_RESULT_SAMPLES = 400
# An origin is at another point if it is within this share of its mesh's diagonal.
_ORIGIN_TOLERANCE = 0.005
# The share of the progress that preparing the meshes takes.
_PREPARING_PROGRESS = 0.3


class Surroundings(NamedTuple):
    """The input of the search: a part and the meshes around it that stay, in world space."""

    part: TriangleMesh
    neighbours: Sequence[TriangleMesh]
    # How many of the first neighbours belong to the part's own mesh, and so may meet it in a crease.
    same_mesh_count: int = 0
    # The 4×4 matrix of the part's object, if its origin may show where the modeller meant the hinge to be.
    origin: Floats | None = None
    # The axis that the user has put the part's origin on. It outranks every guess.
    pivot: Axis | None = None


def deliberate_origin(world_from_local: Floats, points: Floats, neighbour_matrices: Sequence[Floats]) -> Floats | None:
    """Return the 4×4 matrix of an object with these points, if its origin may have been put on the joint on purpose.

    That is not so if a neighbour shares the origin, as after an import, or if Origin to Geometry would put it there.
    """
    default_origins = np.vstack([points.mean(axis=0), *(matrix[:3, 3] for matrix in neighbour_matrices)])
    distances = norm(default_origins - world_from_local[:3, 3])
    if (distances < _ORIGIN_TOLERANCE * diagonal(points)).any() or not np.isfinite(world_from_local).all():
        return None
    return world_from_local


class Findings(NamedTuple):
    """The result of the search, in world space."""

    candidates: list[Candidate]  # the likeliest first
    part_samples: Floats  # (N, 3) points spread evenly over the part
    has_neighbours: bool = False

    @property
    def slides_or_spins(self) -> bool:
        """Whether the likeliest joint moves the part as a button or a knob moves."""
        return any(best.is_slide or spins_in_place(best, self.part_samples) for best in self.candidates[:1])


def find_joints(surroundings: Surroundings) -> Steps[Findings]:
    """Return the hinges and sliders that the part may have, the likeliest first."""
    require_finite_selection(surroundings.part.points)
    if not area_vectors(surroundings.part.corners()).any():
        return Findings([], np.empty((0, 3)))
    yield 0.0
    neighbourhood = build_neighbourhood(surroundings)
    candidates = yield from scale_progress(rank_joints(neighbourhood, surroundings.pivot), _PREPARING_PROGRESS, 1)
    part_samples = part_samples_world(neighbourhood)
    return Findings(prefer_spinning(candidates, part_samples), part_samples, neighbourhood.has_neighbours)


def build_neighbourhood(surroundings: Surroundings) -> Neighbourhood:
    """Return the part and its neighbours, prepared for the search."""
    rest_of_mesh = TriangleMesh.joined(surroundings.neighbours[: surroundings.same_mesh_count])
    part_creases = creases(surroundings.part, rest_of_mesh)
    return Neighbourhood(surroundings.part, surroundings.neighbours, surroundings.origin, part_creases)


def part_samples_world(neighbourhood: Neighbourhood) -> Floats:
    """Return (N, 3) world-space points that are spread evenly over the part."""
    return neighbourhood.to_world(neighbourhood.part_samples.points[:_RESULT_SAMPLES])
