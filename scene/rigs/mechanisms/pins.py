"""Closing a loop of three joints with a pin, and keeping it shut when one of them is rehung."""

import zlib
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from bpy.types import Context

from ....core import Axis
from ....core.arrays import inverse, transform, unit
from ....core.mechanisms.loops import Loop, turns_about_pin
from ....core.mechanisms.solving import LoopSolution, solve_loop
from ....core.refusal import Refusal
from ...blocks.arrays import floats
from ...blocks.checks import require_local
from ...blocks.evaluation import update_transforms
from ...settings import record_of
from ..base.joint import Joint
from .following import follow_in_a_loop, require_joinable, set_free
from .graph import all_links, connected, follows, is_pinned, joints_over, leader_of, pair_of
from .reach import stored
from .unlinking import partner_of, settle


class Pinned(NamedTuple):
    joints: list[Joint]  # the one that drives, and its two followers
    narrowed: list[Joint]
    warnings: list[str]


def _chains(active: Joint | None, other: Joint | None, pin: Axis) -> tuple[list[Joint], list[Joint]]:
    """The joints from what the two parts have in common down to each."""
    chains = [joints_over(joint.owner) if joint else [] for joint in (active, other)]
    near, far = ([joint for joint in own if joint not in its] for own, its in (chains, chains[::-1]))
    for chain in (near, far):
        while len(near + far) > 3 and chain and turns_about_pin(pair_of(chain[-1]), pin):
            chain.pop()
    if len(near + far) != 3:
        few = "A loop needs three joints besides the pin, and these parts have {count}: add a hinge or a slider"
        many = "A pin can close a loop of three joints, and these parts have {count}: remove one that can stay still"
        raise Refusal(few if len(near + far) < 3 else many, count=len(near + far))
    return (near, far) if near else (far, near)


def _loops(links: dict[Joint, Joint]) -> list[list[Joint]]:
    firsts = (joint for joint in links if is_pinned(joint) and record_of(joint.owner).mechanism.place == 0)
    return [[links[joint], joint, partner] for joint in firsts if (partner := partner_of(joint, links))]


def _install(joints: Sequence[Joint], loop: Loop, solution: LoopSolution) -> None:
    driver, *followers = joints
    end, number = loop.pin_points[bool(loop.other_chain) * 1], zlib.crc32(repr(solution.followers).encode()) // 2 or 1
    pin = transform(inverse(followers[1].world_from_own), np.array((end, end + loop.pin_direction)))
    for place, (joint, following) in enumerate(zip(followers, solution.followers, strict=True)):
        follow_in_a_loop(joint, driver, following)
        record = record_of(joint.owner).mechanism
        record.loop, record.place, record.reach, record.pin = (
            number,
            place,
            stored(solution.leader_range),
            pin.ravel().tolist(),
        )


def pin(context: Context, active: Joint | None, other: Joint | None, axis: Axis) -> Pinned:
    """Each is the nearest joint of a part, or None for a part of the frame."""
    update_transforms(context, [joint.owner.id_data for joint in (active, other) if joint])
    near, far = _chains(active, other, axis)
    joints, links = near + far, all_links()
    # Pinning the same three again replaces their pin, also with another of them driving.
    freed = next((old[1:] for old in _loops(links) if set(old) == set(joints)), [])
    for joint in joints[1:]:
        if follows(joint) and joint not in freed and (leader := leader_of(joint)):
            raise Refusal(
                '"{name}" already follows "{other_name}": unlink it, or make the other part active',
                name=joint.owner.name,
                other_name=leader.owner.name,
            )
    warnings = require_joinable(joints[0], joints[1:], freed)
    loop = Loop(tuple(map(pair_of, near)), tuple(map(pair_of, far)), np.array([axis.start] * 2), axis.direction)
    solution, mechanism = solve_loop(loop), connected(joints, links)
    for joint in freed:
        set_free(joint)
    _install(joints, loop, solution)
    return Pinned(joints, settle(context, mechanism), warnings)


def _as_it_stands(joints: Sequence[Joint]) -> Loop:
    driver, last = joints[0], joints[2]
    near = [joint for joint in joints if driver in joints_over(joint.owner)]
    start, end = transform(last.world_from_own, floats(record_of(last.owner).mechanism.pin).reshape(2, 3))
    pairs = tuple(map(pair_of, joints))
    return Loop(pairs[: len(near)], pairs[len(near) :], np.array((start, start)), unit(end - start))


def rehang_joint(context: Context, joint: Joint, axis: Axis) -> None:
    """Each loop that it is in is solved anew."""
    groups = [joints for joints in _loops(all_links()) if joint in joints]
    blocks = [one.owner.id_data for joints in groups for one in joints]
    require_local(*blocks)
    update_transforms(context, blocks)
    loops = [_as_it_stands(joints).with_axis(joints.index(joint), axis) for joints in groups]
    solutions = [solve_loop(loop) for loop in loops]
    # Rehanging a bone passes through Edit Mode, which may make the pose bones of its armature anew.
    names = [[(one.owner.id_data, one.owner.name) for one in joints] for joints in groups]
    joint.rehang(context, axis)
    if groups:
        update_transforms(context, blocks)
        groups = [[joints_over(obj.pose.bones[name] if obj.pose else obj)[-1] for obj, name in one] for one in names]
        for found in zip(groups, loops, solutions, strict=True):
            _install(*found)
        settle(context, [one for joints in groups for one in joints])
