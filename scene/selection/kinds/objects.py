"""The selected objects in Object Mode."""

from collections.abc import Sequence
from itertools import compress
from typing import Any

import numpy as np
from bpy.types import Context, Object

from ....core.arrays import Floats, int_range, inverse, transform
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
from ..rigid import RigidPart

_BOX_EDGES = np.array(
    [(0, 1), (1, 2), (2, 3), (3, 0), (4, 5), (5, 6), (6, 7), (7, 4), (0, 4), (1, 5), (2, 6), (3, 7)], np.intp
)
_CROSS = np.vstack((np.eye(3), -np.eye(3)))
_CROSS_EDGES = np.array([(0, 3), (1, 4), (2, 5)], np.intp)
_MOST_OUTLINED = 300


class MovingObjects:
    """The objects whose own channels a turn changes, and their shares of it. Making one changes nothing."""

    def __init__(self, context: Context, falloff: Falloff, chosen: list[Object] | None = None) -> None:
        self.chosen = chosen or objects_to_move(context)
        self.roots, self.weights, self.twist = roots_of(self.chosen), None, falloff.kind == "TWIST"
        # Blender's Affect Only options, which are for the selection and not for a hinge.
        tools, for_selection = context.scene.tool_settings, chosen is None
        self.only_origins = for_selection and tools.use_transform_data_origin
        self.only_locations = for_selection and tools.use_transform_pivot_point_align
        self.only_parents = for_selection and tools.use_transform_skip_children
        if self.only_origins and self.chosen:
            self.chosen = [obj for obj in self.chosen if obj.data]
            if not self.chosen:
                raise Refusal("An empty has no origin apart from itself: switch off Affect Only Origins")
            self.roots = roots_of(self.chosen)
        if self.only_parents:
            # What hangs from a child that stays behind has to turn by itself.
            selected, roots = set(self.chosen), set(self.roots)
            self.roots = [obj for obj in self.chosen if obj in roots or (obj.parent and obj.parent not in selected)]
        if falloff.proportional and self.roots:
            settings = settings_of(context)
            family = {*with_descendants(context, self.chosen), settings.start, settings.end}
            family.update(*map(ancestors_of, self.chosen))
            pool = self.roots + roots_of(
                [obj for obj in context.editable_objects if obj not in family and obj.visible_get()]
            )
            weights = falloff.weights_around(_origins(pool), int_range(len(pool)) < len(self.roots))
            self.roots, self.weights = list(compress(pool, weights > 0)), weights[weights > 0]

    def outlines(self, context: Context, *, solid: bool) -> list[Outline]:
        origins = Cloud(_origins(self.roots), np.eye(4), self.weights, self.twist)
        riders = descendants_among(self.roots, self.chosen if self.only_parents else context.visible_objects)
        objects = list(dict.fromkeys(self.roots + riders))
        if len(objects) > _MOST_OUTLINED:
            return [Outline(origins, NO_EDGES).thinned(GHOST_POINTS)]
        row_of, depsgraph, outlines = {obj: row for row, obj in enumerate(self.roots)}, context.view_layer.depsgraph, []
        # An empty that carries parts is rigging, and the parts show the turn better.
        rigging = {obj.parent for obj in objects if obj.parent and obj.parent.type == "EMPTY"}
        for obj in (obj for obj in objects if obj not in rigging):
            points, *links = _shape(obj.evaluated_get(depsgraph), solid=solid)
            if self.only_origins and obj in self.chosen:
                points, *links = _CROSS / 2, _CROSS_EDGES
            row = row_of[obj] if obj in row_of else next(row_of[c] for c in ancestors_of(obj) if c in row_of)
            weights = None if self.weights is None else np.full(len(points), self.weights[row], np.float64)
            world = transform(floats(obj.matrix_world), points)
            cloud = Cloud(
                world, np.eye(4), weights, self.twist, anchor=origins.points_local[row], upright=self.only_locations
            )
            outlines.append(Outline(cloud, *links))
        return outlines


def _origins(objects: list[Object]) -> Floats:
    return stack_vectors(obj.matrix_world.translation for obj in objects)


def _shape(evaluated: Object, *, solid: bool) -> tuple[Any, ...]:
    """The points and edges of a box or a cross, or of a mesh with its triangles."""
    mesh: Any = evaluated.data
    if solid and evaluated.type == "MESH" and len(mesh.vertices):
        surface = surface_of(mesh)
        return surface.points, edges_of(mesh)[loose_edge_mask(mesh)], surface.triangles
    box = stack_vectors(evaluated.bound_box)
    if np.ptp(box, axis=0).any():
        return box, _BOX_EDGES
    return _CROSS * (evaluated.empty_display_size if evaluated.type == "EMPTY" else 0.5), _CROSS_EDGES


