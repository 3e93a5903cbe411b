"""Tests that the search finds the hinges of small assemblies, which are tilted and given as unwelded triangles."""

import itertools

import numpy as np
import pytest
from arbitrary_axis.core.joints import Surroundings, find_joints
from arbitrary_axis.core.joints.creases import creases
from arbitrary_axis.core.joints.scoring.hinge_cues import HINGE_CUES
from arbitrary_axis.core.joints.scoring.weights import HINGE_WEIGHTS
from arbitrary_axis.core.mesh.triangles import TriangleMesh
from arbitrary_axis.core.steps import run_to_end
from scipy.spatial.transform import Rotation
from shapes import Place, along_y, box, divided, lathed, pin, quads, tube


@pytest.fixture(params=range(2))
def place(request):
    return Place(request.param)


def best_candidates(place, part, *neighbours, count=1):
    """Return the likeliest joints. The part and each neighbour are lists of solids."""
    surfaces = [TriangleMesh.from_corners(place(*pieces)) for pieces in (part, *neighbours)]
    return run_to_end(find_joints(Surroundings(surfaces[0], surfaces[1:]))).candidates[:count]


def points_along(place, candidate, direction):
    """Return whether the axis has this direction, given as it was before the assembly was tilted."""
    return candidate.axis.direction @ place.tilt.apply(direction) > 0.999


FRAME = [
    box((-0.1, -0.003), (0, 0.15), (0, 2.1)),
    box((0.903, 1), (0, 0.15), (0, 2.1)),
    box((-0.1, 1), (0, 0.15), (2.003, 2.1)),
]
DOOR = [box((0, 0.9), (0, 0.04), (0.005, 2)), along_y(pin(0.03, -0.06, 0.1), (0.83, 0, 1))]
KNUCKLE = (-0.0015, -0.008, 0)
FLOOR = [box((-20, 20), (-20, 20), (-0.1, 0))]


@pytest.mark.slow
@pytest.mark.parametrize("segments", [8, 32])
def test_a_door_hinges_on_its_knuckles_despite_the_furniture(place, segments):
    def knuckles(offset):
        return [tube(0.003, 0.008, z + offset, z + offset + 0.05, KNUCKLE, segments) for z in (0.2, 1, 1.7)]

    furniture = [
        [box((x, x + 0.5), (-1.2, -0.7), (0.7, 0.75)), pin(0.04, 0, 0.7, (x + 0.25, -0.95, 0))] for x in range(-3, 4)
    ]
    bin_ = [tube(0.14, 0.15, 0, 0.4, (1.2, -0.2, 0))]
    (best,) = best_candidates(place, DOOR + knuckles(0.051), FLOOR, FRAME + knuckles(0), bin_, *furniture)
    place.check(best.axis, KNUCKLE, degrees=0.02, distance=2e-4)
    assert ("shares" in best.reason, best.neighbour) == (True, 1)
    assert points_along(place, best, (0, 0, -1))


@pytest.mark.slow
def test_a_plain_door_hangs_on_the_side_away_from_its_knob(place):
    (best,) = best_candidates(place, DOOR, FLOOR, FRAME)
    front, back = (place.errors(best.axis, (0, y, 0))[1] for y in (0, 0.04))
    assert min(front, back) < 1e-5
    assert points_along(place, best, (0, 0, -1 if front < back else 1))


