"""Copies of the selected objects, with their children."""

from typing import Any

import bpy
import numpy as np
from bpy.types import Context, Object

from ...core.arrays import Floats, inverse
from ...core.refusal import Text
from ...core.steps import Steps, scale_progress
from ...core.turn import Turn
from ..blocks.arrays import floats
from ..blocks.checks import matrices_match
from ..blocks.linking import add_to_local_view, collections_for
from ..rigs import is_joint_empty, mount_of
from ..settings import settings_of
from ..transforms.channels import SHEAR_TOLERANCE, Channels, active_constraints
from ..transforms.keys import has_varying_location, is_animated
from ..transforms.parents import descendants_among, objects_to_move, parent_spaces, roots_of
from ..transforms.permanent_move import move_permanently, needs_parent_inverse
from .duplicate import duplicates


class ObjectCopier:
    def __init__(self, context: Context, *, linked: bool) -> None:
        self._linked = linked
        settings, chosen = settings_of(context), roots_of(objects_to_move(context))
        # A hinge can turn about its own axis only, so each copy of it gets a mount that is turned in its place.
        mounts = {obj: mount for obj in chosen if is_joint_empty(obj) and (mount := mount_of(obj))}
        self._roots = list(dict.fromkeys(mounts.get(obj, obj) for obj in chosen))
        riders = [*mounts, *descendants_among(chosen, context.scene.objects)]
        markers = [
            obj for obj in riders if obj in (settings.start, settings.end) and not descendants_among([obj], riders)
        ]
        self.originals = self._roots + [obj for obj in riders if obj not in markers]
        meshes: set[Any] = {obj.data for obj in self.originals if obj.type == "MESH" and not linked}
        self.vertices_per_copy = sum(len(mesh.vertices) for mesh in meshes)

    def make(self, context: Context, step: Turn, count: int, *, upright: bool) -> Steps[list[str]]:
        """Returns warnings for the user."""
        spaces = np.tile(parent_spaces(context, self._roots), (count, 1, 1))
        channels = Channels(self._roots * count, spaces, upright=upright)
        homes = [collections_for(context, obj) for obj in self.originals]
        sets = yield from scale_progress(duplicates(self.originals, count, linked=self._linked), 0, 0.8)

        roots = [copy for copies in sets for copy in copies[: len(self._roots)]]
        steps = np.repeat(np.arange(1.0, count + 1), len(self._roots))
        awkward = np.tile([is_animated(obj) for obj in self._roots], count) | (
            channels.shear(step, steps) > SHEAR_TOLERANCE
        )
        plain = [None if skip else obj for obj, skip in zip(roots, awkward, strict=True)]
        channels.write(channels.solve(step, steps), plain)

        def motion(row: int) -> Floats:
            turn = step.scaled(steps[row])
            if upright:
                return inverse(spaces[row]) @ turn.translation_of(channels.origins_world[row]) @ spaces[row]
            return turn.local_matrix(spaces[row])

        motions = {roots[row]: motion(row) for row in np.flatnonzero(awkward).tolist()}
        self._shift(motions, homes[0])

        for copies in sets:
            for copy, collections in zip(copies, homes, strict=True):
                for collection in collections:
                    collection.objects.link(copy)
        add_to_local_view(context, [copy for copies in sets for copy in copies])
        hidden = [obj.hide_get() for obj in self.originals]
        for copies in sets:
            for copy, hide in zip(copies, hidden, strict=True):
                # The originals stay selected alone, as they do in Edit Mode.
                if copy.select_get():
                    copy.select_set(False)
                if hide:
                    copy.hide_set(True)

        def first(obj: Object) -> Floats:
            return step.translation_of(floats(obj.matrix_world.translation)) if upright else step.matrix

        context.view_layer.update()
        return [
            Text(
                'The constraint "{name}" keeps the copies of "{other_name}" from their places',
                name=active_constraints(obj)[-1].name,
                other_name=obj.name,
            )
            for obj, copy in zip(self._roots, sets[0], strict=False)
            if active_constraints(obj)
            and not matrices_match(floats(copy.matrix_world), first(obj) @ floats(obj.matrix_world))
        ]

    def _shift(self, motions: dict[Object, Floats], homes: list[Any]) -> None:
        # A parent inverse turns a whole animated path, where delta transforms would only move it.
        orphans = [
            obj
            for obj, motion in motions.items()
            if not obj.parent and (has_varying_location(obj) or needs_parent_inverse(obj, motion))
        ]
        if orphans:
            holder = bpy.data.objects.new(f"{self._roots[0].name} Copies", None)
            homes[0].objects.link(holder)
            for obj in orphans:
                obj.parent = holder
        for obj, motion in motions.items():
            move_permanently(obj, motion)
