"""Hinges and folding, as a user goes through them."""

import math

import bpy
import numpy as np
from demo import carton
from steps import END, START, adjust, begin, circle, ghost_is_at, ops, points, same, settings, start_drag, turned, undo
from window import user


def shown(name):
    obj = bpy.data.objects[name].evaluated_get(bpy.context.evaluated_depsgraph_get())
    mesh = obj.to_mesh()
    return np.array([obj.matrix_world @ v.co for v in mesh.vertices])


def test_an_active_hinge_takes_the_place_of_the_scenes_axis():
    yield from user.open_panels("animate")
    yield from begin()
    shut = points()
    yield from user.run(ops.add_hinge)
    settings().end.location.z += 3
    settings().angle = 1
    yield from user.run(bpy.ops.ed.undo_push, message="Axis")
    yield from user.wait(8)
    ghost_is_at(turned(shut, 1))
    yield from start_drag()
    yield from circle(0, 60, ctrl=True)
    yield from user.tap("RET", ctrl=True)
    same(bpy.data.objects["Hatch Hinge"].rotation_euler, (0, 0, math.pi / 3))
    yield from adjust(angle=0.5)
    yield from user.press_button("arbitrary_axis.rotate")
    same(bpy.data.objects["Hatch Hinge"].rotation_euler, (0, 0, 1.5))

    # Apply, and then undo and redo across it.
    yield from user.run(bpy.ops.object.select_all, action="SELECT")
    yield from user.run(bpy.ops.object.transform_apply)
    for step in ("as applied", "undone", "redone"):
        if step != "as applied":
            yield from undo(redo=step == "redone")
        yield from user.wait()
        same(bpy.data.objects["Hatch Hinge"].rotation_euler, (0, 0, 1.5))
        same(bpy.data.objects["Hatch Hinge"].matrix_world.translation, START)
        same(points(), turned(shut, 1.5))
    assert not np.allclose(settings().end.location, END)


def test_applying_during_a_render_and_just_after_enabling():
    yield from begin()
    shut = points()
    yield from user.run(ops.add_hinge)
    scene = bpy.context.scene
    scene.camera = bpy.data.objects.new("Camera", bpy.data.cameras.new("Camera"))
    scene.collection.objects.link(scene.camera)
    scene.render.engine, scene.cycles.use_denoising, scene.cycles.use_adaptive_sampling = "CYCLES", False, False
    scene.cycles.samples, scene.cycles.time_limit, scene.render.resolution_percentage = 2**20, 3, 5
    scene.render.threads_mode, scene.render.threads = "FIXED", 1
    bpy.context.preferences.view.render_display_type = "NONE"
    yield from user.run(bpy.ops.object.select_all, action="SELECT")
    scene.camera.select_set(False)
    for moment in ("during a render", "just after enabling"):
        with user.in_viewport():
            if moment == "during a render":
                bpy.ops.render.render("INVOKE_DEFAULT")
                assert bpy.app.is_job_running("RENDER")
            else:
                bpy.ops.preferences.addon_disable(module=user.MODULE)
                bpy.ops.preferences.addon_enable(module=user.MODULE)
            bpy.ops.object.transform_apply()
        while bpy.app.is_job_running("RENDER"):
            yield from user.wait()
        yield from user.wait(10)
        for angle in (1, 0):
            bpy.data.objects["Hatch Hinge"].rotation_euler.z = angle
            yield from user.wait()
            same(points(), turned(shut, angle))


def test_the_ghost_stops_at_a_limit():
    yield from user.open_panels("animate")
    yield from begin()
    shut = points()
    yield from user.run(ops.add_hinge)
    limits = bpy.data.objects["Hatch Hinge"].constraints[0]
    limits.use_limit_z, limits.max_z, settings().angle = True, 0.5, 2
    yield from user.wait(8)
    ghost_is_at(turned(shut, 0.5))


def test_the_panel_offers_a_repair():
    yield from begin()
    shut = points()
    yield from user.run(ops.add_hinge)
    bpy.data.objects.remove(bpy.data.objects["Hatch Hinge Mount"])
    yield from user.press_button("repair_hinge")
    bpy.data.objects["Hatch Hinge"].rotation_euler.z = 1
    yield from user.wait()
    same(points(), turned(shut, 1))


