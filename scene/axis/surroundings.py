"""Read a part and the geometry around it into arrays, for the joint search of Find Hinge and Pull.

A *piece* is one unit of that geometry: another object, or a connected set of unselected faces of an edit mesh. Each
function returns the `Surroundings` for core, and for each of its pieces a `PieceSource` that leads back to Blender.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
from bpy.types import Context, Object

from ...core import Axis
from ...core.arrays import Floats, Ints, norm, require_finite_selection, transform
from ...core.joints import NEIGHBOUR_MARGIN, Surroundings, loose_pieces
from ...core.mesh.triangles import TriangleMesh, bounds, diagonal
from ...core.pick.visible_meshes import PlacedMesh
from ...core.refusal import Refusal
from ..blocks.arrays import floats, stack_vectors
from ..edit_mesh.snapshot import selected_and_unselected
from ..selection import kind_of, nothing_selected
from ..transforms.parents import ancestors_of, objects_to_move, with_descendants
from ..visible.meshes import evaluated_meshes, is_solid, placed_meshes
from .stored_lines import stored_line_ends

# Beyond the part's neighbours, touching objects are added until there are this many in all, to limit the time taken.
_MAX_OBJECTS = 200
# The objects beyond the neighbours may have this many face corners together.
_MAX_CORNERS = 3_000_000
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


def _overlaps(boxes: Floats, box: Floats, margin: float) -> list[bool]:
    """Return, for each of the (N, 2, 3) boxes, whether it comes within the margin of the (2, 3) box."""
    return ((boxes[:, 1] >= box[0] - margin) & (boxes[:, 0] <= box[1] + margin)).all(axis=1).tolist()


def _connected_boxes(boxes: Floats, corner_counts: Sequence[int], part_box: Floats) -> list[int]:
    """Return the indices of the boxes near the part, and of those that a chain of touching boxes joins to them."""
    size = diagonal(part_box)
    found = np.flatnonzero(_overlaps(boxes, part_box, NEIGHBOUR_MARGIN * size)).tolist()
    seen = set(found)
    corners_left = _MAX_CORNERS
    # The list grows during the loop, which makes this a breadth-first search.
    for index in found:
        for other in np.flatnonzero(_overlaps(boxes, boxes[index], _MAX_TOUCHING_GAP * size)).tolist():
            if other not in seen and len(found) < _MAX_OBJECTS and corner_counts[other] < corners_left:
                corners_left -= corner_counts[other]
                seen.add(other)
                found.append(other)
        if len(found) >= _MAX_OBJECTS:
            break
    return found


def _objects_worth_reading(context: Context, part_objects: set[Object], part_box: Floats) -> set[Object]:
    """Return the other objects that may belong to the same model as the part. This looks only at bounding boxes."""
    corner_counts: dict[Object, int] = defaultdict(int)
    matrices: dict[Object, list[Floats]] = defaultdict(list)
    meshes = evaluated_meshes(context, lambda owner: owner not in part_objects and is_solid(owner))
    for owner, mesh, world_from_local in meshes:
        corner_counts[owner] += len(mesh.loops)
        matrices[owner].append(world_from_local)

    depsgraph = context.evaluated_depsgraph_get()
    # Blender's bounding box of an object leaves out its instances, so an object that has any is always read.
    instancers = set()
    plain_objects = []
    boxes = []
    for owner, owner_matrices in matrices.items():
        is_one_mesh = len(owner_matrices) == 1 and owner.type == "MESH" and not owner.is_instancer
        if is_one_mesh and np.allclose(owner_matrices[0], floats(owner.matrix_world)):
            corners_local = stack_vectors(owner.evaluated_get(depsgraph).bound_box)
            plain_objects.append(owner)
            boxes.append(bounds(transform(owner_matrices[0], corners_local)))
        else:
            instancers.add(owner)
    plain_counts = [corner_counts[obj] for obj in plain_objects]
    connected = _connected_boxes(floats(boxes).reshape(-1, 2, 3), plain_counts, part_box)
    return {plain_objects[index] for index in connected} | instancers


def _world_box(mesh: PlacedMesh) -> Floats:
    corners_local = floats(list(product(*mesh.box.T)))
    return bounds(transform(mesh.world_from_local, corners_local))


def _pieces_of_other_objects(context: Context, part_objects: set[Object], part: TriangleMesh) -> list[Piece]:
    """Return one piece for each object around the part. Of many instances, only those near the part are kept."""
    part_box = bounds(part.points)
    margin = NEIGHBOUR_MARGIN * diagonal(part.points)
    wanted = _objects_worth_reading(context, part_objects, part_box)
    meshes_by_owner = defaultdict(list)
    for owner, mesh in placed_meshes(context, lambda owner: owner in wanted):
        meshes_by_owner[owner].append(mesh)
    pieces = []
    for owner, meshes in meshes_by_owner.items():
        kept = meshes
        if len(meshes) > 1:
            are_near = _overlaps(floats([_world_box(mesh) for mesh in meshes]), part_box, margin)
            kept = [mesh for mesh, is_near in zip(meshes, are_near, strict=True) if is_near]
        surface = TriangleMesh.joined([mesh.surface.transformed(mesh.world_from_local) for mesh in kept])
        surface = surface.finite().without_loose_points()
        if len(surface.triangles):
            pieces.append((PieceSource(owner, is_whole=len(kept) == len(meshes)), surface))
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
    context: Context, part_objects: set[Object], part: TriangleMesh, same_mesh_pieces: Sequence[Piece]
) -> tuple[Surroundings, list[PieceSource]]:
    """Return surroundings that consist of the given pieces, followed by the objects around the part."""
    if not len(part.triangles):
        return Surroundings(part, []), []
    require_finite_selection(part.points)
    pieces = [*same_mesh_pieces, *_pieces_of_other_objects(context, part_objects, part)]
    surfaces = [surface for _, surface in pieces]
    sources = [source for source, _ in pieces]
    return Surroundings(part, surfaces, len(same_mesh_pieces)), sources


def around_objects(context: Context, objects: Sequence[Object]) -> tuple[Surroundings, list[PieceSource]]:
    """Return the surroundings of the part that consists of these objects and their descendants."""
    part_objects = with_descendants(context, objects)
    part_surfaces = [
        (owner, mesh.surface.transformed(mesh.world_from_local))
        for owner, mesh in placed_meshes(context, lambda owner: owner in part_objects)
    ]
    part = TriangleMesh.joined([surface for _, surface in part_surfaces])
    surroundings, sources = _add_other_objects(context, part_objects, part, [])
    if not len(part.triangles):
        return surroundings, sources

    # Unlike faces, objects have origins and parents, which are hints to the joint.
    ancestors = {ancestor for obj in part_objects for ancestor in ancestors_of(obj)}
    largest, largest_surface = max(part_surfaces, key=lambda pair: diagonal(pair[1].points))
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
    return _add_other_objects(context, set(kind_of(context).meshes(context)), part, pieces)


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
