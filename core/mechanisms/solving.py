"""From a loop to the drivers of its two followers."""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..refusal import Refusal
from .dyads import Closure, closure_of
from .expressions import Expression, call, evaluate_expression
from .intervals import UNLIMITED, Interval, intersection
from .loops import FlatLoop, FlatPair, Loop
from .waves import T

# Radians, or shares of the size. Branches that fit the present pose this alike meet in it.
_SAME_POSE = 1e-4
# A loop whose driver can move less than this, in the same units, is rigid.
_RIGID = 1e-3
_SAMPLES = 1441
_TURN = 2 * Expression.of("pi")


class Following(NamedTuple):
    """Expressions in the driver's value `t`. The value may use the roots by their names."""

    roots: dict[str, str]
    value: str
    turns: float = 0.0  # that it makes for each turn of the driver


class LoopSolution(NamedTuple):
    followers: list[Following]
    leader_range: Interval  # of the driver, in which the loop closes


def _changes(loop: FlatLoop, closure: Closure, values: Floats) -> Floats:
    """A row for each follower, in radians or sizes. A hinge's has no jumps, and starts within half a turn of 0."""
    known = {"t": values} | {
        name: evaluate_expression(str(root), {"t": values}) for name, root in closure.roots.items()
    }
    rows: list[Floats] = []
    for pair, change in zip(loop.followers, closure.changes, strict=True):
        row = evaluate_expression(str(change), known) + np.zeros(len(values))
        rows.append(row * abs(pair.way) if pair.way else np.unwrap(np.concatenate(([0.0], row)))[1:])
    return np.array(rows)


def _as_built(loop: FlatLoop) -> Closure:
    """The branch of the present pose. At a dead point it is the steadier one, which is a parallelogram's own."""
    closures = [closure_of(loop, branch) for branch in (1.0, -1.0)]
    changes = [_changes(loop, one, loop.now + loop.step * np.linspace(0, 1, 9)) for one in closures]
    misfits = [float(np.abs(one[:, 0]).sum()) for one in changes]
    if abs(misfits[0] - misfits[1]) > _SAME_POSE:
        return closures[int(np.argmin(misfits))]
    bends = [float(np.abs(np.diff(one, 2)).sum()) for one in changes]
    if abs(bends[0] - bends[1]) > _SAME_POSE:
        return closures[int(np.argmin(bends))]
    # A flat rhombus could also swing about as a folded pair of links.
    return closures[bool(np.ptp(changes[0], axis=1).min() < _SAME_POSE)]


def _without_jumps(loop: FlatLoop, closure: Closure, row: int) -> tuple[Expression, float]:
    """A hinge's change, wrapped about its own trend so that it never meets the seam. And that trend's slope."""
    low, high = intersection(closure.span, (loop.now - 2 * math.tau * loop.step, loop.now + 2 * math.tau * loop.step))
    start = min(max(loop.now, closure.span[0]), closure.span[1])
    values = np.concatenate([np.linspace(start, end, _SAMPLES) for end in (low, high)])
    changes = np.concatenate([_changes(loop, closure, half)[row] for half in values.reshape(2, -1)])
    goes_round = closure.span == UNLIMITED and not loop.driver.way
    # Some linkages come back to their pose only after two turns.
    slope = round(float(changes[-1] - changes[0]) / math.tau) / 2 if goes_round else 0.0
    swing = changes - slope * (values - loop.now)
    lowest = slope * (T - loop.now) + (float(swing.max() + swing.min()) / 2 - math.pi)
    return lowest + call("fmod", call("fmod", closure.changes[row] - lowest, _TURN) + _TURN, _TURN), slope


def _following(loop: FlatLoop, closure: Closure, row: int, pair: FlatPair) -> Following:
    change, turns = (closure.changes[row], 0.0) if pair.way else _without_jumps(loop, closure, row)
    return Following({name: str(root) for name, root in closure.roots.items()}, str(change + pair.pair.value), turns)


def solve_loop(loop: Loop) -> LoopSolution:
    flat = FlatLoop(loop)
    closure = _as_built(flat)
    if closure.span[1] - closure.span[0] < _RIGID * flat.step:
        raise Refusal(
            'This loop would leave "{name}" no room to move: check the axes of its joints and of the pin',
            name=loop.pairs[0].name,
        )
    return LoopSolution([_following(flat, closure, *item) for item in enumerate(flat.followers)], closure.span)
