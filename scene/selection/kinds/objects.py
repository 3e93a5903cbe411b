"""Turn and outline the selected objects in Object Mode, with Blender's Affect Only options."""

from collections.abc import Sequence
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
from bpy.types import Context, Object

from ....core.arrays import Floats, Ints, int_range, inverse, transform
from ....core.interaction.figure import GHOST_POINTS, Outline
from ....core.refusal import Refusal
from ....core.turn import Cloud, Turn
from ...blocks.arrays import as_matrix, edges_of, floats, loose_edge_mask, stack_vectors, surface_of
from ...blocks.checks import invertible_world, require_editable
from ...blocks.evaluation import has_independent_transform, world_position
from ...blocks.geometry import Geometry, has_geometry
from ...settings import settings_of
from ...transforms.channels import Channels
from ...transforms.parents import (
    active_last,
    ancestors_of,
    descendants_among,
    has_plain_parenting,
    objects_to_move,
    parent_spaces,
    roots_of,
    with_descendants,
)
from ..falloff import Falloff
from ..item import NO_EDGES, SelectionItem, Write
from ..kind import Kind
from ..rigid import RigidItem

# The edges between the eight corners of `Object.bound_box`.
_BOX_EDGES = np.array(
    [(0, 1), (1, 2), (2, 3), (3, 0), (4, 5), (5, 6), (6, 7), (7, 4), (0, 4), (1, 5), (2, 6), (3, 7)], np.intp
)
# A cross of three lines stands for an object that has no extent.
_CROSS_POINTS = np.vstack((np.eye(3), -np.eye(3)))
_CROSS_EDGES = np.array([(0, 3), (1, 4), (2, 5)], np.intp)
_NO_TRIANGLES = np.empty((0, 3), np.intp)
# With more objects than this, the ghost shows only their origins, to keep it fast.
_MAX_OUTLINED_OBJECTS = 300


def _origins(objects: list[Object]) -> Floats:
    return stack_vectors(obj.matrix_world.translation for obj in objects)


def _local_shape(evaluated: Object, *, solid: bool) -> tuple[Floats, Ints, Ints]:
    """Return the points, edges and triangles that show an object: its mesh if `solid`, or else its box or a cross."""
    mesh: Any = evaluated.data
    if solid and evaluated.type == "MESH" and len(mesh.vertices):
        surface = surface_of(mesh)
        return surface.points, edges_of(mesh)[loose_edge_mask(mesh)], surface.triangles
    box = stack_vectors(evaluated.bound_box)
    if np.ptp(box, axis=0).any():
        return box, _BOX_EDGES, _NO_TRIANGLES
    size = evaluated.empty_display_size if evaluated.type == "EMPTY" else 0.5
    return _CROSS_POINTS * size, _CROSS_EDGES, _NO_TRIANGLES


