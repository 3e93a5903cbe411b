"""The getters, setters and polls that Blender calls for the stored properties.

This module must not import bpy at its top. Blender 4.2 never releases such functions, and if they keep the `bpy` module
alive, its wheel crashes at exit.
"""

from typing import Any

from .found_slide import drop_found_slide, end_locations, set_found_slide, was_found_elsewhere

# The custom property of a crease that holds its step, counted from 0, and the number of steps in its net.
CREASE_STEP = "arbitrary_axis_place_in_order"
# The value of a list's index while none of its rows is active.
_NO_ROW = -1


def is_empty(_settings: Any, obj: Any) -> bool:
    """Return whether the object is an empty."""
    return obj.type == "EMPTY"


def redraw(_settings: Any, _context: Any) -> None:
    """Do nothing. Blender redraws after a script has set a property only if that property has an update function."""


def kept_index(settings: Any) -> int:
    """Return the row of the kept axis whose empties are Start and End now."""
    for index, kept in enumerate(settings.axes):
        if kept.start == settings.start and kept.end == settings.end:
            return index
    return _NO_ROW


def use_kept(settings: Any, index: int) -> None:
    """Make the empties of a kept axis Start and End."""
    if 0 <= index < len(settings.axes):
        settings.start = settings.axes[index].start
        settings.end = settings.axes[index].end


def reset_slide(settings: Any) -> None:
    """Drop the found slide. If the present axis was kept together with one, use that."""
    drop_found_slide(settings)
    index = kept_index(settings)
    if index == _NO_ROW:
        return
    kept = settings.axes[index]
    if kept.found_slide and kept.start and kept.end:
        set_found_slide(settings, kept.found_slide, turns=not kept.is_slider)


def after_choosing_end(settings: Any, _context: Any) -> None:
    """Reset the slide when Start or End has been set, unless the axis is the same or only flipped."""
    if settings.start and settings.start == settings.end:
        # This is the state halfway through a flip.
        return
    if not settings.is_property_set("found_ends") or was_found_elsewhere(settings, end_locations(settings)):
        reset_slide(settings)


def after_setting_angle(settings: Any, _context: Any) -> None:
    """Drop a found slide whose empties have been moved since, so that the Slide property shows what is in force."""
    if was_found_elsewhere(settings, end_locations(settings)):
        drop_found_slide(settings)


def active_bone_index(record: Any) -> int:
    """Return the index of an armature's active bone among its pose bones."""
    armature = record.id_data
    if armature.type != "ARMATURE" or armature.data.bones.active is None:
        return _NO_ROW
    return armature.pose.bones.find(armature.data.bones.active.name)


def activate_bone(record: Any, index: int) -> None:
    """Make the pose bone with this index the armature's active bone."""
    armature = record.id_data
    if armature.type == "ARMATURE" and 0 <= index < len(armature.pose.bones):
        armature.data.bones.active = armature.pose.bones[index].bone


def _view_layer() -> Any:
    import bpy

    return bpy.context.view_layer


def active_joint_index(settings: Any) -> int:
    """Return the index, among the scene's objects, of the nearest joint empty at or above the active object."""
    obj = _view_layer().objects.active
    while obj:
        if obj.type == "EMPTY" and obj.arbitrary_axis.role == "HINGE":
            return settings.id_data.objects.find(obj.name)
        obj = obj.parent
    return _NO_ROW


def activate_joint(settings: Any, index: int) -> None:
    """Select only the scene's object with this index, and make it active."""
    objects = settings.id_data.objects
    layer = _view_layer()
    is_editing = layer.objects.active and layer.objects.active.mode != "OBJECT"
    if 0 <= index < len(objects) and objects[index].name in layer.objects and not is_editing:
        for obj in list(layer.objects.selected):
            obj.select_set(False)
        objects[index].select_set(True)
        layer.objects.active = objects[index]


def _bone_of(record: Any) -> Any:
    """Return the pose bone that a `BoneRecord` belongs to."""
    bones = record.id_data.pose.bones
    return next(bone for bone in bones if bone.is_property_set("arbitrary_axis") and bone.arbitrary_axis == record)


def crease_step(record: Any) -> int:
    """Return the step of a crease, counted from 1."""
    return _bone_of(record).get(CREASE_STEP, (0,))[0] + 1


def set_crease_step(record: Any, step: int) -> None:
    """Set the step of a crease, and the number of steps on all creases. The handlers then update the drivers."""
    armature = record.id_data
    crease = _bone_of(record)
    if CREASE_STEP not in crease or armature.library or armature.override_library:
        return
    crease[CREASE_STEP][0] = step - 1
    entries = [bone[CREASE_STEP] for bone in armature.pose.bones if CREASE_STEP in bone]
    step_count = 1 + max(entry[0] for entry in entries)
    for entry in entries:
        entry[1] = step_count
    armature.arbitrary_axis.reorderings += 1
    armature.update_tag()
