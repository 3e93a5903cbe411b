"""First contact on cases worked by hand. The axis is Z, unless the whole scene is tilted and rounded to float32."""

import itertools
import math

import numpy as np
import pytest
from arbitrary_axis.core import Axis
from arbitrary_axis.core.contact import TriangleMesh, first_contact, require_within_limit
from scipy.spatial.transform import Rotation

QUADS = [(0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3)]


def box(x, y, z, without=()):
    quads = np.delete(QUADS, list(without), axis=0)
    return TriangleMesh(
        np.array(list(itertools.product(x, y, z)), float), np.vstack((quads[:, :3], quads[:, [0, 2, 3]]))
    )


def sheet(corner, u, v, cuts=1):
    steps = np.linspace(0, 1, cuts + 1)
    points = np.array([np.add(corner, s * np.array(u) + t * np.array(v)) for s in steps for t in steps])
    a = np.array([i * (cuts + 1) + j for i in range(cuts) for j in range(cuts)])
    return TriangleMesh(points, np.vstack([np.column_stack((a, a + cuts + 2, a + k)) for k in (1, cuts + 1)]))


def triangle(*corners):
    return TriangleMesh(np.array(corners, float), np.array([(0, 1, 2)]))


def turned(surface, angle):
    return TriangleMesh(Rotation.from_rotvec((0, 0, angle)).apply(surface.points), surface.triangles)


def prism(sides):
    around = np.arange(sides) * math.tau / sides
    rim = np.column_stack((np.cos(around), np.sin(around), np.zeros(sides)))
    return TriangleMesh.joined([sheet(rim[i - 1], rim[i] - rim[i - 1], (0, 0, 1)) for i in range(sides)])


@pytest.fixture(params=range(8))
def swing(request):
    random = np.random.default_rng(request.param)
    tilt = Rotation.random(random_state=request.param) if request.param else Rotation.identity()
    shift = random.uniform(-4, 4, 3) * bool(request.param)

    def placed(points):
        return np.float32(tilt.apply(points) + shift).astype(float)

    def run(moving, fixed, sign=1):
        moving, fixed = (TriangleMesh(placed(s.points), s.triangles) for s in (moving, TriangleMesh.joined(fixed)))
        return first_contact(moving, fixed, Axis.through(*placed([(0, 0, 0), (0, 0, 1)])), sign)

    return run


def near(angle):
    return pytest.approx(angle, abs=1e-5)


CHEST, LID = box((0, 2), (-1, 0), (0, 1)), box((0, 2), (0, 0.1), (0, 1))
FLAP = sheet((0, 0, 0), (2, 0, 0), (0, 0, 1))
WALL = sheet((-5, 1, -5), (10, 0, 0), (0, 0, 10))
SPIKE = triangle((0, 0, 0), (0, 0, 1), (2, 0, 0.5))


def test_corner_on_a_thin_wall(swing):
    assert swing(SPIKE, [WALL]) == near(math.pi / 6)
    assert swing(SPIKE, [WALL], -1) == near(7 * math.pi / 6)


def test_face_on_a_fixed_corner(swing):
    assert swing(FLAP, [triangle((1, 1, 0.5), (-1, 5, 0.4), (-1, 5, 0.6))]) == near(math.pi / 4)


def test_edge_on_edge(swing):
    blade = triangle((1, 0, -1), (3, 0, 1), (1, -3, -1))
    assert swing(blade, [triangle((-5, 1, 0), (5, 1, 0), (0, 1.2, -0.01))]) == near(math.pi / 6)


@pytest.mark.slow
@pytest.mark.parametrize("lid", [LID, FLAP], ids=["solid", "sheet"])
@pytest.mark.parametrize("chest", [CHEST, box((0, 2), (-1, 0), (0, 1), without=[3])], ids=["closed", "open"])
@pytest.mark.parametrize("angle", [0.001, 1.2])
def test_a_lid_shuts_flush(swing, lid, chest, angle):
    assert swing(turned(lid, angle), [chest], -1) == near(angle)


