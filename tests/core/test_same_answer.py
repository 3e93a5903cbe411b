"""One shape gives one answer, whatever its file's tilt, scale, order, rounding and subdivision."""

import os

import numpy as np
import pytest
from arbitrary_axis.core.axis import Axis
from arbitrary_axis.core.fit.circles import fit_circle
from arbitrary_axis.core.fit.revolution import fit_surface
from arbitrary_axis.core.joints import Surroundings, find_joints
from arbitrary_axis.core.mesh.placed import PlacedMesh
from arbitrary_axis.core.mesh.rays import Ray
from arbitrary_axis.core.mesh.triangles import TriangleMesh, bounds
from arbitrary_axis.core.pick.visible_meshes import VisibleMeshes
from arbitrary_axis.core.steps import run_to_end
from arbitrary_axis.core.ties import break_tie, rank_with_ties
from shapes import Disguise, along_y, box, lathed, pin, quads, tube

# DISGUISES=40 gives a longer run.
SEEDS = [pytest.param(seed, marks=[pytest.mark.slow] * (seed > 0)) for seed in range(int(os.getenv("DISGUISES", 4)))]
X, Y, Z = np.eye(3)
ORIGIN = (0, 0, 0)


def check(disguise, axis, through, along, signed=False):
    middle, direction = disguise.undone(axis)
    assert np.linalg.norm(np.cross(direction, along)) < 1e-3, direction
    assert np.linalg.norm(np.cross(middle - through, along)) < 2e-3, middle
    assert not signed or direction @ along > 0


def torus(rings, degrees, segments=60):
    turn = np.linspace(0, 2 * np.pi, rings + 1)
    return lathed(list(zip(2 + 0.5 * np.cos(turn), 0.5 * np.sin(turn), strict=True)), segments, degrees)


def elbow(rings, segments):
    """A quarter of the torus, and a straight leg along −Y that carries on from it."""
    turn = np.linspace(0, 2 * np.pi, rings + 1)
    leg = quads(np.array([[(2 + 0.5 * np.cos(t), y, 0.5 * np.sin(t)) for y in (-3, 0)] for t in turn]))
    return np.concatenate((torus(rings, 90, segments), leg))


# The mesh, the place that is pointed at from above, the reach, and the right line.
PICKS = {
    "torus": (lambda: torus(12, 90), (1.8, 0.9), 0, ORIGIN, Z),
    "fine torus": (lambda: torus(200, 90), (1.3, 0.9), 0, ORIGIN, Z),
    "bend of a pipe": (lambda: elbow(48, 16), (1.5, 1.3), 0, ORIGIN, Z),
    "leg of a pipe": (lambda: elbow(48, 16), (2.1, -1.4), 0, (2, 0, 0), Y),
    "shaft": (lambda: along_y(pin(1, -2, 2)), (0.3, 0.4), 0, ORIGIN, Y),
    "cone": (lambda: lathed([(2, 0), (0.5, 2)], 32), (0.9, 0.4), 0, ORIGIN, Z),
    "washer": (lambda: tube(1, 2, 0, 1), (1.5, 0.1), 0, ORIGIN, Z),
    "rim": (lambda: tube(1, 2, 0, 1), (1.02, 0), 0.05, ORIGIN, Z),
    "edge": (lambda: box((0, 1), (0, 2), (0, 1)), (0.98, 0.7), 0.05, (1, 0, 1), Y),
    "face": (lambda: box((0, 1), (0, 2), (0, 1)), (0.3, 0.7), 0.05, (0.5, 1, 0), Z),
}


def picked(disguise, corners, at, reach):
    corners = disguise(corners)
    model = PlacedMesh(
        TriangleMesh.from_corners(corners), np.empty((0, 2, 3)), bounds(corners.reshape(-1, 3)), np.eye(4)
    )
    ray = Ray(disguise.point((*at, 9)), disguise.tilt.apply(-Z), reach * disguise.scale)
    return next(VisibleMeshes([model]).look(ray).features)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("name", PICKS)
