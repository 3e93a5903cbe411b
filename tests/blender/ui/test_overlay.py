"""The overlay's pixels, drawn offscreen over black.

The axis is Z, and a quarter turn takes a box from -Y to +X. The viewer is on the -Y side and looks down by 45 degrees.
"""

import math
import os
import subprocess
import sys

import bpy
import gpu
import numpy as np
import pytest
from arbitrary_axis.scene.visible.gesture_view import GestureView, gesture_views
from arbitrary_axis.ui import overlay, preview
from arbitrary_axis.ui.tool import TOOL
from mathutils import Euler, Matrix
from scenes import box, ops, same, select, set_axis

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not hasattr(gpu, "init"), reason="This Blender cannot draw without a window"),
]

DISTANCE = 12
BLACK = (0, 0, 0)
AXIS_COLOUR = (1, 0.2, 0)
GHOST_COLOUR = np.array((0, 0.8, 1))
HIGHLIGHT_COLOUR = (0.2, 1, 0.2)
# The arc is level with the box's middle, at 0.6 of the distance of its farthest corner.
RADIUS = 0.6 * math.hypot(4, 0.5)
# Without a driver, Blender may end the process instead of raising.
PROBE = "import bpy, gpu, os; gpu.init(); gpu.types.GPUOffScreen(8, 8); os._exit(0)"


@pytest.fixture(scope="module")
def gpu_context():
    probe = subprocess.run([sys.executable, "-c", PROBE], capture_output=True, text=True, check=False)
    if probe.returncode:
        reason = f"No GPU context can be made: {probe.stderr[-500:]}"
        if sys.platform == "linux" and os.environ.get("CI"):
            pytest.fail(reason)
        pytest.skip(reason)
    gpu.init()


@pytest.fixture
def colours():
    theme = bpy.context.preferences.themes[0].user_interface
    wanted = {"gizmo_primary": AXIS_COLOUR, "gizmo_secondary": GHOST_COLOUR, "gizmo_hi": HIGHLIGHT_COLOUR}
    before = {name: getattr(theme, name)[:] for name in wanted}
    for name, colour in wanted.items():
        setattr(theme, name, colour)
    yield
    for name, colour in before.items():
        setattr(theme, name, colour)


@pytest.fixture(params=["PERSP", "ORTHO"], autouse=True)
def viewport(request, gpu_context, colours, settings):
    """The test runs in a 3D Viewport with the Axis Rotate tool, which shows the overlay."""
    set_axis((0, 0, 0), (0, 0, 2)).angle = math.pi / 2
    box((-0.5, 0.5), (-4, -2), (0, 1))
    window = bpy.context.window_manager.windows[0]
    area = next(area for area in window.screen.areas if area.type == "VIEW_3D")
    region = next(region for region in area.regions if region.type == "WINDOW")
    with bpy.context.temp_override(window=window, area=area, region=region):
        bpy.context.space_data.lens = 50
        view = bpy.context.region_data
        view.view_perspective = request.param
        view.view_location = (0, 0, 0)
        view.view_rotation = Euler((math.pi / 4, 0, 0)).to_quaternion()
        view.view_distance = DISTANCE
        view.update()
        bpy.ops.wm.tool_set_by_id(name=TOOL)
        yield


def pixel_of(point):
    """Return the column and row of a point in world space. The viewport's sensor is 72 mm wide."""
    x, y, z = point
    region = bpy.context.region
    depth = DISTANCE
    if bpy.context.region_data.is_perspective:
        depth -= (z - y) / math.sqrt(2)
    scale = region.width * 50 / 72 / depth
    return int(region.width / 2 + scale * x), int(region.height / 2 + scale * (y + z) / math.sqrt(2))


def rendered(draw, projection, view):
    """Return the (rows, columns, 3) colours that a draw handler leaves, with the bottom row first."""
    region = bpy.context.region
    offscreen = gpu.types.GPUOffScreen(region.width, region.height)
    with offscreen.bind(), gpu.matrix.push_pop(), gpu.matrix.push_pop_projection():
        framebuffer = gpu.state.active_framebuffer_get()
        gpu.state.depth_mask_set(True)
        framebuffer.clear(color=(0, 0, 0, 1), depth=1)
        gpu.matrix.load_projection_matrix(projection)
        gpu.matrix.load_matrix(view)
        draw()
        pixels = framebuffer.read_color(0, 0, region.width, region.height, 4, 0, "UBYTE")
    offscreen.free()
    pixels.dimensions = region.width * region.height * 4
    return np.array(pixels).reshape(region.height, region.width, 4)[..., :3] / 255


def shapes():
    view = bpy.context.region_data
    bpy.context.view_layer.update()
    # The first drawing asks a timer to read the selection, and no timer runs without a window.
    rendered(overlay._draw_shapes, view.window_matrix, view.view_matrix)
    preview._read_selections()
    return rendered(overlay._draw_shapes, view.window_matrix, view.view_matrix)


def colour_at(picture, point, aside=0):
    """Return the brightest colour within a pixel of a point, or of the place `aside` pixels to the right of it."""
    column, row = pixel_of(point)
    column += aside
    return picture[row - 1 : row + 2, column - 1 : column + 2].max(axis=(0, 1))


