"""What Find Hinge says about a shape is true of that shape."""

import bpy
import numpy as np
import pytest
import shapes
from scenes import axis_points, box, mesh_object, ops, primitive, same, select

pytestmark = pytest.mark.slow


def from_triangles(*corners):
    points = np.concatenate(corners).reshape(-1, 3)
    return mesh_object(points, np.arange(len(points)).reshape(-1, 3).tolist())


def all_reasons(reports):
    """Return the reports for all of the first candidates."""
    for index in range(6):
        try:
            ops.find_hinge(index=index)
        except RuntimeError:
            break
    return reports()


def gear(teeth):
    angles = np.linspace(0, 2 * np.pi, 4 * teeth + 1)
    radii = np.resize((1, 1, 0.85, 0.85), len(angles))
    rim = np.column_stack((radii * np.cos(angles), radii * np.sin(angles), np.zeros(len(angles))))
    top = np.array((0, 0, 0.3))
    return shapes.quads(np.array((0 * rim, rim, rim + top, 0 * rim + top)))


def uneven_vase():
    """Return a lathed shape whose segments grow wider around it, so that its vertices do not repeat."""
    angles = 2 * np.pi * np.linspace(0, 1, 65) ** 1.3
    profile = [(0.6, 0), (1, 1), (0.5, 2), (0.7, 3)]
    return shapes.quads(np.array([[(r * np.cos(t), r * np.sin(t), h) for t in angles] for r, h in profile]))


@pytest.mark.parametrize("levels", [0, 2])
@pytest.mark.parametrize("has_neighbour", [False, True])
def test_suzanne_is_neither_round_nor_symmetric_about_a_line(reports, levels, has_neighbour):
    if has_neighbour:
        box((-2, 2), (-2, 2), (-3, -1.6))
    primitive("monkey").modifiers.new("Subdivision", "SUBSURF").levels = levels
    bpy.context.view_layer.update()
    said = all_reasons(reports)
    assert "Axis set on" in said
    assert not any(claim in said for claim in ("revolution", "symmetry", "meets", "edge of it"))
    assert has_neighbour or "round feature" not in said


@pytest.mark.parametrize(
    ("corners", "reason"),
    [
        (gear(7), "its own axis of symmetry"),
        (gear(37), "its own axis of symmetry"),
        (shapes.pin(1, 0, 3, segments=6), "its own axis of symmetry"),
        (uneven_vase(), "its own axis of revolution"),
        (
            np.vstack((shapes.tube(0.9, 1, 0, 2), shapes.box((1, 1.8), (-0.1, 0.1), (0.4, 1.6)))),
            "a round feature of it",
        ),
        (shapes.lathed([(1, 0), (1, 2)], 12, 180), "a round feature of it"),
    ],
    ids=["coarse gear", "fine gear", "nut", "vase", "mug", "gutter"],
)
def test_a_lone_part_gets_the_strongest_claim_that_holds(reports, corners, reason):
    from_triangles(corners)
    ops.find_hinge()
    assert reason in reports()
    same(axis_points()[:, :2], 0, within=0.01)


def test_a_dense_hub_does_not_make_a_lever_symmetric(reports):
    hub = shapes.lathed([(1, height) for height in np.linspace(0, 0.5, 120)], 256)
    from_triangles(hub, shapes.box((1, 1.3), (-0.3, 0.3), (-1, 1.5)))
    said = all_reasons(reports)
    assert "symmetry" not in said
    assert "revolution" not in said


def test_a_pin_in_a_bore_is_a_shared_round_feature(reports):
    from_triangles(shapes.tube(0.21, 0.4, 0, 1), shapes.box((-2, -0.3), (-0.1, 0.1), (0, 1)))
    select(from_triangles(shapes.pin(0.2, 0, 1.4), shapes.box((0, 2), (-0.1, 0.1), (1.1, 1.4))))
    ops.find_hinge()
    assert "the round feature that it shares with" in reports()
