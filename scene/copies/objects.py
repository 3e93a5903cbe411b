"""Copy the selected objects with their descendants, and turn each set of copies."""

from typing import Any

import bpy
import numpy as np
from bpy.types import Collection, Context, Object

from ...core.arrays import Floats, inverse
from ...core.refusal import Text
from ...core.steps import Steps, scale_progress
from ...core.turn import Turn
from ..blocks.arrays import floats
from ..blocks.checks import matrices_match
from ..blocks.linking import add_to_local_view, collections_for
from ..rigs import mount_of
from ..settings import settings_of
from ..transforms.channels import SHEAR_TOLERANCE, Channels, active_constraints
from ..transforms.keys import has_varying_location, is_animated
from ..transforms.parents import descendants_among, objects_to_move, parent_spaces, roots_of
from ..transforms.permanent_move import move_permanently, needs_parent_inverse
from .duplicate import duplicate_objects


class ObjectCopier:
    """The objects to copy. Only the copies of the roots are turned, and the others follow as their descendants."""

    def __init__(self, context: Context, *, linked: bool) -> None:
        """Collect the originals, with the roots first. This changes nothing."""
        self._linked = linked
        settings = settings_of(context)
        selected_roots = roots_of(objects_to_move(context))
        # A joint can move only on its own axis, so its mount is copied too, and is turned in its place.
        mounts = {obj: mount for obj in selected_roots if (mount := mount_of(obj))}
        self._roots = list(dict.fromkeys(mounts.get(obj, obj) for obj in selected_roots))
        descendants = [*mounts, *descendants_among(selected_roots, context.scene.objects)]
        # Start and End are not copied, unless they have children.
        axis_empties = [
            obj
            for obj in descendants
            if obj in (settings.start, settings.end) and not descendants_among([obj], descendants)
        ]
        self.originals = self._roots + [obj for obj in descendants if obj not in axis_empties]
        copied_meshes: set[Any] = {obj.data for obj in self.originals if obj.type == "MESH" and not linked}
        self.vertices_per_copy = sum(len(mesh.vertices) for mesh in copied_meshes)

    def make(self, context: Context, step: Turn, count: int, *, upright: bool) -> Steps[list[str]]:
        """Make `count` sets of copies, of which set k is turned by k times the step. Return warnings for the user."""
        # These have one entry for each root of each set. They are made first, because they may refuse.
        spaces = np.tile(parent_spaces(context, self._roots), (count, 1, 1))
        channels = Channels(self._roots * count, spaces, upright=upright)
        collections = [collections_for(context, obj) for obj in self.originals]
        copy_sets = yield from scale_progress(duplicate_objects(self.originals, count, linked=self._linked), 0, 0.8)

        root_copies = [copy for copies in copy_sets for copy in copies[: len(self._roots)]]
        multiples = np.repeat(np.arange(1.0, count + 1), len(self._roots))
        # Channels are written in bulk. That does not work where keyframes would overwrite them or the turn is a shear.
        animated = np.tile([is_animated(obj) for obj in self._roots], count)
        needs_matrix = animated | (channels.shear(step, multiples) > SHEAR_TOLERANCE)
        by_channels = [None if skip else copy for copy, skip in zip(root_copies, needs_matrix, strict=True)]
        channels.write(channels.solve(step, multiples), by_channels)

        motions = {}
        for index in np.flatnonzero(needs_matrix).tolist():
            turn = step.scaled(multiples[index])
            space = spaces[index]
            if upright:
                motion = inverse(space) @ turn.translation_of(channels.origins_world[index]) @ space
            else:
                motion = turn.local_matrix(space)
            motions[root_copies[index]] = motion
        self._move_by_matrices(motions, collections[0][0])

        self._link(context, copy_sets, collections)
        return self._constraint_warnings(context, step, copy_sets[0], upright=upright)

    def _move_by_matrices(self, motions: dict[Object, Floats], collection: Collection) -> None:
        """Move each copy by a matrix in its parent's space. Copies that need a parent get a common new empty."""
        # A parent inverse turns a whole animated path, whereas delta transforms would only translate it.
        needing_parent = [
            obj
            for obj, motion in motions.items()
            if not obj.parent and (has_varying_location(obj) or needs_parent_inverse(obj, motion))
        ]
        if needing_parent:
            parent = bpy.data.objects.new(f"{self._roots[0].name} Copies", None)
            collection.objects.link(parent)
            for obj in needing_parent:
                obj.parent = parent
        for obj, motion in motions.items():
            move_permanently(obj, motion)

    def _link(self, context: Context, copy_sets: list[list[Object]], collections: list[list[Collection]]) -> None:
        """Put each copy into the collections of its original, unselected, and hidden if the original is."""
        for copies in copy_sets:
            for copy, original_collections in zip(copies, collections, strict=True):
                for collection in original_collections:
                    collection.objects.link(copy)
        add_to_local_view(context, [copy for copies in copy_sets for copy in copies])
        hidden = [obj.hide_get() for obj in self.originals]
        for copies in copy_sets:
            for copy, is_hidden in zip(copies, hidden, strict=True):
                # Only the originals stay selected, as in Edit Mode.
                if copy.select_get():
                    copy.select_set(False)
                if is_hidden:
                    copy.hide_set(True)

    def _constraint_warnings(
        self, context: Context, step: Turn, first_copies: list[Object], *, upright: bool
    ) -> list[str]:
        """Return a warning for each root whose first copy is not where it should be because of a constraint."""
        context.view_layer.update()
        warnings: list[str] = []
        for original, copy in zip(self._roots, first_copies, strict=False):
            constraints = active_constraints(original)
            if not constraints:
                continue
            original_world = floats(original.matrix_world)
            motion = step.translation_of(floats(original.matrix_world.translation)) if upright else step.matrix
            if not matrices_match(floats(copy.matrix_world), motion @ original_world):
                warnings.append(
                    Text(
                        'The constraint "{name}" keeps the copies of "{other_name}" from their places',
                        name=constraints[-1].name,
                        other_name=original.name,
                    )
                )
        return warnings
