"""The limit on how many instances are copied around a part."""

import numpy as np
from arbitrary_axis.core.mesh.placed import PlacedMesh, nearest_affordable
from arbitrary_axis.core.mesh.triangles import TriangleMesh

UNIT_BOX = np.array([(0.0, 0, 0), (1, 1, 1)])


def placed(surface, x):
    matrix = np.eye(4)
    matrix[0, 3] = x
    return PlacedMesh(surface, np.empty((0, 2, 3)), UNIT_BOX, matrix)


def test_the_nearest_instances_are_kept_and_so_is_every_mesh_that_is_shown_once():
    rock, wall = (TriangleMesh(np.eye(3), np.zeros((200_000, 3), np.intp)) for _ in range(2))
    meshes = [*(placed(rock, x) for x in (6, 2, 5, 3, 4)), placed(wall, 9)]
    assert nearest_affordable(meshes, UNIT_BOX).tolist() == [False, True, False, True, True, True]
