"""Turning a loop into the driver expressions of its two followers.

closures.py gives the formulas for both *branches*, which are the two poses in which the followers can close the loop.
This module chooses the branch that the model is in, and removes the jumps of a full turn that `atan2` makes.
"""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..refusal import Refusal
from .closures import Closure, close_loop
from .expressions import Expression, call, evaluate_expression
from .intervals import UNLIMITED, Interval, intersection
from .leader_functions import T
from .loops import Loop
from .planar import PlanarLoop

# Two poses are the same if they differ by less than this, in radians or as a fraction of the loop's size.
_POSE_TOLERANCE = 1e-4
# A loop whose leader can move less than this, in the same units, is rigid.
_MIN_LEADER_RANGE = 1e-3
# The number of poses, over one step of the leader, at which the two branches are compared.
_BRANCH_SAMPLES = 9
# The number of poses at which a follower's angle is traced in each direction: every half degree of two turns.
_TRACE_SAMPLES = 1441
_FULL_TURN = 2 * Expression.of("pi")


class Following(NamedTuple):
    """The driver expressions of one follower, in terms of the leader's value `t`."""

    roots: dict[str, str]  # the expressions of the helper variables `u` and `v`, by name
    value: str  # the expression of the follower's value, which may use the helper variables
    turns: float = 0.0  # how many turns the follower makes for each turn of the leader


class LoopSolution(NamedTuple):
    """The drivers that keep a loop closed."""

    followers: list[Following]
    leader_range: Interval  # the leader's values for which the loop can close


def solve_loop(loop: Loop) -> LoopSolution:
    """Return the drivers of the loop's followers. Refuse a loop that is not planar or that cannot move."""
    planar = PlanarLoop(loop)
    closure = _choose_branch(planar)
    low, high = closure.leader_range
    if high - low < _MIN_LEADER_RANGE * planar.leader_step:
        raise Refusal(
            'This loop would leave "{name}" no room to move: check the axes of its joints and of the pin',
            name=loop.pairs[0].name,
        )
    followers = [_follower_drivers(planar, closure, index) for index in range(len(planar.followers))]
    return LoopSolution(followers, closure.leader_range)


def _trace(loop: PlanarLoop, closure: Closure, leader_values: Floats) -> Floats:
    """Return the followers' changes from the present pose at N closely spaced leader values, with shape (2, N).

    A slider's change is a fraction of the loop's size. A hinge's is in radians, has no jumps, and starts within half a
    turn of 0.
    """
    variables = {"t": leader_values}
    for name, root in closure.roots.items():
        variables[name] = evaluate_expression(str(root), {"t": leader_values})
    traces: list[Floats] = []
    for follower, change in zip(loop.followers, closure.changes, strict=True):
        # Adding zeros makes an array of a constant expression too.
        trace = evaluate_expression(str(change), variables) + np.zeros(len(leader_values))
        if follower.is_slider:
            traces.append(trace * abs(follower.slide))
        else:
            traces.append(np.unwrap(np.concatenate(([0.0], trace)))[1:])
    return np.array(traces)


def _choose_branch(loop: PlanarLoop) -> Closure:
    """Return the closure on the branch that the model is in."""
    closures = [close_loop(loop, branch) for branch in (1.0, -1.0)]
    leader_values = loop.leader_value + loop.leader_step * np.linspace(0, 1, _BRANCH_SAMPLES)
    traces = [_trace(loop, closure, leader_values) for closure in closures]

    # The right branch leaves the followers where they are at the leader's present value.
    residuals = [float(np.abs(trace[:, 0]).sum()) for trace in traces]
    if abs(residuals[0] - residuals[1]) > _POSE_TOLERANCE:
        return closures[int(np.argmin(residuals))]

    # At a dead point both branches do. Take the one with the steadier motion, which keeps a parallelogram uncrossed.
    accelerations = [float(np.abs(np.diff(trace, 2)).sum()) for trace in traces]
    if abs(accelerations[0] - accelerations[1]) > _POSE_TOLERANCE:
        return closures[int(np.argmin(accelerations))]

    # A flat rhombus is steady on both. On the unwanted one it swings about folded, so that one follower stands still.
    has_still_follower = np.ptp(traces[0], axis=1).min() < _POSE_TOLERANCE
    return closures[1] if has_still_follower else closures[0]


def _continuous_angle(loop: PlanarLoop, closure: Closure, index: int) -> tuple[Expression, float]:
    """Return a hinge follower's change without jumps, and the turns that it makes for each turn of the leader.

    The closure gives the angle only up to whole turns, and a driver cannot remember the previous frame. But the true
    angle oscillates about a straight line in `t`. So the expression wraps the angle into a window that is one turn
    wide and moves along that line. The window is centred on the oscillation, so that the angle never meets its edges.
    """
    # Some linkages return to their pose only after two turns, so the leader is traced that far in each direction.
    present = loop.leader_value
    two_turns = 2 * math.tau * loop.leader_step
    low, high = intersection(closure.leader_range, (present - two_turns, present + two_turns))
    start = min(max(present, closure.leader_range[0]), closure.leader_range[1])
    backward = np.linspace(start, low, _TRACE_SAMPLES)
    forward = np.linspace(start, high, _TRACE_SAMPLES)
    backward_changes = _trace(loop, closure, backward)[index]
    forward_changes = _trace(loop, closure, forward)[index]

    slope = 0.0
    leader_turns_fully = closure.leader_range == UNLIMITED and not loop.leader.is_slider
    if leader_turns_fully:
        slope = round(float(forward_changes[-1] - backward_changes[0]) / math.tau) / 2

    leader_values = np.concatenate((backward, forward))
    oscillation = np.concatenate((backward_changes, forward_changes)) - slope * (leader_values - present)
    middle = float(oscillation.max() + oscillation.min()) / 2
    window_start = slope * (T - present) + (middle - math.pi)
    # `fmod` keeps the sign of its argument. Adding a turn and repeating it gives a result between 0 and a full turn.
    signed_remainder = call("fmod", closure.changes[index] - window_start, _FULL_TURN)
    return window_start + call("fmod", signed_remainder + _FULL_TURN, _FULL_TURN), slope


def _follower_drivers(loop: PlanarLoop, closure: Closure, index: int) -> Following:
    """Return the driver expressions of the first or the second follower."""
    follower = loop.followers[index]
    roots = {name: str(root) for name, root in closure.roots.items()}
    if follower.is_slider:
        return Following(roots, str(closure.changes[index] + follower.pair.value))
    change, turns = _continuous_angle(loop, closure, index)
    return Following(roots, str(change + follower.pair.value), turns)
