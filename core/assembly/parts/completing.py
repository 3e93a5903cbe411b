"""Adds to a group of pieces what would have to move with it.

A panel takes along what lies within its outline. Any group takes along its *riders*, which are the pieces that would be
cut off from the model's body without it: the rest of a robot's arm rides on its shoulder.
"""

import numpy as np

from ...arrays import Bools, Floats, Ints, sum_by_group
from ...mesh.triangles import grow_box
from ...tolerances import TINY
from ..assembly import Assembly
from ..measuring.shapes import FOOT_HEIGHT, Shapes, box_extents, panel_likeness
from ..pieces import box_around, box_sizes, group_boxes

# These lengths are shares of the group's size.
# The widest gap across which one piece still holds another.
MAX_HOLDING_GAP = 0.04
# A piece rides on the group only if its best other way to the body has a gap that is wider by this much.
_GAP_MARGIN = 0.004
# Within a panel's outline, only pieces with a gap below this are taken along.
_MAX_TOUCHING_GAP = 0.0008
# A piece is deep, as a tray is, if it exceeds the panel's thickness by this much.
_MIN_DEPTH = 0.06
# A deep or a broad piece must lie this far inside the outline, since a carcass or a laptop's base is flush with it.
_MIN_DEEP_INSET = 0.002
# Any other piece may overhang the outline by this much, as a strap or a trim does.
_MAX_OVERHANG = 0.03

# A piece is broad if it covers more than this share of the outline.
_MAX_TRIM_SHARE = 0.5
# Two doors that float before one carcass have the same gap to it, within this factor.
_STANDOFF_FACTOR = 1.25
# The weight of a near area, relative to 1 for a flush one, in deciding what holds a piece.
_NEAR_WEIGHT = 0.1
# The weights of two signs of the body, relative to 1 for the logarithm of its area: lying lowest, and on a flat foot.
_LOWEST_WEIGHT = 2.0
_FOOT_WEIGHT = 1.0
# A foot smaller than this share of the square of the group's size is none.
_MIN_FOOT_AREA = 1e-3
# Groups whose body scores are this near are twins, as the two brackets of a door are, and both stay.
_TWIN_TOLERANCE = 0.05


def with_outline(assembly: Assembly, is_member: Bools) -> Bools:
    """Return the group with the pieces that are fixed to it within its outline, as seen along its thinnest axis."""
    boxes = assembly.shapes.boxes
    contacts = assembly.contacts
    low, high = assembly.box_of(is_member)
    size = assembly.size_of(is_member)
    normal = int((high - low).argmin())
    insets = np.delete(np.minimum(boxes[:, 0] - low, high - boxes[:, 1]), normal, axis=1).min(axis=1) / size
    is_deep = (boxes[:, 1] - boxes[:, 0] - (high - low))[:, normal] > _MIN_DEPTH * size
    outline_areas = np.delete(boxes[:, 1] - boxes[:, 0], normal, axis=1).prod(axis=1)
    is_broad = outline_areas > _MAX_TRIM_SHARE * np.delete(high - low, normal).prod()
    is_inside = is_member | (insets > np.where(is_deep | is_broad, _MIN_DEEP_INSET, -_MAX_OVERHANG))

    # A shelf lies within the outline of its door too, but it is held by the carcass.
    areas = contacts.flush_areas + contacts.sunk_areas + _NEAR_WEIGHT * contacts.near_areas
    signs = np.where(is_inside, 1.0, -1.0)
    inward_areas = np.bincount(contacts.first, areas * signs[contacts.second], len(boxes))
    inward_areas = inward_areas + np.bincount(contacts.second, areas * signs[contacts.first], len(boxes))
    labels = contacts.components(is_member | (is_inside & (inward_areas > 0)), _MAX_TOUCHING_GAP * size)
    return np.isin(labels, labels[is_member])


