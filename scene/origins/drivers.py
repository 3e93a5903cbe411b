"""Find the drivers that read something that changes with an object's origin."""

import re
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from bpy.types import ID, Context, Curve, Key, Mesh, Object

# The paths of an object that do not change with its origin start with one of these. Any other path may change.
_UNCHANGED_PATHS = ('["', "modifiers[", "hide_", "show_", "visible_", "color", "pass_index", "arbitrary_axis.")
# The paths of a child that change with the origin of its parent.
_PARENT_SPACE_PATHS = ("matrix_local", "matrix_parent_inverse")
# Matches the paths of a mesh, a curve or their shape keys that hold local coordinates.
_COORDINATE_PATH = re.compile(r"(vertices|polygons|splines|attributes)\[|texspace_|key_blocks\[.*\]\.(data|points)\[")
_QUOTED_TEXT = re.compile(r"""(["'])(.+?)\1""")


def is_coordinate_path(path: str) -> bool:
    """Return whether a data path of a mesh, a curve or their shape keys may name local coordinates."""
    return bool(_COORDINATE_PATH.match(path))


def _drivers_of(block: Any) -> list[Any]:
    """Return the drivers of a data-block and of the node tree that is part of it."""
    owners = (block, getattr(block, "node_tree", None))
    animations = [getattr(owner, "animation_data", None) for owner in owners]
    return [fcurve.driver for animation in animations if animation for fcurve in animation.drivers]


def _last_block_on_path(start: Any, path: str) -> tuple[Any, str]:
    """Return the last data-block that a path such as `parent.location` leads through, and the rest of the path."""
    ends = [match.start() for match in re.finditer(r'\.|\["|$', path)]
    for end in reversed(ends):
        # A dot within a name gives a path that does not resolve.
        with suppress(ValueError):
            value = start.path_resolve(path[:end])
            if isinstance(value, ID):
                return value, path[end:].removeprefix(".")
    return start, path


def _block_read_by(context: Context, variable_type: str, target: Any) -> ID | None:
    """Return the object, mesh or curve in whose local space the target's value lies, if there is one."""
    start = target.id
    if variable_type == "CONTEXT_PROP":
        start = context.scene if target.context_property == "ACTIVE_SCENE" else context.view_layer
    elif variable_type != "SINGLE_PROP" or start is None:
        return start
    block, path = _last_block_on_path(start, target.data_path)
    if isinstance(block, Object):
        if path.startswith(_PARENT_SPACE_PATHS):
            return block.parent
        return None if path.startswith(_UNCHANGED_PATHS) else block
    if isinstance(block, (Mesh, Curve, Key)) and is_coordinate_path(path):
        return block.user if isinstance(block, Key) else block
    return None


class DriverReaders:
    """What the drivers of some data-blocks read."""

    def __init__(self, context: Context, blocks: Iterable[ID]) -> None:
        # The owners of drivers, by the block whose space they read or by a name that their Python code has in quotes.
        self._readers: dict[ID | str | None, set[ID]] = defaultdict(set)
        # The owner of each driver, with each block that it points at.
        self._pointers: set[tuple[ID, ID]] = set()
        for block in blocks:
            for driver in _drivers_of(block):
                self._add_driver(context, block, driver)

    def _add_driver(self, context: Context, owner: ID, driver: Any) -> None:
        for variable in driver.variables:
            for target in variable.targets:
                self._pointers.add((owner, target.id))
                self._readers[_block_read_by(context, variable.type, target)].add(owner)
        if driver.type == "SCRIPTED":
            if driver.use_self and "self" in driver.expression:
                self._readers[owner].add(owner)
            for _, name in _QUOTED_TEXT.findall(driver.expression):
                self._readers[name].add(owner)

    def points_at(self, user: ID, target: ID) -> bool:
        """Return whether a driver of `user` points at `target`, whatever it reads."""
        return (user, target) in self._pointers

    def readers_of(self, obj: Object) -> set[ID]:
        """Return the data-blocks with a driver whose value may change with the object's origin."""
        readers = self._readers[obj] | self._readers[obj.name]
        if obj.data:
            readers |= self._readers[obj.data]
        return readers
