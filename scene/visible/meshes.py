"""Read every visible mesh as it is drawn: after modifiers, and once for each instance.

The *owner* of a mesh is the original object that shows it, which for an instance is the instancer. A scene may show
millions of instances, so they are first listed with only their matrices and boxes. Callers narrow that list down before
any triangles are read, and the instances and linked duplicates of a mesh then share its arrays.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from bpy.types import Context, Object

from ...core.arrays import Bools, Floats, Ints, norm
from ...core.mesh.placed import PlacedMesh, world_boxes
from ...core.mesh.rays import Ray
from ...core.mesh.triangles import TriangleMesh, bounds
from ...core.mesh.welded import WeldedMesh
from ...core.pick.visible_meshes import VisibleMeshes
from ..blocks.arrays import edges_of, floats, loose_edge_mask, read_array, read_flags, surface_of, triangle_flags

# Decides from its owner whether a mesh is wanted.
OwnerFilter = Callable[[Object], bool]
# The radius of the sphere around a box, as a fraction of its diagonal: a half, and a little more for rounding.
_RADIUS_PER_DIAGONAL = 0.501
# The index of an owner or a mesh that is not wanted.
_UNWANTED = -1


def is_solid(obj: Object) -> bool:
    """Return whether the object is drawn with faces. Boolean cutters and other helpers are drawn as wires or bounds."""
    return obj.display_type not in ("WIRE", "BOUNDS")


def _finite_bounds(points: Floats) -> Floats:
    """Return the (2, 3) box around those of the points that are finite."""
    if not np.isfinite(points).all():
        points = points[np.isfinite(points).all(axis=1)]
    if not len(points):
        return np.zeros((2, 3))
    return floats(bounds(points))


def _read_arrays(mesh: Any, *, skips_hidden: bool) -> PlacedMesh:
    """Return the triangles and loose edges of a mesh in local space, with the identity as their matrix."""
    surface = surface_of(mesh)
    is_loose = loose_edge_mask(mesh)
    if skips_hidden:
        surface = TriangleMesh(surface.points, surface.triangles[~triangle_flags(mesh, ".hide_poly")])
        is_loose &= ~read_flags(mesh, ".hide_edge", mesh.edges)
    wires = np.empty((0, 2, 3))
    if is_loose.any():
        wires = surface.points[edges_of(mesh)[is_loose]]
    finite_wires = wires[np.isfinite(wires).all(axis=(1, 2))]
    return PlacedMesh(surface, finite_wires, _finite_bounds(surface.points), np.eye(4))


class _SharedMesh:
    """One evaluated mesh, however often it is shown. Its arrays are read when they are first needed."""

    def __init__(self, instance: Any, owner: Object) -> None:
        """Take the first of the depsgraph's instances that shows the mesh. It is not kept, since Blender reuses it."""
        evaluated = instance.object
        self._mesh = evaluated.data
        # Hidden elements are hidden only in Edit Mode.
        self._skips_hidden = owner.mode == "EDIT"
        self._arrays: PlacedMesh | None = None
        # In Edit Mode, the evaluated data may be an empty wrapper around the edit mesh. So may another
        # object's instance of that mesh.
        is_edited = evaluated.original.type == "MESH" and evaluated.original.data.is_editmode
        if is_edited or "position" not in self._mesh.attributes:
            self._arrays = _read_arrays(evaluated.to_mesh(), skips_hidden=self._skips_hidden)
            evaluated.to_mesh_clear()
            self.box = self._arrays.box
            self.triangle_count = len(self._arrays.surface.triangles)
        else:
            self.box = self._read_box(instance)
            self.triangle_count = len(self._mesh.loops) - 2 * len(self._mesh.polygons)

    def _read_box(self, instance: Any) -> Floats:
        """Return the mesh's (2, 3) bounding box in local space."""
        if not len(self._mesh.vertices):
            return np.zeros((2, 3))
        # The `bound_box` of an instance can be that of its instancer.
        if not instance.is_instance:
            corners = instance.object.bound_box
            box = floats((corners[0][:], corners[6][:]))
            if np.isfinite(box).all():
                return box
        return _finite_bounds(read_array(self._mesh.attributes["position"].data, "vector"))

    def placed(self, world_from_local: Floats) -> PlacedMesh:
        """Return the mesh's arrays with this matrix."""
        if self._arrays is None:
            self._arrays = _read_arrays(self._mesh, skips_hidden=self._skips_hidden)
        return PlacedMesh(self._arrays.surface, self._arrays.wires, self._arrays.box, world_from_local)


