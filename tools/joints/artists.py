"""Reads a folder of glTF models whose joints are listed in its `joints.json`.

That file is a list with an entry for each model: its `file`, its `maker` and its `joints`. A joint has the names of
all `objects` that move, the main one first, its `kind` ("turn" or "slide"), the kind of `part`, a `point` and a
`direction` in Blender's world space, and `opens`, which says that a positive value opens it.
"""

import json
import logging
import multiprocessing
from pathlib import Path
from typing import Any

import numpy as np

from .cases import Tolerance
from .models import BODY, Model, ModelObject, TrueJoint

# A chunky door has its pivot anywhere in its thickness.
ARTISTS_TOLERANCE = Tolerance(2.0, 0.1)
# Sweet Home 3D marks an axis by an object whose name has one of these beginnings.
_MARKER_PREFIXES = ("sweethome3d_hinge_", "sweethome3d_rail_", "sweethome3d_unique_")
# Each model from this site is by a different artist.
_SHARED_SITE = "sketchfab"


def holds_artists_models(folder: Path) -> bool:
    """Return whether the folder has the form that this module reads."""
    return (folder / "joints.json").exists()


def read_in_another_process(folder: Path) -> list[Model]:
    """Return the models of the folder without loading Blender, after which a process cannot safely be forked."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(read_artists_models, (folder,))


def read_artists_models(folder: Path) -> list[Model]:
    """Return the models of the folder, each at a random place and yaw. Blender's importer reads them."""
    # The importer reports every object that it makes.
    logging.disable(logging.INFO)
    entries = json.loads((folder / "joints.json").read_text())
    return [_read_model(folder, entry).randomly_placed() for entry in entries]


def _read_model(folder: Path, entry: dict[str, Any]) -> Model:
    import bpy

    operators: Any = bpy.ops
    operators.wm.read_homefile(use_empty=True)
    operators.import_scene.gltf(filepath=str(folder / entry["file"]))
    bpy.context.view_layer.update()
    blender_objects = list(bpy.context.scene.objects)
    rows = {obj.name: row for row, obj in enumerate(blender_objects)}

    # An object belongs to the link of the joint that moves it together with the fewest others.
    link_of_name: dict[str, int] = {}
    for index, joint in sorted(enumerate(entry["joints"]), key=lambda pair: -len(pair[1]["objects"])):
        link_of_name.update(dict.fromkeys(joint["objects"], index + 1))
    joints = []
    for index, joint in enumerate(entry["joints"]):
        true_joint = TrueJoint(
            name=joint["objects"][0],
            kind=joint["part"],
            links=tuple(dict.fromkeys((index + 1, *(link_of_name[name] for name in joint["objects"])))),
            main_object=rows[joint["objects"][0]],
            point=np.array(joint["point"]),
            direction=np.array(joint["direction"]) / np.linalg.norm(joint["direction"]),
            is_slide=joint["kind"] == "slide",
            positive_opens=bool(joint["opens"]),
        )
        joints.append(true_joint)

    objects = [_read_object(bpy, obj, link_of_name.get(obj.name, BODY), rows) for obj in blender_objects]
    maker = entry["file"] if entry["maker"] == _SHARED_SITE else entry["maker"]
    return Model(entry["file"].removesuffix(".glb"), maker, objects, joints, ARTISTS_TOLERANCE)


def _read_object(bpy: Any, obj: Any, link: int, rows: dict[str, int]) -> ModelObject:
    world_from_local = np.array(obj.matrix_world)
    points = np.empty((0, 3))
    triangles = np.empty((0, 3), int)
    materials = np.empty(0, int)
    if obj.type == "MESH":
        points = np.array([vertex.co for vertex in obj.data.vertices]) @ world_from_local[:3, :3].T
        points += world_from_local[:3, 3]
        triangles = np.array([triangle.vertices for triangle in obj.data.loop_triangles]).reshape(-1, 3)
        if np.linalg.det(world_from_local) < 0:
            triangles = triangles[:, ::-1]
        numbers = [bpy.data.materials.find(slot.name) for slot in obj.material_slots] or [-1]
        materials = np.array([numbers[triangle.material_index] for triangle in obj.data.loop_triangles], int)
    return ModelObject(
        (points, triangles),
        np.full(len(triangles), link),
        materials,
        world_from_local,
        parent=rows[obj.parent.name] if obj.parent else None,
        is_marker=obj.name.startswith(_MARKER_PREFIXES),
    )
