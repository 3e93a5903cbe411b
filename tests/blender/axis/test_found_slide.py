"""A slide that the add-on found goes with its axis, and one that the user typed stays."""

from itertools import permutations

import bpy
import pytest
from arbitrary_axis.scene.axis.read import current_axis
from arbitrary_axis.scene.values import panel_turn
from demo import cabinet
from scenes import ANGLE, END, START, add, axis_points, ops, primitive, same, select, set_axis, turned, world

pytestmark = pytest.mark.slow

TRAVEL = 0.45


@pytest.fixture(autouse=True)
def furniture(settings):
    cabinet.build()
    set_axis(START, END)


def current():
    return bpy.context.scene.arbitrary_axis


def find_drawer():
    select(bpy.data.objects["Drawer"])
    ops.find_hinge()
    same((current().angle, current().slide), (0, TRAVEL))


def choose_own_empties():
    current().start = bpy.data.objects["A"]
    current().end = bpy.data.objects["B"]


def assert_rotates(angle, slide, /, **options):
    obj = primitive("cube")
    before = world(obj)
    start, end = (options["start"], options["end"]) if "start" in options else axis_points()
    ops.rotate(**options)
    same(world(obj), turned(before, angle, start, end, slide))


@pytest.mark.parametrize("own_slide", (0, 0.125))
@pytest.mark.parametrize("how", ("fields", "one field", "reopened", "selection", "list", "index"))
def test_another_axis_brings_the_own_angle_and_slide_back(settings, reopen, how, own_slide):
    settings.slide = own_slide
    ops.keep_axis()
    find_drawer()
    if how == "reopened":
        reopen()
    if how == "one field":
        settings.end = add("C", location=(1, 2, 3))
    elif how == "selection":
        select(bpy.data.objects["A"], bpy.data.objects["B"])
        ops.set_axis()
    elif how == "list":
        ops.use_axis(index=0)
    elif how == "index":
        settings.axis_index = 0
    else:
        choose_own_empties()
    assert_rotates(ANGLE, own_slide)


def test_points_from_a_script_are_another_axis(settings):
    find_drawer()
    assert_rotates(ANGLE, 0, start=START, end=END)
    original = primitive("cube")
    before = world(original)
    objects = set(bpy.data.objects)
    ops.copies(count=1, start=START, end=END)
    (copy,) = set(bpy.data.objects) - objects
    same(world(copy), turned(before))
    assert_rotates(0, TRAVEL)


def test_moved_empties_slide_until_an_angle_is_given(settings):
    find_drawer()
    settings.start.location = START
    settings.end.location = END
    assert_rotates(0, TRAVEL)
    assert_rotates(0.5, 0, angle=0.5)
    settings.angle = 0.5
    assert_rotates(0.5, 0)


@pytest.mark.parametrize("own_slide", (0, 0.125))
@pytest.mark.parametrize("order", list(permutations(("angle", "start", "end"))), ids="-".join)
def test_moved_empties_and_an_angle_end_the_slide_in_any_order(settings, order, own_slide):
    settings.slide = own_slide
    find_drawer()
    for step in order:
        if step == "angle":
            settings.angle = 0.5
        else:
            getattr(settings, step).location = {"start": START, "end": END}[step]
    assert_rotates(0.5, own_slide)
    same(panel_turn(bpy.context, current_axis(bpy.context)).slide, own_slide)
    ops.keep_axis()
    choose_own_empties()
    ops.use_axis(index=0)
    assert_rotates(0.5, own_slide)


def test_flipping_moved_empties_changes_nothing_but_the_direction(settings):
    find_drawer()
    settings.start.location = START
    ops.flip()
    assert_rotates(0, TRAVEL)
    settings.angle = 0.5
    assert_rotates(0.5, 0)


def test_the_same_axis_keeps_its_slide(settings):
    find_drawer()
    settings.start = settings.start
    ops.flip()
    assert axis_points()[1, 1] > axis_points()[0, 1]
    assert_rotates(0, TRAVEL)
    settings.angle = 0.5
    assert_rotates(0.5, TRAVEL)
    choose_own_empties()
    assert_rotates(0.5, 0)


def test_a_kept_axis_returns_with_its_slide(settings):
    find_drawer()
    ops.keep_axis()
    choose_own_empties()
    assert_rotates(ANGLE, 0)
    ops.use_axis(index=0)
    assert_rotates(0, TRAVEL)


def test_a_slide_typed_over_the_found_one_stays(settings):
    find_drawer()
    settings.slide = 0.25
    choose_own_empties()
    assert_rotates(ANGLE, 0.25)


def test_a_slide_from_an_earlier_release_goes_too(settings):
    find_drawer()
    settings.property_unset("found_ends")
    choose_own_empties()
    assert_rotates(ANGLE, 0)
