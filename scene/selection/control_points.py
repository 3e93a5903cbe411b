"""What the Edit Modes of all but meshes share: a short list of control points, all of them read and written in bulk."""

from abc import abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from bpy.types import Context, Object

from ...core.arrays import Bools, Floats, Ints, transform
from ...core.falloff import surface_distances
from ...core.interaction.figure import GHOST_POINTS, Outline
from ...core.turn import Cloud, Turn
from ..blocks.arrays import read_array, stack_vectors
from ..blocks.checks import invertible_world
from ..blocks.modes import object_mode
from ..blocks.undo import include_scene_in_undo
from .falloff import RIGID, Falloff
from .item import SelectionItem, Write, among
from .kind import Kind, edited_objects, require_unlocked_keys, without_repeats


class CloudPart(SelectionItem):
    cloud: Cloud  # the points that move

    @abstractmethod
    def outline(self) -> Outline: ...

    def axis_points(self) -> Floats:
        """The selected points that an axis can be set from, in world space."""
        return self.cloud.points_world


class PointsPart(CloudPart):
    def __init__(
        self,
        obj: Object,
        points: Floats,
        selected: Bools,
        visible: Bools,
        edges: Ints,
        falloff: Falloff,
        world_from_local: Floats | None = None,
        share: float = 1.0,
    ) -> None:
        self.obj, self.start, self._edges = obj, points, edges
        self.data: Any = obj.data
        self.selected = selected & visible
        world_from_local, weights = invertible_world(obj) if world_from_local is None else world_from_local, None
        self.last_turn: Turn | None = None
        if falloff.proportional and (self.selected.any() or falloff.sources is not None):
            weights = self.proportional_weights(transform(world_from_local, points), falloff) * visible
        self.rows = np.flatnonzero(self.selected if weights is None else weights > 0)
        weights = None if weights is None else weights[self.rows]
        if share != 1:
            weights = np.full(len(self.rows), share, np.float64) * (1.0 if weights is None else weights)
        self.cloud = Cloud(points[self.rows], world_from_local, weights, falloff.kind == "TWIST")

    def proportional_weights(self, points_world: Floats, falloff: Falloff) -> Floats:
        return falloff.weights_around(points_world, self.selected)

    def weights_along_edges(self, points_world: Floats, falloff: Falloff) -> Floats:
        """For points that have a Connected Only."""
        if not falloff.connected:
            return falloff.weights_around(points_world, self.selected)
        return falloff.weights_at(self.distances_along(points_world, self._edges, self.selected, falloff.size))

    def distances_along(self, points_world: Floats, edges: Ints, sources: Bools, reach: float) -> Floats:
        return surface_distances(points_world, sources, edges, np.empty((0, 3), np.intp), reach)

    @abstractmethod
    def store(self, points: Floats) -> None:
        """Write all the points, moved or not."""

    def moved(self, turn: Turn) -> Floats:
        points, self.last_turn = self.start.copy(), turn
        points[self.rows] = self.cloud.moved(turn)
        return points

    def plan(self, turn: Turn) -> Write:
        points = self.moved(turn)
        return lambda: self.store(points)

    def restore(self) -> None:
        self.store(self.start)

    def outline(self) -> Outline:
        return Outline(self.cloud, among(self._edges, self.rows, len(self.start)))

    def key_fields(self, key: Any) -> list[tuple[Any, str]]:
        """For each row, the point of a shape key and its property."""
        return [(point, "co") for point in key.data]


def turn_shape_keys(context: Context, parts: Sequence[PointsPart]) -> None:
    """With the Basis active, turn the same points in every key, as on a mesh.

    Edit Mode holds the active key alone, and only leaving it tells which point of another key is which.
    """
    keyed = [
        p
        for p in parts
        if p.data.shape_keys and len(p.data.shape_keys.key_blocks) > 1 and not p.obj.active_shape_key_index
    ]
    if not keyed:
        return
    results = [type(part)(part.obj, RIGID).start for part in keyed]  # pyright: ignore
    for part in keyed:
        part.store(part.start)
    with object_mode(context):
        for part, result in zip(keyed, results, strict=True):
            assert part.last_turn
            # On next leaving Edit Mode, Blender adds the change from these points to every key.
            type(part)(part.obj, RIGID).store(result)  # pyright: ignore
            for number, key in enumerate(part.data.shape_keys.key_blocks):
                fields = part.key_fields(key)
                shape = stack_vectors(getattr(*field) for field in fields)
                # What equals the Basis stays equal to it, with the handles that Blender has worked out anew.
                same, moved = (shape == part.start).all(axis=1) | (number == 0), shape.copy()
                moved[part.rows] = part.cloud.moved(part.last_turn, shape[part.rows])
                moved[same] = result[same]
                for field, point in zip(fields, moved.tolist(), strict=True):
                    setattr(*field, point)
    include_scene_in_undo(context)


class ControlPoints(Kind):
    """A kind whose points are few enough that a part reads them all."""

    @abstractmethod
    def parts_of(self, context: Context, obj: Object, falloff: Falloff) -> Iterable[CloudPart]: ...

    def flags(self, data: Any) -> Iterable[tuple[Any, str]]:
        """The collections that hold the selection, each with the name of its flag."""
        raise NotImplementedError

    def _parts(self, context: Context, falloff: Falloff) -> list[tuple[Object, CloudPart]]:
        def found(falloff: Falloff) -> list[tuple[Object, CloudPart]]:
            parts = ((obj, part) for obj in edited_objects(context) for part in self.parts_of(context, obj, falloff))
            return [(obj, part) for obj, part in parts if len(part.cloud.points_local)]

        # A falloff reaches from one part into another.
        if falloff.proportional and not falloff.connected and (selected := found(RIGID)):
            falloff = replace(falloff, sources=np.concatenate([part.cloud.points_world for _, part in selected]))
        return found(falloff)

    def any_selected(self, context: Context) -> bool:
        flags = (flag for obj in edited_objects(context) for flag in self.flags(obj.data))
        return any(read_array(items, name, 1, bool).any() for items, name in flags)

    def parts(self, context: Context, falloff: Falloff) -> Sequence[SelectionItem]:
        parts = self._parts(context, falloff)
        require_unlocked_keys(obj for obj, _ in parts)
        return [part for _, part in parts]

    def outlines(self, context: Context, falloff: Falloff) -> list[Outline]:
        return [part.outline().thinned(GHOST_POINTS) for _, part in self._parts(context, falloff)]

    def axis_points(self, context: Context) -> Floats:
        found = [part.axis_points() for _, part in self._parts(context, RIGID)]
        return without_repeats(np.concatenate([np.empty((0, 3)), *found]))
