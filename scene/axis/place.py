"""Set the scene's axis. The add-on's empties are reused where that disturbs nothing, so that they do not pile up."""

import bpy
import numpy as np
from bpy.types import Collection, Context, Object, Scene

from ...core import Axis
from ..blocks.arrays import floats
from ..blocks.checks import is_local
from ..blocks.evaluation import has_independent_transform, is_in_scene
from ..blocks.linking import add_to_local_view, new_empty
from ..blocks.undo import include_scene_in_undo
from ..callbacks import reset_slide
from ..found_slide import set_found_slide
from ..settings import record_of, settings_of

_START_NAME = "Axis Start"
_END_NAME = "Axis End"
# If float32 rounds a location by more than this, in Blender units, the remainder is kept in the delta location.
_MAX_LOCATION_ROUNDING = 1e-6


def _is_untouched_axis_empty(obj: Object) -> bool:
    """Return whether the add-on made this empty, and the user has not renamed, duplicated, parented or animated it."""
    return (
        obj.type == "EMPTY"
        and record_of(obj).role == "END"
        and record_of(obj).made_as == obj.name
        and has_independent_transform(obj)
        and is_local(obj)
    )


def _reusable_empties(context: Context) -> list[Object]:
    """Return the add-on's empties that can be moved, because no saved axis and no other data-block relies on them."""
    in_saved_axes = {
        obj
        for scene in bpy.data.scenes
        for axis in getattr(scene, "arbitrary_axis").axes  # noqa: B009
        for obj in (axis.start, axis.end)
    }
    candidates = [obj for obj in context.scene.objects if _is_untouched_axis_empty(obj) and obj not in in_saved_axes]
    if not candidates:
        return []

    def only_contains_it(user: object) -> bool:
        """Return whether this user of an empty is a collection or the present scene."""
        return isinstance(user, Collection) or (isinstance(user, Scene) and user == context.scene)

    users = bpy.data.user_map(subset=candidates)
    return [obj for obj in candidates if all(only_contains_it(user) for user in users[obj])]


def _new_axis_empty(context: Context, name: str) -> Object:
    empty = new_empty(context, name, "END", [context.scene.collection])
    # This keeps it out of the exports that leave out what is not rendered.
    empty.hide_render = True
    return empty


def place_axis(context: Context, axis: Axis) -> None:
    """Make this the scene's axis, by moving reusable empties or adding new ones."""
    settings = settings_of(context)
    reusable = _reusable_empties(context)
    # Prefer the present ends. Among those go by name, so that the empty called Start is the start again after a flip.
    reusable.sort(key=lambda obj: (obj not in (settings.start, settings.end), not obj.name.startswith(_START_NAME)))
    empties = []
    for name, point in ((_START_NAME, axis.start), (_END_NAME, axis.end)):
        empty = reusable.pop(0) if reusable else _new_axis_empty(context, name)
        empty.location = point.tolist()
        remainder = point - floats(empty.location)
        empty.delta_location = np.where(np.abs(remainder) > _MAX_LOCATION_ROUNDING, remainder, 0.0).tolist()
        empty.empty_display_size = axis.length / 12
        empties.append(empty)
    add_to_local_view(context, empties)
    use_empties(context, *empties)


def use_empties(context: Context, start: Object | None, end: Object | None) -> None:
    """Make these objects the scene's Start and End, without moving them."""
    settings = settings_of(context)
    replaced = {settings.start, settings.end} - {start, end, None}
    settings.start = start
    settings.end = end
    for obj in replaced:
        # The user has deleted this object, and only the setting kept it alive.
        if obj.users == 0 and not is_in_scene(context, obj):
            bpy.data.objects.remove(obj)
    context.view_layer.update()


def finish_setting_axis(context: Context, slide: float = 0.0, *, turns: bool = True) -> None:
    """Update the panel's slide and angle for a new axis, and make the change undoable.

    `slide` is a slide that was found with the axis, or 0. If the axis is a slider's, `turns` is false.
    """
    settings = settings_of(context)
    if slide:
        set_found_slide(settings, slide, turns=turns)
    else:
        reset_slide(settings)
    include_scene_in_undo(context)
