"""Writes the drivers that make a joint follow a leader, reads back what they do, and removes them."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence

import numpy as np
from bpy.types import Object, PoseBone

from ....core.arrays import Floats
from ....core.mechanisms.expressions import Expression, evaluate_expression
from ....core.mechanisms.solving import Following
from ....core.mechanisms.transfer import TransferFunction
from ....core.refusal import Refusal, Text
from ...blocks.checks import require_local
from ...settings import record_of
from ...transforms.keys import with_driver_sources
from ..base.joint import Joint
from ..base.names import OMITTED_TURNS, OUTPUT, OUTPUT_TURNS, PIN_TERMS, RATIO
from ..derived.output import remove_follower_properties
from ..derived.update import remove_unread, update_derived
from ..derived.wiring import (
    Variable,
    add_driver,
    add_locked_driver,
    ensure_property,
    property_variable,
    remove_properties,
    set_property,
)
from ..empties.object_joint import ObjectJoint
from .dependencies import owners_needed_by
from .graph import OUTPUT_VARIABLE, RATIO_VARIABLE, is_follower, leaders_of
from .keys import has_keys

# A slider that leads a loop takes it through all of its poses within this many lengths of the slider's axis.
_SLIDER_PERIOD_IN_LENGTHS = 10
# Some linkages return to their pose only after two turns of a hinge.
_HINGE_PERIOD = 2 * math.tau


def _by_block(joints: Iterable[Joint]) -> dict[Object, list[Joint]]:
    by_block = defaultdict(list)
    for joint in joints:
        by_block[joint.block].append(joint)
    return by_block


def update_joints(joints: Iterable[Joint]) -> None:
    """Bring the derived data of the joints up to date now, without waiting for the handlers."""
    for block, its_joints in _by_block(joints).items():
        update_derived(block, its_joints)


def tidy_joints(joints: Iterable[Joint]) -> None:
    """Remove the derived data that nothing reads from joints that are local and up to date."""
    for block, its_joints in _by_block(joints).items():
        remove_unread(block, its_joints)


def _owners_read_by(leader: Joint, freed: Sequence[Joint]) -> list[Object | PoseBone]:
    """Return the owners of the leader and of all that its value depends on, once the freed joints follow nothing."""
    chain = []
    for joint in (leader, *leaders_of(leader)):
        chain.append(joint)
        if joint in freed:
            break
    owners = [joint.owner for joint in chain]
    # The joint at the end of the chain may have a driver of the user's own.
    if isinstance(chain[-1], ObjectJoint) and not is_follower(chain[-1]):
        owners += with_driver_sources([chain[-1].block])
    return owners


def check_following(leader: Joint, followers: Sequence[Joint], freed: Sequence[Joint] = ()) -> list[str]:
    """Refuse joints that cannot be made to follow the leader. Return warnings for the user.

    `freed` are joints that will stop following their present leader first.
    """
    for joint in (leader, *followers):
        joint.require_intact()
        require_local(joint.block)
        if joint.is_crease:
            raise Refusal('"{name}" is a crease, which moves with Fold: key that instead', name=joint.name)
    read_by_leader = _owners_read_by(leader, freed)
    needed_by_leader = owners_needed_by(leader, freed)
    warnings: list[str] = []
    for joint in followers:
        if joint.owner in read_by_leader:
            raise Refusal(
                '"{name}" already follows "{other_name}", so they would go in a circle: unlink it first',
                name=leader.name,
                other_name=joint.name,
            )
        if joint.owner in needed_by_leader:
            raise Refusal(
                '"{name}" depends on where "{other_name}" is, so the two would lag: let "{other_name}" lead, '
                "or clear the parent, constraint, modifier or driver between them",
                name=leader.name,
                other_name=joint.name,
            )
        if joint.driver and not is_follower(joint):
            raise Refusal('"{name}" has a driver of its own: remove that first', name=joint.name)
        if has_keys(joint):
            warnings.append(Text('The keys of "{name}" do nothing while it follows', name=joint.name))
    return warnings


def _drive_value(follower: Joint, leader: Joint, expression: str, variables: Mapping[str, Variable]) -> None:
    """Give the leader an output, and the follower's value a driver that reads it besides these variables."""
    ensure_property(leader, OUTPUT)
    update_joints([leader])
    variables = {OUTPUT_VARIABLE: property_variable(leader, OUTPUT), **variables}
    add_driver(follower, follower.value_path, expression, variables, follower.index, old=follower.driver)
    update_joints([follower])