@dataclass(frozen=True)
class ShownMeshes:
    """A table with a row for each time that a mesh is shown. It is valid only until the scene is evaluated again."""

    owners: list[Object]
    meshes: list[_SharedMesh]
    owner_indices: Ints  # (N,), into `owners`
    mesh_indices: Ints  # (N,), into `meshes`
    matrices: Floats  # (N, 4, 4), from local to world space

    @cached_property
    def boxes(self) -> Floats:
        """The (N, 2, 3) bounding boxes in world space. A box is all NaN if its matrix is not finite."""
        boxes_local = floats([mesh.box for mesh in self.meshes]).reshape(-1, 2, 3)
        return world_boxes(boxes_local[self.mesh_indices], self.matrices)

    @property
    def triangle_counts(self) -> Ints:
        """The number of triangles in each row."""
        return np.array([mesh.triangle_count for mesh in self.meshes], np.intp)[self.mesh_indices]

    @property
    def row_owners(self) -> list[Object]:
        """The owner of each row."""
        return [self.owners[index] for index in self.owner_indices.tolist()]

    def take(self, rows: Ints | Bools) -> "ShownMeshes":
        """Return the table of the rows that these indices or this mask select."""
        return ShownMeshes(
            self.owners, self.meshes, self.owner_indices[rows], self.mesh_indices[rows], self.matrices[rows]
        )

    def owned_by(self, owner_filter: OwnerFilter) -> "ShownMeshes":
        """Return the table of the rows whose owners pass the filter."""
        is_wanted = np.array([owner_filter(owner) for owner in self.owners], bool)
        return self.take(is_wanted[self.owner_indices])

    def read(self) -> list[PlacedMesh]:
        """Return the arrays of each row. They hold no Blender data."""
        rows = zip(self.mesh_indices.tolist(), self.matrices, strict=True)
        return [self.meshes[index].placed(matrix) for index, matrix in rows]


class _Listing:
    """Numbers the owners and the meshes of the depsgraph's instances, as they are met."""

    def __init__(self, context: Context, owner_filter: OwnerFilter) -> None:
        self._owner_filter = owner_filter
        self._viewport: Any = None
        if context.area and context.area.type == "VIEW_3D":
            self._viewport = context.space_data
        self.owners: list[Object] = []
        self.meshes: list[_SharedMesh] = []
        self._owner_indices: dict[Object, int] = {}
        # Edit Mode hides elements, so a mesh is shared only among owners that are all in it, or all out of it.
        self._mesh_indices: dict[tuple[int, bool], int] = {}
        self._is_edited: list[bool] = []

    def owner_index(self, instance: Any) -> int:
        """Return the index of the instance's owner, or `_UNWANTED`."""
        evaluated_owner = instance.parent or instance.object
        index = self._owner_indices.get(evaluated_owner)
        if index is None:
            index = _UNWANTED
            owner = evaluated_owner.original
            if self._owner_filter(owner) and owner.visible_get(viewport=self._viewport):
                index = len(self.owners)
                self.owners.append(owner)
                self._is_edited.append(owner.mode == "EDIT")
            self._owner_indices[evaluated_owner] = index
        return index

    def mesh_index(self, instance: Any, owner_index: int) -> int:
        """Return the index of the mesh that the instance shows, or `_UNWANTED`."""
        if owner_index == _UNWANTED:
            return _UNWANTED
        evaluated = instance.object
        if evaluated.type != "MESH" or not (instance.is_instance or instance.show_self):
            return _UNWANTED
        key = (evaluated.data.as_pointer(), self._is_edited[owner_index])
        index = self._mesh_indices.get(key)
        if index is None:
            index = len(self.meshes)
            self.meshes.append(_SharedMesh(instance, self.owners[owner_index]))
            self._mesh_indices[key] = index
        return index


def shown_meshes(context: Context, owner_filter: OwnerFilter) -> ShownMeshes:
    """List the visible meshes whose owners pass the filter."""
    instances: Any = context.evaluated_depsgraph_get().object_instances
    listing = _Listing(context, owner_filter)
    owner_indices = []
    mesh_indices = []
    for instance in instances:
        owner_index = listing.owner_index(instance)
        owner_indices.append(owner_index)
        mesh_indices.append(listing.mesh_index(instance, owner_index))
    # Blender stores a matrix column by column.
    columns = read_array(instances, "matrix_world", 16).reshape(-1, 4, 4)
    is_wanted = np.array(mesh_indices, np.intp) != _UNWANTED
    return ShownMeshes(
        listing.owners,
        listing.meshes,
        np.array(owner_indices, np.intp)[is_wanted],
        np.array(mesh_indices, np.intp)[is_wanted],
        np.ascontiguousarray(columns[is_wanted].swapaxes(1, 2), np.float64),
    )


def _as_wireframe(mesh: PlacedMesh) -> PlacedMesh:
    """Return the mesh with its sharp edges in place of its faces, which hide nothing when it is drawn as Wire."""
    welded = WeldedMesh(mesh.surface.finite())
    wires = np.concatenate((mesh.wires, welded.points[welded.sharp_edges()]))
    return replace(mesh, surface=TriangleMesh.joined([]), wires=wires)


def visible_meshes(context: Context, ray: Ray | None = None) -> VisibleMeshes:
    """Return all that the user can point at. With a ray, skip the meshes that it cannot reach."""
    shown = shown_meshes(context, lambda owner: owner.display_type != "BOUNDS")
    boxes = shown.boxes
    is_wanted = ~np.isnan(boxes[:, 0, 0])
    if ray:
        radii = _RADIUS_PER_DIAGONAL * norm(boxes[:, 1] - boxes[:, 0])
        is_wanted &= ray.reaches_spheres(boxes.mean(axis=1), radii)
    shown = shown.take(is_wanted)
    meshes = shown.read()
    is_wire = np.array([owner.display_type == "WIRE" and owner.mode != "EDIT" for owner in shown.owners], bool)
    wireframes: dict[int, PlacedMesh] = {}
    for row in np.flatnonzero(is_wire[shown.owner_indices]).tolist():
        index = int(shown.mesh_indices[row])
        if index not in wireframes:
            wireframes[index] = _as_wireframe(meshes[row])
        meshes[row] = replace(wireframes[index], world_from_local=meshes[row].world_from_local)
    return VisibleMeshes(meshes)