def test_knuckles_win_over_larger_screw_holes(place):
    def holes(low, high):
        return [along_y(lathed([(0.25, high), (0.25, low)]), (x, 0, z)) for x, z in ((1.5, 1), (2, 3), (1.5, 5))]

    leaf = [box((0.2, 3), (0, 0.2), (0, 6)), tube(0.1, 0.2, 2, 4), *holes(0, 0.2)]
    other = [box((0.2, 3), (-0.2, 0), (0, 6)), tube(0.1, 0.2, 0, 2), tube(0.1, 0.2, 4, 6), *holes(-0.2, 0)]
    (best,) = best_candidates(place, leaf, other)
    place.check(best.axis)
    assert points_along(place, best, (0, 0, 1))


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["solid", "hollow", "screwed", "divided"])
def test_a_lid_hinges_on_the_edge_opposite_its_lip(place, kind):
    lid = [box((0, 3), (0, 2), (1, 1.05)), box((1.3, 1.7), (-0.1, 0.1), (1.05, 1.15))]
    chest = [box((0, 3), (0, 2), (0, 1))]
    if kind == "hollow":
        chest = [box((0, 3), y, (0, 1)) for y in ((0, 0.05), (1.95, 2))] + [
            box(x, (0.05, 1.95), (0, 1)) for x in ((0, 0.05), (2.95, 3))
        ]
    elif kind == "screwed":
        for at in itertools.product((0.2, 2.8), (0.2, 1.8), (0,)):
            lid.append(lathed([(0.08, 1.05), (0.08, 1)], at=at))
            chest.append(lathed([(0.08, 1), (0.08, 0.6)], at=at))
    elif kind == "divided":
        lid, chest = ([divided(piece, 4) for piece in pieces] for pieces in (lid, chest))
    best, *rest = best_candidates(place, lid, chest, count=9)
    place.check(best.axis, (0, 2, 1), (1, 0, 0))
    assert "edge" in best.reason and points_along(place, best, (-1, 0, 0))
    front = next(candidate for candidate in rest if max(place.errors(candidate.axis, (0, 0, 1), (1, 0, 0))) < 1e-3)
    assert points_along(place, front, (1, 0, 0))


@pytest.mark.slow
def test_a_pin_in_a_bore_and_a_jar_cap_turn_about_their_axes(place):
    arm = [box((0.3, 4), (-0.3, 0.3), (1, 1.3)), pin(0.3, 0, 1.3, segments=12), pin(0.5, 1.3, 2, (4, 0, 0))]
    place.check(best_candidates(place, arm, [tube(0.31, 0.6, 0, 1), box((-3, -0.6), (-1, 1), (0, 1))])[0].axis)
    place.check(best_candidates(place, [pin(1.05, 2, 2.3)], [tube(0.9, 1, 0, 2)])[0].axis)


@pytest.mark.slow
@pytest.mark.parametrize(
    "neighbours", [[], [FLOOR], [[box((50, 51), (0, 1), (0, 1))]]], ids=["alone", "on a panel", "far"]
)
def test_a_knob_has_its_own_axis(place, neighbours):
    knob = lathed([(0, 0), (0.3, 0), (0.3, 0.5), (1, 0.8), (0.8, 1.2), (0, 1.3)])
    place.check(best_candidates(place, [knob], *neighbours)[0].axis)


def test_a_lone_box_has_no_hinge(place):
    assert best_candidates(place, [box((0, 1), (0, 2), (0, 3))]) == []
    assert best_candidates(place, [divided(box((0, 1), (0, 1), (0, 1)), 4)]) == []


def sheet(xs, ys, rise=0.0):
    """Return a grid of quads that is flat where x < 0, and slopes by `rise` beyond that."""
    return quads(np.array([[(x, y, rise * max(x, 0)) for x in xs] for y in ys]))


@pytest.mark.parametrize(("rise", "sense"), [(0, -1), (1, 1), (-1, -1)], ids=["flat", "up", "down"])
def test_a_crease_opens_toward_the_normals_or_away_from_the_rest(place, rise, sense):
    flap = np.concatenate([sheet((0, 1, 2), ys, rise) for ys in ((0, 1, 2), (3, 4))])
    rest = np.concatenate([sheet((-3, 0), range(5)), sheet((2, 2.5), (0, 1, 2), rise), sheet((2, 2.5), (3, 4), rise)])
    best, second = creases(TriangleMesh.from_corners(place(flap)), TriangleMesh.from_corners(place(rest)))
    np.testing.assert_allclose(
        [best.axis.start, best.axis.end], place.point([(0, 0, 0), (0, 4, 0)][::sense]), atol=1e-5
    )
    place.check(second.axis, (2, 0, 2 * rise), (0, 1, 0))


def test_a_cap_turns_about_the_circle_where_it_meets_the_rest(place):
    cap = lathed([(1, 1), (0, 2)])
    neck = lathed([(1, 0), (1, 1)])
    (only,) = creases(TriangleMesh.from_corners(place(cap)), TriangleMesh.from_corners(place(neck)))
    place.check(only.axis)