def _is_doubtful(obj: Object) -> bool:
    if has_independent_transform(obj):
        return False
    return bool(obj.constraints or not has_plain_parenting(obj) or (obj.animation_data and obj.animation_data.drivers))


class _LeftBehind:
    """What Affect Only Origins and Only Parents keep in place, by undoing within it whatever its object does."""

    def __init__(self, context: Context, movers: MovingObjects, channels: Channels) -> None:
        self._channels, self._before = channels, channels.world_matrices()
        row_of = {obj: row for row, obj in enumerate(movers.roots)}
        for obj in movers.chosen:
            root = obj
            while root not in row_of and (
                carrier := root.parent or next(iter(ancestors_of(root) & row_of.keys()), None)
            ):
                root = carrier
            row_of[obj] = row_of[root]
        children = [
            obj for obj in context.scene.objects if movers.only_parents and obj.parent in row_of and obj not in row_of
        ]
        # Data that several objects share can stay in place for one of them only.
        owners = {obj.data: obj for obj in reversed(row_of) if movers.only_origins and has_geometry(obj)}
        for block in (*children, *owners):
            require_editable(block)  # pyright: ignore
        spaces = parent_spaces(context, children)
        self._children = [
            (obj, row_of[obj.parent], space, floats(obj.matrix_parent_inverse))
            for obj, space in zip(children, spaces, strict=True)
        ]  # pyright: ignore
        self._geometries = [(Geometry(data), row_of[obj], invertible_world(obj)) for data, obj in owners.items()]
        for obj in movers.roots:
            invertible_world(obj)

    def hold(self) -> None:
        undoing = self._before @ inverse(self._channels.world_matrices())
        for obj, row, space, start in self._children:
            obj.matrix_parent_inverse = as_matrix(start @ np.linalg.pinv(space) @ undoing[row] @ space)
        for geometry, row, world in self._geometries:
            geometry.set_transform(inverse(world) @ undoing[row] @ world)

    def restore(self) -> None:
        for obj, _, _, start in self._children:
            obj.matrix_parent_inverse = as_matrix(start)
        for geometry, _, _ in self._geometries:
            geometry.restore()


class ObjectsPart(RigidPart):
    def __init__(self, context: Context, movers: MovingObjects) -> None:
        for obj in movers.roots:
            require_editable(obj)
        self._movers = movers
        channels = Channels(movers.roots, parent_spaces(context, movers.roots), upright=movers.only_locations)
        doubtful = [] if movers.only_locations else list(filter(_is_doubtful, movers.chosen))
        super().__init__(channels, doubtful, lambda obj: floats(obj.matrix_world))
        self._left_behind = (
            _LeftBehind(context, movers, channels) if movers.only_origins or movers.only_parents else None
        )

    def plan(self, turn: Turn) -> Write:
        write = super().plan(turn)

        def write_all() -> None:
            write()
            if self._left_behind:
                self._left_behind.hold()

        return write_all

    def restore(self) -> None:
        super().restore()
        if self._left_behind:
            self._left_behind.restore()

    def shares(self, turn: Turn) -> Floats | None:
        return Cloud(self.channels.origins_world, np.eye(4), self._movers.weights, self._movers.twist).shares(turn)


class Objects(Kind):
    noun = "objects"
    hinged_by = "EMPTIES"
    has_surfaces = is_objects = True

    def any_selected(self, context: Context) -> bool:
        return bool(objects_to_move(context))

    def parts(self, context: Context, falloff: Falloff) -> Sequence[SelectionItem]:
        movers = MovingObjects(context, falloff)
        return [ObjectsPart(context, movers)] if movers.roots else []

    def outlines(self, context: Context, falloff: Falloff) -> list[Outline]:
        return MovingObjects(context, falloff).outlines(context, solid=False)

    def solids(self, context: Context, falloff: Falloff) -> list[Outline]:
        return MovingObjects(context, falloff).outlines(context, solid=True)

    def axis_points(self, context: Context) -> Floats:
        return stack_vectors(map(world_position, active_last(context, context.selected_objects)))

    def proportional_switch(self, context: Context) -> bool:
        return context.scene.tool_settings.use_proportional_edit_objects
