"""Tests the ranking on upright shapes whose joint leaves little trace: plain fronts, gears, knobs and links."""

import numpy as np
import pytest
from arbitrary_axis.core.joints import Surroundings, find_joints
from arbitrary_axis.core.mesh.triangles import TriangleMesh
from arbitrary_axis.core.steps import run_to_end
from scipy.spatial.transform import Rotation
from shapes import Place, along_y, box, pin, prism, tube


@pytest.fixture(params=range(2))
def place(request):
    upright = Place(request.param)
    upright.tilt = Rotation.from_euler("z", 0.7 + request.param)
    return upright


def candidates(place, part, *neighbours, origin=None):
    """Return the joints, the likeliest first. The part and each neighbour are lists of solids."""
    meshes = [TriangleMesh.from_corners(place(*solids)) for solids in (part, *neighbours)]
    return run_to_end(find_joints(Surroundings(meshes[0], meshes[1:], origin=origin))).candidates


def assert_opens_along(place, candidate, direction):
    np.testing.assert_allclose(candidate.axis.direction, place.tilt.apply(direction), atol=1e-3)


def carcass(width, depth, zs):
    sides = [box(xs, (0, depth), zs) for xs in ((0, 0.018), (width - 0.018, width))]
    ends = [box((0.018, width - 0.018), (0, depth), end) for end in ((zs[0], zs[0] + 0.018), (zs[1] - 0.018, zs[1]))]
    return [*sides, *ends, box((0.018, width - 0.018), (depth - 0.01, depth), (zs[0] + 0.018, zs[1] - 0.018))]


def front(width, zs, handle_height):
    handle = box((width / 2 - 0.08, width / 2 + 0.08), (-0.05, -0.02), (handle_height - 0.008, handle_height + 0.008))
    return [box((0.002, width - 0.002), (-0.02, 0), (zs[0] + 0.002, zs[1] - 0.002)), handle]


@pytest.mark.parametrize("height", [0.15, 0.3])
@pytest.mark.parametrize("is_hollow", [False, True])
def test_a_front_with_a_centred_handle_slides_out_without_a_drawer_behind_it(place, height, is_hollow):
    body = carcass(0.6, 0.55, (0, 0.75)) if is_hollow else [box((0, 0.6), (0, 0.55), (0, 0.75))]
    others = front(0.6, (0, 0.3), 0.15) + front(0.6, (0.3 + height, 0.75), (1.05 + height) / 2)
    best = candidates(place, front(0.6, (0.3, 0.3 + height), 0.3 + height / 2), body, others)[0]
    assert best.is_slide
    assert_opens_along(place, best, (0, -1, 0))


@pytest.mark.parametrize("width", [0.6, 0.9])
def test_a_flap_with_a_handle_at_the_bottom_lifts(place, width):
    best = candidates(place, front(width, (0, 0.38), 0.04), carcass(width, 0.33, (0, 0.38)))[0]
    assert not best.is_slide
    place.check(best.axis, (0, -0.01, 0.378), (1, 0, 0), distance=0.012)
    assert_opens_along(place, best, (-1, 0, 0))


@pytest.mark.parametrize("pane", [(-0.012, -0.008), (-0.016, -0.004)])
def test_a_glazed_door_hinges_on_its_frame_and_not_on_its_pane(place, pane):
    ys = (-0.021, -0.001)
    door = [box(xs, ys, (0, 0.7)) for xs in ((0, 0.06), (0.39, 0.45))]
    door += [box((0.06, 0.39), ys, zs) for zs in ((0, 0.06), (0.64, 0.7))]
    door += [box((0.055, 0.395), pane, (0.055, 0.645)), box((0.41, 0.425), (-0.05, -0.021), (0.3, 0.42))]
    best = candidates(place, door, carcass(0.45, 0.33, (0, 0.7)))[0]
    place.check(best.axis, (0, -0.011, 0), distance=0.011)
    assert_opens_along(place, best, (0, 0, -1))


def toothed(profile, count, zs, at=0j, phase=0.0):
    """Return a prism whose outline repeats (share of a tooth, radius) points."""
    outline = [at + r * np.exp(2j * np.pi * (k + phase + share) / count) for k in range(count) for share, r in profile]
    return prism(outline, zs)


@pytest.mark.parametrize("other_count", [12, 20])
def test_a_gear_without_a_shaft_turns_about_its_own_axis(place, other_count):
    def gear(count, **options):
        tooth = ((-0.3, count / 2 - 1.2), (-0.11, count / 2 + 1), (0.11, count / 2 + 1), (0.3, count / 2 - 1.2))
        return 0.01 * toothed(tooth, count, (0, 3), **options)

    best = candidates(place, [gear(12)], [gear(other_count, at=6 + other_count / 2, phase=0.5)])[0]
    assert not best.is_slide
    place.check(best.axis)


def test_a_ribbed_knob_turns_about_its_own_axis(place):
    knob = along_y(toothed(((0, 0.009), (0.5, 0.008)), 24, (-0.012, 0)))
    best = candidates(place, [knob], [box((-0.1, 0.2), (0.0005, 0.2), (-0.04, 0.05))])[0]
    assert not best.is_slide
    place.check(best.axis, along=(0, 1, 0))


@pytest.mark.parametrize("has_eyes", [False, True])
def test_both_pins_of_a_link_are_its_first_two_answers(place, has_eyes):
    xs = (0, 0.4)
    link = [box((-0.03, 0.43), (-0.03, 0.03), (0.02, 0.035))]
    if has_eyes:
        link = [
            box((0.025, 0.375), (-0.015, 0.015), (0.02, 0.035)),
            *(tube(0.0105, 0.03, 0.02, 0.035, (x, 0, 0)) for x in xs),
        ]
    crank = [box((-0.04, 0.04), (-0.2, 0.04), (0, 0.018)), pin(0.01, 0.018, 0.045)]
    rocker = [box((0.36, 0.44), (-0.3, 0.04), (0, 0.018)), pin(0.01, 0.018, 0.045, (0.4, 0, 0))]
    first_two = candidates(place, link, crank, rocker)[:2]
    first_two.sort(key=lambda candidate: place.errors(candidate.axis)[1])
    for candidate, x in zip(first_two, xs, strict=True):
        assert not candidate.is_slide
        place.check(candidate.axis, (x, 0, 0), distance=1e-3)


def test_a_thick_arched_door_turns_about_its_origin(place):
    def upright(outline, ys):
        return along_y(prism(np.conj(outline), ys))

    arc = np.exp(1j * np.linspace(0, np.pi, 9))
    door = [upright([0, 2, *(1 + 1.75j + arc)], (-0.1, 0.1))]
    door += [box((0.02, 1.98), (-0.2, 0.2), (z, z + 0.4)) for z in (0.4, 1.4)]
    wall = [box(xs, (-0.5, 0.5), (0, 4)) for xs in ((-1, 0.1), (1.9, 3))] + [box((0.1, 1.9), (-0.5, 0.5), (2.4, 4))]
    origin = np.eye(4)
    origin[:3, :3] = place.tilt.as_matrix()
    origin[:3, 3] = place.point((0.18, 0, 0))
    best = candidates(place, door, wall, origin=origin)[0]
    assert not best.is_slide
    place.check(best.axis, (0.18, 0, 0))
