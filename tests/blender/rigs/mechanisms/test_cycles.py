"""A link whose leader would have to wait for its follower is refused, and those like it that need not wait work."""

import pytest
from machines import bar, bench, jointed, linked, put, turning, value, wheel_bone
from scenes import add, ops, refused, same, select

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
