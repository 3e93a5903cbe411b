"""Round trips through Blender's exporters, with their default settings and animation switched on."""

import bpy
import numpy as np
from arbitrary_axis.scene.transforms.keys import fcurves_of
from scenes import shown

FORMATS = {
    "glb": (
        lambda path: bpy.ops.export_scene.gltf(filepath=path),
        lambda path: bpy.ops.import_scene.gltf(filepath=path),
    ),
    "fbx": (lambda path: bpy.ops.export_scene.fbx(filepath=path), lambda path: bpy.ops.import_scene.fbx(filepath=path)),
    "usdc": (
        lambda path: bpy.ops.wm.usd_export(filepath=path, export_animation=True),
        lambda path: bpy.ops.wm.usd_import(filepath=path),
    ),
    "abc": (
        lambda path: bpy.ops.wm.alembic_export(filepath=path, as_background_job=False),
        lambda path: bpy.ops.wm.alembic_import(filepath=path, as_background_job=False),
    ),
}


def exported(folder, kind):
    FORMATS[kind][0](path := str(folder / f"model.{kind}"))
    return path


def round_trip(folder, kind):
    """The open file is replaced by the import."""
    path = exported(folder, kind)
    bpy.ops.wm.read_homefile(use_empty=True)
    FORMATS[kind][1](path)


def key(owner, path, index, *pairs):
    """Frames and values, with straight lines between."""
    for frame, value in pairs:
        if index < 0:
            owner[path[2:-2]] = value
        else:
            getattr(owner, path)[index] = value
        owner.keyframe_insert(path, index=index, frame=frame)
    for curve in fcurves_of(owner.id_data):
        for point in curve.keyframe_points:
            point.interpolation = "LINEAR"


def push_down(obj, name, start=None):
    animation = obj.animation_data
    action, track = animation.action, animation.nla_tracks.new()
    action.name = name
    strip = track.strips.new(name, start or int(action.frame_range[0]), action)
    animation.action = None
    return strip


def at(frame, name=None):
    """The points of the object of that name, or of every mesh."""
    bpy.context.scene.frame_set(int(frame), subframe=frame % 1)
    meshes = [obj for obj in bpy.context.scene.objects if obj.type == "MESH" and obj.visible_get()]
    return np.vstack([shown(obj) for obj in meshes if name in (None, obj.name)])


def same_shape(actual, expected, within):
    """In any order, and however often a point comes: glTF splits the vertices of sharp edges."""
    distances = np.linalg.norm(actual[:, None] - expected, axis=2)
    assert max(distances.min(axis=0).max(), distances.min(axis=1).max()) < within
