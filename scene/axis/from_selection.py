"""Find an axis in what is selected: points, a circle, faces, an object's own axes, or two poses of one part."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from bpy.types import Context, Object

from ...core import Axis
from ...core.arrays import Floats, Ints, norm, transform, unit
from ...core.axis import radial_vectors
from ...core.fit import circles
from ...core.fit.motion import motion_between_frames, motion_between_points, screw
from ...core.fit.revolution import RevolutionFit, fit_surface
from ...core.mesh.triangles import area_vectors
from ...core.refusal import Refusal, Text
from ...core.turn import Turn
from ..blocks.arrays import floats, read_array, read_int_array, stack_vectors
from ..blocks.checks import invertible_world
from ..selection import kind_of
from ..settings import settings_of
from ..transforms.parents import active_last, objects_to_move
from .read import axis_through

# A misfit up to this fraction of the radius is rounding, and is not reported.
_RADIUS_MISFIT_TOLERANCE = 1e-4
# The same for two poses, as a fraction of the largest coordinate.
_POSE_MISFIT_TOLERANCE = 1e-5
# Two axes are the same line if the ends of one are within this fraction of their length from the other.
_SAME_LINE_TOLERANCE = 1e-3

# The *flatness* of some faces is the length of the sum of their area vectors, divided by their total area. It is 1
# for a plane and 0 for a closed surface. At or below this, their mean normal is noise.
_MIN_FLATNESS = 1e-3
# Automatic needs this much flatness to choose the normal, since the user has not asked for it.
_MIN_AUTOMATIC_FLATNESS = 0.3
# Above this flatness the faces are a plane, and no surface of revolution is fitted.
_MAX_CURVED_FLATNESS = 0.9999
# Automatic chooses a surface of revolution only if it spans more than this angle, in radians...
_MIN_SURFACE_ARC = 1.3
# ...and more than this fraction of the selected area lies on it.
_MIN_SURFACE_FRACTION = 0.8
# Automatic prefers a circle to the normal of selected faces if its misfit is below this fraction of the radius.
_MAX_EXACT_CIRCLE_MISFIT = 1e-3
# Automatic refuses a circle whose misfit is above this fraction of the radius.
_MAX_CIRCLE_MISFIT = 0.1


@dataclass(frozen=True)
class FoundAxis:
    """An axis that was found in the selection, with what the report says about it."""

    phrase: str  # completes the report "Axis set from …"
    axis: Axis
    empties: tuple[Object, Object] | None = None  # to use as Start and End, instead of placing new ones
    turn: Turn | None = None  # the motion between two poses
    misfit: float = 0.0  # a distance, or 0 if the fit is exact


def _above_tolerance(misfit: float, tolerance: float) -> float:
    """Return the misfit, or 0 if it is only rounding."""
    return misfit if misfit > tolerance else 0.0


def _from_points(context: Context, points: Floats) -> FoundAxis:
    """Return the line through (N, 3) collinear points."""
    is_object_mode = kind_of(context).is_objects
    if len(points) < 2 or not circles.are_collinear(points):
        what = Text("two empties" if is_object_mode else "two points or an edge")
        if len(points) == 1:
            raise Refusal("1 selected point makes no line: select {what}", what=what)
        raise Refusal("{count} selected points make no line: select {what}", count=len(points), what=what)
    if np.ptp(points, axis=0).max() == 0:
        raise Refusal("The selected points are at the same place: select two that are apart")
    if is_object_mode:
        objects = active_last(context, context.selected_objects)
        if len(objects) == 2 and all(obj.type == "EMPTY" for obj in objects):
            return FoundAxis("the two empties", axis_through(*points), (objects[0], objects[1]))
    if len(points) == 2:
        return FoundAxis("two points", axis_through(*points))
    return FoundAxis("a line of points", axis_through(*circles.line_ends(points)))


def _from_circle(circle: circles.Circle) -> FoundAxis:
    axis = axis_through(circle.centre, circle.centre + circle.radius * circle.normal)
    misfit = _above_tolerance(circle.misfit, _RADIUS_MISFIT_TOLERANCE * circle.radius)
    return FoundAxis("a circle", axis, misfit=misfit)


def _selected_triangles(context: Context) -> Floats:
    """Return the selected faces as (N, 3, 3) triangles, or refuse if there are none."""
    triangles = kind_of(context).faces(context)
    if not len(triangles):
        raise Refusal("No face is selected: select faces in mesh Edit Mode")
    return triangles


def _from_normal(triangles: Floats, min_flatness: float = _MIN_FLATNESS) -> FoundAxis:
    """Return the mean normal of the triangles, through the centre of their area as seen along that normal."""
    areas = area_vectors(triangles)
    total = areas.sum(axis=0)
    if norm(total) <= min_flatness * norm(areas).sum():
        raise Refusal(
            "The normals of the selected faces cancel out: select faces that point in one direction, or use Circle"
        )
    normal = unit(total)
    projected_areas = areas @ normal
    centre = projected_areas @ triangles.mean(axis=1) / projected_areas.sum()
    # The length only makes the axis look in proportion to the faces.
    length = np.sqrt(norm(total) / 2)
    return FoundAxis("the face normal", axis_through(centre, centre + normal * length))


def _from_surface(axis: Axis, fit: RevolutionFit) -> FoundAxis:
    misfit = _above_tolerance(fit.surface.misfit, _RADIUS_MISFIT_TOLERANCE * fit.surface.radius)
    return FoundAxis(fit.surface.phrase, axis, misfit=misfit)


def _from_clear_surface(triangles: Floats) -> FoundAxis | None:
    """Return the axis of the triangles if most of their area clearly lies on a surface of revolution."""
    areas = area_vectors(triangles)
    if len(triangles) < 3 or norm(areas.sum(axis=0)) > _MAX_CURVED_FLATNESS * norm(areas).sum():
        return None
    try:
        axis, fit = fit_surface(triangles)
    except Refusal:
        return None
    if fit.is_clear and fit.arc > _MIN_SURFACE_ARC and fit.share > _MIN_SURFACE_FRACTION:
        return _from_surface(axis, fit)
    return None


def _are_same_line(first: Axis, second: Axis) -> bool:
    distances = norm(radial_vectors(first, np.array((second.start, second.end))))
    return bool(distances.max() < _SAME_LINE_TOLERANCE * max(first.length, second.length))


def _from_local_axis(context: Context, letter: str) -> FoundAxis:
    """Return the local X, Y or Z axis of the active pose bone, or else of the active object."""
    obj = context.active_object
    bone = context.active_pose_bone
    if obj is None:
        raise Refusal("There is no active object: click the one whose axis you want")
    if bone:
        object_from_local = floats(bone.matrix)
        length = bone.length
        name = bone.name
    else:
        object_from_local = np.eye(4)
        # This is long enough to stick out of an object whose origin is at its centre.
        finite_dimensions = [extent for extent in obj.dimensions[:] if np.isfinite(extent)]
        length = max(finite_dimensions, default=0.0) * 0.75 or 1.0
        name = obj.name
    world_from_local = invertible_world(obj) @ object_from_local
    origin = world_from_local[:3, 3]
    direction = unit(world_from_local[:3, "XYZ".index(letter)])
    phrase = Text('the {letter} axis of "{name}"', letter=letter, name=name)
    return FoundAxis(phrase, axis_through(origin, origin + length * direction))


def _local_points(obj: Object) -> Floats:
    """Return the vertices of a mesh. For any other object, return its box and a cross, since the box may be a point."""
    mesh: Any = obj.data
    if obj.type == "MESH" and len(mesh.vertices):
        return floats(read_array(mesh.vertices, "co"))
    return np.vstack((stack_vectors(obj.bound_box), np.eye(3) / 2, np.eye(3) / -2))


def _sorted_edges(mesh: Any) -> Ints:
    return np.unique(np.sort(read_int_array(mesh.edges, "vertices", 2)), axis=0)


def _have_same_topology(first: Any, second: Any) -> bool:
    """Return whether two objects are meshes whose vertices correspond by index."""
    if first.type != "MESH" or second.type != "MESH":
        return False
    if not len(first.data.vertices) == len(second.data.vertices) >= 3:
        return False
    return np.array_equal(_sorted_edges(first.data), _sorted_edges(second.data))


def _from_poses(context: Context) -> FoundAxis:
    """Return the screw motion that takes the other selected object onto the active one."""
    objects = []
    if kind_of(context).is_objects:
        objects = active_last(context, objects_to_move(context))
    if len(objects) != 2 or objects[1] != context.active_object:
        raise Refusal("Two poses need two objects: in Object Mode, select the part and then its moved copy")
    source, target = objects
    world_from_source = invertible_world(source)
    world_from_target = invertible_world(target)
    points_local = _local_points(source)
    before = transform(world_from_source, points_local)
    if _have_same_topology(source, target) and not circles.are_collinear(before):
        # Vertices show the motion even if the copy was moved in Edit Mode, or its transform was applied.
        after = transform(world_from_target, _local_points(target))
        motion = motion_between_points(before, after)
    else:
        after = transform(world_from_target, points_local)
        motion = motion_between_frames(world_from_source, world_from_target)
    turn = screw(motion, before)
    residual = float(norm(transform(turn.matrix, before) - after).max())
    misfit = _above_tolerance(residual, _POSE_MISFIT_TOLERANCE * float(np.abs((before, after)).max()))
    phrase = Text('"{name}" turned onto "{other_name}"', name=source.name, other_name=target.name)
    return FoundAxis(phrase, turn.axis, turn=turn, misfit=misfit)


def _from_circle_or_normal(points: Floats, triangles: Floats) -> FoundAxis:
    """Return the axis of the circles that the points lie on, or the normal of the faces if that is likelier meant."""
    circle = circles.fit_circle(points)
    has_faces = len(triangles) > 0
    # Any triangle or rectangle lies on a circle, so it takes more corners than that to mean one.
    # A square grid lies on several rings too, but has at most eight points on most of them.
    max_accidental_points = 4 if circle.rings == 1 else 8 * circle.rings
    is_round = len(points) > max_accidental_points and circle.misfit < _MAX_EXACT_CIRCLE_MISFIT * circle.radius
    if has_faces and not is_round:
        with suppress(Refusal):
            return _from_normal(triangles, _MIN_AUTOMATIC_FLATNESS)
    # The eight corners of a box lie on rings about three different axes.
    may_be_box = has_faces and circle.rings > 1 and len(points) <= 8
    if circle.misfit > _MAX_CIRCLE_MISFIT * circle.radius or may_be_box:
        raise Refusal("The selection shows no clear axis: select just an edge, a rim or a face")
    return _from_circle(circle)


def _automatic(context: Context) -> FoundAxis:
    """Return the axis that the selection most likely means."""
    kind = kind_of(context)
    points = kind.axis_points(context)
    if kind.is_objects:
        selected = context.selected_objects
        settings = settings_of(context)
        if len(selected) == 1:
            obj = selected[0]
            if obj == context.active_object and obj not in (settings.start, settings.end) and obj.type != "EMPTY":
                return _from_local_axis(context, "Z")
        if len(selected) == 2 and _have_same_topology(*selected):
            return _from_poses(context)
    if len(points) < 2:
        what = "two empties or an object" if kind.is_objects else "two points, an edge, a rim or a face"
        raise Refusal("Too little is selected to give an axis: select {what}", what=Text(what))
    if circles.are_collinear(points):
        return _from_points(context, points)

    triangles = kind.faces(context)
    by_surface = _from_clear_surface(triangles)
    if by_surface is None:
        return _from_circle_or_normal(points, triangles)
    with suppress(Refusal):
        by_circle_or_normal = _from_circle_or_normal(points, triangles)
        # Where both give the same line, keep the ends and direction of the circle or the normal.
        if _are_same_line(by_surface.axis, by_circle_or_normal.axis):
            return by_circle_or_normal
    return by_surface


def find(context: Context, source: str) -> FoundAxis:
    """Return the axis that the selection gives. `source` is an item of the operator's Source option."""
    if source == "AUTO":
        return _automatic(context)
    if source == "POINTS":
        return _from_points(context, kind_of(context).axis_points(context))
    if source == "CIRCLE":
        return _from_circle(circles.fit_circle(kind_of(context).axis_points(context)))
    if source == "NORMAL":
        return _from_normal(_selected_triangles(context))
    if source == "SURFACE":
        return _from_surface(*fit_surface(_selected_triangles(context)))
    if source == "POSES":
        return _from_poses(context)
    return _from_local_axis(context, source)
