"""Find, add and remove the keyframes and drivers of an object, and do Auto Keying as Blender's Rotate does."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from typing import Any

import bpy
import numpy as np
from bpy.types import Context, Object

from ...core.arrays import Floats
from ...core.refusal import Refusal
from ..blocks.arrays import read_array
from ..blocks.checks import is_local
from .channels import rotation_path

# The enum value of LINEAR in `Keyframe.interpolation`. `foreach_set` takes numbers, not names.
_LINEAR_INTERPOLATION = 1


def fcurve_collections(user: Any) -> list[Any]:
    """Return the collections of F-curves that `user` plays. It is animation data or an NLA strip."""
    if not user.action:
        return []
    # From Blender 4.4 on, an action keeps its F-curves in one channel bag for each slot.
    if hasattr(user, "action_slot"):
        slot = user.action_slot
        if slot is None:
            return []
        bags = [strip.channelbag(slot) for layer in user.action.layers for strip in layer.strips]
        return [bag.fcurves for bag in bags if bag]
    return [user.action.fcurves]


def _nla_strips(animation: Any) -> list[Any]:
    return [strip for track in animation.nla_tracks for strip in track.strips]


def fcurves_of(obj: Object) -> list[Any]:
    """Return the object's drivers, and the F-curves of its action and its NLA strips."""
    animation: Any = obj.animation_data
    if animation is None:
        return []
    fcurves = list(animation.drivers)
    for user in (animation, *_nla_strips(animation)):
        for collection in fcurve_collections(user):
            fcurves.extend(collection)
    return fcurves


def playing_paths(obj: Object) -> set[str]:
    """Return the data paths that the drivers, the action and the unmuted NLA strips of the object write to."""
    animation = obj.animation_data
    if animation is None:
        return set()
    players: list[Any] = [animation]
    for track in animation.nla_tracks:
        if animation.use_nla and not track.mute:
            players += [strip for strip in track.strips if not strip.mute]
    paths = {curve.data_path for curve in animation.drivers}
    for player in players:
        paths.update(curve.data_path for curves in fcurve_collections(player) for curve in curves)
    return paths


def is_transform_path(path: str) -> bool:
    """Return whether a data path names an object's location, rotation or scale, or one of their deltas."""
    return path.removeprefix("delta_").startswith(("location", "rotation_", "scale"))


def _driver_variables(block: Any) -> list[Any]:
    """Return the variables of all drivers of a data-block, which may be None or unable to have drivers."""
    animation = getattr(block, "animation_data", None)
    if not animation:
        return []
    return [variable for fcurve in animation.drivers for variable in fcurve.driver.variables]


def drivers_reading(user: Any, block: Any) -> list[tuple[str, str]]:
    """Return the type and data path of each variable by which a driver of `user` or its node tree reads `block`."""
    variables = _driver_variables(user) + _driver_variables(getattr(user, "node_tree", None))
    return [
        (variable.type, target.data_path) for variable in variables for target in variable.targets if target.id == block
    ]


def with_driver_sources(objects: Iterable[Object]) -> list[Object]:
    """Return the objects, followed by all objects that their drivers read, directly or indirectly."""
    found = list(objects)
    # The list grows during the loop, which makes this a breadth-first search.
    for obj in found:
        for variable in _driver_variables(obj):
            for target in variable.targets:
                if isinstance(target.id, Object) and target.id not in found:
                    found.append(target.id)
    return found


def require_keyable(obj: Object) -> None:
    """Refuse an object whose action cannot be replaced because an NLA strip is being tweaked."""
    if obj.animation_data and obj.animation_data.use_tweak_mode:
        raise Refusal('"{name}" is in NLA tweak mode: leave that with Tab in the NLA editor', name=obj.name)


def unshare_active_action(obj: Any, own_players: int = 1) -> None:
    """Give the object a copy of its active F-curves if they are linked, or if something else plays them too.

    `own_players` is how many of their players may see a change: the animation data, and strips of the same object.
    """
    animation = obj.animation_data
    action = animation.action
    if action is None:
        return
    slot = getattr(animation, "action_slot", None)
    if slot is None:
        is_shared = action.users - action.use_fake_user > own_players
    else:
        strips = [strip for strip in _nla_strips(animation) if strip.action_slot == slot]
        is_shared = 1 + len(strips) > own_players or any(user != obj for user in slot.users())
    if not is_shared and is_local(action):
        return
    # A copy of only the slot stays in the same animation. Blender 4.4 cannot make one.
    if is_local(action) and hasattr(slot, "duplicate"):
        animation.action_slot = slot.duplicate()  # pyright: ignore[reportOptionalMemberAccess]
        return
    animation.action = action.copy()
    if slot:
        animation.action_slot = animation.action.slots[slot.identifier]


def remove_fcurves(obj: Object, should_remove: Callable[[str], bool]) -> None:
    """Remove the drivers and the action's F-curves whose data paths pass the test.

    Shared or linked F-curves are copied first, so their other users keep their animation.
    """
    animation: Any = obj.animation_data
    if animation is None:
        return
    unshare_active_action(obj)
    for collection in (animation.drivers, *fcurve_collections(animation)):
        unwanted = [fcurve for fcurve in collection if should_remove(fcurve.data_path)]
        for fcurve in unwanted:
            collection.remove(fcurve)


