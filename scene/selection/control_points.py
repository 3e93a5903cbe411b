"""What curves, lattices and edit bones share: a short list of control points, all of them read and written in bulk."""

from abc import abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from bpy.types import Context, Object

from ...core.arrays import Bools, Floats, Ints, transform
from ...core.falloff import surface_distances
from ...core.interaction.figure import GHOST_POINTS, Outline
from ...core.turn import Cloud, Turn
from ..blocks.arrays import column
from ..blocks.checks import invertible_world
from .falloff import RIGID, Falloff
from .kind import EditedKind, edited_objects, require_unlocked_keys, without_repeats
from .part import Part, Write, among


class CloudPart(Part):
    cloud: Cloud  # the points that move

    @abstractmethod
    def outline(self) -> Outline: ...

    def landmarks(self) -> Floats:
        """The selected points that an axis can be set from, in world space."""
        return self.cloud.points_world


class PointsPart(CloudPart):
    def __init__(
        self, obj: Object, points: Floats, selected: Bools, visible: Bools, edges: Ints, falloff: Falloff
    ) -> None:
        self.obj, self.start, self._edges = obj, points, edges
        self.data: Any = obj.data
        self.selected = selected & visible
        world_from_local, weights = invertible_world(obj), None
        if falloff.proportional and (self.selected.any() or falloff.sources is not None):
            weights = self.proportional_weights(transform(world_from_local, points), falloff) * visible
        self.rows = np.flatnonzero(self.selected if weights is None else weights > 0)
        weights = None if weights is None else weights[self.rows]
        self.cloud = Cloud(points[self.rows], world_from_local, weights, falloff.kind == "TWIST")

    def proportional_weights(self, points_world: Floats, falloff: Falloff) -> Floats:
        return falloff.weights_around(points_world, self.selected)

    def distances_along(self, points_world: Floats, edges: Ints, sources: Bools, reach: float) -> Floats:
        linked: list[list[int]] = [[] for _ in points_world]
        for a, b in edges.tolist():
            linked[a].append(b)
            linked[b].append(a)

        def neighbours(row: int) -> Iterator[tuple[int, tuple[()]]]:
            return ((other, ()) for other in linked[row])

        return surface_distances(points_world.tolist(), np.flatnonzero(sources).tolist(), neighbours, reach)

    @abstractmethod
    def store(self, points: Floats) -> None:
        """Write all the points, moved or not."""

    def moved(self, turn: Turn) -> Floats:
        points = self.start.copy()
        points[self.rows] = self.cloud.moved(turn)
        return points

    def plan(self, turn: Turn) -> Write:
        points = self.moved(turn)
        return lambda: self.store(points)

    def restore(self) -> None:
        self.store(self.start)

    def outline(self) -> Outline:
        return Outline(self.cloud, among(self._edges, self.rows, len(self.start)))

    def finish(self, context: Context) -> list[str]:
        keys = self.data.shape_keys
        if keys and len(keys.key_blocks) > 1 and self.obj.active_shape_key_index == 0:
            return [f'Only the Basis of "{self.obj.name}" was turned: other shape keys turn along only on meshes']
        return []


class ControlPoints(EditedKind):
    """A kind whose points are few enough that a part reads them all."""

    @abstractmethod
    def part(self, obj: Object, falloff: Falloff) -> CloudPart: ...

    @abstractmethod
    def flags(self, data: Any) -> Iterable[tuple[Any, str]]:
        """The collections that hold the selection, each with the name of its flag."""

    def _parts(self, context: Context, falloff: Falloff) -> dict[Object, CloudPart]:
        falloff = self.across_objects(context, falloff)
        parts = {obj: self.part(obj, falloff) for obj in edited_objects(context)}
        return {obj: part for obj, part in parts.items() if len(part.cloud.points_local)}

    def any_selected(self, context: Context) -> bool:
        flags = (flag for obj in edited_objects(context) for flag in self.flags(obj.data))
        return any(column(items, name, 1, bool).any() for items, name in flags)

    def selected_world(self, obj: Object) -> Floats:
        return self.part(obj, RIGID).cloud.points_world

    def parts(self, context: Context, falloff: Falloff) -> Sequence[Part]:
        parts = self._parts(context, falloff)
        require_unlocked_keys(parts)
        return list(parts.values())

    def outlines(self, context: Context, falloff: Falloff) -> list[Outline]:
        return [part.outline().thinned(GHOST_POINTS) for part in self._parts(context, falloff).values()]

    def landmarks(self, context: Context) -> Floats:
        found = [part.landmarks() for part in self._parts(context, RIGID).values()]
        return without_repeats(np.concatenate([np.empty((0, 3)), *found]))
