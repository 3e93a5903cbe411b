"""Brings rigs and node groups that earlier releases saved up to today's file format.

The handlers call this for whatever is opened or appended. Each step recognises old data by its shape, so it may run any
number of times. All that is merely missing from an old rig needs no step here, because the handlers add it to any rig
that lacks it: markers, the clamp constraint, the saved angle of a crease, and the order of the drivers.
"""

import bpy
from bpy.types import Object

from ..settings import record_of
from .empties.building import protect_from_reuse
from .modifier.node_group import is_own_node_group, rebuild_node_group

# Version 1 of the node group moved instances and curve handles without rotating them. It had this many nodes and links.
_NODE_GROUP_1_SIZE = (21, 31)


def _release_axis_empties(joint_empty: Object) -> None:
    """Clear a format 1 hinge's pointers to Start and End, which would bring those empties along on append."""
    record = record_of(joint_empty)
    if not (record.start or record.end):
        return
    protect_from_reuse((record.start, record.end))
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