def follow_by_ratio(follower: Joint, leader: Joint, ratio: float) -> None:
    """Make the follower move by this ratio for each unit that the leader moves from the present pose."""
    # The two present values are written with all their digits, since they may hold many turns.
    expression = f"{follower.value!r}+ratio*(t+2*pi*turns-({leader.unwrapped_value!r}))"
    remove_follower_properties(follower)
    set_property(follower, RATIO, ratio)
    description = "How far it moves for each unit that its leader moves, in radians or lengths"
    follower.owner.id_properties_ui(RATIO).update(description=description, precision=4, step=1, default=ratio)
    variables = {"turns": property_variable(leader, OUTPUT_TURNS), RATIO_VARIABLE: property_variable(follower, RATIO)}
    _drive_value(follower, leader, expression, variables)


def _add_driven_property(joint: Joint, name: str, expression: str, variables: Mapping[str, Variable]) -> None:
    set_property(joint, name, 0.0)
    add_locked_driver(joint, joint.property_path(name), expression, variables)


def follow_in_loop(follower: Joint, leader: Joint, formula: Following) -> None:
    """Make the follower obey the formula that keeps a pinned loop closed."""
    remove_follower_properties(follower)
    remove_properties(follower, OMITTED_TURNS)
    # An expression holds only 255 characters, so intermediate results get properties of their own.
    for name, expression in formula.roots.items():
        _add_driven_property(
            follower, PIN_TERMS[name], expression, {OUTPUT_VARIABLE: property_variable(leader, OUTPUT)}
        )
    if formula.turns:
        expression = str(formula.turns * Expression.of("turns"))
        _add_driven_property(follower, OMITTED_TURNS, expression, {"turns": property_variable(leader, OUTPUT_TURNS)})
    variables = {name: property_variable(follower, PIN_TERMS[name]) for name in formula.roots}
    _drive_value(follower, leader, formula.value, variables)


def stop_following(follower: Joint) -> None:
    """Remove the follower's drivers, and leave it at its present value. Its derived data is then out of date."""
    value = follower.value
    follower.owner.driver_remove(follower.type.channel, follower.index)
    remove_follower_properties(follower)
    for name in ("loop", "place", "reach", "pin"):
        record_of(follower.owner).mechanism.property_unset(name)
    follower.stored_value = value


def transfer_from(leader: Joint, function: Callable[[Floats], Floats]) -> TransferFunction:
    """Return a function of the leader's value, together with that value's present state and its limits."""
    period = _SLIDER_PERIOD_IN_LENGTHS * leader.length if leader.is_slider else _HINGE_PERIOD
    return TransferFunction(function, leader.unwrapped_value, leader.limits.get(), period)


def _parse_driver(follower: Joint) -> Callable[[Floats], Floats]:
    """Return a function that evaluates the follower's drivers for many values of its leader at once."""
    driver = follower.driver.driver
    expression = driver.expression
    # The function takes the leader's value with all of its turns, so none are added to it.
    constants = {"turns": 0.0}
    term_expressions = {}
    for variable in driver.variables:
        target = variable.targets[0]
        if variable.name in PIN_TERMS:
            term_expressions[variable.name] = follower.block.animation_data.drivers.find(
                target.data_path
            ).driver.expression
        elif variable.name == RATIO_VARIABLE:
            constants[RATIO_VARIABLE] = float(target.id.path_resolve(target.data_path))

    def function(leader_values: Floats) -> Floats:
        inputs = {OUTPUT_VARIABLE: leader_values}
        terms = {name: evaluate_expression(text, inputs) for name, text in term_expressions.items()}
        # Adding zeros makes an array of a constant result too.
        return evaluate_expression(expression, {**inputs, **constants, **terms}) + np.zeros(len(leader_values))

    return function


def transfer_function(follower: Joint, leader: Joint) -> TransferFunction:
    """Return the follower's value as a function of the leader's, parsed from its drivers."""
    try:
        function = _parse_driver(follower)
        function(np.zeros(1))
    except (AttributeError, TypeError, ValueError) as error:
        raise Refusal(
            'The driver of "{name}" has been edited: move its leader, or link it again', name=follower.name
        ) from error
    return transfer_from(leader, function)
