"""Every mesh that the user sees, with its modifiers and as often as it is instanced."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from bpy.types import Context, Object

from ...core.arrays import Floats, transform
from ...core.mesh.rays import Ray
from ...core.mesh.triangles import TriangleMesh, bounds, diagonal
from ...core.mesh.welded import WeldedMesh
from ...core.pick.visible_meshes import PlacedMesh, VisibleMeshes
from ..blocks.arrays import edges_of, floats, loose_edge_mask, read_flags, stack_vectors, surface_of, triangle_flags

Wanted = Callable[[Object], bool]


def is_solid(obj: Object) -> bool:
    """Wires and boxes are how Boolean cutters and other helpers are shown."""
    return obj.display_type not in ("WIRE", "BOUNDS")


def evaluated_meshes(
    context: Context, wanted: Wanted, near: Callable[[Floats], bool] | None = None
) -> Iterator[tuple[Object, Any, Floats]]:
    """The owner, mesh and place of each. A mesh is valid until the next.

    `near` is given the corners of an object's box in world space, and may spare the reading of it.
    """
    viewport: Any = context.space_data if context.area and context.area.type == "VIEW_3D" else None
    for instance in context.evaluated_depsgraph_get().object_instances:
        shown: Any = instance.object
        owner: Any = (instance.parent if instance.is_instance else shown).original
        if shown.type != "MESH" or not (instance.is_instance or instance.show_self):
            continue
        if not (wanted(owner) and owner.visible_get(viewport=viewport)):
            continue
        world_from_local = floats(instance.matrix_world)
        if near and not instance.is_instance and not near(transform(world_from_local, stack_vectors(shown.bound_box))):
            continue
        # In Edit Mode the evaluated mesh may be no more than a wrapper, and empty.
        edited = shown.original.type == "MESH" and shown.original.data.is_editmode
        yield owner, shown.to_mesh() if edited else shown.data, world_from_local
        if edited:
            shown.to_mesh_clear()


def _model(owner: Object, mesh: Any) -> PlacedMesh:
    surface, loose = surface_of(mesh), loose_edge_mask(mesh)
    if owner.mode == "EDIT":
        surface = TriangleMesh(surface.points, surface.triangles[~triangle_flags(mesh, ".hide_poly")])
        loose &= ~read_flags(mesh, ".hide_edge", mesh.edges)
    wires = surface.points[edges_of(mesh)[loose]] if loose.any() else np.empty((0, 2, 3))
    box = bounds(np.nan_to_num(surface.points, posinf=0, neginf=0)) if len(surface.points) else np.zeros((2, 3))
    return PlacedMesh(surface, wires[np.isfinite(wires).all(axis=(1, 2))], box, np.eye(4))


def placed_meshes(
    context: Context, wanted: Wanted, near: Callable[[Floats], bool] | None = None
) -> list[tuple[Object, PlacedMesh]]:
    """As `shown_meshes`, in arrays. Instances of one mesh share them."""
    read: dict[int, PlacedMesh] = {}
    found = []
    for owner, mesh, world_from_local in evaluated_meshes(context, wanted, near):
        # The mesh of an edited object is made anew each time, perhaps at the address of the one before.
        key = mesh.as_pointer() if mesh.is_evaluated and owner.mode != "EDIT" else -len(found)
        if key not in read:
            read[key] = _model(owner, mesh)
        found.append((owner, replace(read[key], world_from_local=world_from_local)))
    return found


def visible_meshes(context: Context, ray: Ray | None = None) -> VisibleMeshes:
    """What can be pointed at: everything, or with a ray only what lies along it."""

    def near(corners: Floats) -> bool:
        return ray is None or bool(
            ray.reaches_spheres(corners.mean(axis=0)[None], floats([0.501 * diagonal(corners) + 1e-6]))[0]
        )

    models = []
    for owner, model in placed_meshes(context, lambda owner: owner.display_type != "BOUNDS", ray and near):
        if owner.display_type == "WIRE" and owner.mode != "EDIT":
            # Its faces hide nothing, but its edges are there to be seen.
            shape = WeldedMesh(model.surface)
            wires = np.concatenate((model.wires, shape.points[shape.sharp_edges()]))
            model = replace(model, surface=TriangleMesh.joined([]), wires=wires)
        if np.isfinite(model.world_from_local).all():
            models.append(model)
    return VisibleMeshes(models)
