"""The ratios that Link finds. They are worked out by hand from how the parts are drawn."""

import math

import bpy
import numpy as np
import pytest
from machines import (
    assert_sound,
    assert_turned,
    bar,
    bench,
    circle,
    drivers,
    gear,
    gears,
    jointed,
    keyed,
    linked,
    prism,
    put,
    solid,
    teeth,
    turning,
    value,
)
from rigging import fault, played_elsewhere
from scenes import ops, same, select, to_world, turned, world

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("no_cycles")]


def ratio_of(leader, follower):
    before = value(follower)
    put(leader, value(leader) + 1)
    assert_sound()
    return value(follower) - before


@pytest.mark.parametrize("loose", (False, True))
@pytest.mark.parametrize("ups", ((1, 1), (1, -1), (-1, -1)))
def test_gears_stay_in_mesh_for_a_thousand_turns(ups, loose, capfd):
    frame = bench()
    (small, leader), (large, _) = (
        gear(frame, 17, up=ups[0], loose=loose),
        gear(frame, 43, (1.5, 0), ups[1], loose=loose),
    )
    rest = world(large)
    linked(large, small)
    assert "17 teeth against 43" in capfd.readouterr().out
    put(leader, 1000 * math.tau)
    # Half a step of float32 at 2,484 radians.
    assert_turned(large, rest, frame, (1.5, 0), -ups[0] * value(leader) * 17 / 43, 1.5e-4)
    assert fault() is None
    assert_sound()


@pytest.mark.parametrize("scale", ((0.01,) * 3, (100,) * 3, (-1, 1, 1)))
def test_teeth_are_counted_at_any_scale_and_mirrored(scale):
    *_, leader, _, follower = gears(bench(scale=scale))
    assert ratio_of(leader, follower) == pytest.approx(-17 / 43, abs=1e-6)


def test_flat_gears_and_gears_that_stand_apart():
    frame = bench()
    parts = [solid(prism(teeth(count, centre), (0,)), frame, "Flat") for count, centre in ((12, (0, 0)), (31, (3, 0)))]
    leader, follower = turning(parts[0], frame, (0, 0)), turning(parts[1], frame, (3, 0))
    linked(*parts[::-1])
    assert ratio_of(leader, follower) == pytest.approx(-12 / 31, abs=1e-6)


def test_an_inner_gear_turns_the_same_way():
    frame = bench()
    inner, outer = prism(teeth(60)), prism(circle(1.7, count=240))
    ring = solid([inner[0], inner[1], outer[1], outer[0], inner[0]], frame, "Ring", capped=False)
    follower, (pinion, leader) = turning(ring, frame, (0, 0)), gear(frame, 14, (0, 1.15))
    linked(ring, pinion)
    assert ratio_of(leader, follower) == pytest.approx(14 / 60, abs=1e-6)


@pytest.mark.parametrize("toothed", (True, False))
@pytest.mark.parametrize("sign", (1, -1))
def test_bevel_gears(sign, toothed):
    frame = bench()
    # Their cones meet at the origin, and touch along the line through (0.5, 0, 0.75).
    outlines = (teeth(20), teeth(30)) if toothed else (circle(0.5), circle(0.75))
    cones = [[share * prism(one, (z,))[0] for share in (0.7, 1)] for one, z in zip(outlines, (0.75, 0.5), strict=True)]
    upright, lying = solid(cones[0], frame, "Upright"), solid([ring[:, [2, 0, 1]] for ring in cones[1]], frame, "Lying")
    leader, follower = turning(upright, frame, (0, 0)), jointed(lying, frame, (0, 0, 0), (sign, 0, 0))
    linked(lying, upright)
    assert ratio_of(leader, follower) == pytest.approx(-sign * 2 / 3, abs=1e-6 if toothed else 3e-3)


@pytest.mark.parametrize(("small", "large"), ((11, 50), (26, 29)))
def test_a_compound_gear_meshes_by_its_own_layer_and_not_by_the_one_that_it_rubs(small, large):
    frame = bench()
    stack = solid(prism(teeth(small)), frame, "Small")
    select(solid(prism(teeth(large), (-0.1, 0)), frame, "Large"), stack)
    bpy.ops.object.join()
    leader, (wheel, follower) = turning(stack, frame, (0, 0)), gear(frame, 29, ((small + 29.6) / 40, 0))
    linked(wheel, stack)
    assert ratio_of(leader, follower) == pytest.approx(-small / 29, abs=1e-6)


def test_the_gears_of_a_watch_on_long_axes():
    frame, centres = bench(location=(0, 0, 0)), ((0, 0), (0.003, 0))
    parts = [solid(prism(teeth(*one, 1e-4), (0, 2e-4)), frame, "Tiny") for one in zip((17, 43), centres, strict=True)]
    leader, follower = (turning(part, frame, centre) for part, centre in zip(parts, centres, strict=True))
    linked(*parts[::-1])
    assert ratio_of(leader, follower) == pytest.approx(-17 / 43, abs=1e-6)


def test_a_train_is_linked_in_one_go():
    frame = bench()
    (a, leader), (b, idler), (c, last) = gear(frame, 17), gear(frame, 43, (1.5, 0)), gear(frame, 23, (1.5, 1.65))
    linked(c, b, a)
    assert ratio_of(leader, last) == pytest.approx(17 / 23, abs=1e-6)
    assert value(idler) == pytest.approx(-17 / 43, abs=1e-6)


