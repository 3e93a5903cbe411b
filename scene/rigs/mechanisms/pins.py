"""Pins two parts together, which closes a loop of three joints, and keeps the loop closed when a joint gets a new axis.

From the nearest part that carries both parts, or from the world, one chain of joints leads to each. The first joint of
the *leader chain* leads, and the other two follow it by formulas that `core/mechanisms` derives. A loop's joints are
always listed in that order: the leader chain from the outside in, and then the other chain.
"""

import zlib
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from bpy.types import Context, Object

from ....core import Axis
from ....core.arrays import Floats, inverse, transform, unit
from ....core.mechanisms.loops import Loop, turns_about_pin
from ....core.mechanisms.solving import LoopSolution, solve_loop
from ....core.refusal import Refusal
from ...blocks.arrays import floats
from ...blocks.checks import require_local
from ...blocks.evaluation import update_transforms
from ...settings import record_of
from ..base.joint import Joint
from ..bones.bone_joint import BoneJoint
from ..empties.object_joint import ObjectJoint
from ..hierarchy import carrying_joints
from .following import check_following, follow_in_loop, stop_following
from .graph import Leaders, all_leaders, kinematic_pair, leader_of, mechanism_of
from .loop_limits import stored_interval
from .unlinking import pin_partners, update_mechanism

_JOINTS_IN_LOOP = 3


class PinResult(NamedTuple):
    """What Pin reports."""

    # The leader and its two followers.
    joints: list[Joint]
    # The joints whose limits are narrowed to keep a loop closed.
    narrowed: list[Joint]
    warnings: list[str]


def _chain_to(joint: Joint | None) -> list[Joint]:
    return carrying_joints(joint.owner) if joint else []


def _loop_chains(active: Joint | None, other: Joint | None, pin_axis: Axis) -> tuple[list[Joint], list[Joint]]:
    """Return the leader chain and the other chain. The active part's chain leads, unless it has no joint."""
    to_active = _chain_to(active)
    to_other = _chain_to(other)
    active_chain = [joint for joint in to_active if joint not in to_other]
    other_chain = [joint for joint in to_other if joint not in to_active]
    # A hinge on the pin's own axis does nothing for the loop, so it is left out if there are too many joints.
    for chain in (active_chain, other_chain):
        while len(active_chain + other_chain) > _JOINTS_IN_LOOP and chain:
            if not turns_about_pin(kinematic_pair(chain[-1]), pin_axis):
                break
            chain.pop()
    count = len(active_chain + other_chain)
    if count < _JOINTS_IN_LOOP:
        raise Refusal(
            "A loop needs three joints besides the pin, and these parts have {count}: add a hinge or a slider",
            count=count,
        )
    if count > _JOINTS_IN_LOOP:
        raise Refusal(
            "A pin can close a loop of three joints, and these parts have {count}: remove one that can stay still",
            count=count,
        )
    if active_chain:
        return active_chain, other_chain
    return other_chain, active_chain


def _existing_loops(leaders: Leaders) -> list[list[Joint]]:
    """Return the three joints of each pinned loop in the file."""
    first_followers = [follower for follower in leaders if record_of(follower.owner).mechanism.place == 0]
    return [[leaders[first], first, second] for first, second in pin_partners(first_followers, leaders).items()]


def _describe_loop(
    leader_chain: Sequence[Joint], other_chain: Sequence[Joint], point: Floats, direction: Floats
) -> Loop:
    """Return a loop that is closed at a pin through this point, as plain numbers for the core."""
    leader_pairs = tuple(kinematic_pair(joint) for joint in leader_chain)
    other_pairs = tuple(kinematic_pair(joint) for joint in other_chain)
    # Each chain holds one end of the pin, and the two ends coincide now.
    return Loop(leader_pairs, other_pairs, np.array((point, point)), direction)


