"""Finds the keys on a joint's value, which a follower's driver overrides, and mutes them when that driver goes."""

from typing import Any

from bpy.types import Context

from ...blocks.checks import is_local
from ...transforms.keys import fcurve_collections
from ..base.joint import VALUE_TOLERANCE, Joint


def _curve_played_by(player: Any, joint: Joint) -> Any:
    """Return the F-curve of the joint's value that animation data or an NLA strip plays, or None."""
    for curves in fcurve_collections(player):
        curve = curves.find(joint.value_path, index=joint.index)
        if curve and not curve.mute:
            return curve
    return None


def _players(joint: Joint) -> list[Any]:
    """Return those among the animation data and the NLA strips of the joint's block that play keys on its value."""
    animation: Any = joint.block.animation_data
    if animation is None:
        return []
    tracks = [track for track in animation.nla_tracks if track.is_solo or not track.mute]
    strips = [strip for track in tracks for strip in track.strips if not strip.mute]
    return [player for player in (animation, *strips) if _curve_played_by(player, joint)]


def has_keys(joint: Joint) -> bool:
    """Return whether keys set the joint's value, or would if it had no driver."""
    return bool(_players(joint))


def would_keys_move(context: Context, follower: Joint) -> bool:
    """Return whether the follower's keys may give it another value on this frame than its driver does."""
    players = _players(follower)
    if not players:
        return False
    animation: Any = follower.block.animation_data
    if players != [animation] or animation.action_influence < 1 or animation.use_tweak_mode:
        # Only Blender can tell what the NLA makes of the keys.
        return True
    keyed_value = _curve_played_by(animation, follower).evaluate(context.scene.frame_current_final)
    return abs(keyed_value - follower.value) > VALUE_TOLERANCE


def _is_shared(player: Any) -> bool:
    """Return whether the F-curves of this player belong to another file, or move another object too."""
    action = player.action
    if not is_local(action):
        return True
    # From Blender 4.4 on, the users of an action share only the F-curves of the same slot.
    if hasattr(player, "action_slot"):
        return len(player.action_slot.users()) > 1
    return action.users - action.use_fake_user > 1


def _play_a_copy(player: Any) -> None:
    slot = getattr(player, "action_slot", None)
    player.action = player.action.copy()
    if slot:
        player.action_slot = player.action.slots[slot.identifier]


def mute_keys(joint: Joint) -> None:
    """Mute the F-curves of the joint's value. Shared ones are copied first, so their other users keep playing."""
    for player in _players(joint):
        if _is_shared(player):
            _play_a_copy(player)
        # An earlier player may have had the same F-curve.
        if curve := _curve_played_by(player, joint):
            curve.mute = True
            player.action.update_tag()
