"""Make changes to the scene undoable when they are made in Edit Mode."""

import bpy
from bpy.types import Context


def include_scene_in_undo(context: Context) -> None:
    """Make the next undo step cover the scene and its objects. In Edit Mode it normally covers only the edited data.

    Blender stores the whole file before an Edit Mode step if data-blocks were added or removed, so this does both.
    """
    if context.mode.startswith("EDIT"):
        bpy.data.texts.remove(bpy.data.texts.new("Arbitrary Axis"))
