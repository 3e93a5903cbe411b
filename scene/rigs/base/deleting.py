"""Deletes the objects of a rig without leaving their actions behind."""

from collections.abc import Sequence

import bpy
from bpy.types import Object

from ...transforms.keys import actions_of, unused_actions


def delete_with_actions(objects: Sequence[Object]) -> None:
    """Delete the objects, and those of their actions that nothing else plays and that have no fake user."""
    actions = actions_of(objects)
    bpy.data.batch_remove(objects)
    bpy.data.batch_remove([action for action in unused_actions(actions) if not action.use_fake_user])
