"""Mesh symmetry and Mirror modifier clipping, by the rules of Blender's Rotate."""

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

# Blender's distance, in local space, within which a vertex is a mirror image or lies on a plane.
_SAME_PLACE = 2e-5


def symmetry_planes(obj: Object) -> Bools:
    mesh: Any = obj.data
    return np.array((mesh.use_mirror_x, mesh.use_mirror_y, mesh.use_mirror_z))


def clips_of(obj: Object) -> tuple[MirrorClipping, ...]:
    clips = []
    modifiers: Any = obj.modifiers
    for modifier in modifiers:
        if modifier.type == "MIRROR" and modifier.use_clip and modifier.show_viewport:
            mirror_from_local = np.eye(4)
            if modifier.mirror_object:
                mirror_from_local = inverse(invertible_world(modifier.mirror_object)) @ floats(obj.matrix_world)
            clips.append(MirrorClipping(mirror_from_local, np.array(modifier.use_axis), modifier.merge_threshold))
    return tuple(clips)


def mirrored(
    points: Floats, moving: Bools, selected: Bools, planes: Bools, paired: Floats | None = None
) -> tuple[Ints, Ints, Symmetry]:
    """The points that move under symmetry, the point that each follows, and how.

    The side where the selection has its weight leads. Mirror images follow it, whether selected or not. They are
    found by position: among the points themselves, or among `paired`, where Blender has put them by topology.
    """
    side = np.where(points[selected].sum(axis=0) >= 0, 1.0, -1.0) * planes
    leaders = np.flatnonzero(moving)
    leaders = leaders[(points[leaders] * side >= -_SAME_PLACE).all(axis=1)]
    followed: dict[int, tuple[int, tuple[int, ...]]] = {}
    if len(leaders):
        places = points if paired is None else paired
        low, high = bounds(np.where(planes, np.abs(places[leaders]), places[leaders])) + _SAME_PLACE * floats(
            [[-1], [1]]
        )
        # Narrowed down one dimension at a time, since most of a large mesh is far from a small selection.
        images: Any = slice(None)
        for i in range(3):
            values = np.abs(places[images, i]) if planes[i] else places[images, i]
            within = np.flatnonzero((values >= low[i]) & (values <= high[i]))
            images = images[within] if i else within
        across = points[images] * side < 0 if paired is None else paired[images] != points[images]
        images = np.setdiff1d(images[across.any(axis=1)], leaders)
        tree, numbers = build_kd_tree(places[images]), images.tolist()
        for flip in list(product(*((1, -1) if plane else (1,) for plane in planes)))[1:]:
            for leader, point in zip(leaders.tolist(), (places[leaders] * flip).tolist(), strict=True):
                _, found, distance = tree.find(point)
                if found is not None and distance is not None and distance < _SAME_PLACE:
                    followed.setdefault(numbers[found], (leader, flip))

    rows = np.union1d(np.flatnonzero(moving), np.array(list(followed), np.intp))
    follows, signs, at = rows.copy(), np.ones((len(rows), 3)), np.searchsorted(rows, list(followed))
    if followed:
        follows[at], signs[at] = zip(*followed.values(), strict=True)
    pinned = planes & (np.abs(points[follows]) < _SAME_PLACE)
    return rows, follows, Symmetry(signs, points[follows] * signs - points[rows], pinned)
