"""The angle and the slide that bring a point nearest to a ray, compared with an exhaustive search."""

import numpy as np
import pytest
from arbitrary_axis.core import Axis
from arbitrary_axis.core.interaction.leading import Circle, nearest_angle, nearest_slide, next_angle
from arbitrary_axis.core.mesh.rays import Ray
from scipy.spatial.transform import Rotation

Z = Axis.through((0, 0, 0), (0, 0, 1))


@pytest.mark.parametrize("seed", range(20))
def test_no_other_angle_or_slide_is_nearer_to_the_ray(seed):
    start, end, point, origin, sight = np.random.default_rng(seed).normal(size=(5, 3))
    axis, ray = Axis.through(start, end), Ray(origin, sight / np.linalg.norm(sight))

    def distances_from_ray(points):
        return np.linalg.norm(np.cross(points - origin, ray.direction), axis=-1)

    def turned(angles):
        return Rotation.from_rotvec(np.multiply.outer(angles, axis.direction)).apply(point - start) + start

    for span in ((-np.pi, np.pi), (-0.2, 1), (0, 5)):
        angle = nearest_angle(Circle(axis, point, ray), span)
        assert span[0] <= angle <= span[1]
        assert distances_from_ray(turned(angle)) < distances_from_ray(turned(np.linspace(*span, 2000))).min() + 1e-4
    slid = point + np.outer(nearest_slide(axis, point, ray) + np.array((0, -1e-4, 1e-4)), axis.direction)
    assert distances_from_ray(slid).argmin() == 0


@pytest.mark.parametrize("preferred_sign", [1, -1])
def test_a_door_seen_face_on_turns_with_the_preferred_sign(preferred_sign):
    circle = Circle(Z, np.array((1.0, 0, 0)), Ray(np.array((0.5, -5, 0)), np.array((0, 1.0, 0))))
    assert nearest_angle(circle, preferred_sign=preferred_sign) == pytest.approx(preferred_sign * np.pi / 3)


def test_a_drag_continues_through_many_turns():
    now, sight = 0.0, np.array((0, 0.6, -0.8))
    for angle in np.linspace(0, 15, 60):
        now = next_angle(Circle(Z, np.array((1.0, 0, 0)), Ray(np.array((np.cos(angle), np.sin(angle), 0)), sight)), now)
        assert now == pytest.approx(angle, abs=1e-6)


def test_a_point_on_the_axis_and_a_slide_seen_end_on_do_not_move():
    ray = Ray(np.array((1.0, 2, 3)), np.array((0, 0, 1.0)))
    assert nearest_angle(Circle(Z, np.zeros(3), ray)) == nearest_slide(Z, np.zeros(3), ray) == 0
