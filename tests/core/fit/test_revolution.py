"""Surfaces of revolution, made about Z and then tilted, shuffled and rounded."""

import numpy as np
import pytest
from arbitrary_axis.core.fit.revolution import fit_surface
from shapes import Place, box, lathed, pin, scanned

TURN = np.linspace(0, 2 * np.pi, 13)
PROFILES = {
    "cylinder": [(1, 0), (1, 2)],
    "long shaft": [(1, 0), (1, 60)],
    "thin band": [(1, 0), (1, 0.02)],
    "cone": [(1, 0), (0, 2)],
    "countersink": [(2, 0), (1, 0.3)],
    "torus": list(zip(2 + 0.5 * np.cos(TURN), 0.5 * np.sin(TURN), strict=True)),
    "vase": [(1 + 0.4 * np.sin(2 * h), h) for h in np.linspace(0, 3, 15)],
    "stepped": [(0, 0), (1, 0), (1, 1), (0.6, 1), (0.6, 3), (0, 3)],
}


@pytest.fixture(params=range(2))
def place(request):
    return Place(request.param)


@pytest.mark.slow
@pytest.mark.parametrize(("degrees", "segments"), [(360, 32), (360, 8), (180, 9), (90, 5)])
@pytest.mark.parametrize("name", PROFILES)
def test_lathed_shapes(place, name, degrees, segments):
    axis, found = fit_surface(place(lathed(PROFILES[name], segments, degrees)))
    place.check(axis, degrees=0.02, distance=5e-4)
    assert found.is_clear


@pytest.mark.slow
@pytest.mark.parametrize("segments", range(2, 8))
@pytest.mark.parametrize("length", [0.3, 1.5, 20])
def test_a_quarter_round_fillet(place, segments, length):
    place.check(fit_surface(place(lathed([(1, 0), (1, length)], segments, 90)))[0])


@pytest.mark.slow
@pytest.mark.parametrize("off_square", [3, 10, 40])
@pytest.mark.parametrize("degrees", [360, 90])
def test_a_slanted_bore(place, off_square, degrees):
    wall = lathed([(1, 0.4), (1, 0)], 16, degrees)
    wall[..., 2] += wall[..., 0] * np.tan(np.radians(off_square))
    place.check(fit_surface(place(wall))[0])


SCANS = {
    "pipe": lambda t: (1 + 0 * t, 2 * t),
    "cone": lambda t: (1.5 - t, 2 * t),
    "torus": lambda t: (2 + 0.6 * np.cos(4 * t - 2), 0.6 * np.sin(4 * t - 2)),
    "vase": lambda t: (1.2 + 0.4 * np.sin(6 * t), 3 * t),
}


@pytest.mark.slow
@pytest.mark.parametrize(("count", "noise"), [(300, 0), (400, 0.003), (5000, 0.01)])
@pytest.mark.parametrize("degrees", [90, 200])
@pytest.mark.parametrize("name", SCANS)
def test_scans(place, name, degrees, count, noise):
    axis, _ = fit_surface(place(scanned(SCANS[name], degrees, count, noise, seed=count)))
    place.check(axis, degrees=1 if noise else 0.1, distance=0.04 if noise else 0.004)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["cylinder", "torus", "vase"])
def test_unrelated_and_flipped_faces_do_not_disturb_the_fit(place, name):
    clean = lathed(PROFILES[name], 24, 180)
    clean[::3] = clean[::3, ::-1]
    strays = place.random.normal(0, 1, (len(clean) // 4, 1, 3)) + place.random.normal(0, 0.2, (len(clean) // 4, 3, 3))
    axis, _ = fit_surface(place(clean, strays, box((1, 2), (0, 0.5), (0, 1)), pin(0.1, 0, 0.5, (3, 1, 0), 8)))
    place.check(axis, degrees=0.05, distance=1e-3)


def test_the_ends_and_the_direction_follow_from_the_geometry(place):
    wall = lathed([(1, 0), (1, 3)])
    ends = place.point([(0, 0, 0), (0, 0, 3)])
    span = ends[1] - ends[0]
    for corners in (wall, wall[:, ::-1]):
        axis, _ = fit_surface(place(corners))
        np.testing.assert_allclose(
            [axis.start, axis.end], ends[:: int(np.sign(span[np.abs(span).argmax()]))], atol=1e-5
        )


@pytest.mark.parametrize("corners", [box((0, 1), (0, 2), (0, 3)), lathed([(2, 0), (1, 0)]), np.zeros((5, 3, 3))])
def test_what_is_not_round_is_refused(place, corners):
    with pytest.raises(ValueError, match="no round surface"):
        fit_surface(place(corners))
