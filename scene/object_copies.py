"""Copies of the selected objects, with their children."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from bpy.types import Context, Object

from ..core.turn import Turn
from .channels import SHEAR, Channels
from .family import carried_by, chosen_objects, parent_spaces, roots_of
from .placing import add_to_local_view, homes_of
from .settings import record_of, settings_of
from .shifting import is_animated, shift


def _pointers_in(holder: Any) -> Iterator[tuple[Any, str]]:
    for prop in holder.bl_rna.properties:
        if prop.type == "POINTER" and not prop.is_readonly and prop.fixed_type.identifier == "Object":
            yield holder, prop.identifier


def _relink(copy: Object, copy_of: dict[Object, Object]) -> None:
    """Point the copy at the other copies wherever its original points at their originals."""
    if copy.parent in copy_of:
        # Setting a parent clears these.
        kept = copy.parent_type, copy.parent_bone, copy.matrix_parent_inverse.copy()
        copy.parent = copy_of[copy.parent]
        copy.parent_type, copy.parent_bone, copy.matrix_parent_inverse = kept
    holders = [*copy.constraints, *copy.modifiers]
    if copy.pose:
        holders += [constraint for bone in copy.pose.bones for constraint in bone.constraints]
    if copy.is_property_set("arbitrary_axis"):
        holders += [record_of(copy), *record_of(copy).parentings]
    pointers = [pointer for holder in holders for pointer in _pointers_in(holder)]
    if copy.animation_data:
        variables = [variable for curve in copy.animation_data.drivers for variable in curve.driver.variables]
        pointers += [(target, "id") for variable in variables for target in variable.targets]
    for holder, name in pointers:
        if (target := getattr(holder, name)) in copy_of:
            setattr(holder, name, copy_of[target])


class ObjectCopier:
    def __init__(self, context: Context, *, linked: bool) -> None:
        self._linked = linked
        settings, self._roots = settings_of(context), roots_of(chosen_objects(context))
        everything = context.scene.objects
        riders = carried_by(self._roots, everything)
        markers = [obj for obj in riders if obj in (settings.start, settings.end) and not carried_by([obj], riders)]
        self.originals = self._roots + [obj for obj in riders if obj not in markers]
        meshes: set[Any] = {obj.data for obj in self.originals if obj.type == "MESH" and not linked}
        self.vertices_per_copy = sum(len(mesh.vertices) for mesh in meshes)

    def make(self, context: Context, step: Turn, count: int) -> None:
        spaces = np.tile(parent_spaces(context, self._roots), (count, 1, 1))
        channels = Channels(self._roots * count, spaces)
        homes = [homes_of(context, obj) for obj in self.originals]
        made, roots = [], []
        for _ in range(count):
            copy_of: dict[Object, Any] = {obj: obj.copy() for obj in self.originals}
            data_of = {}
            for obj, copy in copy_of.items():
                _relink(copy, copy_of)
                if obj.data and not self._linked:
                    copy.data = data_of[obj.data] = data_of.get(obj.data) or obj.data.copy()
            roots += [copy_of[obj] for obj in self._roots]
            made += zip(copy_of.items(), homes, strict=True)

        steps = np.repeat(np.arange(1.0, count + 1), len(self._roots))
        awkward = np.tile([is_animated(obj) for obj in self._roots], count) | (channels.shear(step, steps) > SHEAR)
        channels.write(
            channels.solve(step, steps), [None if skip else obj for obj, skip in zip(roots, awkward, strict=True)]
        )
        for row in np.flatnonzero(awkward).tolist():
            shift(roots[row], step.times(steps[row]).seen_from(spaces[row]))

        for (_, copy), collections in made:
            for collection in collections:
                collection.objects.link(copy)
        add_to_local_view(context, [copy for (_, copy), _ in made])
        hidden = {obj for obj in self.originals if obj.hide_get()}
        for (obj, copy), _ in made:
            # The originals stay selected alone, as they do in Edit Mode.
            if copy.select_get():
                copy.select_set(False)
            if obj in hidden:
                copy.hide_set(True)
