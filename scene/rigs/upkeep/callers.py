"""Tells from the call stack whether an exporter has made Blender call a handler, since Blender has no event for that.

Each exporter samples clips in one function, and changes the frame from another after it has given the objects their own
actions back.
"""

import inspect
import traceback
from enum import Enum, auto


class Caller(Enum):
    """The code that has made Blender call a handler."""

    NO_EXPORTER = auto()
    FBX_SAMPLING = auto()
    FBX_AFTER_TAKE = auto()
    GLTF_SAMPLING = auto()
    GLTF_START_OR_END = auto()

    @property
    def is_fbx(self) -> bool:
        """Return whether this is the FBX exporter, in any phase."""
        return self in (Caller.FBX_SAMPLING, Caller.FBX_AFTER_TAKE)


def find_caller() -> Caller:
    """Return which phase of which exporter is running. Should an exporter be rewritten, this finds none."""
    for frame, _ in traceback.walk_stack(inspect.currentframe()):
        module = frame.f_globals.get("__name__", "")
        function = frame.f_code.co_name
        if module.startswith("io_scene_gltf2.blender.exp"):
            return Caller.GLTF_START_OR_END if function == "save" else Caller.GLTF_SAMPLING
        if module.startswith("io_scene_fbx") and function.startswith("fbx_animations"):
            return Caller.FBX_AFTER_TAKE if function == "fbx_animations" else Caller.FBX_SAMPLING
    return Caller.NO_EXPORTER
