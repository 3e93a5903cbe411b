"""Pick Axis, Find Hinge and round surfaces, on imports, instances and rigs."""

import itertools

import bmesh
import bpy
import numpy as np
import pytest
import shapes
from arbitrary_axis.core import Axis
from scenes import (
    AWKWARD,
    add,
    axis_points,
    box,
    edit,
    mesh_object,
    mode,
    ops,
    primitive,
    refused,
    same,
    select,
    to_world,
    turned,
    world,
)
from shapes import Place, lathed, scanned, tube


@pytest.fixture
def place():
    return Place(5)


def imported(corners, **properties):
    return mesh_object(corners.reshape(-1, 3), np.arange(3 * len(corners)).reshape(-1, 3).tolist(), **properties)


def axis():
    return Axis.through(*axis_points())


def pick(origin, at, **options):
    ops.pick_axis(origin=origin, direction=np.subtract(at, origin), **options)


def ends_are(expected):
    expected = np.array(expected, float)
    span = expected[1] - expected[0]
    same(axis_points(), expected[:: int(np.sign(span[np.abs(span).argmax()]))])


def slanted_bore(degrees):
    wall = lathed([(1, 0.5), (1, 0)], 32)
    wall[..., 2] += wall[..., 0] * np.tan(np.radians(degrees))
    return wall


ROUND = {
    "3° bore": slanted_bore(3),
    "10° bore": slanted_bore(10),
    "scan": scanned(lambda t: (1 + 0 * t, 2 * t), 100, 600, 0.002, 1),
    **{f"fillet of {n}": lathed([(1, 0), (1, 5)], n, 90) for n in (2, 3, 7)},
    "half a cone": lathed([(1, 0), (0.2, 1)], 9, 180),
}


@pytest.mark.slow
@pytest.mark.parametrize("source", ["AUTO", "SURFACE"])
@pytest.mark.parametrize("name", ROUND)
def test_round_faces_give_their_axis(place, name, source):
    edit(imported(place(ROUND[name])))
    ops.set_axis(source=source)
    place.check(axis(), **({"degrees": 0.2, "distance": 0.005} if name == "scan" else {}))


def test_surface_refusals():
    obj = primitive("cube")
    with refused("No face"):
        ops.set_axis(source="SURFACE")
    edit(obj)
    with refused("no round surface"):
        ops.set_axis(source="SURFACE")


@pytest.mark.parametrize("order", [1, -1])
def test_an_edge_gives_one_direction_however_it_is_numbered(order):
    edit(mesh_object([(0, 0, 0), (1, -3, 2)][::order], edges=[(0, 1)]))
    ops.set_axis()
    same(axis_points(), [(1, -3, 2), (0, 0, 0)])


@pytest.mark.parametrize("in_mode", ["OBJECT", "EDIT", "POSE"])
def test_picking_a_bore_leaves_selection_and_mode_alone(place, in_mode, reports):
    imported(place(tube(1, 2, 0, 3)))
    bpy.ops.object.armature_add(location=(50, 0, 0))
    active = bpy.context.object
    mode(in_mode)
    pick(*place.point([(0, 0, 4), (1, 0.1, 2)]))
    ends_are(place.point([(0, 0, 0), (0, 0, 3)]))
    assert (bpy.context.object, bpy.context.selected_objects, active.mode) == (active, [active], in_mode)
    assert "from a cylinder" in reports()


def test_reach_and_index_under_an_uneven_mirrored_scale():
    obj = primitive("cube", **AWKWARD)
    ray = to_world(obj, [(0.95, 0.2, 4), (0.95, 0.2, 1)])
    pick(*ray, reach=0.2)
    ends_are(to_world(obj, [(1, -1, 1), (1, 1, 1)]))
    for options in ({}, {"reach": 0.2, "index": 1}):
        pick(*ray, **options)
        same(axis().start, to_world(obj, (0, 0, 1)))
        same(axis().direction, (ray[0] - ray[1]) / np.linalg.norm(ray[0] - ray[1]))
    with refused("lower the index"):
        pick(*ray, index=1)


@pytest.mark.parametrize("how", ["modifier", "edited", "collection", "nodes", "curve", "far"])
def test_picking_sees_what_is_shown(how):
    box((3, 5), (-1, 1), (3, 4)).hide_set(True)
    site = np.array((300000, 500000, 0)) * (how == "far")
    obj = primitive("cylinder", location=np.add(site, (4 * (how == "far"), 0, 0)))
    if how in ("modifier", "edited"):
        obj.modifiers.new("Array", "ARRAY").relative_offset_displace = (2, 0, 0)
        mode("EDIT" if how == "edited" else "OBJECT")
    elif how == "collection":
        shelf = bpy.data.collections.new("Shelf")
        shelf.objects.link(obj)
        add("Instance", instance_type="COLLECTION", instance_collection=shelf, location=(4, 0, 0))
    elif how == "nodes":
        tree = obj.modifiers.new("Nodes", "NODES").node_group = bpy.data.node_groups.new("Nodes", "GeometryNodeTree")
        for in_out in ("INPUT", "OUTPUT"):
            tree.interface.new_socket("Geometry", in_out=in_out, socket_type="NodeSocketGeometry")
        kinds = ("NodeGroupInput", "GeometryNodeGeometryToInstance", "GeometryNodeTransform", "NodeGroupOutput")
        nodes = [tree.nodes.new(kind) for kind in kinds]
        nodes[2].inputs["Translation"].default_value = (4, 0, 0)
        for one, other in itertools.pairwise(nodes):
            tree.links.new(one.outputs[0], other.inputs[0])
    elif how == "curve":
        bpy.ops.curve.primitive_bezier_circle_add(location=(4, 0, 0))
        curve = bpy.context.object.data
        curve.dimensions, curve.fill_mode, curve.extrude = "2D", "BOTH", 1
    pick(*np.add(site, [(4.5, 0.1, 9), (4.5, 0.1, 0)]))
    same(axis().start - site, (4, 0, 1), 1e-4)
    same(axis().direction, (0, 0, 1))


