"""Duplicating a set of objects so that the duplicates refer to each other, as after Blender's Duplicate."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

import bpy
from bpy.types import Object

from ...core.steps import Steps
from ..rigs import get_input, set_input
from ..settings import record_of


def _holders(copy: Any, *, own_data: bool) -> Iterator[Any]:
    """Everything in the object that may point at another object."""
    owners = [copy, *(copy.pose.bones if copy.pose else ())]
    for constraint in (constraint for owner in owners for constraint in owner.constraints):
        yield from (constraint, *getattr(constraint, "targets", ()))
    yield from copy.modifiers
    if copy.rigid_body_constraint:
        yield copy.rigid_body_constraint
    if copy.is_property_set("arbitrary_axis"):
        yield from (record_of(copy), *record_of(copy).parentings)
    if own_data and copy.data:
        yield copy.data


def _animations(copy: Any, *, own_data: bool) -> list[Any]:
    blocks = [copy, copy.data, getattr(copy.data, "shape_keys", None)] if own_data else [copy]
    return [block.animation_data for block in blocks if block and block.animation_data]


def _relink(copy: Any, copy_of: dict[Any, Any], *, own_data: bool) -> None:
    if copy.parent in copy_of:
        # Setting a parent clears these.
        kept = copy.parent_type, copy.parent_bone, copy.matrix_parent_inverse.copy()
        copy.parent = copy_of[copy.parent]
        copy.parent_type, copy.parent_bone, copy.matrix_parent_inverse = kept

    pointers = [
        (holder, prop.identifier)
        for holder in _holders(copy, own_data=own_data)
        for prop in holder.bl_rna.properties
        if prop.type == "POINTER" and not prop.is_readonly and prop.fixed_type.identifier == "Object"
    ]
    for animation in _animations(copy, own_data=own_data):
        variables = [variable for curve in animation.drivers for variable in curve.driver.variables]
        pointers += [(target, "id") for variable in variables for target in variable.targets]
    for holder, name in pointers:
        if (target := getattr(holder, name)) in copy_of:
            setattr(holder, name, copy_of[target])

    for modifier in copy.modifiers:
        for item in (
            modifier.node_group.interface.items_tree if modifier.type == "NODES" and modifier.node_group else ()
        ):
            takes_object = getattr(item, "socket_type", "") == "NodeSocketObject" and item.in_out == "INPUT"
            if takes_object and (target := get_input(modifier, item.identifier)) in copy_of:
                set_input(modifier, item.identifier, copy_of[target])


@contextmanager
def _out_of_tweak_mode(objects: Sequence[Object]) -> Iterator[None]:
    """While an NLA strip is being tweaked, neither the object nor its copy can be given another action."""
    tweaked = [one for obj in objects for one in _animations(obj, own_data=True) if one.use_tweak_mode]
    for animation in tweaked:
        animation.use_tweak_mode = False
    try:
        yield
    finally:
        for animation in tweaked:
            animation.use_tweak_mode = True


def _local_copy(block: Any) -> Any:
    """The copy of an override is one too, and would forget its new place and parent on reopening."""
    copy = block.copy()
    return copy.make_local(clear_liboverride=True) if copy.override_library else copy


def duplicates(originals: Sequence[Object], count: int, *, linked: bool) -> Steps[list[list[Object]]]:
    """Sets of duplicates, in no collection yet. Unless `linked`, they have data and actions of their own."""
    sets: list[list[Object]] = []
    made: list[Any] = []
    try:
        with _out_of_tweak_mode(originals):
            for done in range(count):
                sets.append(_duplicate(originals, made, linked=linked))
                yield done / count
    except BaseException:
        # Stopped, or refused by Blender. Either way nothing may be left behind.
        with suppress(ReferenceError):
            bpy.data.batch_remove(made)
        raise
    return sets


def _duplicate(originals: Sequence[Object], made: list[Any], *, linked: bool) -> list[Object]:
    copy_of: dict[Any, Any] = {}

    def own(block: Any) -> Any:
        if block not in copy_of:
            copy_of[block] = _local_copy(block)
            made.append(copy_of[block])
        return copy_of[block]

    copies = list(map(own, originals))
    for copy in () if linked else copies:
        if copy.data:
            copy.data = own(copy.data)
        for animation in _animations(copy, own_data=True):
            if animation.action:
                animation.action = own(animation.action)
    for copy in copies:
        _relink(copy, copy_of, own_data=not linked)
    return copies
