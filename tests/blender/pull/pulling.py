"""Pulls the fronts of the demo's kitchen, and checks where every vertex of the scene has gone."""

import bpy
import numpy as np
from demo import kitchen
from scenes import mode, ops, select, shown, turned, world
from scipy.spatial import KDTree

VIEW_DIRECTION = np.array((-0.3, 0.8, -0.5))
FRONTS = {front.name: front for front in kitchen.FRONTS}


def pull(grab_point, goal, view_direction=VIEW_DIRECTION, **options):
    """Pull the part at one point toward another."""
    ops.pull(
        origin=np.subtract(grab_point, 3 * np.array(view_direction)),
        direction=view_direction,
        toward=np.subtract(goal, grab_point),
        **options,
    )


def opened(front, points, amount=0.4):
    """Return where points of the front are once it has opened by this angle, or slid by this distance."""
    point, direction = front.axis
    if front.slides:
        return np.add(points, np.multiply(amount, direction))
    return turned(points, amount, point, np.add(point, direction))


def pull_open(front, first=0.0, last=0.4, **options):
    """Pull the front's handle from one amount of opening to another."""
    pull(opened(front, front.handle, first), opened(front, front.handle, last), **options)


def meshes():
    return [obj for obj in bpy.data.objects if obj.type == "MESH"]


def all_points():
    """Return the world-space vertices of all mesh objects, with modifiers unless they are in Edit Mode."""
    return np.vstack([world(obj) if obj.mode == "EDIT" else shown(obj) for obj in meshes()])


def points_when_open(parts, *fronts):
    """Return the vertices of the kitchen as it was built, but with these fronts open."""
    moving = {name: front for front in fronts for name in (front.name, f"{front.name} Handle")}
    return np.vstack(
        [opened(moving[name], shown(obj)) if name in moving else shown(obj) for name, obj in parts.items()]
    )


def assert_points(expected, within=0.02):
    """Assert that the scene has vertices at just these places. A door may turn about its front or its back edge."""
    actual = all_points()
    assert KDTree(actual).query(expected)[0].max() < within
    assert KDTree(expected).query(actual)[0].max() < within


def join(name="Kitchen"):
    """Join all meshes into one object, which stays selected, and return it."""
    select(*meshes())
    bpy.ops.object.join()
    bpy.context.object.name = name
    return bpy.context.object


def split_by_material():
    join()
    mode("EDIT")
    bpy.ops.mesh.separate(type="MATERIAL")
    mode("OBJECT")


def through_gltf(folder):
    """Replace the scene by its own export, in which every face has vertices of its own."""
    bpy.ops.export_scene.gltf(filepath=str(folder / "model.glb"))
    bpy.ops.wm.read_homefile(use_empty=True)
    bpy.ops.import_scene.gltf(filepath=str(folder / "model.glb"))


def selected():
    return {obj.name for obj in bpy.context.selected_objects}
