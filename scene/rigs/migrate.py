"""Brings rigs, node groups and scenes that earlier releases saved up to today's file format.

The handlers call this for whatever is opened or appended. Each step recognises old data by its shape, so it may run any
number of times. All that is merely missing from an old rig needs no step here, because the handlers add it to any rig
that lacks it: markers, the clamp constraint, the saved angle of a crease, and the order of the drivers.
"""

from collections.abc import Iterable
from typing import Any

import bpy
from bpy.types import Object

from ..blocks.arrays import floats
from ..blocks.checks import is_local
from ..found_slide import tie_to_present_ends
from ..settings import record_of
from ..transforms.parents import has_plain_parenting
from ..transforms.permanent_move import move_permanently, needs_parent_inverse
from .base.parenting import parent_of, set_parent
from .empties.history import describe_parent
from .empties.roles import mount_of
from .modifier.node_group import is_own_node_group, rebuild_node_group

# Version 1 of the node group moved instances and curve handles without rotating them. It had this many nodes and links.
_NODE_GROUP_1_SIZE = (21, 31)


def _release_axis_empties(joint_empty: Object) -> None:
    """Clear a format 1 hinge's pointers to Start and End, which would bring those empties along on append."""
    record = record_of(joint_empty)
    if not (record.start or record.end):
        return
    record.start = None
    record.end = None
    # Blender 5 reads the record of a Blender 4 file twice, and leaves a second copy among the custom properties.
    for name in ("start", "end"):
        joint_empty.get("arbitrary_axis", {}).pop(name, None)


def _remove_limit_modifiers(block: Object) -> None:
    """Remove the F-curve modifiers that limited a driven angle in format 2. The clamp constraint does that now."""
    if block.animation_data is None:
        return
    for curve in block.animation_data.drivers:
        for modifier in list(curve.modifiers):
            if modifier.type == "LIMITS" and modifier.name == "Hinge Limits":
                curve.modifiers.remove(modifier)


def _unparent_children(deleted: Object) -> bool:
    """Give the children of a deleted object its parent, without moving them. Return whether that was possible."""
    parent = parent_of(deleted)
    space = floats(deleted.matrix_basis)
    if parent.obj:
        space = floats(deleted.matrix_parent_inverse) @ space
    spaces = {child: space @ floats(child.matrix_parent_inverse) for child in deleted.children}
    if not spaces:
        return True
    if deleted.animation_data or deleted.constraints or not all(map(has_plain_parenting, spaces)):
        return False
    if parent.obj is None and any(needs_parent_inverse(*item) for item in spaces.items()):
        return False
    for child, child_space in spaces.items():
        set_parent(child, parent, child_space)
        if parent.obj is None:
            move_permanently(child, child_space)
    return True


def migrate_part(part: Object) -> None:
    """Replace the pointers to former parents that formats 1 to 3 have, which keep a deleted parent alive."""
    if not is_local(part) or not part.is_property_set("arbitrary_axis"):
        return
    # Blender 5 reads the record of a Blender 4 file twice, and leaves a second copy among the custom properties.
    copies = part.get("arbitrary_axis", {}).get("parentings", ())
    for index, entry in enumerate(record_of(part).parentings):
        parent = entry.parent
        if parent is None:
            continue
        mount = mount_of(part.parent) if part.parent else None
        describe_parent(entry, parent)
        entry.parent = None
        if index < len(copies):
            copies[index].pop("parent", None)
        # Objects that a script has just appended are in no collection either, and have not been deleted.
        was_deleted = not (parent.users or parent.library) and mount is not None and mount.users
        if was_deleted and not _unparent_children(parent):
            # Without it the children would move when the file is next opened. The sidebar offers Repair.
            entry.parent = parent


def migrate_rig(block: Object) -> None:
    """Migrate a local joint empty, or a local armature that has joints."""
    if block.type == "EMPTY":
        _release_axis_empties(block)
    _remove_limit_modifiers(block)


def migrate_node_groups() -> None:
    """Rebuild each node group of version 1 behind the same inputs, unless a user has changed its nodes."""
    for tree in bpy.data.node_groups:
        if is_own_node_group(tree, version=1) and (len(tree.nodes), len(tree.links)) == _NODE_GROUP_1_SIZE:
            rebuild_node_group(tree)


def migrate_scenes(scenes: Iterable[Any]) -> None:
    """Tie each found slide of format 3 to its axis, which that format does not record."""
    for scene in scenes:
        if not is_local(scene) or not scene.is_property_set("arbitrary_axis"):
            continue
        settings = scene.arbitrary_axis
        if not settings.found_slide or settings.is_property_set("found_ends"):
            continue
        if all(end and record_of(end).role == "END" for end in (settings.start, settings.end)):
            tie_to_present_ends(settings)
        else:
            # A slide is only ever found with the add-on's own empties, so its axis is gone. These ends match no axis.
            settings.found_ends = (0.0,) * 6