def on_arc(degrees, radius=RADIUS):
    return radius * math.sin(math.radians(degrees)), -radius * math.cos(math.radians(degrees)), 0.5


def face_colour(normal_in_view):
    """A ghost's face is lit from the upper left, converted to linear colour, and 30% opaque."""
    light = np.array((-0.4, 0.6, 0.7)) / math.sqrt(1.01)
    return 0.3 * (GHOST_COLOUR * (0.4 + 0.6 * abs(light @ normal_in_view))) ** 2.2


def test_the_axis_is_a_line_with_an_arrowhead():
    picture = shapes()
    for z in (-0.5, 0, 1, 2):
        same(colour_at(picture, (0, 0, z)), AXIS_COLOUR, 0.02)
        same(colour_at(picture, (0, 0, z), aside=-5), BLACK)
    # It overhangs each end by 0.15 of the box's reach, which is 0.605.
    same(colour_at(picture, (0, 0, 3)), BLACK)
    assert colour_at(picture, (0, 0, 2.46), aside=-4)[0] > 0.1


@pytest.mark.parametrize("sign", [1, -1])
def test_the_arc_spans_the_angle(settings, sign):
    settings.angle = sign * math.pi / 2
    picture = shapes()
    for degrees in (15, 45, 60):
        same(colour_at(picture, on_arc(sign * degrees)), np.multiply(AXIS_COLOUR, 0.9), 0.1)
        same(colour_at(picture, on_arc(sign * degrees, 0.9 * RADIUS)), BLACK)
        same(colour_at(picture, on_arc(-sign * degrees)), BLACK)
    same(colour_at(picture, on_arc(sign * 150)), BLACK)


def test_the_ghost_is_a_shaded_solid_where_the_box_will_land():
    picture = shapes()
    half = math.sqrt(0.5)
    same(colour_at(picture, (3.5, 0, 1)), face_colour((0, half, half)), 0.01)
    same(colour_at(picture, (3.5, -0.5, 0.25)), face_colour((0, -half, half)), 0.01)
    same(colour_at(picture, (3.5, 0.5, 1)), 0.8 * GHOST_COLOUR, 0.2)
    for outside in ((4.2, 0, 1), (3.5, 0.7, 1), (3.5, -0.5, -0.2), (-3.5, 0, 1), (0.3, -3.5, 1)):
        same(colour_at(picture, outside), BLACK)


def test_the_ghost_follows_the_box_and_the_selection():
    assert colour_at(shapes(), (3.5, 0, 1))[2] > 0.2
    bpy.context.object.location.y = -2
    picture = shapes()
    assert colour_at(picture, (5.5, 0, 1))[2] > 0.2
    same(colour_at(picture, (3.2, 0.3, 1)), BLACK)
    select()
    assert not shapes()[..., 2].any()


def test_the_angle_is_written_outside_the_middle_of_the_arc():
    shapes()
    region = bpy.context.region
    projection = Matrix.Translation((-1, -1, 0)) @ Matrix.Diagonal((2 / region.width, 2 / region.height, 1, 1))
    picture = rendered(overlay._draw_label, projection, Matrix())
    same(picture.max(axis=(0, 1)), AXIS_COLOUR, 0.1)
    rows, columns = np.nonzero(picture[..., 0] > 0.3)
    column, row = pixel_of(on_arc(45))
    assert column - 10 < columns.min() < columns.max() < column + 60
    assert row - 40 < rows.min() < rows.max() < row


def test_the_active_hinge_is_a_thicker_line():
    column, row = pixel_of((0, 0, 1.5))
    assert 1.5 < shapes()[row, column - 9 : column + 9, 0].sum() < 3.5
    ops.add_hinge()
    assert 4.5 < shapes()[row, column - 9 : column + 9, 0].sum() < 6.5


def test_a_picked_vertex_and_edge_show_even_without_overlays():
    bpy.context.space_data.overlay.show_overlays = False
    gesture_views.append(
        GestureView(None, [], highlights=[np.array([(1.0, 1, 1)]), np.array([(-3.0, 0, 0), (-3, 0, 2)])])
    )
    try:
        picture = shapes()
    finally:
        gesture_views.clear()
    same(colour_at(picture, (1, 1, 1), aside=4), HIGHLIGHT_COLOUR, 0.02)
    same(colour_at(picture, (1, 1, 1), aside=9), BLACK)
    same(colour_at(picture, (-3, 0, 1)), HIGHLIGHT_COLOUR, 0.02)
    same(colour_at(picture, (0, 0, 1)), BLACK)


@pytest.mark.parametrize("switch", ["Blender's overlays", "the add-on's overlay", "the tool"])
def test_nothing_is_drawn_once_it_is_switched_off(settings, switch):
    assert shapes().any()
    if switch == "Blender's overlays":
        bpy.context.space_data.overlay.show_overlays = False
    elif switch == "the add-on's overlay":
        settings.show_overlay = False
    else:
        bpy.ops.wm.tool_set_by_id(name="builtin.select_box")
    assert not shapes().any()