def with_riders(assembly: Assembly, is_member: Bools, is_fixed: Bools) -> Bools:
    """Return the group with its riders. `is_fixed` marks the pieces that are known to stay."""
    contacts = assembly.contacts
    size = assembly.size_of(is_member)
    gaps_to_group = contacts.gaps_to(is_member)
    touching = np.flatnonzero(gaps_to_group <= MAX_HOLDING_GAP * size)
    # The gaps are taken in steps, which bounds the number of searches.
    step_length = _GAP_MARGIN * size / 2
    steps = np.ceil(gaps_to_group[touching] / step_length)
    result = is_member.copy()
    for step in np.unique(steps).tolist():
        max_gap = step * step_length + _GAP_MARGIN * size
        labels = contacts.components(~is_member, max_gap)
        touching_labels = np.unique(labels[touching])
        if len(touching_labels) < 2:
            break
        rows = np.flatnonzero(np.isin(labels, touching_labels))
        groups = np.searchsorted(touching_labels, labels[rows])
        scores = _body_scores(assembly.shapes, rows, groups, size)
        scores[groups[is_fixed[rows]]] = np.inf
        body_rows = rows[(scores >= scores.max() - _TWIN_TOLERANCE)[groups]]
        # A piece that is about as near to the body as the group is, or nearer, does not depend on the group.
        standoff = _STANDOFF_FACTOR * float(gaps_to_group[body_rows].min())
        reached = contacts.components(~is_member, max(standoff, max_gap))
        result |= ~np.isin(reached, reached[body_rows]) & np.isin(labels, labels[touching[steps == step]])
    return result


def _body_scores(shapes: Shapes, rows: Ints, groups: Ints, size: float) -> Floats:
    """Return how likely each group of these pieces is to be the body, which is what the model stands on."""
    bottoms, tops = group_boxes(shapes.height_ranges[rows], groups)[..., 0].T
    areas = sum_by_group(groups, shapes.areas[rows])
    mean_heights = sum_by_group(groups, (shapes.areas * shapes.mean_heights)[rows]) / areas
    is_at_bottom = shapes.bottoms[rows] <= (bottoms + FOOT_HEIGHT * (tops - bottoms) + shapes.rounding)[groups]
    foot_areas = sum_by_group(groups, shapes.foot_areas[rows] * is_at_bottom)
    full_height = tops.max() - bottoms.min() + shapes.rounding + TINY
    raised = np.sqrt([(levels - levels.min()) / full_height for levels in (bottoms, mean_heights)]).mean(axis=0)
    return np.log(areas) - _LOWEST_WEIGHT * raised + _FOOT_WEIGHT * np.log(foot_areas / size**2 + _MIN_FOOT_AREA)


def with_close_riders(assembly: Assembly, is_rigid: Bools, is_moving: Bools) -> Bools:
    """Return the rigid pieces of a part with those of its riders whose shape says something about its joint.

    Those are the small ones, such as a handle, and a tray that lies inside the body behind a panel. A large one, such
    as the whole arm beyond a robot's link, is left out.
    """
    is_rider = is_moving & ~is_rigid
    if not is_rider.any():
        return is_rigid
    boxes = assembly.shapes.boxes
    size = assembly.size_of(is_rigid)
    labels = assembly.contacts.components(is_rider, MAX_HOLDING_GAP * size)
    groups = np.unique(labels[is_rider], return_inverse=True)[1]
    rider_boxes = group_boxes(boxes[is_rider], groups)
    is_close = box_sizes(rider_boxes) < size
    is_panel = panel_likeness(box_extents(assembly.box_of(is_rigid)[None], np.array([size])))[0] > 0.5
    if is_panel and not is_moving.all():
        low, high = grow_box(box_around(boxes[~is_moving]), MAX_HOLDING_GAP * size)
        is_close |= ((rider_boxes[:, 0] > low) & (rider_boxes[:, 1] < high)).all(axis=1)
    result = is_rigid.copy()
    result[is_rider] = is_close[groups]
    return result
