"""How the maker has grouped the pieces: into objects, and those under parents.

A *family* is the pieces of one object, or those of an object and all its descendants. Families are nested.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats, Ints
from .pieces import box_sizes

NO_PARENT = -1


class ObjectTree(NamedTuple):
    """The objects that P pieces are in, and all their ancestors. Objects are numbered from 0."""

    object_of_piece: Ints  # (P,)
    parents: Ints  # for each object, its parent or `NO_PARENT`


class Families:
    """The families of P pieces."""

    def __init__(self, tree: ObjectTree, boxes: Floats) -> None:
        """Take the pieces' objects, and their (P, 2, 3) boxes."""
        self.object_of_piece = tree.object_of_piece
        self._object_count = len(tree.parents)
        # (D, P): each piece's object, that object's parent, and so on. `NO_PARENT` fills the rest, and the last row.
        lineage = [tree.object_of_piece]
        while (lineage[-1] != NO_PARENT).any():
            lineage.append(np.append(tree.parents, NO_PARENT)[lineage[-1]])
        self._lineage = np.array(lineage)
        # `NO_PARENT` indexes the last of these sizes, which is that of everything.
        self._subtree_sizes = self._sizes_by_object(self._lineage.ravel(), np.tile(boxes, (len(lineage), 1, 1)))
        self._object_sizes = self._sizes_by_object(tree.object_of_piece, boxes)

    def _sizes_by_object(self, objects: Ints, boxes: Floats) -> Floats:
        lows = np.full((self._object_count + 1, 3), np.inf)
        highs = np.full((self._object_count + 1, 3), -np.inf)
        np.minimum.at(lows, objects, boxes[:, 0])
        np.maximum.at(highs, objects, boxes[:, 1])
        return box_sizes(np.stack((lows, highs), axis=1))

    def common_sizes(self, first: Ints, second: Ints) -> Floats:
        """Return the size of the smallest family that holds both pieces of each pair."""
        is_common = (self._lineage[:, None, first] == self._lineage[None, :, second]).any(axis=1)
        sizes = self._subtree_sizes[self._lineage[is_common.argmax(axis=0), first]]
        objects = self.object_of_piece[first]
        return np.where(objects == self.object_of_piece[second], self._object_sizes[objects], sizes)

    def subtrees_holding(self, piece: int) -> list[Bools]:
        """Return the piece's object with its descendants, then the same for its parent, and so on."""
        ancestors = self._lineage[:, piece]
        return [(self._lineage == ancestor).any(axis=0) for ancestor in ancestors[ancestors != NO_PARENT]]

    def ancestors_of(self, piece: int) -> Bools:
        """Return which pieces are in an ancestor of this piece's object."""
        return np.isin(self.object_of_piece, self._lineage[1:, piece])

    def _objects_with_any(self, is_chosen: Bools) -> Bools:
        has_any = np.zeros(self._object_count + 1, bool)
        has_any[self.object_of_piece[is_chosen]] = True
        return has_any

    def entire_objects(self, is_chosen: Bools) -> Bools:
        """Return the pieces of those objects that are chosen entirely."""
        return ~self._objects_with_any(~is_chosen)[self.object_of_piece]

    def with_descendants(self, is_chosen: Bools) -> Bools:
        """Return the chosen pieces, and those of the descendants of every object that is chosen entirely."""
        is_entire = self._objects_with_any(is_chosen) & ~self._objects_with_any(~is_chosen)
        return is_chosen | is_entire[self._lineage].any(axis=0)

    def splits_an_object(self, is_chosen: Bools) -> bool:
        """Return whether some object has both chosen pieces and others."""
        return bool((self.entire_objects(is_chosen) != is_chosen).any())
