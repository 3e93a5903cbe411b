"""The keys and drivers of an object, and Auto Keying."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import bpy
import numpy as np
from bpy.types import Context, Object

from ...core.arrays import Floats
from ...core.refusal import Refusal
from ..blocks.arrays import read_array
from .channels import rotation_path

# The number of this interpolation among those of a key.
_LINEAR = 1


def fcurve_collections(user: Any) -> list[Any]:
    """The collections of F-curves that animation data or an NLA strip plays."""
    # From Blender 4.4 on, an action keeps its curves by slot.
    if user.action and hasattr(user, "action_slot"):
        bags = [bag for layer in user.action.layers for strip in layer.strips for bag in strip.channelbags]
        return [bag.fcurves for bag in bags if bag.slot == user.action_slot]
    return [user.action.fcurves] if user.action else []


def fcurves_of(obj: Object) -> list[Any]:
    """The object's drivers, and the F-curves of its action and its NLA strips."""
    animation: Any = obj.animation_data
    if animation is None:
        return []
    users = (animation, *(strip for track in animation.nla_tracks for strip in track.strips))
    return [*animation.drivers, *(curve for user in users for curves in fcurve_collections(user) for curve in curves)]


def is_transform_path(path: str) -> bool:
    """Whether it is the path of an object's location, rotation or scale, or of their deltas."""
    return path.removeprefix("delta_").startswith(("location", "rotation_", "scale"))


def drivers_reading(user: Any, block: Any) -> list[tuple[str, str]]:
    """The type and the path of each variable by which a driver of `user`, or of its own nodes, reads the block."""
    holders = (getattr(one, "animation_data", None) for one in (user, getattr(user, "node_tree", None)))
    variables = (one for holder in holders if holder for curve in holder.drivers for one in curve.driver.variables)
    return [(one.type, target.data_path) for one in variables for target in one.targets if target.id == block]


def with_driver_sources(sources: Iterable[Object]) -> list[Object]:
    """And the objects that their drivers read, however indirectly."""
    found = list(sources)
    for source in found:
        for curve in source.animation_data.drivers if source.animation_data else ():
            targets = (target.id for variable in curve.driver.variables for target in variable.targets)
            found += [one for one in dict.fromkeys(targets) if isinstance(one, Object) and one not in found]
    return found


def require_keyable(obj: Object) -> None:
    if obj.animation_data and obj.animation_data.use_tweak_mode:
        raise Refusal('"{name}" is in NLA tweak mode: leave that with Tab in the NLA editor', name=obj.name)


def remove_fcurves(obj: Object, wanted: Callable[[str], bool]) -> None:
    """Drop the drivers and the action's curves whose paths are wanted. A shared action is left to its other users."""
    animation: Any = obj.animation_data
    if animation is None:
        return
    action = animation.action
    if action and (action.users - action.use_fake_user > 1 or action.library or action.override_library):
        animation.action = action.copy()
    for curves in (animation.drivers, *fcurve_collections(animation)):
        for curve in [curve for curve in curves if wanted(curve.data_path)]:
            curves.remove(curve)


def insert_linear_keys(owner: Any, path: str, times: Floats, values: Floats, first: int = 0) -> None:
    """Key a vector of an object or a bone, from index `first` on, with straight lines. It must have no curves yet."""
    for index, own in enumerate(values.T, first):
        owner.keyframe_insert(path, index=index, frame=times[0], group=owner.name)
        (curves,) = fcurve_collections(owner.id_data.animation_data)
        curve = curves.find(owner.path_from_id(path), index=index)
        curve.keyframe_points.add(len(times) - 1)
        curve.keyframe_points.foreach_set("co", np.column_stack((times, own)).ravel())
        curve.keyframe_points.foreach_set("interpolation", [_LINEAR] * len(times))
        curve.update()


def actions_of(objects: Sequence[Object]) -> set[Any]:
    animations: Any = [obj.animation_data for obj in objects if obj.animation_data]
    strips = (strip for animation in animations for track in animation.nla_tracks for strip in track.strips)
    return {user.action for user in (*animations, *strips) if user.action}


def unused_actions(actions: set[Any]) -> list[Any]:
    """Those of this file that nothing uses. An FBX would get each as a take of any object that it fits."""
    return [action for action in actions if action.users <= action.use_fake_user and not action.library]


def is_animated(obj: Object) -> bool:
    """Whether keys or drivers would undo a change to the object's location or rotation."""
    return any(curve.data_path in ("location", rotation_path(obj.rotation_mode)) for curve in fcurves_of(obj))


def has_varying_location(obj: Object) -> bool:
    """Whether the object's location differs from frame to frame."""
    return any(
        curve.driver or curve.modifiers or len(set(read_array(curve.keyframe_points, "co", 2)[:, 1])) > 1
        for curve in fcurves_of(obj)
        if curve.data_path == "location"
    )


def auto_key(context: Context, owners: Sequence[Any], *, only: tuple[str, int] | None = None) -> None:
    """Key the owners as the preferences say, or only one channel, by its path and index."""
    tools, preferences = context.scene.tool_settings, context.preferences.edit
    if not tools.use_keyframe_insert_auto:
        return
    if tools.use_keyframe_insert_keyingset and context.scene.keying_sets_all.active:
        try:
            bpy.ops.anim.keyframe_insert_by_name(type=context.scene.keying_sets_all.active.bl_idname)
        except RuntimeError:
            # A keying set that has nothing to key is no fault of the turn; Blender's Rotate is silent too.
            return
        return
    replace = tools.auto_keying_mode == "REPLACE_KEYS"
    switches = {
        "INSERTKEY_NEEDED": preferences.use_auto_keyframe_insert_needed,
        "INSERTKEY_AVAILABLE": preferences.use_keyframe_insert_available or replace,
        "INSERTKEY_VISUAL": preferences.use_visual_keying,
        "INSERTKEY_REPLACE": replace,
        "INSERTKEY_CYCLE_AWARE": tools.use_keyframe_cycle_aware,
    }
    options = {option for option, on in switches.items() if on}
    for owner in owners:
        paths = ["location", rotation_path(owner.rotation_mode)]
        paths += [] if "INSERTKEY_NEEDED" in options else ["scale"]
        paths = [only[0]] if only else paths
        if "INSERTKEY_AVAILABLE" in options:
            # Blender would warn of each property that has no curve.
            keyed = {curve.data_path for curve in fcurves_of(owner.id_data) if not curve.driver}
            paths = [path for path in paths if owner.path_from_id(path) in keyed]
        for path in paths:
            try:
                owner.keyframe_insert(path, index=only[1] if only else -1, options=options, keytype=tools.keyframe_type)
            except RuntimeError:
                # Raised for a channel that is locked or, with the options above, has no key to replace.
                continue
