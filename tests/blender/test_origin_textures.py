"""Origin to Axis keeps a texture with Generated coordinates in place. Cycles renders the coordinates as colours."""

import bpy
import numpy as np
import pytest
from arbitrary_axis.scene.axis.read import current_axis
from arbitrary_axis.scene.origins.on_axis import local_axis_that_keeps_materials
from origin_readers import shader_node
from scenes import add, matrix_of, ops, primitive, refused, same, select, set_axis

DOWN = ((1, 1, 1), (1, 1, 0))


@pytest.fixture
def door():
    obj = primitive("cube", name="Door", scale=(1, 0.5, 1.5))
    shader_node(obj, "ShaderNodeTexCoord", "Generated")
    set_axis(*DOWN)
    select(obj)
    return obj


def rendered(folder):
    scene = bpy.context.scene
    scene.camera = add("Camera", bpy.data.cameras.new("Camera"), location=(4, -4, 4), rotation_euler=(0.95, 0, 0.8))
    scene.render.engine = "CYCLES"
    scene.cycles.samples = 1
    scene.cycles.use_denoising = False
    scene.render.resolution_x = 16
    scene.render.resolution_y = 16
    scene.render.image_settings.file_format = "OPEN_EXR"
    scene.render.filepath = str(folder / "render.exr")
    bpy.ops.render.render(write_still=True)
    return np.array(bpy.data.images.load(scene.render.filepath).pixels)


def manual_texture_space(door):
    door.data.use_auto_texspace = False
    door.data.texspace_location = (0.2, 0.1, -0.3)
    door.data.texspace_size = (2, 3, 4)


def as_curve(door):
    bpy.ops.curve.primitive_bezier_circle_add()
    curve = bpy.context.object
    curve.data.bevel_depth = 0.5
    curve.data.materials.append(door.data.materials[0])
    bpy.data.objects.remove(door)


VARIANTS = {
    "plain": lambda door: None,
    "manual": manual_texture_space,
    "mirrored": lambda door: setattr(door, "scale", (-1, 0.5, 1.5)),
    "subdivided": lambda door: door.modifiers.new("Subdivision", "SUBSURF"),
    "shape key": lambda door: door.shape_key_add(),
    "shared": lambda door: add("Twin", door.data, location=(-2, 0, 0)),
    "curve": as_curve,
}


@pytest.mark.slow
@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.parametrize("ends", [DOWN, DOWN[::-1]], ids=["down", "up"])
def test_generated_coordinates_stay_in_place(door, tmp_path, variant, ends):
    VARIANTS[variant](door)
    part = bpy.context.object
    set_axis(*ends)
    before = rendered(tmp_path)
    assert before.reshape(-1, 4)[:, :3].std(axis=0).min() > 0.05
    select(part)
    ops.set_origin()
    same(part.location, (1, 1, 0))
    assert matrix_of(part)[2, 2] * (ends[1][2] - ends[0][2]) > 0
    same(rendered(tmp_path), before, 1e-3)


def test_the_texture_space_stays_automatic_where_no_material_reads_it(door):
    door.data.materials.clear()
    ops.set_origin()
    assert door.data.use_auto_texspace


@pytest.mark.slow
@pytest.mark.parametrize(("letter", "end"), [("X", (0, 1, 1)), ("Y", (1, 0, 1))])
def test_the_local_axis_that_keeps_the_texture_is_named(door, tmp_path, letter, end):
    set_axis((1, 1, 1), end)
    before = rendered(tmp_path)
    select(door)
    assert local_axis_that_keeps_materials(bpy.context, current_axis(bpy.context)) == letter
    with refused(f"set Along to {letter}"):
        ops.set_origin()
    ops.set_origin(along=letter)
    same(rendered(tmp_path), before, 1e-3)