def test_the_panel_offers_to_remove_a_mounts_shear():
    yield from user.open_panels("animate")
    yield from begin()
    hatch = bpy.context.object
    body = bpy.data.objects.new("Body", None)
    bpy.context.scene.collection.objects.link(body)
    body.scale = (2, 1, 0.5)
    hatch.parent = body
    hatch.matrix_parent_inverse = body.matrix_basis.inverted()
    yield from user.run(ops.add_hinge)
    mount = bpy.data.objects["Hatch Hinge Mount"]
    mount.rotation_euler.x += 0.3
    yield from user.wait()
    before = points()
    yield from user.press_button("repair_hinge")
    same(points(), before)
    axes = np.array(mount.matrix_local)[:3, :3]
    same(np.triu(axes.T @ axes, 1), 0)


def test_origin_to_axis_takes_a_local_axis_that_keeps_a_texture():
    yield from user.open_panels("animate")
    yield from begin()
    yield from user.run(bpy.ops.mesh.primitive_cube_add)
    cube = bpy.context.object
    material = bpy.data.materials.new("Wood")
    material.use_nodes = True
    noise = material.node_tree.nodes.new("ShaderNodeTexNoise")
    material.node_tree.links.new(noise.outputs["Color"], material.node_tree.nodes["Principled BSDF"].inputs[0])
    cube.data.materials.append(material)
    settings().start.location = (1, -1, 1)
    settings().end.location = (1, 1, 1)
    before = shown(cube.name)
    yield from user.press_button("set_origin", on_the_right=True)
    same(shown(cube.name), before)
    same(cube.matrix_world.translation, (1, 0, 1))
    same(cube.matrix_world.to_3x3(), np.eye(3))


def test_folding_is_one_undo_step_in_edit_mode():
    yield from user.open_panels("animate")
    yield from begin()
    carton.build()
    flat = shown("Carton")
    yield from user.run(bpy.ops.ed.undo_push, message="Net")
    yield from user.run(bpy.ops.object.editmode_toggle)
    yield from user.run(bpy.ops.mesh.select_all, action="DESELECT")
    yield from user.press_button("arbitrary_axis.fold", on_the_right=True)
    yield from adjust(angle=-math.pi / 2)
    assert (len(bpy.data.armatures), bpy.context.mode) == (1, "EDIT_MESH")
    yield from undo()
    assert (len(bpy.data.armatures), len(bpy.data.objects["Carton"].vertex_groups)) == (0, 0)
    same(shown("Carton"), flat)
    yield from undo(redo=True)
    yield from user.tap("TAB")
    folded = shown("Carton")
    same([folded.min(axis=0), folded.max(axis=0)], [(0, -0.01, -0.7), (1.4, 1, 0)])


def test_a_click_on_a_panel_or_a_crease_makes_its_row_active():
    yield from begin()
    carton.build()
    for operator, options in ((bpy.ops.object.editmode_toggle, {}), (bpy.ops.mesh.select_all, {"action": "DESELECT"})):
        yield from user.run(operator, **options)
    yield from user.run(ops.fold, angle=0)
    yield from user.run(bpy.ops.object.editmode_toggle)
    yield from user.look((0, 0, 0), at=(1.5, 1, 0), distance=8, kind="ORTHO")

    def middle_of_the_active_crease():
        armature = bpy.data.objects["Carton Hinges"]
        bone = armature.data.bones.active
        return (armature.matrix_world @ (bone.head_local + bone.tail_local) / 2).xy

    # The lid, the still panel, a dust flap, and the crease of a wall from the still panel's side.
    clicks = ((0.7, 2.2), (0.7, 1.7)), ((0.7, 0.5), (0.7, 1.7)), ((2.3, 0.5), (2.1, 0.5)), ((0.025, 0.5), (0, 0.5))
    for point, expected in clicks:
        yield from user.move(user.pixel_of((*point, 0)))
        yield from user.click(user.pixel_of((*point, 0)))
        same(middle_of_the_active_crease(), expected)
        assert bpy.context.object.name == "Carton"
    yield from undo()
    same(middle_of_the_active_crease(), (2.1, 0.5))
