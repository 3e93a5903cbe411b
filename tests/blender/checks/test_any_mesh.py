"""On degenerate and random meshes, every search ends in a finite answer or in a refusal."""

import bpy
import numpy as np
import pytest
from odd_meshes import QUAD, SHAPES
from scenes import axis_points, box, edit, matrix_of, mesh_object, ops, select

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("error::RuntimeWarning")]


def build(random):
    """Add some odd meshes near each other, select one or two or some vertices, and return a point to aim at."""
    size = random.choice([1, 1, 1, 1, 1e-4, 1e4, 1e-12, 1e12])
    centre = size * random.choice([0, 0, 0, 10, 1e5]) * random.normal(size=3)
    objects = []
    targets = [centre]
    for _ in range(random.integers(1, 5)):
        points, faces = SHAPES[random.integers(len(SHAPES))](random)
        obj = mesh_object(points, faces)
        obj.location = centre + size * random.choice([0, 0.3]) * random.normal(size=3)
        obj.rotation_euler = random.uniform(-3, 3, 3) * random.integers(2, size=3)
        obj.scale = size * random.choice([1, 1, -1, 0.2, 3]) * random.choice([1, 0, 1e-5], 3, p=[0.94, 0.03, 0.03])
        objects.append(obj)
        if faces and np.isfinite(points).all():
            targets.append((matrix_of(obj) @ [*points[list(faces[0])].mean(axis=0), 1])[:3])
    select(*objects[: random.integers(1, 3)])
    if random.random() < 0.35:
        count = len(bpy.context.object.data.vertices)
        edit(bpy.context.object, range(random.choice([count, count // 2, min(count, 4)])))
    return targets[random.integers(len(targets)) or -1], size


def ray_at(random, target, size):
    direction = random.normal(size=3)
    if random.random() < 0.3:
        direction = np.eye(3)[random.integers(3)]
    return {"origin": target - 5 * size * direction, "direction": direction}


def put_axis(random, target, size):
    settings = bpy.context.scene.arbitrary_axis
    settings.start.location = target + size * random.choice([0, 0.5]) * random.normal(size=3)
    settings.end.location = settings.start.location[:] + size * ray_at(random, target, size)["direction"]


def find_hinge(random, target, size):
    ops.find_hinge(with_attached=True)


def pull(random, target, size):
    ops.pull(**ray_at(random, target, size), toward=size * random.choice([0, 0.3]) * random.normal(size=3))


def pick_axis(random, target, size):
    ops.pick_axis(**ray_at(random, target, size), reach=size * random.choice([0, 0.05, 1]), index=random.integers(2))


def set_from_selection(random, target, size):
    if bpy.context.mode == "OBJECT" and random.random() < 0.7:
        edit(bpy.context.object)
    ops.set_axis(source=str(random.choice(["AUTO", "AUTO", "POINTS", "CIRCLE", "SURFACE", "NORMAL", "POSES", "Z"])))


def swing(random, target, size):
    put_axis(random, target, size)
    ops.swing()


def to_contact(random, target, size):
    put_axis(random, target, size)
    add_joint = ops.add_hinge if random.random() < 0.5 else ops.add_slider
    add_joint()
    ops.limit_hinge()


SEARCHES = (find_hinge, pull, pick_axis, set_from_selection, swing, to_contact)


def check(search, seed):
    random = np.random.default_rng([seed, SEARCHES.index(search)])
    target, size = build(random)
    try:
        search(random, target, size)
    except RuntimeError as error:
        assert "Traceback" not in str(error), str(error)
    assert np.isfinite(axis_points()).all()
    assert all(np.isfinite(matrix_of(obj)).all() for obj in bpy.data.objects)


@pytest.mark.parametrize("seed", range(20))
@pytest.mark.parametrize("search", SEARCHES)
def test_a_search_answers_or_refuses(search, seed):
    check(search, seed)


@pytest.mark.parametrize(
    ("search", "seed"),
    [
        pytest.param(pull, 21, id="welding leaves no part"),
        pytest.param(pull, 169, id="a neighbour beyond float32"),
        pytest.param(pull, 3129, id="grabbed on the axis"),
        pytest.param(find_hinge, 104, id="an empty mesh in the part"),
        pytest.param(find_hinge, 114, id="a box around one vertex"),
        pytest.param(find_hinge, 239, id="scaled to 0"),
        pytest.param(set_from_selection, 165, id="an infinite dimension"),
        pytest.param(set_from_selection, 318, id="a ring far from the origin"),
        pytest.param(set_from_selection, 3614, id="two poses with a vertex at NaN"),
        pytest.param(swing, 33, id="welding leaves nothing to swing"),
        pytest.param(swing, 36, id="welding leaves no obstacle"),
        pytest.param(to_contact, 3097, id="a mesh smaller than any bone"),
    ],
)
def test_a_rare_case_is_answered_or_refused(search, seed):
    check(search, seed)


@pytest.mark.parametrize("height", [0.5, 2, 3])
@pytest.mark.parametrize("degrees", [5, 15, 30, 60])
def test_two_flat_strips_at_different_heights_get_a_hinge_near_them(height, degrees):
    points = [(0, 0, 0), (1, 0, 0), (1, 0.1, 0), (0, 0.1, 0)]
    lower = mesh_object(points, QUAD)
    upper = mesh_object(points, QUAD, location=(0, 0, height), rotation_euler=(0, 0, np.radians(degrees)))
    box((-1, 1), (-1, 1), (-0.5, 0))
    select(lower, upper)
    ops.find_hinge()
    assert np.abs(axis_points() - (0, 0, height / 2)).max() < 1 + height
