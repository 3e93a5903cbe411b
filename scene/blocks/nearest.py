"""Nearest points, by Blender's k-d tree."""

from mathutils.kdtree import KDTree

from ...core.arrays import Floats


def build_kd_tree(points: Floats) -> KDTree:
    tree = KDTree(len(points))
    for index, point in enumerate(points.tolist()):
        tree.insert(point, index)
    tree.balance()
    return tree