def test_hidden_faces_are_looked_through():
    obj = primitive("cube")
    bm = edit(obj, [])
    next(face for face in bm.faces if face.normal.z > 0.9).hide_set(True)
    bmesh.update_edit_mesh(obj.data)
    pick((0, 0, 5), (0, 0, 0))
    same(axis().start, (0, 0, -1))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"origin": (0, 0, 5), "direction": (0, 0, 1)}, "meets no visible mesh"),
        ({"origin": (0, 0, 5)}, "no direction"),
        ({"origin": (np.nan, 0, 5), "direction": (0, 0, 1)}, "The ray is"),
    ],
)
def test_pick_refusals(options, message):
    primitive("cube")
    with refused(message):
        ops.pick_axis(**options)


@pytest.mark.slow
@pytest.mark.parametrize("habit", ["plain", "parent", "duplicate", "reopened", "one mesh"])
def test_a_found_hinge_opens_the_lid(place, habit, reopen, reports):
    chest = imported(place(shapes.box((0, 3), (0, 2), (0, 1))))
    lid = imported(place(shapes.box((0, 3), (0, 2), (1, 1.1))))
    chest.name, lid.name = "Chest", "Lid"
    imported(place(shapes.box((1.3, 1.7), (-0.1, 0.1), (1.1, 1.2))), parent=lid)
    ends = place.point([(3, 2, 1), (0, 2, 1)])
    if habit == "parent":
        chest.parent = lid.parent = add("Body", location=(9, 0, 2), rotation_euler=(1, 2, 3), scale=(2, 2, 2))
        ends = to_world(lid, ends)
    elif habit == "duplicate":
        select(*bpy.data.objects)
        bpy.ops.object.duplicate(linked=True)
        for name in ("Chest.001", "Lid.001"):
            bpy.data.objects[name].location.x += 30
    elif habit == "reopened":
        reopen()
        lid = bpy.data.objects["Lid"]
    select(lid)
    if habit == "one mesh":
        lid.location = place.tilt.apply((0, 0, 0.001))
        select(*lid.children, chest, lid)
        bpy.context.view_layer.update()
        bpy.ops.object.join()
        ends += lid.location
        edit(lid, np.flatnonzero((world(lid) - place.shift) @ place.tilt.apply((0, 0, 1)) > 1.0005).tolist())
    ops.find_hinge()
    same(axis_points(), ends, 2e-5)
    assert ("rest of the mesh" if habit == "one mesh" else 'the edge where it meets "Chest"') in reports()


@pytest.mark.slow
def test_the_next_candidates_and_the_refusals():
    with refused("Nothing is selected"):
        ops.find_hinge()
    box((0, 3), (0, 2), (0, 1))
    with refused("use Pick Axis"):
        ops.find_hinge()
    box((0, 3), (0, 2), (1, 1.1))
    middles = set()
    for index in range(4):
        ops.find_hinge(index=index)
        middles.add(tuple(axis_points().mean(axis=0).round(4) + 0))
    assert middles == {(1.5, 0, 1), (1.5, 2, 1), (0, 1, 1), (3, 1, 1)}
    with refused("lower the index"):
        ops.find_hinge(index=50)
    edit(bpy.context.object, [0])
    with refused("No face is selected"):
        ops.find_hinge()


@pytest.mark.parametrize("shape_keys", [False, True])
def test_a_flap_folds_up_about_its_crease(shape_keys):
    obj = primitive("grid", {"x_subdivisions": 4, "y_subdivisions": 4}, **AWKWARD)
    for _ in range(2 * shape_keys):
        obj.shape_key_add()
    before, flap = world(obj), [v.index for v in obj.data.vertices if v.co.x > 0.4]
    edit(obj, flap)
    ops.find_hinge()
    ops.rotate(angle=1)
    ends = to_world(obj, [(0.5, -1, 0), (0.5, 1, 0)])
    same(world(obj)[flap], turned(before[flap], 1, *ends))
    assert (world(obj)[flap] - before[flap]).sum(axis=0) @ (to_world(obj, (0, 0, 1)) - obj.location) > 0
