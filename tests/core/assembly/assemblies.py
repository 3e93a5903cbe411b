"""Builds a model in which each solid is an object of its own, or all are in one."""

import numpy as np
from arbitrary_axis.core.assembly import NO_PARENT, Model, ObjectTree, Pieces
from arbitrary_axis.core.mesh.triangles import TriangleMesh


def model_of(disguise, solids, *, is_joined=False, parents=None):
    """Return the model. `parents` maps the row of a solid to that of its parent."""
    tables = [Pieces.split(TriangleMesh.from_corners(disguise(solid))) for solid in solids]
    assert all(len(table) == 1 for table in tables)
    objects = np.zeros(len(solids), np.intp) if is_joined else np.arange(len(solids))
    parent_rows = np.array([(parents or {}).get(row, NO_PARENT) for row in range(len(solids))])
    return Model(Pieces.joined(tables), ObjectTree(objects, parent_rows))
