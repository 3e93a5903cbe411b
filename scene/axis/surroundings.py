"""The selection and the pieces around it, as arrays that outlive the call."""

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
from ...core.refusal import Refusal
from ..blocks.arrays import floats, stack_vectors
from ..edit_mesh.snapshot import selected_and_unselected
from ..selection import kind_of, nothing_selected
from ..transforms.parents import ancestors_of, objects_to_move, with_descendants
from ..visible.meshes import evaluated_meshes, is_solid, placed_meshes
from .stored_lines import stored_line_ends

# Beyond the part's neighbours, the thing is followed from object to object up to these numbers.
_MOST_OBJECTS, _MOST_CORNERS = 200, 3_000_000
# Shares of the part's diagonal: boxes this near may touch, and origins this near are one.
_TOUCHING, _SAME_ORIGIN = 0.05, 0.005


@dataclass(frozen=True, eq=False)
class PieceSource:
    """Where a piece came from."""

    owner: Object
    triangles: Ints | None = None  # of an edited mesh, its rows among those that were read
    is_whole: bool = True  # whether it is all that its owner shows


Piece = tuple[PieceSource, TriangleMesh]


def _overlap(boxes: Floats, box: Floats, margin: float) -> list[bool]:
    return ((boxes[:, 1] >= box[0] - margin) & (boxes[:, 0] <= box[1] + margin)).all(axis=1).tolist()


def _the_rest_of_the_thing(context: Context, movers: set[Object], box: Floats) -> set[Object]:
    """The objects near the box, and those that lead on from them. This reads no mesh."""
    corners: dict[Object, int] = defaultdict(int)
    origins: dict[Object, list[Floats]] = defaultdict(list)
    for owner, mesh, world_from_local in evaluated_meshes(
        context, lambda owner: owner not in movers and is_solid(owner)
    ):
        corners[owner] += len(mesh.loops)
        origins[owner].append(world_from_local)
    owners, graph, size = list(corners), context.evaluated_depsgraph_get(), diagonal(box)
    # Blender's box of an object leaves out its instances, so those are all looked at.
    plain = [one for one in owners if len(origins[one]) == 1 and one.type == "MESH" and not one.is_instancer]
    plain = [one for one in plain if np.allclose(origins[one][0], floats(one.matrix_world))]
    boxes = floats(
        [bounds(transform(origins[one][0], stack_vectors(one.evaluated_get(graph).bound_box))) for one in plain]
    )
    boxes = boxes.reshape(-1, 2, 3)
    found = np.flatnonzero(_overlap(boxes, box, NEIGHBOUR_MARGIN * size)).tolist()
    seen, budget = set(found), _MOST_CORNERS
    for row in found:
        for other in np.flatnonzero(_overlap(boxes, boxes[row], _TOUCHING * size)).tolist():
            if other not in seen and len(found) < _MOST_OBJECTS and corners[plain[other]] < budget:
                budget -= corners[plain[other]]
                seen.add(other)
                found.append(other)
        if len(found) >= _MOST_OBJECTS:
            break
    return {plain[row] for row in found} | (set(owners) - set(plain))


def _other_objects(context: Context, movers: set[Object], part: TriangleMesh) -> list[Piece]:
    box, margin = bounds(part.points), NEIGHBOUR_MARGIN * diagonal(part.points)
    by_owner = defaultdict(list)
    for owner, model in placed_meshes(context, _the_rest_of_the_thing(context, movers, box).__contains__):
        by_owner[owner].append(model)
    pieces = []
    for owner, models in by_owner.items():
        boxes = floats([bounds(transform(one.world_from_local, floats(list(product(*one.box.T))))) for one in models])
        wanted = [
            one for one, near in zip(models, _overlap(boxes, box, margin), strict=True) if near or len(models) == 1
        ]
        mesh = TriangleMesh.joined([one.surface.transformed(one.world_from_local) for one in wanted])
        mesh = mesh.finite().without_loose_points()
        if len(mesh.triangles):
            pieces.append((PieceSource(owner, is_whole=len(wanted) == len(models)), mesh))
    return pieces


def _own_origin(obj: Object, mesh: TriangleMesh, others: list[PieceSource]) -> Floats | None:
    """Unless it is that of the whole import, which a neighbour shares, or Origin to Geometry has put it there."""
    place = floats(obj.matrix_world)
    usual = np.vstack([mesh.points.mean(axis=0), *(floats(one.owner.matrix_world)[:3, 3] for one in others)])
    is_usual = (norm(usual - place[:3, 3]) < _SAME_ORIGIN * diagonal(mesh.points)).any()
    return None if is_usual or not np.isfinite(place).all() else place


def _with_the_others(
    context: Context, movers: set[Object], part: TriangleMesh, pieces: Sequence[Piece]
) -> tuple[Surroundings, list[PieceSource]]:
    if not len(part.triangles):
        return Surroundings(part, []), []
    require_finite_selection(part.points)
    every = [*pieces, *_other_objects(context, movers, part)]
    return Surroundings(part, [mesh for _, mesh in every], len(pieces)), [source for source, _ in every]


def around_objects(context: Context, chosen: Sequence[Object]) -> tuple[Surroundings, list[PieceSource]]:
    """The part is these with their children. With the source of each piece."""
    movers = with_descendants(context, chosen)
    own = [
        (owner, one.surface.transformed(one.world_from_local))
        for owner, one in placed_meshes(context, movers.__contains__)
    ]
    scene, sources = _with_the_others(context, movers, TriangleMesh.joined([mesh for _, mesh in own]), [])
    if not len(scene.part.triangles):
        return scene, sources
    carriers = {carrier for obj in movers for carrier in ancestors_of(obj)}
    main, mesh = max(own, key=lambda pair: diagonal(pair[1].points))
    pivots = (stored_line_ends(obj, "pivot") for obj in (main, *chosen))
    return scene._replace(
        origin=_own_origin(main, mesh, sources),
        anchors={k for k, one in enumerate(sources) if one.owner in carriers},
        pivot=next((Axis.through(*ends) for ends in pivots if ends is not None), None),
    ), sources


def pieces_of(obj: Object, mesh: TriangleMesh) -> list[Piece]:
    require_finite_selection(mesh.points)
    return [(PieceSource(obj, piece), TriangleMesh.from_corners(mesh.corners(piece))) for piece in loose_pieces(mesh)]


def around_faces(
    context: Context, part: TriangleMesh, pieces: Sequence[Piece]
) -> tuple[Surroundings, list[PieceSource]]:
    """In Edit Mode, where `pieces` are the rest of the edited meshes."""
    return _with_the_others(context, set(kind_of(context).meshes(context)), part, pieces)


def surroundings(context: Context) -> tuple[Surroundings, list[PieceSource]]:
    """Of the selection."""
    edited = kind_of(context).meshes(context)
    if not edited:
        if not (chosen := objects_to_move(context)):
            raise nothing_selected(context)
        return around_objects(context, chosen)
    halves = [selected_and_unselected(obj) for obj in edited]
    part = TriangleMesh.joined([selected for selected, _ in halves])
    if not len(part.triangles):
        raise Refusal("No face is selected: select the faces that should turn, or use Pick Axis")
    pieces = [piece for obj, (_, rest) in zip(edited, halves, strict=True) for piece in pieces_of(obj, rest)]
    return around_faces(context, part, pieces)
