"""Whatever uses a part, Origin to Axis and Bake keep its result or leave the origin alone."""

from contextlib import suppress

import bpy
import numpy as np
import pytest
from exports import key
from origin_readers import DEPENDENT, HARMLESS, cube, modifier_of_child, shader_node
from rigging import hinged
from scenes import add, matrix_of, ops, primitive, refused, same, same_set, select, set_axis, shown, turned, world

FRAMES = (1, 3, 5)


@pytest.fixture
def part():
    bpy.context.scene.frame_end = FRAMES[-1]
    return primitive("cube", name="Door", location=(2, 1, -1), rotation_euler=(0.4, -1, 2))


def everything_shown(frame=1):
    """Return the vertices of all meshes and instances in world space."""
    bpy.context.scene.frame_set(frame)
    points = []
    for instance in bpy.context.evaluated_depsgraph_get().object_instances:
        if instance.object.type == "MESH":
            points += [instance.matrix_world @ vertex.co for vertex in instance.object.data.vertices]
    return np.array(points)


def keyed_hinge(*parts):
    hinge = hinged(*parts)
    key(hinge, "rotation_euler", 2, (1, 0), (FRAMES[-1], 1))
    return hinge


def bakes_the_same(hinge):
    before = [everything_shown(frame) for frame in FRAMES]
    select(hinge)
    ops.bake_hinge()
    for frame, points in zip(FRAMES, before, strict=True):
        same_set(everything_shown(frame), points, 1e-4)


@pytest.mark.parametrize("way", DEPENDENT)
def test_origin_to_axis_names_what_depends_on_the_origin(part, way):
    set_up, message = DEPENDENT[way]
    set_up(part)
    select(part)
    with refused(message):
        ops.set_origin()


@pytest.mark.parametrize("way", DEPENDENT)
def test_bake_hangs_such_a_part_from_a_stand_in(part, way):
    hinge = keyed_hinge(part)
    DEPENDENT[way][0](part)
    bakes_the_same(hinge)
    assert part.parent.name == "Door Pivot"


@pytest.mark.parametrize("way", HARMLESS)
def test_origin_to_axis_keeps_the_result_of_a_harmless_user(part, way):
    part.scale = (1, 2, 0.5)
    HARMLESS[way](part)
    before = everything_shown()
    select(part)
    ops.set_origin()
    same_set(everything_shown(), before, 1e-4)
    same(turned([part.location]), [part.location])


@pytest.mark.parametrize("way", HARMLESS)
def test_bake_moves_the_origin_despite_a_harmless_user(part, way):
    hinge = keyed_hinge(part)
    HARMLESS[way](part)
    bakes_the_same(hinge)
    assert part.parent is None


@pytest.mark.parametrize("use", ["bevel_object", "taper_object", "follow_curve"])
def test_a_curve_that_shapes_another_is_refused(use):
    bpy.ops.curve.primitive_bezier_curve_add(location=(1, 2, 0))
    setattr(bpy.data.curves.new("Reader", "FONT"), use, bpy.context.object)
    with refused('"Reader" follows'):
        ops.set_origin()


def test_shrinkwrap_is_refused_when_the_scale_of_its_target_goes_into_the_mesh(part):
    part.scale = (1, 3, 0.5)
    modifier_of_child(part, "SHRINKWRAP", target=part)
    select(part)
    with refused('"Reader" follows'):
        ops.set_origin()


def test_a_generated_texture_allows_a_shift_but_no_turn(part):
    shader_node(part, "ShaderNodeTexNoise", "Color")
    with refused('material "Paint"'):
        ops.set_origin()
    part.rotation_euler = (0, 0, 0.3)
    set_axis((0, 0, 0), (0, 0, 1))
    ops.set_origin()
    same(part.location, (0, 0, -1))
    same(part.rotation_euler, (0, 0, 0.3))


def test_bake_shifts_the_origin_of_a_part_that_cannot_take_new_axes(part):
    shader_node(part, "ShaderNodeTexNoise", "Color")
    axes = matrix_of(part)[:3, :3]
    bakes_the_same(keyed_hinge(part))
    bpy.context.scene.frame_set(1)
    same(matrix_of(part)[:3, :3], axes)
    same(turned([part.location]), [part.location])


def test_an_instancer_on_the_axis_is_no_stand_in(part):
    ops.set_origin()
    part.instance_type = "VERTS"
    handle = cube("Handle")
    handle.modifiers.new("Twist", "SIMPLE_DEFORM")
    bakes_the_same(keyed_hinge(handle, part))


def test_a_chain_of_vertex_children_that_all_get_new_origins(part):
    part.scale = (1, 2, 0.5)
    chain = [part]
    for _ in range(2):
        chain.append(cube(parent=chain[-1], parent_type="VERTEX_3", parent_vertices=(0, 1, 2), scale=(2, 1, 1)))
    before = [world(obj) for obj in chain]
    select(*chain)
    ops.set_origin()
    same([world(obj) for obj in chain], before, 1e-4)


def test_many_objects_share_one_trial_and_the_one_that_fails_is_named(part):
    part.modifiers.new("Smooth", "SMOOTH")
    parts = [part]
    for index in range(5):
        parts.append(add(f"Twin {index}", part.data, location=(index, 0, 0)))
        parts[-1].modifiers.new("Smooth", "SMOOTH")
    array = parts[3].modifiers.new("Row", "ARRAY")
    select(*parts)
    with refused('"Row" depends on the origin of "Twin 2"'):
        ops.set_origin()
    parts[3].modifiers.remove(array)
    before = [shown(obj) for obj in parts]
    ops.set_origin()
    for obj, points in zip(parts, before, strict=True):
        same_set(shown(obj), points, 2e-5)


@pytest.mark.parametrize("kind", ["BEVEL", "SOLIDIFY", "SUBSURF", "EDGE_SPLIT", "TRIANGULATE", "WEIGHTED_NORMAL"])
@pytest.mark.parametrize("scale", [(2, 2, 2), (2, -2, 2)])
def test_modifiers_that_need_no_trial_keep_their_shape(part, kind, scale):
    part.scale = scale
    part.modifiers.new(kind, kind)
    before = shown(part)
    ops.set_origin()
    same_set(shown(part), before, 2e-5)


def test_a_bevel_is_refused_when_an_uneven_scale_would_go_into_the_mesh(part):
    part.scale = (1, 2, 3)
    part.modifiers.new("Edges", "BEVEL")
    with refused('modifier "Edges"'):
        ops.set_origin()


@pytest.mark.slow
def test_a_child_with_every_modifier_and_constraint_is_no_reader_until_one_points_at_the_part(part):
    child = cube(parent=part, hide_viewport=True)
    for item in bpy.types.Modifier.bl_rna.properties["type"].enum_items:
        # Those for other types of object cannot be added.
        with suppress(RuntimeError, TypeError):
            child.modifiers.new(item.name, item.identifier)
    for item in bpy.types.Constraint.bl_rna.properties["type"].enum_items:
        with suppress(RuntimeError, TypeError):
            child.constraints.new(item.identifier)
    select(part)
    ops.set_origin()
    same(turned([part.location]), [part.location])
    child.particle_systems[0].parent = part
    with pytest.raises(RuntimeError, match='"Reader" follows'):
        ops.set_origin(along="X")
