"""Whether a piece that is pulled is only a fitting, such as a handle or a pane, and what moves is the part it is on."""

from collections.abc import Callable
from itertools import islice

import numpy as np

from ..arrays import int_range
from ..mesh.triangles import TriangleMesh, bounds
from ..steps import Steps
from .attached import attached, is_panel, size_of
from .neighbourhood import Neighbourhood
from .ranking import rank_joints, spins_in_place
from .search import Findings, Surroundings, build_neighbourhood, part_samples_world

# Shares of the size of what a fitting is on: the largest pane, the largest handle of a drawer, and the largest hasp.
_PANE, _HANDLE, _HASP = 0.92, 0.5, 0.25
# How far a fitting may be from what it is on, as a bar on posts is, as a share of its own size.
_STANDOFF = 0.4
_MOST_TRIED = 3
# Factors on a part's size: what it moves in is no smaller than the first, and beyond the second may be a floor.
_BODY, _FLOOR = 0.8, 3.0
# A part stands, as a wall does, if on average it touches within this share of its height from the bottom.
_STANDING = 0.1
# A panel with a handle is a door in its own right.
_PANEL, _WITH_HANDLE = 0.5, 0.3
# The score above which a slide is worth believing when a handle is pulled.
_MAY_SLIDE = -4.0


def possible_hosts(scene: Surroundings) -> list[int]:
    """The rows of the pieces that the part may be a fitting of, the smallest first."""
    size, box = size_of(scene.part), bounds(scene.part.points)
    boxes = np.array([bounds(piece.points) for piece in scene.pieces]).reshape(-1, 2, 3)
    near = np.flatnonzero((np.maximum(boxes[:, 0] - box[1], box[0] - boxes[:, 1]) < _STANDOFF * size).all(axis=1))
    sizes = {row: size_of(scene.pieces[row]) for row in near.tolist()}
    rows = (row for row in sorted(sizes, key=sizes.__getitem__) if size < sizes[row] * _largest(scene.pieces[row]))
    return list(islice(rows, _MOST_TRIED))


def _largest(holder: TriangleMesh) -> float:
    return _PANE if is_panel(holder) else _HANDLE


def _stands(joint: Neighbourhood) -> bool:
    heights = joint.part.points @ joint.up
    is_upright = abs(joint.box.axes[0] @ joint.up) < 0.5
    return bool(is_upright and joint.contacts.centre @ joint.up < heights.min() + _STANDING * np.ptp(heights))


def moves_by_itself(findings: Findings) -> bool:
    """Whether the likeliest joint of a small part is a slide, or spins it as a knob."""
    if not findings.candidates:
        return False
    return findings.candidates[0].is_slide or spins_in_place(findings.candidates[0], findings.part_samples)


def host_joints_if_fitting(
    holder: Surroundings, piece: TriangleMesh, row: int | None, own: Callable[[], Steps[tuple[Neighbourhood, Findings]]]
) -> Steps[Findings | None]:
    """The joints of a part, if the piece is its fitting. `own` works out those of the piece.

    `row` is that of the piece among the part's surroundings, or None if it is a child of the part.
    """
    size, is_flat = size_of(holder.part), is_panel(holder.part)
    share = size_of(piece) / size
    sizes = np.array([size_of(other) for other in holder.pieces])
    if not (sizes > _BODY * size)[int_range(len(sizes)) != row].any():
        return None
    groups = yield from attached(holder.part, holder.pieces, holder.anchors)
    riding = {k for group in groups for k in group}
    bodies = [k for k in np.flatnonzero(sizes > _BODY * size).tolist() if k not in riding]
    middle = holder.part.points.mean(axis=0)
    is_inside = any(
        ((box := bounds(holder.pieces[k].points))[0] < middle).all() and (middle < box[1]).all() for k in bodies
    )
    is_a_lid = share < _HASP and any(sizes[k] < _FLOOR * size for k in bodies)
    if row not in (None, *riding) or not bodies or not (is_flat or is_inside or is_a_lid):
        return None
    if is_flat and share > _HASP:
        box = (yield from own())[0].box
        if box.panel_likeness > _PANEL and box.handle_strength > _WITH_HANDLE:
            return None
    joint, rows = yield from build_neighbourhood(holder, groups)
    if not joint.has_neighbours or (is_flat and _stands(joint)):
        return None
    candidates = yield from rank_joints(joint, holder.pivot)
    slides = is_inside and any(one.is_slide and one.score > _MAY_SLIDE for one in candidates)
    if is_flat or slides or holder.pivot or (is_a_lid and not moves_by_itself((yield from own())[1])):
        return Findings(candidates, rows, part_samples_world(joint))
    return None
