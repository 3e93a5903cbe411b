"""Functions that Blender calls for the stored properties.

This module must not import bpy at its top. Blender 4.2 never releases such functions, and if they keep the `bpy` module
alive, its wheel crashes at exit.
"""

from typing import Any

# A crease's step, counted from 0, and how many steps its net has.
CREASE_STEP = "arbitrary_axis_place_in_order"


def is_empty(_settings: Any, obj: Any) -> bool:
    return obj.type == "EMPTY"


def redraw(_settings: Any, _context: Any) -> None:
    """Blender redraws after a script has set a property only if that property has an update function."""


def kept_index(settings: Any) -> int:
    ends = settings.start, settings.end
    return next((index for index, kept in enumerate(settings.axes) if (kept.start, kept.end) == ends), -1)


def use_kept(settings: Any, index: int) -> None:
    if 0 <= index < len(settings.axes):
        settings.start, settings.end = settings.axes[index].start, settings.axes[index].end


def active_bone_index(record: Any) -> int:
    active = record.id_data.data.bones.active if record.id_data.type == "ARMATURE" else None
    return record.id_data.pose.bones.find(active.name) if active else -1


def activate_bone(record: Any, index: int) -> None:
    if record.id_data.type == "ARMATURE" and 0 <= index < len(record.id_data.pose.bones):
        record.id_data.data.bones.active = record.id_data.pose.bones[index].bone


def _view_layer() -> Any:
    import bpy

    return bpy.context.view_layer


def active_joint_index(settings: Any) -> int:
    """Among the scene's objects, that of the hinge which the active object hangs from."""
    obj = _view_layer().objects.active
    while obj and not (obj.type == "EMPTY" and obj.arbitrary_axis.role == "HINGE"):
        obj = obj.parent
    return settings.id_data.objects.find(obj.name) if obj else -1


def activate_joint(settings: Any, index: int) -> None:
    objects, layer = settings.id_data.objects, _view_layer()
    is_editing = layer.objects.active and layer.objects.active.mode != "OBJECT"
    if 0 <= index < len(objects) and objects[index].name in layer.objects and not is_editing:
        for obj in list(layer.objects.selected):
            obj.select_set(False)
        objects[index].select_set(True)
        layer.objects.active = objects[index]


def _bone_of(record: Any) -> Any:
    return next(
        bone
        for bone in record.id_data.pose.bones
        if bone.is_property_set("arbitrary_axis") and bone.arbitrary_axis == record
    )


def crease_step(record: Any) -> int:
    return _bone_of(record).get(CREASE_STEP, (0,))[0] + 1


def set_crease_step(record: Any, step: int) -> None:
    """The handlers then bring the drivers in step."""
    armature, own = record.id_data, _bone_of(record)
    if CREASE_STEP not in own or armature.library or armature.override_library:
        return
    own[CREASE_STEP][0] = step - 1
    places = [bone[CREASE_STEP] for bone in armature.pose.bones if CREASE_STEP in bone]
    count = 1 + max(place[0] for place in places)
    for place in places:
        place[1] = count
    armature.arbitrary_axis.reorderings += 1
    armature.update_tag()
