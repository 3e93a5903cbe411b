"""Features under a ray, on tilted meshes of loose triangles."""

import numpy as np
import pytest
from arbitrary_axis.core.mesh.placed import PlacedMesh
from arbitrary_axis.core.mesh.rays import Ray
from arbitrary_axis.core.mesh.triangles import TriangleMesh, bounds
from arbitrary_axis.core.pick.visible_meshes import VisibleMeshes
from numpy.testing import assert_allclose
from shapes import Place, box, lathed, pin, quads, scanned, tube


@pytest.fixture(params=range(2))
def place(request):
    return Place(request.param)


def scenery_of(place, *parts, wires=()):
    corners, wires = place(*parts), place.point(np.reshape(wires, (-1, 3))) if len(wires) else np.empty((0, 3))
    whole = bounds(np.vstack((corners.reshape(-1, 3), wires)))
    return VisibleMeshes([PlacedMesh(TriangleMesh.from_corners(corners), wires.reshape(-1, 2, 3), whole, np.eye(4))])


def look(place, scenery, origin, at, reach=0.0):
    origin, at = place.point([origin, at])
    return scenery.look(Ray(origin, (at - origin) / np.linalg.norm(at - origin), reach))


def first(place, scenery, origin, at, reach=0.0):
    return next(look(place, scenery, origin, at, reach).features)


def rounded_bar(segments, radius=0.2, length=3):
    """A bar of 4 by 2 along Z with filleted edges, and a fan at each end."""
    turn = np.linspace(0, np.pi / 2, segments + 1)
    centres = np.array([(1, 1), (-1, 1), (-1, -1), (1, -1)]) * (2 - radius, 1 - radius)
    outline = [
        c + radius * np.array((np.cos(t + k * np.pi / 2), np.sin(t + k * np.pi / 2)))
        for k, c in enumerate(centres)
        for t in turn
    ]
    outline = np.array([*outline, outline[0]])
    return quads(
        np.array(
            [
                np.column_stack((s * outline, np.full(len(outline), z)))
                for s, z in ((0, 0), (1, 0), (1, length), (0, length))
            ]
        )
    )


@pytest.mark.slow
@pytest.mark.parametrize("segments", [8, 24, 300])
def test_a_tube(place, segments):
    scenery = scenery_of(place, tube(1, 2, 0, 1, segments=segments))
    for origin, at, phrase in [
        ((5, 0.1, 0.5), (0, 0, 0.5), "a cylinder"),
        ((0, 0, 1.5), (1, 0.2, 0.5), "a cylinder"),
        ((1.5, 0.1, 5), (1.5, 0.1, 0), "a face with a round rim"),
        ((1.02, 0, 5), (1.02, 0, 0), "a round edge"),
    ]:
        feature = first(place, scenery, origin, at, 0.05 * ("edge" in phrase))
        assert feature.phrase == phrase
        place.check(feature.axis)


@pytest.mark.slow
@pytest.mark.parametrize("segments", [3, 5, 16])
@pytest.mark.parametrize("bearing", [0.1, 0.8, 1.45])
def test_a_fillet_between_flat_faces(place, segments, bearing):
    scenery, centre = scenery_of(place, rounded_bar(segments)), np.array((1.8, 0.8, 1))
    place.check(first(place, scenery, centre + np.array((np.cos(bearing), np.sin(bearing), 0)), centre).axis, centre)
    flat = first(place, scenery, (1.7, 5, 1), (1.7, 0, 1))
    assert flat.phrase == "a flat face"
    assert_allclose(
        [flat.axis.start, flat.axis.direction], [place.point((0, 1, 1.5)), place.tilt.apply((0, 1, 0))], atol=1e-5
    )
    end = look(place, scenery, (1, 0, 9), (1, 0, 0)).features
    assert next(end).phrase == "a flat face"


@pytest.mark.slow
@pytest.mark.parametrize("degrees", [360, 90])
@pytest.mark.parametrize("rings", [12, 200], ids=["light", "dense"])
def test_a_torus(place, degrees, rings):
    turn = np.linspace(0, 2 * np.pi, rings + 1)
    scenery = scenery_of(place, lathed(list(zip(2 + 0.5 * np.cos(turn), 0.5 * np.sin(turn), strict=True)), 60, degrees))
    for x in (1.3, 1.8, 2.2):
        place.check(first(place, scenery, (x, 0.9, 5), (x, 0.9, 0)).axis, degrees=0.05, distance=2e-3)


