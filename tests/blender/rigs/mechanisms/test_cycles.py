"""A link whose leader would have to wait for its follower is refused, and those like it that need not wait work."""

import bpy
import pytest
from machines import bar, bench, jointed, linked, put, turning, value, wheel_bone
from scenes import add, ops, primitive, refused, same, select

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("no_cycles")]


def cart_on(frame):
    cart = bar(frame, (0, 0), (2, 0), "Cart")
    return cart, jointed(cart, frame, (0, 0, 0), (1, 0, 0), slides=True)


def drive(owner, path, index, source, source_path=None):
    driver = owner.driver_add(path, index).driver
    variable = driver.variables.new()
    variable.type = "SINGLE_PROP" if source_path else "TRANSFORMS"
    variable.targets[0].id = source
    variable.targets[0].data_path = source_path or ""
    driver.expression = variable.name


@pytest.mark.parametrize("how", ("parent", "grandparent", "constraint", "driver"))
def test_a_bone_cannot_lead_what_moves_its_armature(how):
    cart, slider = cart_on(bench())
    rig, bone, tyre = wheel_bone()
    if how == "parent":
        rig.parent = cart
    elif how == "grandparent":
        rig.parent = add("Axle", parent=cart)
    elif how == "constraint":
        rig.constraints.new("COPY_LOCATION").target = cart
    else:
        drive(rig, "location", 0, cart)
    select(cart, tyre)
    with refused('depends on where "Cart Slider" is.*let "Cart Slider" lead'):
        ops.link(ratio=2)
    linked(tyre, cart, ratio=2)
    put(slider, 0.25)
    same(bone.rotation_euler.y, 0.5)


def test_a_cycle_through_other_links_is_refused():
    frame = bench()
    cart, _ = cart_on(frame)
    other_cart, _ = cart_on(frame)
    *_, tyre = wheel_bone(cart)
    *_, other_tyre = wheel_bone(other_cart)
    linked(other_cart, tyre, ratio=1)
    for leader in (other_tyre, other_cart):
        select(cart, leader)
        with refused("depends on where"):
            ops.link(ratio=1)


@pytest.mark.parametrize("driven", ("value", "limit", "property"))
def test_a_leader_that_reads_a_part_of_its_follower_is_refused(driven):
    frame = bench()
    cart, _ = cart_on(frame)
    wheel = bar(frame, (0, 0), (0, 1))
    hinge = turning(wheel, frame, (0, 0))
    if driven == "value":
        drive(hinge, "rotation_euler", 2, cart)
    elif driven == "limit":
        drive(hinge.constraints[0], "max_z", -1, cart)
    else:
        frame["Distance"] = 0.0
        drive(frame, '["Distance"]', -1, cart)
        drive(hinge, "rotation_euler", 2, frame, '["Distance"]')
    select(cart, wheel)
    with refused("depends on where"):
        ops.link(ratio=1)


def test_a_bone_leads_a_cart_that_does_not_carry_it():
    frame = bench()
    cart, slider = cart_on(frame)
    _, bone, tyre = wheel_bone(frame)
    linked(cart, tyre, ratio=2)
    bone.rotation_euler.y = 0.25
    same(value(slider), 0.5)


def test_an_empty_leads_the_cart_that_carries_it():
    frame = bench()
    cart, slider = cart_on(frame)
    wheel = bar(frame, (0, 0), (0, 1), parent=cart)
    hinge = turning(wheel, frame, (0, 0))
    linked(cart, wheel, ratio=2)
    put(hinge, 0.25)
    same(value(slider), 0.5)


def shape_by(mesh, cart, how):
    """Make the geometry of the mesh depend on where the cart is."""
    if how == "hook":
        mesh.modifiers.new("Hook", "HOOK").object = cart
    elif how == "collection":
        boolean = mesh.modifiers.new("Boolean", "BOOLEAN")
        boolean.operand_type = "COLLECTION"
        boolean.collection = bpy.data.collections.new("Cutters")
        boolean.collection.objects.link(cart)
    elif how == "nodes":
        tree = bpy.data.node_groups.new("Outer", "GeometryNodeTree")
        inner = bpy.data.node_groups.new("Inner", "GeometryNodeTree")
        inner.nodes.new("GeometryNodeObjectInfo").inputs[0].default_value = cart
        tree.nodes.new("GeometryNodeGroup").node_tree = inner
        mesh.modifiers.new("Nodes", "NODES").node_group = tree
    elif how == "shape key":
        mesh.shape_key_add()
        drive(mesh.shape_key_add(), "value", -1, cart)
    elif how == "driven modifier":
        drive(mesh.modifiers.new("Displace", "DISPLACE"), "strength", -1, cart)
    else:
        other = primitive("cube")
        shape_by(other, cart, "hook")
        mesh.modifiers.new("Shrinkwrap", "SHRINKWRAP").target = other


def read_geometry(rig, mesh, how):
    """Make the place of the rig depend on the geometry of the mesh."""
    if how == "vertex parent":
        rig.parent = mesh
        rig.parent_type = "VERTEX"
    elif how == "shrinkwrap":
        rig.constraints.new("SHRINKWRAP").target = mesh
    elif how == "dimensions":
        drive(rig, "location", 0, mesh, "dimensions[0]")
    else:
        constraint = rig.constraints.new("COPY_LOCATION")
        constraint.target = mesh
        constraint.subtarget = mesh.vertex_groups.new().name


@pytest.mark.parametrize(
    ("shaped", "read"),
    [(how, "vertex parent") for how in ("hook", "collection", "nodes", "shape key", "driven modifier", "chain")]
    + [("hook", how) for how in ("shrinkwrap", "dimensions", "vertex group")],
)
def test_a_cycle_through_geometry_is_refused(shaped, read):
    cart, _ = cart_on(bench())
    mesh = primitive("cube")
    shape_by(mesh, cart, shaped)
    rig, _, tyre = wheel_bone()
    read_geometry(rig, mesh, read)
    select(cart, tyre)
    with refused('depends on where "Cart Slider" is'):
        ops.link(ratio=1)


@pytest.mark.parametrize("through_hook", (False, True))
def test_modifiers_count_only_where_geometry_is_read(through_hook):
    cart, slider = cart_on(bench())
    mesh = primitive("cube")
    shape_by(mesh, cart, "hook")
    rig, bone, tyre = wheel_bone(mesh)
    if through_hook:
        hooked = primitive("cube")
        shape_by(hooked, mesh, "hook")
        read_geometry(rig, hooked, "vertex parent")
    linked(cart, tyre, ratio=2)
    bone.rotation_euler.y = 0.25
    same(value(slider), 0.5)
