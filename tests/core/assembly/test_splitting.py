"""Tests which triangles make one piece, in meshes whose faces share no vertices."""

import numpy as np
import pytest
from arbitrary_axis.core.assembly import Pieces
from arbitrary_axis.core.mesh.triangles import TriangleMesh
from scipy.spatial.transform import Rotation
from shapes import box, pin

CUBE = box((0, 1), (0, 1), (0, 1))


def labels_of(*solids, seed):
    """Return the set of pieces that each solid's triangles end up in, once they are tilted and shuffled."""
    corners = np.concatenate(solids)
    order = np.random.default_rng(seed).permutation(len(corners))
    points = np.float32(Rotation.random(random_state=seed).apply(corners[order].reshape(-1, 3))).astype(float)
    pieces = Pieces.split(TriangleMesh.from_corners(points.reshape(-1, 3, 3)))
    labels = np.empty(len(corners), int)
    labels[order[pieces.source_rows]] = pieces.piece_of_triangle
    return [set(each) for each in np.split(labels, np.cumsum([len(solid) for solid in solids])[:-1])]


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    "shifts",
    [[(3, 0, 0)], [(1, 1, 1)], [(1, 1, 0)], [(1, 0, 0)], [(1, 0, 0), (0, 1, 0), (1, 1, 0), (0, 0, 1)]],
    ids=["apart", "at a corner", "along an edge", "face to face", "stacked"],
)
def test_solids_that_touch_stay_separate(shifts, seed):
    labels = labels_of(CUBE, *(CUBE + shift for shift in shifts), seed=seed)
    assert sorted(map(sorted, labels)) == [[number] for number in range(len(shifts) + 1)]


@pytest.mark.parametrize(
    "solid",
    [pin(1, 0, 2), np.concatenate((CUBE[:5], CUBE[5:, ::-1])), np.concatenate((CUBE, CUBE)), CUBE[2:]],
    ids=["with collapsed triangles", "with flipped faces", "with each face twice", "open"],
)
def test_one_surface_is_one_piece(solid):
    assert labels_of(solid, seed=0) == [{0}]


def test_triangles_that_are_not_finite_are_left_out():
    corners = np.concatenate((np.full((1, 3, 3), np.nan), CUBE))
    pieces = Pieces.split(TriangleMesh.from_corners(corners))
    assert pieces.source_rows.tolist() == list(range(1, 13))
    assert pieces.boxes.tolist() == [[[0, 0, 0], [1, 1, 1]]]