def ensure_fcurve(animation: Any, path: str, index: int = 0, group: str = "") -> Any:
    """Return an F-curve of the active action, and add it if it is missing. The action and its slot must be assigned."""
    holder = animation.action
    if hasattr(animation, "action_slot"):
        layers = holder.layers
        layer = layers[0] if layers else layers.new("Layer")
        strip = layer.strips[0] if layer.strips else layer.strips.new()
        holder = strip.channelbag(animation.action_slot, ensure=True)
    fcurve = holder.fcurves.find(path, index=index)
    if fcurve is None:
        fcurve = holder.fcurves.new(path, index=index)
        if group:
            fcurve.group = holder.groups.get(group) or holder.groups.new(group)
    return fcurve


def insert_linear_keys(owner: Any, path: str, times: Floats, values: Floats, first: int = 0) -> None:
    """Key a vector property of an object or a bone linearly, in the active action. It must have no F-curves there yet.

    `times` is (T,) in rising frames. `values` is (T, C), for the C components from index `first` on.
    """
    animation = owner.id_data.animation_data
    data_path = owner.path_from_id(path)
    # Blender copies an array of its own type much faster than any other.
    points = np.empty((len(times), 2), np.float32)
    points[:, 0] = times
    interpolations = [_LINEAR_INTERPOLATION] * len(times)
    for index, component_values in enumerate(values.T, first):
        points[:, 1] = component_values
        fcurve = ensure_fcurve(animation, data_path, index, owner.name)
        fcurve.color_mode = "AUTO_YRGB" if path == "rotation_quaternion" else "AUTO_RGB"
        keyframes = fcurve.keyframe_points
        keyframes.add(len(times))
        keyframes.foreach_set("co", points.ravel())
        keyframes.foreach_set("interpolation", interpolations)
        # `FCurve.update` would also merge keys that are within 0.01 of a frame.
        keyframes.handles_recalc()
    animation.action.update_tag()


def actions_of(objects: Sequence[Object]) -> set[Any]:
    """Return the active actions of the objects and the actions of their NLA strips."""
    animations: Any = [obj.animation_data for obj in objects if obj.animation_data]
    strips = [strip for animation in animations for strip in _nla_strips(animation)]
    return {user.action for user in (*animations, *strips) if user.action}


def unused_actions(actions: set[Any]) -> list[Any]:
    """Return the local actions among these that have no real user.

    The FBX exporter would write each of them as a take of every object that it fits.
    """
    return [action for action in actions if action.users <= action.use_fake_user and not action.library]


def is_animated(obj: Object) -> bool:
    """Return whether keyframes or drivers would overwrite a change to the object's location or rotation."""
    return any(fcurve.data_path in ("location", rotation_path(obj.rotation_mode)) for fcurve in fcurves_of(obj))


def has_varying_location(obj: Object) -> bool:
    """Return whether the object's location channel may differ from frame to frame."""
    return any(_may_vary(fcurve) for fcurve in fcurves_of(obj) if fcurve.data_path == "location")


def _may_vary(fcurve: Any) -> bool:
    if fcurve.driver or fcurve.modifiers:
        return True
    keyed_values = read_array(fcurve.keyframe_points, "co", 2)[:, 1]
    return len(set(keyed_values)) > 1


def _auto_key_options(context: Context) -> set[Any]:
    """Return the options for `keyframe_insert` that the preferences and the Auto Keying settings ask for."""
    tools = context.scene.tool_settings
    preferences = context.preferences.edit
    only_replace = tools.auto_keying_mode == "REPLACE_KEYS"
    switches = {
        "INSERTKEY_NEEDED": preferences.use_auto_keyframe_insert_needed,
        "INSERTKEY_AVAILABLE": preferences.use_keyframe_insert_available or only_replace,
        "INSERTKEY_VISUAL": preferences.use_visual_keying,
        "INSERTKEY_REPLACE": only_replace,
        "INSERTKEY_CYCLE_AWARE": tools.use_keyframe_cycle_aware,
    }
    return {option for option, is_on in switches.items() if is_on}


def auto_key(context: Context, owners: Sequence[Any], *, only: tuple[str, int] | None = None) -> None:
    """Key objects or pose bones if Auto Keying is on. `only` limits that to one channel, by data path and index."""
    tools = context.scene.tool_settings
    if not tools.use_keyframe_insert_auto:
        return
    if tools.use_keyframe_insert_keyingset and context.scene.keying_sets_all.active:
        # This fails if the keying set has nothing to key. Blender's Rotate is silent about that too.
        with suppress(RuntimeError):
            bpy.ops.anim.keyframe_insert_by_name(type=context.scene.keying_sets_all.active.bl_idname)
        return
    options = _auto_key_options(context)
    for owner in owners:
        if only:
            paths = [only[0]]
            index = only[1]
        else:
            paths = ["location", rotation_path(owner.rotation_mode)]
            index = -1  # all components
            if "INSERTKEY_NEEDED" not in options:
                paths.append("scale")
        if "INSERTKEY_AVAILABLE" in options:
            # Blender would warn about each property that has no F-curve.
            keyed_paths = {fcurve.data_path for fcurve in fcurves_of(owner.id_data) if not fcurve.driver}
            paths = [path for path in paths if owner.path_from_id(path) in keyed_paths]
        for path in paths:
            # This fails for a channel that is locked or, with the options above, has no key to replace.
            with suppress(RuntimeError):
                owner.keyframe_insert(path, index=index, options=options, keytype=tools.keyframe_type)
