"""Provide base classes for the Edit Modes other than that of meshes.

These modes have few enough points that all of them, selected or not, are read and written in bulk.
"""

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
from .item import SelectionItem, Write, restrict_to_points
from .kind import Kind, edited_objects, require_unlocked_keys, without_duplicates


def distances_along_edges(points_world: Floats, edges: Ints, sources: Bools, max_distance: float) -> Floats:
    """Return each point's distance along the edges to the nearest source, searching up to `max_distance`."""
    no_faces = np.empty((0, 3), np.intp)
    return surface_distances(points_world, sources, edges, no_faces, max_distance)


class CloudItem(SelectionItem):
    """An item whose moving points are all in one `Cloud`."""

    cloud: Cloud

    @abstractmethod
    def outline(self) -> Outline:
        """Return the moving points and the edges between them."""

    def axis_points(self) -> Floats:
        """Return the selected points that an axis can be set from, in world space."""
        return self.cloud.points_world


class PointsItem(CloudItem):
    """An item that is a flat list of points. A subclass reads them in its constructor and implements `store`."""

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
        """Decide which of the (N, 3) local points move, and with what weights.

        `edges` is (E, 2), for the ghost and for Connected Only. `world_from_local` defaults to the object's matrix.
        `share` scales all weights, for the multiframe falloff of Grease Pencil.
        """
        self.obj = obj
        self.data: Any = obj.data
        self.start = points
        self.selected = selected & visible
        self.last_turn: Turn | None = None
        self._edges = edges
        if world_from_local is None:
            world_from_local = invertible_world(obj)

        if falloff.proportional and (self.selected.any() or falloff.sources is not None):
            all_weights = self.proportional_weights(transform(world_from_local, points), falloff) * visible
            self.moving_indices = np.flatnonzero(all_weights > 0)
            weights = all_weights[self.moving_indices]
        else:
            self.moving_indices = np.flatnonzero(self.selected)
            weights = None
        if share != 1:
            if weights is None:
                weights = np.ones(len(self.moving_indices))
            weights = share * weights
        self.cloud = Cloud(points[self.moving_indices], world_from_local, weights, falloff.kind == "TWIST")

    def proportional_weights(self, points_world: Floats, falloff: Falloff) -> Floats:
        """Return the weight of every point under Proportional Editing. By default, Connected Only is ignored."""
        return falloff.weights_around(points_world, self.selected)

    def weights_along_edges(self, points_world: Floats, falloff: Falloff) -> Floats:
        """Return the weights for a subclass that supports Connected Only."""
        if not falloff.connected:
            return falloff.weights_around(points_world, self.selected)
        return falloff.weights_at(distances_along_edges(points_world, self._edges, self.selected, falloff.size))

    @abstractmethod
    def store(self, points: Floats) -> None:
        """Write all (N, 3) points to Blender, moved or not."""

    def moved(self, turn: Turn) -> Floats:
        """Return all points after the turn, and remember the turn for `turn_shape_keys`."""
        self.last_turn = turn
        points = self.start.copy()
        points[self.moving_indices] = self.cloud.moved(turn)
        return points

    def plan(self, turn: Turn) -> Write:
        points = self.moved(turn)
        return lambda: self.store(points)

    def restore(self) -> None:
        self.store(self.start)

    def outline(self) -> Outline:
        return Outline(self.cloud, restrict_to_points(self._edges, self.moving_indices, len(self.start)))

    def shape_key_fields(self, key: Any) -> list[tuple[Any, str]]:
        """Return where a shape key stores each of the item's points, as an element and a property name."""
        return [(point, "co") for point in key.data]


def _is_editing_basis(item: PointsItem) -> bool:
    """Return whether the Basis is the active shape key and there are others."""
    keys = item.data.shape_keys
    return bool(keys) and len(keys.key_blocks) > 1 and item.obj.active_shape_key_index == 0


