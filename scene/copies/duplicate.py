"""Duplicate a set of objects so that the copies refer to each other, as they do after Blender's Duplicate."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

import bpy
from bpy.types import Object

from ...core.steps import Steps
from ..rigs import get_input, set_input


def _structs_with_pointers(obj: Any, *, include_data: bool) -> Iterator[Any]:
    """Yield every struct in the object that may have a pointer to another object."""
    bones = obj.pose.bones if obj.pose else ()
    for owner in (obj, *bones):
        for constraint in owner.constraints:
            yield constraint
            yield from getattr(constraint, "targets", ())
    yield from obj.modifiers
    if obj.rigid_body_constraint:
        yield obj.rigid_body_constraint
    if include_data and obj.data:
        yield obj.data


def _animation_data(obj: Any, *, include_data: bool) -> list[Any]:
    """Return the animation data of the object, and optionally that of its data and shape keys."""
    blocks = [obj]
    if include_data:
        blocks += [obj.data, getattr(obj.data, "shape_keys", None)]
    return [block.animation_data for block in blocks if block and block.animation_data]


def _remap_parent(copy: Any, copy_of: dict[Any, Any]) -> None:
    if copy.parent not in copy_of:
        return
    # Setting the parent resets these three.
    parent_type = copy.parent_type
    parent_bone = copy.parent_bone
    parent_inverse = copy.matrix_parent_inverse.copy()
    copy.parent = copy_of[copy.parent]
    copy.parent_type = parent_type
    copy.parent_bone = parent_bone
    copy.matrix_parent_inverse = parent_inverse


def _remap_pointers(copy: Any, copy_of: dict[Any, Any], *, include_data: bool) -> None:
    """Point the copy's constraints, modifiers, settings and drivers at the copies of their targets."""
    pointers = [
        (struct, prop.identifier)
        for struct in _structs_with_pointers(copy, include_data=include_data)
        for prop in struct.bl_rna.properties
        if prop.type == "POINTER" and not prop.is_readonly and prop.fixed_type.identifier == "Object"
    ]
    for animation in _animation_data(copy, include_data=include_data):
        variables = [variable for fcurve in animation.drivers for variable in fcurve.driver.variables]
        pointers += [(target, "id") for variable in variables for target in variable.targets]
    for struct, name in pointers:
        target = getattr(struct, name)
        if target in copy_of:
            setattr(struct, name, copy_of[target])


def _remap_node_inputs(copy: Any, copy_of: dict[Any, Any]) -> None:
    """Point the Object inputs of the copy's Geometry Nodes modifiers at the copies of their targets."""
    for modifier in copy.modifiers:
        if modifier.type != "NODES" or not modifier.node_group:
            continue
        for item in modifier.node_group.interface.items_tree:
            if getattr(item, "socket_type", "") == "NodeSocketObject" and item.in_out == "INPUT":
                target = get_input(modifier, item.identifier)
                if target in copy_of:
                    set_input(modifier, item.identifier, copy_of[target])


@contextmanager
def _out_of_tweak_mode(objects: Sequence[Object]) -> Iterator[None]:
    """Leave NLA tweak mode for a moment. In that mode, neither an object nor its copy can be given another action."""
    animations = [animation for obj in objects for animation in _animation_data(obj, include_data=True)]
    tweaked = [animation for animation in animations if animation.use_tweak_mode]
    for animation in tweaked:
        animation.use_tweak_mode = False
    try:
        yield
    finally:
        for animation in tweaked:
            animation.use_tweak_mode = True


def _local_copy(block: Any) -> Any:
    """Return a copy of the data-block that is not a library override."""
    copy = block.copy()
    # The copy of an override is an override too, and would forget its new place and parent when the file is reopened.
    if copy.override_library:
        return copy.make_local(clear_liboverride=True)
    return copy


def _duplicate_once(originals: Sequence[Object], new_blocks: list[Any], *, linked: bool) -> list[Object]:
    """Return one copy of each object, and append every data-block that this creates to `new_blocks`."""
    copy_of: dict[Any, Any] = {}

    def copy_once(block: Any) -> Any:
        """Return the block's copy. What the originals share, their copies share too."""
        if block not in copy_of:
            copy_of[block] = _local_copy(block)
            new_blocks.append(copy_of[block])
        return copy_of[block]

    copies = [copy_once(obj) for obj in originals]
    if not linked:
        for copy in copies:
            if copy.data:
                copy.data = copy_once(copy.data)
            for animation in _animation_data(copy, include_data=True):
                if animation.action:
                    animation.action = copy_once(animation.action)
    for copy in copies:
        _remap_parent(copy, copy_of)
        # Linked data belongs to the original too, and must not change.
        _remap_pointers(copy, copy_of, include_data=not linked)
        _remap_node_inputs(copy, copy_of)
    return copies


def duplicate_objects(originals: Sequence[Object], count: int, *, linked: bool) -> Steps[list[list[Object]]]:
    """Return `count` lists of copies, each in the order of the originals. They are in no collection yet.

    If `linked`, the copies share the data and actions of the originals.
    """
    copy_sets: list[list[Object]] = []
    new_blocks: list[Any] = []
    try:
        with _out_of_tweak_mode(originals):
            for done in range(count):
                copy_sets.append(_duplicate_once(originals, new_blocks, linked=linked))
                yield done / count
    except BaseException:
        # The user has cancelled, or Blender has raised an error. In both cases nothing may be left behind.
        with suppress(ReferenceError):
            bpy.data.batch_remove(new_blocks)
        raise
    return copy_sets