def test_a_shut_lid_opens_until_it_meets_the_back(swing):
    assert swing(LID, [CHEST]) == near(math.pi)
    assert swing(FLAP, [CHEST]) == near(1.5 * math.pi)


@pytest.mark.parametrize(
    ("lid", "base"),
    [
        (LID, CHEST),
        (FLAP, CHEST),
        (LID, box((0, 2), (-1, 0), (0, 1), without=[3])),
        (sheet((0.5, 0, 0.2), (1, 0, 0), (0, 0, 0.5)), CHEST),
        (box((0.5, 1), (0, 1), (0.2, 0.7)), sheet((-5, 0, -5), (10, 0, 0), (0, 0, 10))),
    ],
)
def test_a_shut_lid_goes_no_further(swing, lid, base):
    assert swing(lid, [base], -1) == 0


def test_a_leaning_ladder_can_turn_away_from_its_wall(swing):
    ladder = turned(SPIKE, math.pi / 6)
    assert swing(ladder, [WALL]) == 0
    assert swing(ladder, [WALL], -1) == near(4 * math.pi / 3)


@pytest.mark.parametrize(
    "floor",
    [
        [sheet((-50, -50, 0), (100, 0, 0), (0, 100, 0))],
        [sheet((-3, -3, 0), (6, 0, 0), (0, 6, 0), cuts=13)],
        [box((x, x + 1), (y, y + 1), (-0.1, 0)) for x in range(-3, 3) for y in range(-3, 3)],
    ],
    ids=["plane", "grid", "tiles"],
)
def test_a_door_slides_over_the_floor(swing, floor):
    door = box((0, 2), (-0.1, 0), (0, 2))
    assert swing(door, [*floor, box((-3, 3), (1.5, 2), (0, 3))]) == near(math.asin(0.75))
    with pytest.raises(ValueError, match="touches nothing"):
        swing(door, floor)


def test_a_wheel_grazes_what_it_stands_on(swing):
    with pytest.raises(ValueError, match="touches nothing"):
        swing(prism(12), [sheet((-5, 1, -5), (10, 0, 0), (0, 0, 10), cuts=10)])


def test_a_flat_hand_meets_a_wall_at_an_edge_loop(swing):
    hand = triangle((0, 0, 0), (2, 0, 0), (0.5, -0.2, 0))
    assert swing(hand, [sheet((-5, 1, -5), (10, 0, 0), (0, 0, 10), cuts=2)]) == near(math.pi / 6)
    assert swing(hand, [sheet((-5, 1, 0), (10, 0, 0), (0, 1, 0))]) == near(math.pi / 6)


@pytest.mark.parametrize(
    ("moving", "fixed"),
    [
        (turned(LID, -0.1), CHEST),
        (LID, box((-5, 5), (-5, 5), (-5, 5))),
        (CHEST, box((1, 1.1), (-0.5, -0.4), (0.4, 0.5))),
    ],
    ids=["crossing", "enclosed", "enclosing"],
)
def test_starting_inside_is_refused(swing, moving, fixed):
    with pytest.raises(ValueError, match="starts inside"):
        swing(moving, [fixed])


def test_a_room_with_inward_faces_is_not_a_solid(swing):
    room = box((-5, 5), (-5, 1), (-5, 5))
    assert swing(SPIKE, [TriangleMesh(room.points, room.triangles[:, ::-1])]) == near(math.pi / 6)


def test_progress_rises():
    shares = []
    lid = turned(sheet((0, 0, 0), (2, 0, 0), (0, 0, 1), cuts=30), 1)
    angle = first_contact(
        lid, sheet((0, 0, 0), (2, 0, 0), (0, 0, 1), 50), Axis.through((0, 0, 0), (0, 0, 1)), -1, shares.append
    )
    assert angle == near(1)
    assert shares and shares == sorted(shares) and shares[0] > 0 and shares[-1] <= 1


def test_too_many_triangles_are_refused():
    require_within_limit(5_000_000)
    with pytest.raises(ValueError, match="5,000,000 triangles and there are 5,000,001"):
        require_within_limit(5_000_001)