@pytest.mark.parametrize("counts", ((32, 32), (12, 64), (48, 20)))
def test_the_facets_of_smooth_wheels_are_not_teeth(counts):
    frame, centres = bench(), ((0, 0), (1.1, 0))
    wheels = [solid(prism(circle(*one)), frame, "Wheel") for one in zip((0.3, 0.8), centres, counts, strict=True)]
    leader, follower = (turning(wheel, frame, centre) for wheel, centre in zip(wheels, centres, strict=True))
    linked(*wheels[::-1])
    assert ratio_of(leader, follower) == pytest.approx(-3 / 8, abs=1e-4)


@pytest.mark.parametrize(("gap", "expected"), ((0.004, -1), (1, 1)))
def test_double_doors_open_together_and_strangers_get_1(gap, expected):
    frame = bench()
    slabs = [[(x, 0), (x + 0.9, 0), (x + 0.9, 0.04), (x, 0.04)] for x in (0, 0.9 + gap)]
    left, right = (solid(prism(one, (0, 2)), frame, "Door") for one in slabs)
    leader, follower = turning(left, frame, (0, 0)), turning(right, frame, (1.8 + gap, 0))
    linked(right, left)
    assert ratio_of(leader, follower) == pytest.approx(expected, abs=1e-4)


def rack_under(frame, radius, module=0.05):
    xs = ((np.arange(-10, 30)[:, None] + (-0.33, -0.13, 0.13, 0.33)) * math.pi * module).ravel()
    top = np.column_stack((xs, np.tile((-1.2, 1, 1, -1.2), 40) * module - radius))
    return solid(prism([(xs[0], -1), (xs[-1], -1), *top[::-1]]), frame, "Rack")


@pytest.mark.parametrize("sign", (1, -1))
@pytest.mark.parametrize("rack_leads", (False, True))
def test_a_rack(rack_leads, sign):
    frame = bench()
    (pinion, hinge), rack = gear(frame, 16), rack_under(frame, 0.4)
    slider = jointed(rack, frame, (0, 0, 0), (sign, 0, 0), slides=True)
    linked(*(rack, pinion)[:: -1 if rack_leads else 1])
    found = 1 / ratio_of(slider, hinge) if rack_leads else ratio_of(hinge, slider)
    assert found == pytest.approx(sign * 0.4, abs=2e-6)


@pytest.mark.parametrize("wheel_leads", (False, True))
@pytest.mark.parametrize("ground", ("none", "rack overhead"))
def test_a_wheel_rolls_with_its_cart(ground, wheel_leads, tmp_path):
    # The bench's −Y is down, or up where the wheel runs on a rack.
    frame = bench(rotation_euler=(1.4 if ground == "none" else -1.4, 0, 0.5))
    cart = bar(frame, (0, 0.6), (2, 0.6), "Cart")
    wheel = solid(prism(circle(0.4) if ground == "none" else teeth(16)), cart, "Wheel")
    if ground != "none":
        rack_under(frame, 0.4)
    slider, hinge = jointed(cart, frame, (0, 0, 0), (1, 0, 0), slides=True), turning(wheel, frame, (0, 0))
    rest = world(wheel)
    linked(*(wheel, cart)[:: -1 if wheel_leads else 1])
    keyed(*((hinge, {1: 0, 9: -20}) if wheel_leads else (slider, {1: 0, 9: 8})))
    start, end, moved = to_world(frame, [(0, 0, 0), (0, 0, 1), (8, 0, 0)])
    expected = turned(rest, -20, start, end) + moved - start
    bpy.context.scene.frame_set(9)
    same(world(wheel), expected, 5e-5)
    if not wheel_leads:
        select(cart)
        ops.bake_hinge(frame_start=1, frame_end=9)
        same(world(wheel), expected, 5e-5)
        assert drivers() == []
    elif ground == "none":
        same(played_elsewhere(tmp_path, wheel, (9, 1)), (expected, rest), 5e-5)


def threaded(frame, starts, pitch=0.1):
    """From 0 to 1 along Z, between the radii 0.2 and 0.25. It is right-handed for positive starts."""
    turns = np.arange(24) / 24 + 0.1 / math.tau
    radii = {z: 0.2 + 0.1 * np.abs((z / pitch - starts * turns) % 1 - 0.5) for z in np.linspace(0, 1, 241)}
    return solid([prism(circle(radius, count=24), (z,))[0] for z, radius in radii.items()], frame, "Screw")


@pytest.mark.parametrize(("starts", "worm_leads"), ((1, True), (-2, True), (1, False)))
def test_a_worm(starts, worm_leads):
    frame = bench()
    worm, outline = threaded(frame, starts), teeth(30, (0.7, 0.5), 0.1 / math.pi)
    wheel = solid([ring[:, [0, 2, 1]] for ring in prism(outline, (-0.03, 0.03))], frame, "Wheel")
    hinge, other = turning(worm, frame, (0, 0)), jointed(wheel, frame, (0.7, 0, 0.5), (0.7, 1, 0.5))
    linked(*(wheel, worm)[:: 1 if worm_leads else -1])
    # A right-hand thread runs down, and a turn about Y lifts the wheel's near side.
    assert (ratio_of(hinge, other) if worm_leads else 1 / ratio_of(other, hinge)) == pytest.approx(-starts / 30)


@pytest.mark.parametrize(("starts", "sign"), ((1, 1), (-1, 1), (2, -1)))
def test_a_lead_screw(starts, sign):
    frame = bench()
    screw, nut = threaded(frame, starts), bar(frame, (0.25, 0), (0.5, 0), "Nut")
    hinge, slider = turning(screw, frame, (0, 0)), jointed(nut, frame, (0, 0, 0), (0, 0, sign), slides=True)
    linked(nut, screw)
    # Turned anticlockwise from above, a right-hand thread runs down.
    assert ratio_of(hinge, slider) == pytest.approx(-sign * starts * 0.1 / math.tau, rel=1e-4)
