"""Recognise the creases of a *plate*: a sheet with real thickness, on which a crease is a loop of edges around it."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats, Ints, cross, dot, norm, unit
from ..ties import break_tie
from .net import Meetings, Net, outermost, straight_runs

# A straight run may be the loop's top or bottom if it has at least this fraction of the longest run's length.
_MIN_RUN_FRACTION = 0.6
# The top and the bottom together make up at least this fraction of the loop. On a square bar they are half of it.
_MIN_LOOP_FRACTION = 0.49
# Directions with a cosine above this are parallel.
_MIN_PARALLEL_COSINE = 0.999
# A normal with a cosine above this, which is about 45°, faces a direction more than it faces any perpendicular one.
_MIN_FACING_COSINE = 0.7
# A loop is searched for no more straight runs than this, which bounds the time spent on a curve.
_MAX_RUNS = 40


class Loop(NamedTuple):
    """A crease that goes around a plate."""

    top: Bools  # which of its meetings run along the plate's top
    bottom: Bools  # and which along its bottom
    up: Floats  # the unit normal of the top


def loop_around_plate(net: Net, meetings: Meetings, fixed_face: int | None) -> Loop | None:
    """Return the meetings as a loop around a plate, or None if they are not one.

    The top is the side that faces the same direction as `fixed_face`, or else the upper one.
    """
    runs = straight_runs(net, meetings, _MAX_RUNS)
    lengths = np.array([meetings.lengths[run].sum() for run in runs])
    runs = [run for run, length in zip(runs, lengths, strict=True) if length >= _MIN_RUN_FRACTION * lengths[0]]
    lines = np.array([outermost(meetings.ends[run]) for run in runs])
    directions = unit(lines[:, 1] - lines[:, 0])
    middles = lines.mean(axis=1)
    first_sides = [meetings.sides[run][0, 0] for run in runs]
    normals = unit(net.face_vectors[net.corner_faces[first_sides]])
    heights = dot(normals, middles - middles.mean(axis=0))
    if len(runs) < 2 or np.abs(heights).min() <= net.rounding:
        return None
    # Make the normals point away from the middle of the loop, whatever the faces' winding.
    normals *= np.sign(heights)[:, None]

    facing = np.zeros(len(runs))
    if fixed_face is not None:
        facing = dot(normals, net.handedness * unit(net.face_vectors[fixed_face]))
    top = int(facing.argmax()) if facing.max() > _MIN_FACING_COSINE else break_tie(normals, 1.0)
    bottom = int(dot(normals, normals[top]).argmin())

    are_opposite = dot(normals[top], normals[bottom]) < -_MIN_FACING_COSINE
    are_parallel = norm(cross(directions[top], directions[bottom])) ** 2 < 1 - _MIN_PARALLEL_COSINE
    fraction = meetings.lengths[runs[top] | runs[bottom]].sum() / meetings.lengths.sum()
    if are_opposite and are_parallel and fraction >= _MIN_LOOP_FRACTION:
        return Loop(runs[top], runs[bottom], normals[top])
    return None


def back_to_back_faces(net: Net, creases: Iterable[Meetings]) -> Ints:
    """Return (K, 2) pairs of faces that are the top and the bottom of one panel of a plate.

    If a panel has creases all around it, no faces connect its top to its bottom. The two are matched by finding, for
    each straight crease of a closed mesh, the parallel crease right behind it.
    """
    pieces = net.pieces(net.shared)
    border_faces = net.corner_faces[net.face_counts[net.corner_edges] == 1]
    is_in_open_piece = np.isin(pieces, pieces[border_faces])
    creases = [crease for crease in creases if not is_in_open_piece[net.corner_faces[crease.sides[0, 0]]]]
    creases = [crease for crease in creases if net.are_on(outermost(crease.ends), crease.ends).all()]
    ends = np.array([outermost(crease.ends) for crease in creases])  # (C, 2, 3)
    all_sides = np.array([crease.sides[0] for crease in creases])  # (C, 2)
    pairs = [np.empty((0, 2), np.intp)]
    for sides, (start, end) in zip(all_sides, ends, strict=True):
        normal = unit(net.face_vectors[net.corner_faces[sides[0]]])
        offsets = ends.mean(axis=1) - (start + end) / 2
        depths = np.abs(dot(offsets, normal))
        is_behind = (norm(cross(offsets, normal)) < depths) & (net.rounding < depths) & (depths < norm(end - start))
        is_parallel = np.abs(dot(unit(ends[:, 1] - ends[:, 0]), unit(end - start))) > _MIN_PARALLEL_COSINE
        is_candidate = is_behind & is_parallel
        if is_candidate.any():
            sides_behind = all_sides[np.where(is_candidate, depths, np.inf).argmin()]
            # Pair the faces that lie on the same side of the crease.
            inward, inward_behind = net.inward(np.array((sides[0], sides_behind[0])))
            if dot(inward, inward_behind) <= 0:
                sides_behind = sides_behind[::-1]
            pairs.append(net.corner_faces[np.column_stack((sides, sides_behind))])
    return np.concatenate(pairs)
