"""Read every visible mesh as it is drawn: after modifiers, and once for each instance.

The *owner* of a mesh is the original object that shows it, which for an instance is the instancer.
"""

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

# Decides from its owner whether a mesh is wanted.
OwnerFilter = Callable[[Object], bool]
# Decides from the (8, 3) corners of its bounding box, in world space, whether a mesh is worth reading.
BoxFilter = Callable[[Floats], bool]


def is_solid(obj: Object) -> bool:
    """Return whether the object is drawn with faces. Boolean cutters and other helpers are drawn as wires or bounds."""
    return obj.display_type not in ("WIRE", "BOUNDS")


def evaluated_meshes(
    context: Context, owner_filter: OwnerFilter, box_filter: BoxFilter | None = None
) -> Iterator[tuple[Object, Any, Floats]]:
    """Yield the owner, evaluated mesh and world matrix of each visible mesh. A mesh is valid only until the next.

    `box_filter` is not applied to instances.
    """
    viewport: Any = None
    if context.area and context.area.type == "VIEW_3D":
        viewport = context.space_data
    for instance in context.evaluated_depsgraph_get().object_instances:
        evaluated: Any = instance.object
        evaluated_owner: Any = instance.parent if instance.is_instance else evaluated
        owner = evaluated_owner.original
        if evaluated.type != "MESH" or not (instance.is_instance or instance.show_self):
            continue
        if not (owner_filter(owner) and owner.visible_get(viewport=viewport)):
            continue
        world_from_local = floats(instance.matrix_world)
        if box_filter and not instance.is_instance:
            corners_world = transform(world_from_local, stack_vectors(evaluated.bound_box))
            if not box_filter(corners_world):
                continue
        if evaluated.original.type == "MESH" and evaluated.original.data.is_editmode:
            # In Edit Mode, the evaluated data may be an empty wrapper around the edit mesh.
            yield owner, evaluated.to_mesh(), world_from_local
            evaluated.to_mesh_clear()
        else:
            yield owner, evaluated.data, world_from_local


def _read_mesh(owner: Object, mesh: Any) -> PlacedMesh:
    """Return the visible triangles and loose edges of a mesh in local space, with the identity as their matrix."""
    surface = surface_of(mesh)
    is_loose = loose_edge_mask(mesh)
    # Hidden elements are hidden only in Edit Mode.
    if owner.mode == "EDIT":
        surface = TriangleMesh(surface.points, surface.triangles[~triangle_flags(mesh, ".hide_poly")])
        is_loose &= ~read_flags(mesh, ".hide_edge", mesh.edges)
    wires = np.empty((0, 2, 3))
    if is_loose.any():
        wires = surface.points[edges_of(mesh)[is_loose]]
    box = np.zeros((2, 3))
    if len(surface.points):
        box = bounds(np.nan_to_num(surface.points, posinf=0, neginf=0))
    finite_wires = wires[np.isfinite(wires).all(axis=(1, 2))]
    return PlacedMesh(surface, finite_wires, box, np.eye(4))


def placed_meshes(
    context: Context, owner_filter: OwnerFilter, box_filter: BoxFilter | None = None
) -> list[tuple[Object, PlacedMesh]]:
    """Return the meshes of `evaluated_meshes` as arrays, each with its owner. Instances of a mesh share its arrays."""
    cache: dict[int, PlacedMesh] = {}
    found = []
    for owner, mesh, world_from_local in evaluated_meshes(context, owner_filter, box_filter):
        # The mesh of an edited object is temporary and may reuse the address of the last, so it gets a unique key.
        has_stable_address = mesh.is_evaluated and owner.mode != "EDIT"
        key = mesh.as_pointer() if has_stable_address else -len(found)
        if key not in cache:
            cache[key] = _read_mesh(owner, mesh)
        found.append((owner, replace(cache[key], world_from_local=world_from_local)))
    return found


def _as_wireframe(mesh: PlacedMesh) -> PlacedMesh:
    """Return the mesh with its sharp edges in place of its faces, which hide nothing when it is drawn as Wire."""
    welded = WeldedMesh(mesh.surface)
    wires = np.concatenate((mesh.wires, welded.points[welded.sharp_edges()]))
    return replace(mesh, surface=TriangleMesh.joined([]), wires=wires)


def visible_meshes(context: Context, ray: Ray | None = None) -> VisibleMeshes:
    """Return all that the user can point at. With a ray, skip the objects that it cannot reach."""

    def is_near_ray(corners: Floats) -> bool:
        assert ray is not None
        # This is the box's bounding sphere, made slightly larger to allow for rounding.
        centre = corners.mean(axis=0)
        radius = 0.501 * diagonal(corners) + 1e-6
        return bool(ray.reaches_spheres(centre[None], floats([radius]))[0])

    box_filter = is_near_ray if ray else None
    meshes = []
    for owner, mesh in placed_meshes(context, lambda owner: owner.display_type != "BOUNDS", box_filter):
        if owner.display_type == "WIRE" and owner.mode != "EDIT":
            mesh = _as_wireframe(mesh)
        if np.isfinite(mesh.world_from_local).all():
            meshes.append(mesh)
    return VisibleMeshes(meshes)