def test_a_gear_without_a_bore_turns_about_its_axis_of_symmetry(place):
    gear = pin(1, 0, 0.2, segments=80)
    tooth = np.round(np.arctan2(gear[..., 1], gear[..., 0]) / (np.pi / 40)) % 4 < 2
    gear[..., :2] *= np.where(tooth, 1.25, 1)[..., None]
    place.check(best_candidates(place, [gear])[0].axis)


@pytest.mark.slow
@pytest.mark.parametrize("height", [1, 0.4])
def test_an_inset_door_hangs_on_the_outer_edge_away_from_its_knob(place, height):
    door = [box((0, 0.6), (0, 0.02), (0, height)), along_y(pin(0.015, -0.03, 0), (0.55, 0, height / 2))]
    walls = [box(x, (0, 0.5), (-0.02, height + 0.02)) for x in ((-0.022, -0.002), (0.602, 0.622))]
    walls += [box((-0.002, 0.602), (0, 0.5), z) for z in ((-0.022, -0.002), (height + 0.002, height + 0.022))]
    (best,) = best_candidates(place, door, [*walls, box((-0.022, 0.622), (0.5, 0.52), (-0.022, height + 0.022))])
    place.check(best.axis)
    assert points_along(place, best, (0, 0, -1))


def test_every_hinge_cue_has_a_weight():
    assert list(HINGE_WEIGHTS) == list(HINGE_CUES)


@pytest.mark.slow
@pytest.mark.parametrize("lean", [0, 70])
def test_a_buckets_handle_turns_about_its_two_ends(place, lean):
    turn = np.linspace(0, 2 * np.pi, 9)
    wire = lathed(list(zip(1.03 + 0.03 * np.cos(turn), 0.03 * np.sin(turn), strict=True)), 24, 180)
    wire = Rotation.from_euler("x", 90 - lean, degrees=True).apply(wire.reshape(-1, 3)).reshape(wire.shape)
    (best,) = best_candidates(place, [wire], [tube(0.97, 1, -2, 0.1), pin(1, -2.05, -2)])
    place.check(best.axis, along=(1, 0, 0), degrees=2, distance=0.08)


@pytest.mark.slow
@pytest.mark.parametrize("sides", [6, 8, 16])
def test_an_aileron_turns_about_the_middle_of_its_nose(place, sides):
    turn = np.linspace(np.pi / 2, 3 * np.pi / 2, sides + 1)
    outline = [(0.25, 0), *(0.02 * np.column_stack((np.cos(turn), np.sin(turn)))), (0.25, 0)]
    rings = [[(k * x, k * y, z) for x, y in outline] for k, z in ((0, 0), (1, 0), (1, 1), (0, 1))]
    wing = [box((-0.8, -0.023), (-0.025, 0.025), (-0.6, 1.4))]
    wing += [box((-0.023, 0.25), (-0.025, 0.025), z) for z in ((-0.6, -0.003), (1.003, 1.4))]
    (best,) = best_candidates(place, [quads(np.array(rings))], wing)
    place.check(best.axis, degrees=0.1, distance=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("x", [0.03, 0.57])
def test_a_plain_door_hangs_where_its_maker_put_the_origin(place, x):
    origin = np.eye(4)
    origin[:3, :3] = place.tilt.as_matrix()
    origin[:3, 3] = place.point((x, -0.01, 0.2))
    door, carcass = (TriangleMesh.from_corners(place(box((0, 0.6), y, (0, 1)))) for y in ((-0.02, 0), (0, 0.5)))
    best = run_to_end(find_joints(Surroundings(door, [carcass], origin=origin))).candidates[0]
    place.check(best.axis, (x, -0.01, 0))


@pytest.mark.slow
def test_the_six_best_candidates_are_distinct_lines(place):
    shown = best_candidates(place, DOOR, FLOOR, FRAME, count=6)
    assert len(shown) == 6
    for a, b in itertools.combinations((candidate.axis for candidate in shown), 2):
        apart = np.linalg.norm(np.cross((b.start + b.end) / 2 - a.start, a.direction))
        assert abs(a.direction @ b.direction) < np.cos(np.radians(4)) or apart > 0.09
