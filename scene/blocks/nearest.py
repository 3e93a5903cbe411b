"""Search for nearest points with Blender's k-d tree."""

from mathutils.kdtree import KDTree

from ...core.arrays import Floats


def build_kd_tree(points: Floats) -> KDTree:
    """Return a k-d tree of (N, 3) points, whose searches give indices into that array."""
    tree = KDTree(len(points))
    for index, point in enumerate(points.tolist()):
        tree.insert(point, index)
    tree.balance()
    return tree
