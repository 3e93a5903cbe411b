"""What the tests of rigs share."""

import json
import subprocess
import sys

import bpy
import numpy as np
from arbitrary_axis.scene.rigs import active_fault
from scenes import ops, select


def hinged(*parts):
    select(*parts)
    ops.add_hinge()
    return bpy.context.object


def override(collection):
    """Make an editable override of a linked collection. From Blender 5.3 on, that must be in the scene first."""
    scene = bpy.context.scene
    scene.collection.children.link(collection)
    assert collection.override_hierarchy_create(scene, bpy.context.view_layer, do_fully_editable=True)
    scene.collection.children.unlink(collection)


def fault():
    bpy.context.view_layer.update()
    found = active_fault(bpy.context)
    return found and found.message


# In a process of its own, without the add-on, and left abruptly: after a glTF export the 4.2 wheel crashes at exit.
ELSEWHERE = """
import bpy, json, os, sys
path, name, frames, before = sys.argv[1], sys.argv[2], json.loads(sys.argv[3]), sys.argv[4]
bpy.ops.wm.open_mainfile(filepath=path, use_scripts=False)
if before in ("glb", "fbx"):
    if before == "glb":
        bpy.ops.export_scene.gltf(filepath=path + ".glb", use_selection=True,
                                  export_normals=False, export_texcoords=False)
    else:
        bpy.ops.export_scene.fbx(filepath=path + ".fbx", use_selection=True, bake_anim_simplify_factor=0)
    bpy.ops.wm.read_homefile(use_empty=True)
    if before == "glb":
        bpy.ops.import_scene.gltf(filepath=path + ".glb")
    else:
        bpy.ops.import_scene.fbx(filepath=path + ".fbx", anim_offset=1)
else:
    exec(before)
played = []
for frame in frames:
    bpy.context.scene.frame_set(int(frame), subframe=frame % 1)
    obj = bpy.data.objects[name].evaluated_get(bpy.context.evaluated_depsgraph_get())
    played.append([(obj.matrix_world @ v.co)[:] for v in obj.data.vertices])
with open(path + ".json", "w") as file:
    json.dump(played, file)
os._exit(0)
"""


def played_elsewhere(folder, obj, frames, before=""):
    """The object's vertices on each frame in plain Blender, after some code or a round trip of the selection."""
    path = str(folder / "played.blend")
    bpy.ops.wm.save_as_mainfile(filepath=path, copy=True)
    arguments = [path, obj.name, json.dumps(list(frames)), before]
    said = subprocess.run([sys.executable, "-c", ELSEWHERE, *arguments], check=True, capture_output=True, text=True)
    assert "cycle" not in said.stdout + said.stderr
    with open(path + ".json") as file:
        return np.array(json.load(file))
