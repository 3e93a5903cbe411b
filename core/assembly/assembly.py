"""The analysis of the pieces around one place, which serves every question about the parts there."""

import numpy as np

from ..arrays import Bools, Floats, Ints, int_range
from ..mesh.triangles import grow_box
from ..steps import Steps
from .families import Families, ObjectTree
from .measuring.contacts import Contacts, find_contacts
from .measuring.probes import Probes, cast_probes
from .measuring.shapes import Shapes, model_axes
from .merge_cues import MERGE_CUES
from .merging import Round, merge_rounds
from .nearby import nearby_rows
from .pieces import Pieces, box_around, box_sizes
from .weights import MERGE_WEIGHTS

# The most pieces that are analysed, and the most triangles of those that are not beside the focus. Both bound the time.
_MAX_PIECES = 1000
_MAX_DISTANT_TRIANGLES = 400_000
# Axes that differ by less than this are the same ones, apart from rounding.
_AXES_TOLERANCE = 1e-5
# A piece that was not analysed lies in a part if it is within the part's box, grown by this share of its size.
_BOX_MARGIN = 0.02


class Assembly:
    """The measures and groups of some pieces of a model. Its masks and rows refer to those pieces alone."""

    def __init__(
        self, shapes: Shapes, families: Families, probes: Probes, contacts: Contacts, merge_weights: Floats
    ) -> None:
        self.shapes = shapes
        self.families = families
        self.probes = probes
        self.contacts = contacts
        self.merge_weights = merge_weights
        self._rounds: dict[bool, list[Round]] = {}

    def rounds(self, *, by_objects: bool) -> list[Round]:
        """Return the states of the merging, which starts from the maker's objects or else from single pieces."""
        objects = np.unique(self.families.object_of_piece, return_inverse=True)[1]
        by_objects = by_objects and bool(objects.max() < len(objects) - 1)
        if by_objects not in self._rounds:
            groups = objects if by_objects else int_range(len(objects))
            self._rounds[by_objects] = list(merge_rounds(self.shapes, self.contacts, groups, self.merge_weights))
        return self._rounds[by_objects]

    def box_of(self, is_chosen: Bools) -> Floats:
        """Return the box around some pieces, in model space."""
        return box_around(self.shapes.boxes[is_chosen])

    def size_of(self, is_chosen: Bools) -> float:
        """Return the diagonal of the box around some pieces, which is never 0."""
        return float(box_sizes(self.box_of(is_chosen))) + self.shapes.rounding


class Model:
    """All pieces that have been read, and the assembly of those around the latest focus."""

    def __init__(self, pieces: Pieces, tree: ObjectTree) -> None:
        self.pieces = pieces
        self.tree = tree
        self.analysed_rows: Ints = np.empty(0, np.intp)  # the pieces that the assembly has
        self._axes: Floats = np.eye(3)
        self._assembly: Assembly | None = None
        self._focus_piece: int | None = None  # if the focus was a single piece

    def analyse(self, is_focus: Bools) -> Steps[Assembly]:
        """Return the assembly around some pieces. The latest is used again if it has the same pieces and axes."""
        self._focus_piece = None
        boxes = self.pieces.boxes
        focus_box = box_around(boxes[is_focus])
        rows = nearby_rows(boxes, self.pieces.triangle_counts, focus_box, _MAX_PIECES, _MAX_DISTANT_TRIANGLES)
        rows = np.union1d(rows, [self.largest_of(is_focus)])
        pieces = self.pieces.take(rows)
        axes = model_axes(pieces, focus_box)
        is_same = np.array_equal(rows, self.analysed_rows) and np.abs(axes - self._axes).max() < _AXES_TOLERANCE
        if self._assembly and is_same:
            return self._assembly
        yield 0.2
        shapes = Shapes(pieces, axes)
        families = Families(ObjectTree(self.tree.object_of_piece[rows], self.tree.parents), shapes.boxes)
        yield 0.3
        probes = cast_probes(shapes)
        yield 0.8
        contacts = find_contacts(shapes, probes, families)
        self._assembly = Assembly(shapes, families, probes, contacts, MERGE_CUES.weight_vector(MERGE_WEIGHTS))
        self.analysed_rows = rows
        self._axes = axes
        return self._assembly

    def analyse_around(self, piece: int) -> Steps[Assembly]:
        """Return the assembly around one piece."""
        if self._assembly is None or piece != self._focus_piece:
            self._assembly = yield from self.analyse(int_range(len(self.pieces)) == piece)
            self._focus_piece = piece
        return self._assembly

    def largest_of(self, is_chosen: Bools) -> int:
        """Return the row of the largest of some pieces."""
        return int(np.where(is_chosen, box_sizes(self.pieces.boxes), -1).argmax())

    def expanded(self, is_chosen: Bools) -> Bools:
        """Return a mask over all pieces for one over the assembly's.

        A piece that was not analysed is chosen if it lies among chosen pieces of its own object, as a rivet does.
        """
        chosen_rows = self.analysed_rows[is_chosen]
        boxes = self.pieces.boxes
        box = box_around(boxes[chosen_rows])
        low, high = grow_box(box, _BOX_MARGIN * box_sizes(box))
        objects = self.tree.object_of_piece
        result = ((boxes[:, 0] >= low) & (boxes[:, 1] <= high)).all(axis=1) & np.isin(objects, objects[chosen_rows])
        result[self.analysed_rows] = is_chosen
        return result