def _read_again(item: PointsItem) -> PointsItem:
    """Return a new item for the object's present data. A change of mode invalidates the references in the old one."""
    return type(item)(item.obj, RIGID)  # pyright: ignore


def _turn_every_key(item: PointsItem, new_basis: Floats) -> None:
    """Write the item's last turn to the object data and all its shape keys. This needs Object Mode."""
    assert item.last_turn
    # When Edit Mode is next left, Blender adds the change from these points to every key, so they must be current.
    _read_again(item).store(new_basis)
    for key_index, key in enumerate(item.data.shape_keys.key_blocks):
        fields = item.shape_key_fields(key)
        if key_index == 0:
            after = new_basis
        else:
            before = stack_vectors(getattr(element, name) for element, name in fields)
            after = before.copy()
            after[item.moving_indices] = item.cloud.moved(item.last_turn, before[item.moving_indices])
            # A point that equals the Basis stays equal to it. That includes handles that Blender has recalculated.
            equals_basis = (before == item.start).all(axis=1)
            after[equals_basis] = new_basis[equals_basis]
        for (element, name), point in zip(fields, after.tolist(), strict=True):
            setattr(element, name, point)


def turn_shape_keys(context: Context, items: Sequence[PointsItem]) -> None:
    """If the Basis is active, turn the same points in every shape key, as is done for a mesh.

    Edit Mode holds only the active key, so the others are turned in Object Mode.
    """
    items = [item for item in items if _is_editing_basis(item)]
    if not items:
        return
    new_bases = [_read_again(item).start for item in items]
    # Undo the turn, or leaving Edit Mode would add the Basis's change to the other keys.
    for item in items:
        item.store(item.start)
    with object_mode(context):
        for item, new_basis in zip(items, new_bases, strict=True):
            _turn_every_key(item, new_basis)
    include_scene_in_undo(context)


class ControlPoints(Kind):
    """A kind of selection whose items read all their points."""

    @abstractmethod
    def items_of(self, context: Context, obj: Object, falloff: Falloff) -> Iterable[CloudItem]:
        """Return the items of one edited object. They need not have anything selected."""

    def selection_flags(self, data: Any) -> Iterable[tuple[Any, str]]:
        """Return the collections that hold the selection, each with the name of its Boolean property.

        A subclass implements either this or `any_selected`.
        """
        raise NotImplementedError

    def _nonempty_items(self, context: Context, falloff: Falloff) -> list[tuple[Object, CloudItem]]:
        return [
            (obj, item)
            for obj in edited_objects(context)
            for item in self.items_of(context, obj, falloff)
            if len(item.cloud.points_local)
        ]

    def _moving_items(self, context: Context, falloff: Falloff) -> list[tuple[Object, CloudItem]]:
        """Return the items that have points to move, each with its object."""
        if falloff.proportional and not falloff.connected:
            # The falloff reaches from one item into another, so each needs to know the whole selection.
            selected_points = [item.cloud.points_world for _, item in self._nonempty_items(context, RIGID)]
            if selected_points:
                falloff = replace(falloff, sources=np.concatenate(selected_points))
        return self._nonempty_items(context, falloff)

    def any_selected(self, context: Context) -> bool:
        return any(
            read_array(collection, name, 1, bool).any()
            for obj in edited_objects(context)
            for collection, name in self.selection_flags(obj.data)
        )

    def items(self, context: Context, falloff: Falloff) -> Sequence[SelectionItem]:
        moving = self._moving_items(context, falloff)
        require_unlocked_keys(obj for obj, _ in moving)
        return [item for _, item in moving]

    def outlines(self, context: Context, falloff: Falloff) -> list[Outline]:
        return [item.outline().thinned(GHOST_POINTS) for _, item in self._moving_items(context, falloff)]

    def axis_points(self, context: Context) -> Floats:
        points = [item.axis_points() for _, item in self._moving_items(context, RIGID)]
        return without_duplicates(np.concatenate([np.empty((0, 3)), *points]))
