"""Tells from the call stack whether an exporter has made Blender call a handler, since Blender has no event for that.

Each exporter samples clips in one function, and changes the frame from another after it has given the objects their own
actions back.
"""

import inspect
import traceback
from enum import Enum, auto
from types import FrameType


class Caller(Enum):
    """The code that has made Blender call a handler."""

    NO_EXPORTER = auto()
    FBX_SAMPLING = auto()
    FBX_AFTER_TAKE = auto()
    GLTF_START = auto()
    GLTF_SAMPLING = auto()
    GLTF_END = auto()

    @property
    def is_fbx(self) -> bool:
        """Return whether this is the FBX exporter, in any phase."""
        return self in (Caller.FBX_SAMPLING, Caller.FBX_AFTER_TAKE)


def _gltf_phase(frame: FrameType) -> Caller:
    """Return the phase of the glTF exporter. Its `save` changes the frame before and after the work that it times."""
    if frame.f_code.co_name != "save":
        return Caller.GLTF_SAMPLING
    if "end_time" in frame.f_locals:
        return Caller.GLTF_END
    if "start_time" in frame.f_locals:
        return Caller.GLTF_SAMPLING
    return Caller.GLTF_START


def find_caller() -> Caller:
    """Return which phase of which exporter is running. Should an exporter be rewritten, this finds none."""
    for frame, _ in traceback.walk_stack(inspect.currentframe()):
        module = frame.f_globals.get("__name__", "")
        function = frame.f_code.co_name
        if module.startswith("io_scene_gltf2.blender.exp"):
            return _gltf_phase(frame)
        if module.startswith("io_scene_fbx") and function.startswith("fbx_animations"):
            return Caller.FBX_AFTER_TAKE if function == "fbx_animations" else Caller.FBX_SAMPLING
    return Caller.NO_EXPORTER


def fbx_start_time() -> float | None:
    """Return the time at which the running FBX export began, which tells it from any earlier one."""
    for frame, _ in traceback.walk_stack(inspect.currentframe()):
        if frame.f_code.co_name == "save_single":
            return frame.f_locals.get("start_time")
    return None
