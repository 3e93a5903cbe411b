"""A sheet with real thickness, whose crease is a loop of edges round it."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats, Ints, cross, dot, norm, unit
from ..ties import break_tie
from .net import Meetings, Net, outermost, straight_runs

# A loop's broad sides are at least this share of its longest, and together this share of all of it.
_BROAD, _MOST_OF_IT = 0.6, 0.49
# The cosine within which directions agree, and that from which a face looks one way more than another.
_ALIKE, _FACING = 0.999, 0.7
_MOST_RUNS = 40


class Loop(NamedTuple):
    top: Bools  # among its meetings
    bottom: Bools
    up: Floats


def loop_round_a_plate(net: Net, meetings: Meetings, still: int | None) -> Loop | None:
    """Its top is the side that the face `still` looks to, or else the upper one."""
    runs = straight_runs(net, meetings, _MOST_RUNS)
    lengths = np.array([meetings.lengths[run].sum() for run in runs])
    runs = [run for run, length in zip(runs, lengths, strict=True) if length >= _BROAD * lengths[0]]
    lines = np.array([outermost(meetings.ends[run]) for run in runs])
    ways, middles = unit(lines[:, 1] - lines[:, 0]), lines.mean(axis=1)
    normals = unit(net.face_vectors[net.corner_faces[[meetings.sides[run][0, 0] for run in runs]]])
    # Away from the middle of the loop, whichever way the faces are wound.
    out = dot(normals, middles - middles.mean(axis=0))
    if len(runs) < 2 or np.abs(out).min() <= net.rounding:
        return None
    normals *= np.sign(out)[:, None]
    facing = dot(normals, net.handedness * unit(net.face_vectors[still])) if still is not None else np.zeros(len(runs))
    top = int(facing.argmax()) if facing.max() > _FACING else break_tie(normals, 1.0)
    bottom = int(dot(normals, normals[top]).argmin())
    is_plate = dot(normals[top], normals[bottom]) < -_FACING and norm(cross(ways[top], ways[bottom])) ** 2 < 1 - _ALIKE
    share = meetings.lengths[runs[top] | runs[bottom]].sum() / meetings.lengths.sum()
    return Loop(runs[top], runs[bottom], normals[top]) if is_plate and share >= _MOST_OF_IT else None


def skins_of_one_panel(net: Net, lines: Iterable[Meetings]) -> Ints:
    """(K, 2) faces. With creases all round it, nothing joins a panel's top to its bottom, but they lie back to back."""
    pieces = net.pieces(net.shared)
    is_open = np.isin(pieces, pieces[net.corner_faces[net.uses[net.corner_edges] == 1]])
    lines = [one for one in lines if not is_open[net.corner_faces[one.sides[0, 0]]]]
    lines = [one for one in lines if net.are_on(outermost(one.ends), one.ends).all()]
    ends, sides = np.array([outermost(one.ends) for one in lines]), np.array([one.sides[0] for one in lines])
    found = [np.empty((0, 2), np.intp)]
    for own, (start, end) in zip(sides, ends, strict=True):
        normal, offsets = unit(net.face_vectors[net.corner_faces[own[0]]]), ends.mean(axis=1) - (start + end) / 2
        depths = np.abs(dot(offsets, normal))
        is_behind = (norm(cross(offsets, normal)) < depths) & (net.rounding < depths) & (depths < norm(end - start))
        is_behind &= np.abs(dot(unit(ends[:, 1] - ends[:, 0]), unit(end - start))) > _ALIKE
        if is_behind.any():
            other = sides[np.where(is_behind, depths, np.inf).argmin()]
            other = other if dot(*net.inward(np.array((own[0], other[0])))) > 0 else other[::-1]
            found.append(net.corner_faces[np.column_stack((own, other))])
    return np.concatenate(found)