def test_pick_axis(name, seed):
    (make, at, reach, *line), disguise = PICKS[name], Disguise(seed)
    check(disguise, picked(disguise, make(), at, reach).axis, *line)


SURFACES = {
    "bore": lambda: lathed([(1, 1), (1, 0)], 24),
    "quarter of a long shaft": lambda: lathed([(0.2, 0), (0.2, 5)], 8, 90),
    "cone": lambda: lathed([(2, 0), (0.5, 2)], 16, 180),
    "torus": lambda: torus(12, 90, 12),
    "capped pin": lambda: pin(1, 0, 2),
}


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("name", SURFACES)
def test_the_fit_of_a_surface(name, seed):
    disguise = Disguise(seed)
    check(disguise, fit_surface(disguise(SURFACES[name]()))[0], ORIGIN, Z)


RINGS = {
    "arc": ([(1, 0)], 8, 80),
    "pin as long as it is wide": ([(1, 0), (1, 2**0.5)], 16, 360),
    "stepped pin": ([(1, 0), (1, 1), (0.6, 1), (0.6, 4)], 12, 360),
}


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("name", RINGS)
def test_the_fit_of_a_circle(name, seed):
    (profile, segments, degrees), disguise = RINGS[name], Disguise(seed)
    around = np.radians(np.arange(segments) * degrees / segments)
    points = [(r * np.cos(t), r * np.sin(t), h) for r, h in profile for t in around]
    circle = fit_circle(disguise.points(disguise.random.permutation(points)))
    check(disguise, Axis.through(circle.centre, circle.centre + circle.radius * circle.normal), ORIGIN, Z)


def lid(*extras):
    return [box((0, 3), (0, 2), (1, 1.05)), *extras], [box((0, 3), (0, 2), (0, 1))]


# The part and its neighbour, and the line about which a positive angle opens.
JOINTS = {
    "lid": (lid(box((1.3, 1.7), (-0.1, 0.1), (1.05, 1.15))), (0, 2, 1), -X),
    "leaf": (
        (
            [box((0.2, 3), (0, 0.2), (0, 6)), tube(0.1, 0.2, 2, 4)],
            [box((0.2, 3), (-0.2, 0), (0, 6)), tube(0.1, 0.2, 0, 2), tube(0.1, 0.2, 4, 6)],
        ),
        ORIGIN,
        Z,
    ),
}


def first_hinge(disguise, part, neighbour):
    scene = Surroundings(TriangleMesh.from_corners(disguise(*part)), [TriangleMesh.from_corners(disguise(*neighbour))])
    return run_to_end(find_joints(scene)).candidates[0].axis


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("name", JOINTS)
def test_find_hinge(name, seed):
    (sides, *line), disguise = JOINTS[name], Disguise(seed)
    check(disguise, first_hinge(disguise, *sides), *line, signed=True)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_lid_that_is_alike_front_and_back_hinges_at_the_back(seed):
    disguise = Disguise(seed, tilted=False)
    check(disguise, first_hinge(disguise, *lid()), (0, 2, 1), -X, signed=True)


@pytest.mark.parametrize("seed", SEEDS)
def test_of_two_edges_as_near_to_the_pointer_the_left_one_is_picked(seed):
    disguise = Disguise(seed, tilted=False)
    check(disguise, picked(disguise, box((0, 0.1), (0, 2), (0, 1)), (0.05, 0.7), 0.2).axis, (0, 0, 1), Y)


def test_of_equals_the_highest_wins_then_the_farthest_back_then_the_leftmost_then_the_most_upright():
    places = np.array([(0, 0, 0), (0, 1, 1e-5), (-1, 1, 0), (5, -5, 1)])
    assert rank_with_ties(np.array([1, 1.01, 1, 1]), 0.02, places, 1.0) == [3, 2, 1, 0]
    assert rank_with_ties(np.array([1.1, 1, 1, 1]), 0.02, places, 1.0) == [0, 3, 2, 1]
    assert break_tie(np.zeros((3, 3)), 1.0, np.array([X, -Z, Y])) == 1