def _write_loop(joints: Sequence[Joint], loop: Loop, solution: LoopSolution) -> None:
    """Give the two followers their drivers, and record on them what the drivers do not tell."""
    leader, *followers = joints
    # The pin is recorded in the space of the last joint, which ends the other chain if there is one.
    pin_point = loop.pin_points[1] if loop.other_chain else loop.pin_points[0]
    pin_in_world = np.array((pin_point, pin_point + loop.pin_direction))
    pin_in_last_joint = transform(inverse(followers[-1].world_from_local), pin_in_world)
    # The number tells this loop from others with the same leader. Halved, it fits 31 bits. It is never 0.
    loop_number = zlib.crc32(repr(solution.followers).encode()) // 2 or 1
    for place, (follower, formula) in enumerate(zip(followers, solution.followers, strict=True)):
        follow_in_loop(follower, leader, formula)
        record = record_of(follower.owner).mechanism
        record.loop = loop_number
        record.place = place
        record.reach = stored_interval(solution.leader_range)
        record.pin = pin_in_last_joint.ravel().tolist()


def pin(context: Context, active: Joint | None, other: Joint | None, axis: Axis) -> PinResult:
    """Pin two parts together along the axis. Each is given by its nearest joint, or by None if no joint carries it."""
    update_transforms(context, [joint.block for joint in (active, other) if joint])
    leader_chain, other_chain = _loop_chains(active, other, axis)
    joints = leader_chain + other_chain
    leader, *followers = joints
    leaders = all_leaders()
    # Pinning the same three joints again replaces their pin, also if another of them is to lead.
    old_followers = next((old[1:] for old in _existing_loops(leaders) if set(old) == set(joints)), [])
    for follower in followers:
        if follower not in old_followers and (present_leader := leader_of(follower)):
            raise Refusal(
                '"{name}" already follows "{other_name}": unlink it, or make the other part active',
                name=follower.name,
                other_name=present_leader.name,
            )
    warnings = check_following(leader, followers, old_followers)
    loop = _describe_loop(leader_chain, other_chain, axis.start, axis.direction)
    solution = solve_loop(loop)

    mechanism = mechanism_of(joints, leaders)
    for joint in old_followers:
        stop_following(joint)
    _write_loop(joints, loop, solution)
    narrowed = update_mechanism(context, mechanism)
    return PinResult(joints, narrowed, warnings)


def _read_loop(joints: Sequence[Joint]) -> Loop:
    """Return an existing loop in its present pose."""
    leader = joints[0]
    last = joints[-1]
    leader_chain = [joint for joint in joints if leader in carrying_joints(joint.owner)]
    recorded_pin = floats(record_of(last.owner).mechanism.pin).reshape(2, 3)
    start, end = transform(last.world_from_local, recorded_pin)
    return _describe_loop(leader_chain, joints[len(leader_chain) :], start, unit(end - start))


def _find_again(block: Object, name: str) -> Joint:
    if block.pose:
        return BoneJoint(block.pose.bones[name])
    return ObjectJoint(block)


def rehang_joint(context: Context, joint: Joint, axis: Axis) -> None:
    """Put a joint on another axis, and solve each loop that it is in again. An unsolvable loop is refused first."""
    loop_joints = [members for members in _existing_loops(all_leaders()) if joint in members]
    blocks = [member.block for members in loop_joints for member in members]
    require_local(*blocks)
    update_transforms(context, blocks)
    loops = [_read_loop(members).with_axis(members.index(joint), axis) for members in loop_joints]
    solutions = [solve_loop(loop) for loop in loops]
    # Rehanging a bone passes through Edit Mode, which may replace the pose bones of its armature.
    addresses = [[(member.block, member.name) for member in members] for members in loop_joints]

    joint.rehang(context, axis)
    if not loops:
        return
    update_transforms(context, blocks)
    loop_joints = [[_find_again(block, name) for block, name in members] for members in addresses]
    for members, loop, solution in zip(loop_joints, loops, solutions, strict=True):
        _write_loop(members, loop, solution)
    update_mechanism(context, [member for members in loop_joints for member in members])
