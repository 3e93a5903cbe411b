"""Turns a part of a model into the input of the joint search, for Find Hinge and Pull."""

from collections.abc import Iterable

import numpy as np
from bpy.types import Object

from ...core import Axis
from ...core.assembly import Part
from ...core.assembly.pieces import box_around, box_gaps, box_sizes
from ...core.joints import Candidate, Surroundings, deliberate_origin
from ...core.refusal import Text
from ..blocks.arrays import floats
from ..parts.local_model import LocalModel
from .stored_lines import stored_line_ends


class PartInScene:
    """A part with the meshes around it that stay, and the objects that those came from."""

    def __init__(self, local: LocalModel, part: Part, selected_objects: Iterable[Object] = ()) -> None:
        table = local.table
        boxes = local.model.pieces.boxes
        part_box = box_around(boxes[part.is_searched])
        # A slider travels about as far as the part is long, and the search itself looks less far.
        is_neighbour = ~part.is_moving & (box_gaps(boxes, part_box) <= box_sizes(part_box))
        rows = np.unique(local.row_of_piece[is_neighbour]).tolist()
        neighbours = [local.mesh_of(is_neighbour & (local.row_of_piece == row)) for row in rows]
        self.surroundings = Surroundings(local.mesh_of(part.is_searched), neighbours, sum(map(table.is_edited, rows)))

        main = local.portions_of(part)[0]
        self._neighbour_names = [
            Text("the rest of the mesh") if row == main.row or table.is_edited(row) else f'"{table.owners[row].name}"'
            for row in rows
        ]
        if main.row is None:
            # Unlike faces, an object has an origin, which is a hint to the joint.
            main_points = local.mesh_of(local.owned_by([main.owner])).points
            neighbour_matrices = [floats(table.owners[row].matrix_world) for row in rows]
            origin = deliberate_origin(floats(main.owner.matrix_world), main_points, neighbour_matrices)
            pivot = stored_pivot([main.owner, *selected_objects])
            self.surroundings = self.surroundings._replace(origin=origin, pivot=pivot)

    def reason_of(self, candidate: Candidate) -> Text:
        """Return the phrase that says why a candidate was proposed, with the name of its neighbour filled in."""
        if candidate.neighbour is None:
            return Text(candidate.reason)
        return Text(candidate.reason, neighbour=self._neighbour_names[candidate.neighbour])


def stored_pivot(objects: Iterable[Object]) -> Axis | None:
    """Return the first axis that the user has put the origin of one of these objects on."""
    for obj in objects:
        ends = stored_line_ends(obj, "pivot")
        if ends is not None:
            return Axis.through(*ends)
    return None
