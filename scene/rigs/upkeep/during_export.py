"""Notes the values of all rigs when an exporter starts to play actions, and puts them back when it has finished.

The FBX exporter tries each action on every object that it fits, and the glTF exporter plays stashed actions. Both leave
custom properties and constraints as the last action had them. The glTF exporter also writes an empty's world matrix
back to it, which loses whole turns.

Values are put back only from within the export that noted them. Once that has returned or failed, a changed value may
be the user's edit.

The channels of pose bones are left to `after_export.py`, since an exporter may reset them before it changes the frame.
"""

from collections.abc import Iterator
from typing import Any

import bpy
from bpy.types import Object
from bpy.utils import escape_identifier

from ...transforms.keys import playing_paths
from ..bones.bone_joint import bone_joints
from .after_export import restore_after_export
from .callers import Caller, fbx_start_time, find_caller
from .inspection import cached_role
from .state import State

_CHANNELS = ("location", "rotation_euler", "scale")
_LIMIT_CONSTRAINTS = ("LIMIT_ROTATION", "LIMIT_LOCATION")
_LIMIT_PREFIXES = ("min_", "max_", "use_limit_", "use_min_", "use_max_", "influence", "enabled")


def _owners(obj: Object) -> list[Any]:
    """Return the object and its joint bones, or nothing if it is no part of a rig."""
    if obj.type == "ARMATURE" and obj.pose and (joints := bone_joints(obj)):
        return [obj, *(joint.bone for joint in joints)]
    if cached_role(obj) != "NONE":
        return [obj]
    return []


def _limit_settings(owner: Any) -> Iterator[tuple[Any, str]]:
    for constraint in owner.constraints:
        if constraint.type in _LIMIT_CONSTRAINTS:
            names = constraint.bl_rna.properties.keys()
            yield from ((constraint, name) for name in names if name.startswith(_LIMIT_PREFIXES))


def _properties(obj: Object) -> dict[str, tuple[Any, str]]:
    """Return, by data path, the holder and the name of each property of a rig that an exporter may change."""
    found = {}
    for owner in _owners(obj):
        if owner.id_data.type == "EMPTY":
            found.update({name: (owner, name) for name in _CHANNELS})
        for constraint, name in _limit_settings(owner):
            found[constraint.path_from_id(name)] = (constraint, name)
        prefix = "" if owner == obj else owner.path_from_id()
        for key, value in owner.items():
            if isinstance(value, int | float):
                name = f'["{escape_identifier(key)}"]'
                found[prefix + name] = (owner, name)
    return found


def _read(holder: Any, name: str) -> Any:
    value = holder.path_resolve(name)
    return value[:] if name in _CHANNELS else value


def _note_values(state: State) -> None:
    """Note the values of all rigs in the file, since exporters also reach other scenes and instanced collections."""
    state.forget_export()
    for obj in bpy.data.objects:
        if properties := _properties(obj):
            values = {path: _read(holder, name) for path, (holder, name) in properties.items()}
            state.values_before_export[obj.session_uid] = values


def _restore(obj: Object, values: dict[str, Any]) -> None:
    """Give the rig the noted values, except for those that its own animation sets."""
    playing = playing_paths(obj)
    for path, (holder, name) in _properties(obj).items():
        if path in values and path not in playing and _read(holder, name) != values[path]:
            # Blender takes a name in brackets for a custom property.
            setattr(holder, name, values[path])
            obj.update_tag()


def _restore_all(state: State) -> None:
    for obj in bpy.data.objects:
        if values := state.values_before_export.get(obj.session_uid):
            _restore(obj, values)
    state.forget_export()


def _restore_bones(state: State) -> None:
    """Restore the joint bones of all scenes, since the glTF exporter ends by evaluating only the present one."""
    for obj in bpy.data.objects:
        if obj.type == "ARMATURE" and obj.session_uid in state.values_before_export:
            restore_after_export(state, obj, is_edit=False)


def _watch_fbx(state: State, caller: Caller) -> None:
    """Note the values on the first frame that the FBX exporter samples, and restore them after the take."""
    start_time = fbx_start_time()
    is_noted = start_time is not None and start_time == state.fbx_start_time
    if caller is Caller.FBX_SAMPLING and not is_noted:
        _note_values(state)
        state.fbx_start_time = start_time
    elif caller is Caller.FBX_AFTER_TAKE and is_noted:
        _restore_all(state)


def watch_exporters(state: State) -> None:
    """Note, restore or forget the values of the rigs, before an evaluation."""
    caller = find_caller()
    if caller is Caller.NO_EXPORTER:
        state.forget_export()
    elif caller is Caller.GLTF_START:
        _note_values(state)
    elif caller is Caller.GLTF_END:
        _restore_bones(state)
        _restore_all(state)
    elif caller.is_fbx:
        _watch_fbx(state, caller)
