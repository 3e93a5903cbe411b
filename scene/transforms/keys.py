"""The keys and drivers of an object, and Auto Keying."""

from collections.abc import Sequence
from typing import Any

import bpy
from bpy.types import Context, Object

from ..blocks.arrays import column
from .channels import rotation_path


def curves_of(obj: Object) -> list[Any]:
    """The object's drivers, and the F-curves of its action and its NLA strips."""
    animation: Any = obj.animation_data
    if animation is None:
        return []
    curves = list(animation.drivers)
    for user in (animation, *(strip for track in animation.nla_tracks for strip in track.strips)):
        # From Blender 4.4 on, an action keeps its curves by slot.
        if user.action and hasattr(user, "action_slot"):
            bags = [bag for layer in user.action.layers for strip in layer.strips for bag in strip.channelbags]
            curves += [curve for bag in bags if bag.slot == user.action_slot for curve in bag.fcurves]
        elif user.action:
            curves += user.action.fcurves
    return curves


def is_animated(obj: Object) -> bool:
    """Whether keys or drivers would undo a change to the object's location or rotation."""
    return any(curve.data_path in ("location", rotation_path(obj.rotation_mode)) for curve in curves_of(obj))


def travels(obj: Object) -> bool:
    """Whether the object's location differs from frame to frame."""
    return any(
        curve.driver or curve.modifiers or len(set(column(curve.keyframe_points, "co", 2)[:, 1])) > 1
        for curve in curves_of(obj)
        if curve.data_path == "location"
    )


def auto_key(context: Context, owners: Sequence[Any]) -> None:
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
        if "INSERTKEY_AVAILABLE" in options:
            # Blender would warn of each property that has no curve.
            keyed = {curve.data_path for curve in curves_of(owner.id_data) if not curve.driver}
            paths = [path for path in paths if owner.path_from_id(path) in keyed]
        for path in paths:
            try:
                owner.keyframe_insert(path, options=options, keytype=tools.keyframe_type)
            except RuntimeError:
                # Raised for a channel that is locked or, with the options above, has no key to replace.
                continue
