"""What an undo step covers."""

import bpy
from bpy.types import Context


def include_scene_in_undo(context: Context) -> None:
    """Let the coming undo step cover the scene and its objects, which in Edit Mode it does not.

    Blender stores the whole file ahead of an Edit Mode step when data-blocks have been added or removed.
    """
    if context.mode.startswith("EDIT"):
        bpy.data.texts.remove(bpy.data.texts.new("Arbitrary Axis"))
