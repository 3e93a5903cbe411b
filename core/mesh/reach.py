"""Which meshes a turning or sliding part may meet, judged by their boxes, so that the others need not be read."""

import numpy as np

from ..arrays import Bools, Floats, norm
from ..axis import Axis, basis_along
from .triangles import bounds, diagonal

# Meshes count up to this fraction of the part's diagonal beyond its path. A turn looks that far for a door's carcass,
_TURN_MARGIN = 0.8
# and a slide for the guides beside the corners of its box.
_SLIDE_MARGIN = 0.3


def within_reach(boxes: Floats, moving_points: Floats, axis: Axis, *, slides: bool) -> Bools:
    """Return whether each of the (N, 2, 3) boxes may matter to a full turn, or an endless slide, of (M, 3) points."""
    # In this space the axis is Z, and each box is replaced by the sphere around it.
    basis = basis_along(axis.direction)
    points = (moving_points - axis.start) @ basis
    centres = (boxes.mean(axis=1) - axis.start) @ basis
    radii = norm(boxes[:, 1] - boxes[:, 0]) / 2
    low, high = bounds(points)
    size = diagonal(points)
    if slides:
        path_radius = norm((high - low)[:2]) / 2
        distances = norm((centres - (low + high) / 2)[:, :2])
        return distances <= path_radius + radii + _SLIDE_MARGIN * size
    margins = radii + _TURN_MARGIN * size
    is_level = np.abs(centres[:, 2] - (low[2] + high[2]) / 2) <= (high[2] - low[2]) / 2 + margins
    return is_level & (norm(centres[:, :2]) <= norm(points[:, :2]).max() + margins)
