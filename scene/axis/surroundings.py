"""Read a part and the geometry around it into arrays, for the joint search of Find Hinge and Pull.

A *piece* is one unit of that geometry: another object, or a connected set of unselected faces of an edit mesh. Each
function returns the `Surroundings` for core, and for each of its pieces a `PieceSource` that leads back to Blender.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from bpy.types import Context, Object

from ...core import Axis
from ...core.arrays import Bools, Floats, Ints, norm, require_finite_selection
from ...core.joints import NEIGHBOUR_MARGIN, Surroundings, loose_pieces
from ...core.mesh.placed import boxes_overlap, nearest_affordable, part_in_world
from ...core.mesh.triangles import TriangleMesh, bounds, diagonal, grow_box
from ...core.refusal import Refusal
from ..blocks.arrays import floats
from ..edit_mesh.snapshot import selected_and_unselected
from ..selection import kind_of, nothing_selected
from ..transforms.parents import ancestors_of, objects_to_move, with_descendants
from ..visible.meshes import ShownMeshes, is_solid, shown_meshes
from .stored_lines import stored_line_ends

# Beyond the part's neighbours, touching objects are added until there are this many in all, to limit the time taken.
_MAX_OBJECTS = 200
# The objects beyond the neighbours may have this many triangles together.
_MAX_TRIANGLES = 1_500_000
# Two objects may touch if their boxes are within this fraction of the part's diagonal.
_MAX_TOUCHING_GAP = 0.05
# An origin is at another point if it is within this fraction of its mesh's diagonal.
_ORIGIN_TOLERANCE = 0.005


@dataclass(frozen=True, eq=False)
class PieceSource:
    """The object that a piece was read from."""

    owner: Object
    # For a piece of a larger mesh, the indices of its triangles among those that were read.
    triangles: Ints | None = None
    # This is false if some distant instances of the owner were left out of the piece.
    is_whole: bool = True


Piece = tuple[PieceSource, TriangleMesh]


def _connected_boxes(boxes: Floats, triangle_counts: Ints, near_rows: Ints, max_gap: float) -> list[int]:
    """Return the rows of the near boxes, and of those that a chain of touching boxes joins to them."""
    found = near_rows.tolist()
    seen = set(found)
    triangles_left = _MAX_TRIANGLES
    # The list grows during the loop, which makes this a breadth-first search.
    for row in found:
        if len(found) >= _MAX_OBJECTS:
            break
        for other in np.flatnonzero(boxes_overlap(boxes, grow_box(boxes[row], max_gap))).tolist():
            if other not in seen and len(found) < _MAX_OBJECTS and triangle_counts[other] < triangles_left:
                triangles_left -= int(triangle_counts[other])
                seen.add(other)
                found.append(other)
    return found


def _worth_reading(others: ShownMeshes, part_box: Floats) -> Bools:
    """Return which meshes may belong to the same model as the part. This looks only at bounding boxes."""
    size = diagonal(part_box)
    is_wanted = boxes_overlap(others.boxes, grow_box(part_box, NEIGHBOUR_MARGIN * size))
    # A chain of touching boxes leads through whole objects only, or it would run on through a scatter.
    rows = np.flatnonzero(np.bincount(others.owner_indices)[others.owner_indices] == 1)
    near_rows = np.flatnonzero(is_wanted[rows])
    connected = _connected_boxes(others.boxes[rows], others.triangle_counts[rows], near_rows, _MAX_TOUCHING_GAP * size)
    is_wanted[rows[connected]] = True
    return is_wanted


def _pieces_of_other_objects(others: ShownMeshes, part: TriangleMesh) -> list[Piece]:
    """Return one piece for each object around the part. Of many instances, only those near the part are kept."""
    part_box = bounds(part.points)
    nearby = others.take(_worth_reading(others, part_box))
    meshes = nearby.read()
    surfaces_by_owner: dict[int, list[TriangleMesh]] = defaultdict(list)
    for row in np.flatnonzero(nearest_affordable(meshes, part_box)).tolist():
        surfaces_by_owner[int(nearby.owner_indices[row])].append(meshes[row].in_world())
    mesh_counts = np.bincount(others.owner_indices).tolist()
    pieces = []
    for index, surfaces in surfaces_by_owner.items():
        surface = TriangleMesh.joined(surfaces).finite().without_loose_points()
        if len(surface.triangles):
            source = PieceSource(others.owners[index], is_whole=len(surfaces) == mesh_counts[index])
            pieces.append((source, surface))
    return pieces


def _deliberate_origin(obj: Object, surface: TriangleMesh, others: list[PieceSource]) -> Floats | None:
    """Return the object's world matrix if its origin may have been put on the joint on purpose.

    That is not so if a neighbour shares the origin, as after an import, or if Origin to Geometry would put it there.
    """
    world_from_local = floats(obj.matrix_world)
    other_origins = [floats(source.owner.matrix_world)[:3, 3] for source in others]
    default_origins = np.vstack([surface.points.mean(axis=0), *other_origins])
    distances = norm(default_origins - world_from_local[:3, 3])
    if (distances < _ORIGIN_TOLERANCE * diagonal(surface.points)).any() or not np.isfinite(world_from_local).all():
        return None
    return world_from_local


def _stored_pivot(objects: Sequence[Object]) -> Axis | None:
    """Return the first axis that the user has put the origin of one of these objects on."""
    for obj in objects:
        ends = stored_line_ends(obj, "pivot")
        if ends is not None:
            return Axis.through(*ends)
    return None


def _add_other_objects(
    others: ShownMeshes, part: TriangleMesh, same_mesh_pieces: Sequence[Piece]
) -> tuple[Surroundings, list[PieceSource]]:
    """Return surroundings that consist of the given pieces, followed by the objects around the part."""
    if not len(part.triangles):
        return Surroundings(part, []), []
    require_finite_selection(part.points)
    pieces = [*same_mesh_pieces, *_pieces_of_other_objects(others, part)]
    surfaces = [surface for _, surface in pieces]
    sources = [source for source, _ in pieces]
    return Surroundings(part, surfaces, len(same_mesh_pieces)), sources


def around_objects(context: Context, objects: Sequence[Object]) -> tuple[Surroundings, list[PieceSource]]:
    """Return the surroundings of the part that consists of these objects and their descendants."""
    part_objects = with_descendants(context, objects)
    shown = shown_meshes(context, lambda owner: owner in part_objects or is_solid(owner))
    of_part = shown.owned_by(lambda owner: owner in part_objects)
    part_surfaces = list(zip(of_part.row_owners, part_in_world(of_part.read()), strict=True))
    part = TriangleMesh.joined([surface for _, surface in part_surfaces])
    surroundings, sources = _add_other_objects(shown.owned_by(lambda owner: owner not in part_objects), part, [])
    if not len(part.triangles):
        return surroundings, sources

    # Unlike faces, objects have origins and parents, which are hints to the joint.
    ancestors = {ancestor for obj in part_objects for ancestor in ancestors_of(obj)}
    with_faces = [(owner, surface) for owner, surface in part_surfaces if len(surface.triangles)]
    largest, largest_surface = max(with_faces, key=lambda pair: diagonal(pair[1].points))
    surroundings = surroundings._replace(
        origin=_deliberate_origin(largest, largest_surface, sources),
        anchors={index for index, source in enumerate(sources) if source.owner in ancestors},
        pivot=_stored_pivot([largest, *objects]),
    )
    return surroundings, sources


def pieces_of(obj: Object, mesh: TriangleMesh) -> list[Piece]:
    """Split triangles of the object into connected pieces."""
    require_finite_selection(mesh.points)
    return [
        (PieceSource(obj, triangles), TriangleMesh.from_corners(mesh.corners(triangles)))
        for triangles in loose_pieces(mesh)
    ]


def around_faces(
    context: Context, part: TriangleMesh, pieces: Sequence[Piece]
) -> tuple[Surroundings, list[PieceSource]]:
    """Return the surroundings of some faces in Edit Mode. `pieces` are the other faces of the edit meshes."""
    edited = set(kind_of(context).meshes(context))
    others = shown_meshes(context, lambda owner: owner not in edited and is_solid(owner))
    return _add_other_objects(others, part, pieces)


def around_selection(context: Context) -> tuple[Surroundings, list[PieceSource]]:
    """Return the surroundings of the selected objects or faces."""
    edited = kind_of(context).meshes(context)
    if not edited:
        objects = objects_to_move(context)
        if not objects:
            raise nothing_selected(context)
        return around_objects(context, objects)
    splits = [selected_and_unselected(obj) for obj in edited]
    part = TriangleMesh.joined([selected for selected, _ in splits])
    if not len(part.triangles):
        raise Refusal("No face is selected: select the faces that should turn, or use Pick Axis")
    pieces = []
    for obj, (_, unselected) in zip(edited, splits, strict=True):
        pieces += pieces_of(obj, unselected)
    return around_faces(context, part, pieces)