@pytest.mark.slow
@pytest.mark.parametrize(("count", "noise"), [(400, 0), (2000, 0.002), (20_000, 0.001)])
def test_a_scanned_pipe(place, count, noise):
    scenery = scenery_of(place, scanned(lambda t: (1 + 0 * t, 2 * t), 120, count, noise, 1))
    for height in (0.6, 1, 1.4):
        place.check(first(place, scenery, (3, 4, height), (0, 0, height)).axis, degrees=0.5, distance=0.01)


def test_a_slanted_bore_wins_over_the_pieces_of_its_rim(place):
    wall = lathed([(1, 0.4), (1, 0)], 32)
    wall[..., 2] += wall[..., 0] * 0.5
    place.check(first(place, scenery_of(place, wall), (0, 0, 2), (0.05, 1, 0.4), 0.1).axis)


def test_only_visible_edges_within_reach_are_picked(place):
    scenery = scenery_of(
        place, box((0, 1), (0, 2), (0, 0.01)), box((0, 1), (2, 3), (0, 0.01)), wires=[(5, 0, 0), (5, 1, 1)]
    )
    for x in (0.96, 1.04):
        edge = first(place, scenery, (x + 0.1, 1, 9), (x, 1, 0.01), 0.05)
        place.check(edge.axis, (1, 0, 0.01 * (x < 1)), (0, 1, 0))
        assert edge.axis.length == pytest.approx(3, abs=1e-5)
    assert first(place, scenery, (0.96, 1, 9), (0.96, 1, 0), 0.03).phrase == "a flat face"
    assert look(place, scenery, (1.04, 1, 9), (1.04, 1, 0), 0.03) is None
    place.check(first(place, scenery, (9, 0.5, 0.52), (5, 0.5, 0.52), 0.05).axis, (5, 0, 0), (0, 1, 1))
    hidden = scenery_of(place, box((0, 1), (0, 2), (0, 1)), box((-5, 5), (-5, 5), (2, 3)))
    assert first(place, hidden, (1, 1, 9), (1, 1, 0), 0.05).phrase == "a flat face"


def test_corners(place):
    scenery = scenery_of(place, box((0, 1), (0, 2), (0, 1)), pin(1, 0, 1, (5, 0, 0)))
    assert_allclose(look(place, scenery, (3, 4, 5), (0.98, 1.99, 1), 0.05).corner, place.point((1, 2, 1)), atol=1e-5)
    assert look(place, scenery, (3, 1, 5), (1, 1, 1), 0.05).corner is None
    assert look(place, scenery, (6, 0, 5), (6, 0, 1), 0.05).corner is None


def test_a_large_mesh_is_prepared_only_if_a_feature_extends_beyond_the_crop(place):
    pins = [pin(0.2, 0, 1, at=(x, y, 0), segments=40) for x in range(16) for y in range(16)]
    scenery = scenery_of(place, *pins, box((-1, 16), (-1, 16), (-1, 0)))

    def ray(origin, at, reach=0.0):
        origin, at = place.point([origin, at])
        return Ray(origin, (at - origin) / np.linalg.norm(at - origin), reach)

    for x, y, reach in ((3, 4, 0.0), (12, 9, 0.01)):
        sight = scenery.glance(ray((x + 0.6, y + 0.03, 3), (x + 0.2, y, 0.5), reach))
        axis = next(sight.features).axis
        assert not sight.is_provisional and not scenery.work_ahead()
        assert_allclose(
            sorted(map(tuple, (axis.start, axis.end))),
            sorted(map(tuple, place.point([(x, y, 0), (x, y, 1)]))),
            atol=1e-4,
        )
    for at, middle in (((5.5, 5.5, 0), (7.5, 7.5, 0)), ((2.5, -1, 0), (7.5, -1, 0))):
        looking = ray(np.add(at, (0, -0.1, 3)), at, 0.01)
        assert scenery.glance(looking).is_provisional == (at[1] > 0)
        feature = next(scenery.look(looking).features)
        found = feature.axis.start if at[1] > 0 else (feature.axis.start + feature.axis.end) / 2
        assert_allclose(found, place.point([middle])[0], atol=1e-4)
