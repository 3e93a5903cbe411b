"""Reproduce how Blender's Rotate treats mesh symmetry and the Clipping option of Mirror modifiers.

Under symmetry, the moving vertices on one side are the *sources*. Their mirror *images* copy their motion.
"""

from itertools import product
from typing import Any

import numpy as np
from bpy.types import Object

from ...core.arrays import Bools, Floats, Ints, inverse
from ...core.mesh.triangles import bounds
from ...core.turn import MirrorClipping, Symmetry
from ..blocks.arrays import floats
from ..blocks.checks import invertible_world
from ..blocks.nearest import build_kd_tree

# Blender's distance, in local space, within which a vertex is a mirror image or lies on a plane of symmetry.
_MIRROR_TOLERANCE = 2e-5


def symmetry_planes(obj: Object) -> Bools:
    """Return whether the mesh's X, Y and Z symmetry options are on."""
    mesh: Any = obj.data
    return np.array((mesh.use_mirror_x, mesh.use_mirror_y, mesh.use_mirror_z))


def mirror_clippings(obj: Object) -> tuple[MirrorClipping, ...]:
    """Return the planes of each enabled Mirror modifier that has Clipping on."""
    clippings = []
    modifiers: Any = obj.modifiers
    for modifier in modifiers:
        if modifier.type == "MIRROR" and modifier.use_clip and modifier.show_viewport:
            mirror_from_local = np.eye(4)
            if modifier.mirror_object:
                mirror_from_local = inverse(invertible_world(modifier.mirror_object)) @ floats(obj.matrix_world)
            clippings.append(MirrorClipping(mirror_from_local, np.array(modifier.use_axis), modifier.merge_threshold))
    return tuple(clippings)


def _within_mirrored_bounds(points: Floats, sources: Ints, planes: Bools) -> Ints:
    """Return the indices of the points that lie in the sources' bounding box or in one of its mirror images."""
    low, high = bounds(np.where(planes, np.abs(points[sources]), points[sources]))
    # Narrow down one dimension at a time, since most of a large mesh is far from a small selection.
    indices: Any = slice(None)
    for dimension in range(3):
        values = points[indices, dimension]
        if planes[dimension]:
            values = np.abs(values)
        is_within = (values >= low[dimension] - _MIRROR_TOLERANCE) & (values <= high[dimension] + _MIRROR_TOLERANCE)
        indices = np.flatnonzero(is_within) if dimension == 0 else indices[is_within]
    return indices


def _match_images(
    points: Floats, sources: Ints, candidates: Ints, planes: Bools
) -> dict[int, tuple[int, tuple[int, ...]]]:
    """Return, for each candidate that is a mirror image, its source and the three signs that mirror the source."""
    tree = build_kd_tree(points[candidates])
    candidate_indices = candidates.tolist()
    signs_per_dimension = [(1, -1) if is_on else (1,) for is_on in planes]
    # The first combination is (1, 1, 1), which mirrors nothing.
    reflections = list(product(*signs_per_dimension))[1:]
    matches = {}
    for signs in reflections:
        for source, reflected in zip(sources.tolist(), (points[sources] * signs).tolist(), strict=True):
            _, nearest, distance = tree.find(reflected)
            if nearest is not None and distance is not None and distance < _MIRROR_TOLERANCE:
                matches.setdefault(candidate_indices[nearest], (source, signs))
    return matches


def resolve_symmetry(
    points: Floats, moving: Bools, selected: Bools, planes: Bools, trial_points: Floats | None = None
) -> tuple[Ints, Ints, Symmetry]:
    """Return the indices of the points that move under symmetry, the source of each, and how each follows its source.

    The sources are on the side where the selection has its centre. Their images follow them, selected or not, and a
    point that is no image is its own source. Images are matched by their positions in the (N, 3) local `points`. For
    Topology Mirror they are matched in `trial_points` instead, which come from `trial_move_positions`.
    """
    # This is ±1 for each plane of symmetry, and 0 for the other dimensions.
    source_side = np.where(points[selected].sum(axis=0) >= 0, 1.0, -1.0) * planes
    moving_indices = np.flatnonzero(moving)
    sources = moving_indices[(points[moving_indices] * source_side >= -_MIRROR_TOLERANCE).all(axis=1)]
    matches = {}
    if len(sources):
        positions = points if trial_points is None else trial_points
        nearby = _within_mirrored_bounds(positions, sources, planes)
        if trial_points is None:
            # An image lies across one of the planes.
            may_be_image = (points[nearby] * source_side < 0).any(axis=1)
        else:
            # An image has moved in the trial.
            may_be_image = (trial_points[nearby] != points[nearby]).any(axis=1)
        matches = _match_images(positions, sources, np.setdiff1d(nearby[may_be_image], sources), planes)

    images = np.array(list(matches), np.intp)
    indices = np.union1d(moving_indices, images)
    source_of = indices.copy()
    signs = np.ones((len(indices), 3))
    if matches:
        image_rows = np.searchsorted(indices, images)
        source_of[image_rows], signs[image_rows] = zip(*matches.values(), strict=True)
    offsets_to_exact_image = points[source_of] * signs - points[indices]
    on_plane = planes & (np.abs(points[source_of]) < _MIRROR_TOLERANCE)
    return indices, source_of, Symmetry(signs, offsets_to_exact_image, on_plane)