class MovingObjects:
    """The objects that a turn moves. The *roots* are those whose own channels change, and the others follow them."""

    def __init__(self, context: Context, falloff: Falloff, objects: list[Object] | None = None) -> None:
        """Find the roots of the selection, or of the given objects. This changes nothing."""
        self.selected = objects or objects_to_move(context)
        self.roots = roots_of(self.selected)
        # Under Proportional Editing, this has one weight for each root.
        self.weights: Floats | None = None
        self.twist = falloff.kind == "TWIST"
        # Blender's Affect Only options apply to the selection, and not to the objects of a joint.
        tools = context.scene.tool_settings
        is_selection = objects is None
        self.only_origins = is_selection and tools.use_transform_data_origin
        self.only_locations = is_selection and tools.use_transform_pivot_point_align
        self.only_parents = is_selection and tools.use_transform_skip_children
        if self.only_origins and self.selected:
            self.selected = [obj for obj in self.selected if obj.data]
            if not self.selected:
                raise Refusal("An empty has no origin apart from itself: switch off Affect Only Origins")
            self.roots = roots_of(self.selected)
        if self.only_parents:
            # An unselected child stays in place, so its own selected children must turn by themselves.
            selected = set(self.selected)
            roots = set(self.roots)
            self.roots = [obj for obj in self.selected if obj in roots or (obj.parent and obj.parent not in selected)]
        if falloff.proportional and self.roots:
            self._add_nearby_roots(context, falloff)

    def _add_nearby_roots(self, context: Context, falloff: Falloff) -> None:
        """Add the unselected objects that Proportional Editing reaches, and set the weights."""
        # Relatives of the selection would move twice, or move it twice. The axis must stay where it is.
        settings = settings_of(context)
        excluded = {*with_descendants(context, self.selected), settings.start, settings.end}
        for obj in self.selected:
            excluded.update(ancestors_of(obj))
        others = [obj for obj in context.editable_objects if obj not in excluded and obj.visible_get()]
        candidates = self.roots + roots_of(others)
        is_selected = int_range(len(candidates)) < len(self.roots)
        weights = falloff.weights_around(_origins(candidates), is_selected)
        self.roots = list(compress(candidates, weights > 0))
        self.weights = weights[weights > 0]

    def outlines(self, context: Context, *, solid: bool) -> list[Outline]:
        """Return one outline for each object that moves. With `solid`, meshes are shown with their faces."""
        origins = Cloud(_origins(self.roots), np.eye(4), self.weights, self.twist)
        possible_descendants = self.selected if self.only_parents else context.visible_objects
        objects = list(dict.fromkeys(self.roots + descendants_among(self.roots, possible_descendants)))
        if len(objects) > _MAX_OUTLINED_OBJECTS:
            return [Outline(origins, NO_EDGES).thinned(GHOST_POINTS)]

        index_of_root = {obj: index for index, obj in enumerate(self.roots)}
        depsgraph = context.view_layer.depsgraph
        # An empty with children is only rigging, and the children show the turn better.
        rigging = {obj.parent for obj in objects if obj.parent and obj.parent.type == "EMPTY"}
        outlines = []
        for obj in objects:
            if obj in rigging:
                continue
            if self.only_origins and obj in self.selected:
                shape = (_CROSS_POINTS / 2, _CROSS_EDGES, _NO_TRIANGLES)
            else:
                shape = _local_shape(obj.evaluated_get(depsgraph), solid=solid)
            points_local, edges, triangles = shape
            # The whole object makes the same fraction of the turn as the origin of its root.
            root = obj
            if root not in index_of_root:
                root = next(ancestor for ancestor in ancestors_of(obj) if ancestor in index_of_root)
            index = index_of_root[root]
            weights = None
            if self.weights is not None:
                weights = np.full(len(points_local), self.weights[index], np.float64)
            points_world = transform(floats(obj.matrix_world), points_local)
            anchor = origins.points_local[index]
            cloud = Cloud(points_world, np.eye(4), weights, self.twist, anchor=anchor, upright=self.only_locations)
            outlines.append(Outline(cloud, edges, triangles))
        return outlines


def _may_be_diverted(obj: Object) -> bool:
    """Return whether a constraint, a driver or an unusual parent may keep the object from following a turn."""
    if has_independent_transform(obj):
        return False
    return bool(obj.constraints or not has_plain_parenting(obj) or (obj.animation_data and obj.animation_data.drivers))


def _root_indices(moving: MovingObjects) -> dict[Object, int]:
    """Return, for each root and each selected object, the index of the root that it moves with."""
    root_index = {obj: index for index, obj in enumerate(moving.roots)}
    for obj in moving.selected:
        ancestor = obj
        while ancestor not in root_index:
            # An object without a parent is moved by a Child Of constraint.
            next_ancestor = ancestor.parent or next(iter(ancestors_of(ancestor) & root_index.keys()), None)
            if next_ancestor is None:
                break
            ancestor = next_ancestor
        root_index[obj] = root_index[ancestor]
    return root_index


class _FixedChild(NamedTuple):
    """A child that Affect Only Parents keeps in place."""

    obj: Object
    root_index: int
    parent_space: Floats
    start_parent_inverse: Floats


class _FixedGeometry(NamedTuple):
    """Object data that Affect Only Origins keeps in place."""

    geometry: Geometry
    root_index: int
    world_from_local: Floats


