"""Placing the two empties without littering the scene or disturbing an axis that is in use."""

import bpy
import numpy as np
from bpy.types import Collection, Context, Object, Scene

from ...core import Axis
from ..blocks.arrays import floats
from ..blocks.evaluation import has_independent_transform, is_in_scene
from ..blocks.linking import add_to_local_view, new_empty
from ..blocks.undo import include_scene_in_undo
from ..settings import record_of, settings_of

_NAMES = ("Axis Start", "Axis End")


def _spare_empties(context: Context) -> list[Object]:
    """Empties made here that the user has not renamed or duplicated, and that nothing else has come to rely on."""
    scene = context.scene
    kept = {
        obj
        for other in bpy.data.scenes
        for axis in getattr(other, "arbitrary_axis").axes  # noqa: B009
        for obj in (axis.start, axis.end)
    }
    ours = [
        obj
        for obj in scene.objects
        if obj.type == "EMPTY"
        and record_of(obj).role == "END"
        and record_of(obj).made_as == obj.name
        and obj not in kept
        and has_independent_transform(obj)
        and not (obj.library or obj.override_library)
    ]
    users = bpy.data.user_map(subset=ours) if ours else {}
    return [
        obj
        for obj in ours
        if all(isinstance(user, Collection) or (isinstance(user, Scene) and user == scene) for user in users[obj])
    ]


def place_axis(context: Context, axis: Axis) -> None:
    """Make this the scene's axis, on spare empties if there are any."""
    settings, spare = settings_of(context), _spare_empties(context)
    # By name, so that the empty called Start is the start again after a flip.
    spare.sort(key=lambda obj: (obj not in (settings.start, settings.end), not obj.name.startswith(_NAMES[0])))
    ends = []
    for name, point in zip(_NAMES, (axis.start, axis.end), strict=True):
        empty = spare.pop(0) if spare else new_empty(context, name, "END", [context.scene.collection])
        empty.location = point.tolist()
        lost = point - floats(empty.location)
        empty.delta_location = np.where(np.abs(lost) > 1e-6, lost, 0.0).tolist()
        empty.empty_display_size = axis.length / 12
        ends.append(empty)
    add_to_local_view(context, ends)
    use_empties(context, *ends)


def use_empties(context: Context, start: Object | None, end: Object | None) -> None:
    settings = settings_of(context)
    replaced = {settings.start, settings.end} - {start, end, None}
    settings.start, settings.end = start, end
    for obj in replaced:
        # Deleted in the viewport, and only our pointer kept it alive.
        if obj.users == 0 and not is_in_scene(context, obj):
            bpy.data.objects.remove(obj)
    context.view_layer.update()


def finish_setting_axis(context: Context, slide: float = 0.0, *, turns: bool = True) -> None:
    """Finish setting an axis. A slide that was found with the last axis goes with it, and the angle comes back."""
    settings = settings_of(context)
    if slide or settings.slide == settings.found_slide:
        settings.slide = slide
    settings.found_slide = slide
    angle = settings.angle or settings.angle_before_slide
    settings.angle, settings.angle_before_slide = (angle, 0.0) if turns else (0.0, angle)
    include_scene_in_undo(context)
