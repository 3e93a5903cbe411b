"""The drivers of a follower: writing them, reading off what they do, and taking them away."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from bpy.types import Object

from ....core.arrays import Floats
from ....core.mechanisms.expressions import Expression, evaluate_expression
from ....core.mechanisms.solving import Following
from ....core.mechanisms.transfer import TransferFunction
from ....core.refusal import Refusal, Text
from ...blocks.checks import require_local
from ...callbacks import CREASE_STEP
from ...transforms.keys import fcurves_of, with_driver_sources
from ..base.joint import Joint
from ..base.limits import driver_of, span_of
from ..derived.clamp import renew_stops
from ..derived.output import DROPPED, OUTPUT, RATIO, ROOTS, TURNS, drop_following, drop_output
from ..derived.wiring import Reading, own, own_path, store, wire
from .graph import follows, leaders_of

# So many lengths of a slider's axis take in the whole of a loop that it drives.
_SLIDER_PERIOD = 10


def renew(joint: Joint) -> None:
    renew_stops(joint.owner.id_data, [joint.owner])


def require_joinable(leader: Joint, followers: Sequence[Joint], freed: Sequence[Joint] = ()) -> list[str]:
    """`freed` are joints that will no longer follow what they do now. Returns warnings for the user."""
    for joint in (leader, *followers):
        joint.require_sound()
        require_local(joint.owner.id_data)
        if CREASE_STEP in joint.owner:
            raise Refusal('"{name}" is a crease, which moves with Fold: key that instead', name=joint.owner.name)
    above = [leader, *leaders_of(leader)]
    above = above[: next((row + 1 for row, joint in enumerate(above) if joint in freed), None)]
    # The one at the top may have a driver of the user's own.
    read = [] if follows(top := above[-1]) or not isinstance(top.owner, Object) else with_driver_sources([top.owner])
    warnings: list[str] = []
    for joint in followers:
        if joint in above or joint.owner in read:
            raise Refusal(
                '"{name}" already follows "{other_name}", so they would go in a circle: unlink it first',
                name=leader.owner.name,
                other_name=joint.owner.name,
            )
        if driver_of(joint.owner) and not follows(joint):
            raise Refusal('"{name}" has a driver of its own: remove that first', name=joint.owner.name)
        path = joint.owner.path_from_id(joint.channel), joint.index
        if any((one.data_path, one.array_index) == path and not one.driver for one in fcurves_of(joint.owner.id_data)):
            warnings.append(Text('The keys of "{name}" do nothing while it follows', name=joint.owner.name))
    return warnings


def _drive(joint: Joint, leader: Joint, expression: str, readings: Mapping[str, Reading]) -> None:
    if OUTPUT not in leader.owner:
        store(leader.owner, OUTPUT, 0.0)
    renew(leader)
    readings = {"t": own(leader.owner, OUTPUT), **readings}
    owner = joint.owner
    wire(owner, owner.path_from_id(joint.channel), expression, readings, joint.index, old=driver_of(owner))
    renew(joint)


def follow_by_ratio(joint: Joint, leader: Joint, ratio: float) -> None:
    """From the present pose on."""
    owner, start = joint.owner, joint.value
    # The two values are written in full, since they may hold many turns.
    expression = f"{start!r}+ratio*(t+2*pi*turns-({leader.unwrapped!r}))"
    drop_following(owner)
    store(owner, RATIO, ratio)
    description = "How far it moves for each unit that its leader moves, in radians or lengths"
    owner.id_properties_ui(RATIO).update(description=description, precision=4, step=1, default=ratio)
    _drive(joint, leader, expression, {"turns": own(leader.owner, TURNS), "ratio": own(owner, RATIO)})


def follow_in_a_loop(joint: Joint, leader: Joint, following: Following) -> None:
    owner, helpers = joint.owner, {ROOTS[name]: text for name, text in following.roots.items()}
    drop_following(owner)
    for name, expression in helpers.items():
        store(owner, name, 0.0)
        wire(owner, own_path(owner, name), expression, {"t": own(leader.owner, OUTPUT)}).lock = True
    if following.turns:
        store(owner, DROPPED, 0.0)
        expression = str(following.turns * Expression.of("turns"))
        wire(owner, own_path(owner, DROPPED), expression, {"turns": own(leader.owner, TURNS)}).lock = True
    _drive(joint, leader, following.value, {name: own(owner, ROOTS[name]) for name in following.roots})


def set_free(joint: Joint) -> None:
    """It keeps its pose."""
    value = joint.value
    joint.owner.driver_remove(joint.channel, joint.index)
    drop_following(joint.owner)
    joint.write(value)
    renew(joint)


def drop_idle_outputs(joints: Sequence[Joint], links: Mapping[Joint, Joint]) -> None:
    leaders = set(links.values())
    for joint in joints:
        block = joint.owner.id_data
        if joint not in leaders and not (block.library or block.override_library):
            drop_output(joint.owner)


def transfer_from(leader: Joint, function: Callable[[Floats], Floats]) -> TransferFunction:
    period = _SLIDER_PERIOD * leader.length if leader.is_slider else 2 * math.tau
    return TransferFunction(function, leader.unwrapped, span_of(leader.owner), period)


def transfer_of(joint: Joint, leader: Joint) -> TransferFunction:
    """As its drivers have it, which are thus the only record of that."""
    driver, drivers = driver_of(joint.owner).driver, joint.owner.id_data.animation_data.drivers
    refusal = Refusal('The driver of "{name}" has been edited: move its leader, or link it anew', name=joint.owner.name)
    expression, numbers, roots = driver.expression, {"turns": 0.0}, dict[str, str]()
    try:
        for variable in driver.variables:
            target: Any = variable.targets[0]
            if variable.name in ROOTS:
                roots[variable.name] = drivers.find(target.data_path).driver.expression
            elif variable.name == "ratio":
                numbers["ratio"] = float(target.id.path_resolve(target.data_path))

        def function(t: Floats) -> Floats:
            known = {name: evaluate_expression(text, {"t": t}) for name, text in roots.items()}
            return evaluate_expression(expression, {"t": t, **numbers, **known}) + np.zeros(len(t))

        function(np.zeros(1))
    except (AttributeError, TypeError, ValueError) as error:
        raise refusal from error
    return transfer_from(leader, function)
