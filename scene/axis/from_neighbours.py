"""Finding a hinge between the selection and what is around it."""

from collections.abc import Callable, Iterator
from itertools import islice, product

from bpy.types import Context

from ...core import Axis
from ...core.arrays import Floats, require_ordinary, transform
from ...core.joints import SEARCHED, hinges
from ...core.joints.creases import creases
from ...core.mesh.triangles import TriangleMesh, bounds, diagonal
from ...core.refusal import Refusal, Text
from ..blocks.arrays import floats
from ..blocks.progress import progress
from ..edit_mesh.snapshot import selected_and_rest
from ..selection import kind_of, nothing_selected
from ..transforms.parents import chosen_objects, with_riders
from ..visible.meshes import is_solid, shown_models


def _candidates(context: Context, done: Callable[[float], None]) -> Iterator[tuple[Axis, str]]:
    edited = kind_of(context).meshes(context)
    neighbours: list[tuple[str, TriangleMesh]] = []
    if edited:
        pieces = [selected_and_rest(obj) for obj in edited]
        part, rest = (TriangleMesh.joined(surfaces) for surfaces in zip(*pieces, strict=True))
        if not len(part.triangles):
            raise Refusal("No face is selected: select the faces that should turn, or use Pick Axis")
        yield from ((found.axis, found.reason) for found in creases(part, rest))
        movers = set(edited)
        neighbours.append((Text("the rest of the mesh"), rest))
    else:
        movers = with_riders(context, chosen_objects(context))
        if not movers:
            raise nothing_selected(context)
        models = shown_models(context, movers.__contains__)
        part = TriangleMesh.joined([model.surface.placed(model.world_from_local) for _, model in models])
    if not len(part.triangles):
        return
    require_ordinary(part.points)
    done(0.1)
    box = bounds(part.points) + SEARCHED * diagonal(part.points) * floats([[-1], [1]])

    def near(corners: Floats) -> bool:
        return bool((corners.max(axis=0) >= box[0]).all() and (corners.min(axis=0) <= box[1]).all())

    for owner, model in shown_models(context, lambda owner: owner not in movers and is_solid(owner), near):
        if near(transform(model.world_from_local, floats(list(product(*model.box.T))))):
            neighbours.append((f'"{owner.name}"', model.surface.placed(model.world_from_local)))
    done(0.2)
    for found in hinges(part, [surface for _, surface in neighbours], done):
        yield (
            found.axis,
            Text(found.reason, neighbour="" if found.neighbour is None else neighbours[found.neighbour][0]),
        )


def find_hinge(context: Context, index: int) -> tuple[Axis, str]:
    """The candidate of this rank, and why it is one."""
    with progress(context) as done:
        found = list(islice(_candidates(context, done), index + 1))
    if not found:
        raise Refusal("The selection shows no hinge: use Pick Axis to point at one")
    if index >= len(found):
        raise Refusal("The last candidate is number {count}: lower the index, or use Pick Axis", count=len(found) - 1)
    return found[index]