class _FixedContents:
    """The children and object data that must stay in place while their objects move."""

    def __init__(self, context: Context, moving: MovingObjects, channels: Channels) -> None:
        self._channels = channels
        self._start_matrices = channels.world_matrices()
        root_index: dict[Any, int] = _root_indices(moving)
        children = []
        if moving.only_parents:
            children = [obj for obj in context.scene.objects if obj.parent in root_index and obj not in root_index]
        owner_of_data = {}
        if moving.only_origins:
            # Data that several objects share can stay in place for only one of them, which is the first.
            owner_of_data = {obj.data: obj for obj in reversed(root_index) if has_geometry(obj)}
        for block in (*children, *owner_of_data):
            require_editable(block)

        self._children = [
            _FixedChild(obj, root_index[obj.parent], space, floats(obj.matrix_parent_inverse))
            for obj, space in zip(children, parent_spaces(context, children), strict=True)
        ]
        self._geometries = [
            _FixedGeometry(Geometry(data), root_index[obj], invertible_world(obj))
            for data, obj in owner_of_data.items()
        ]
        for obj in moving.roots:
            # This refuses a root whose motion could not be inverted.
            invertible_world(obj)

    def compensate(self) -> None:
        """Cancel the roots' present motion in the children's parent inverses and in the object data."""
        inverse_motions = self._start_matrices @ inverse(self._channels.world_matrices())
        for obj, index, space, start in self._children:
            obj.matrix_parent_inverse = as_matrix(start @ np.linalg.pinv(space) @ inverse_motions[index] @ space)
        for geometry, index, world_from_local in self._geometries:
            geometry.set_transform(inverse(world_from_local) @ inverse_motions[index] @ world_from_local)

    def restore(self) -> None:
        """Put the starting parent inverses and object data back."""
        for child in self._children:
            child.obj.matrix_parent_inverse = as_matrix(child.start_parent_inverse)
        for fixed in self._geometries:
            fixed.geometry.restore()


class ObjectsItem(RigidItem):
    """All moving objects, as a single item."""

    def __init__(self, context: Context, moving: MovingObjects) -> None:
        for obj in moving.roots:
            require_editable(obj)
        self._moving = moving
        channels = Channels(moving.roots, parent_spaces(context, moving.roots), upright=moving.only_locations)
        to_verify = []
        if not moving.only_locations:
            to_verify = [obj for obj in moving.selected if _may_be_diverted(obj)]
        super().__init__(channels, to_verify, lambda obj: floats(obj.matrix_world))
        self._fixed_contents = None
        if moving.only_origins or moving.only_parents:
            self._fixed_contents = _FixedContents(context, moving, channels)

    def plan(self, turn: Turn) -> Write:
        write_channels = super().plan(turn)

        def write() -> None:
            write_channels()
            if self._fixed_contents:
                self._fixed_contents.compensate()

        return write

    def restore(self) -> None:
        super().restore()
        if self._fixed_contents:
            self._fixed_contents.restore()

    def shares(self, turn: Turn) -> Floats | None:
        origins = Cloud(self.channels.origins_world, np.eye(4), self._moving.weights, self._moving.twist)
        return origins.shares(turn)


class Objects(Kind):
    """The selection in Object Mode."""

    noun = "objects"
    rig_type = "EMPTIES"
    has_surfaces = True
    is_objects = True

    def any_selected(self, context: Context) -> bool:
        return bool(objects_to_move(context))

    def items(self, context: Context, falloff: Falloff) -> Sequence[SelectionItem]:
        moving = MovingObjects(context, falloff)
        if not moving.roots:
            return []
        return [ObjectsItem(context, moving)]

    def outlines(self, context: Context, falloff: Falloff) -> list[Outline]:
        return MovingObjects(context, falloff).outlines(context, solid=False)

    def solids(self, context: Context, falloff: Falloff) -> list[Outline]:
        return MovingObjects(context, falloff).outlines(context, solid=True)

    def axis_points(self, context: Context) -> Floats:
        return stack_vectors(map(world_position, active_last(context, context.selected_objects)))

    def uses_proportional_editing(self, context: Context) -> bool:
        return context.scene.tool_settings.use_proportional_edit_objects
