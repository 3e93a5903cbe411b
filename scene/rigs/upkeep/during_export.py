"""Notes the values of all rigs when an exporter starts to play actions, and puts them back when it has finished.

The FBX exporter tries each action on every object that it fits, and the glTF exporter plays stashed actions. Both leave
custom properties and constraints as the last action had them. The glTF exporter also writes an empty's world matrix
back to it, which loses whole turns.

The channels of pose bones are left to `after_export.py`, since an exporter may reset them before it changes the frame.
"""

from collections.abc import Iterator
from typing import Any

from bpy.types import Object, Scene
from bpy.utils import escape_identifier

from ...transforms.keys import playing_paths
from ..bones.bone_joint import bone_joints
from .callers import Caller, find_caller
from .inspection import cached_role, objects_by_uid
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


def _note_values(state: State, scene: Scene) -> None:
    """Note the values of the scene's rigs, unless that has been done for this export."""
    if state.is_exporting:
        return
    state.is_exporting = True
    for obj in scene.objects:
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


def _noted_rigs(state: State) -> list[Object]:
    if not state.values_before_export:
        return []
    objects = objects_by_uid()
    return [objects[uid] for uid in state.values_before_export if uid in objects]


def _restore_all(state: State) -> None:
    for obj in _noted_rigs(state):
        _restore(obj, state.values_before_export[obj.session_uid])
    state.forget_export()


def _restore_played(state: State) -> None:
    """Restore only the rigs from which the glTF exporter has taken a clip, since the others may have been edited."""
    for obj in _noted_rigs(state):
        if state.paths_played_in_export.get(obj.session_uid, set()) - playing_paths(obj):
            _restore(obj, state.values_before_export[obj.session_uid])
    state.forget_export()


def watch_exporters(state: State, scene: Scene, *, is_edit: bool) -> None:
    """Note or restore the values of the rigs, before an evaluation. `is_edit` is False if that is for a new frame."""
    caller = find_caller()
    if caller is Caller.NO_EXPORTER:
        if state.is_exporting:
            # A glTF export that takes the current frame as the rest pose ends without changing the frame.
            _restore_played(state)
    elif caller is Caller.FBX_SAMPLING:
        _note_values(state, scene)
    elif caller is Caller.GLTF_SAMPLING:
        _note_values(state, scene)
        for obj in _noted_rigs(state):
            state.paths_played_in_export.setdefault(obj.session_uid, set()).update(playing_paths(obj))
    elif is_edit:
        # The exporter is only leaving Edit Mode.
        return
    elif state.is_exporting:
        _restore_all(state)
    elif caller is Caller.GLTF_START_OR_END:
        _note_values(state, scene)
