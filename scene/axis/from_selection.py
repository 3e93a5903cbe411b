"""Finding an axis in what is selected."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from bpy.types import Context, Object

from ...core import Axis
from ...core.arrays import Floats, norm, transform, unit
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


@dataclass(frozen=True)
class FoundAxis:
    """An axis, and a phrase that says what gave it."""

    phrase: str
    axis: Axis
    empties: tuple[Object, Object] | None = None  # to adopt, in place of placing new ones
    turn: Turn | None = None  # the motion between two poses
    misfit: float = 0.0


def _from_points(context: Context, points: Floats) -> FoundAxis:
    if len(points) < 2 or not circles.are_collinear(points):
        what = Text("two empties" if kind_of(context).is_objects else "two points or an edge")
        if len(points) == 1:
            raise Refusal("1 selected point makes no line: select {what}", what=what)
        raise Refusal("{count} selected points make no line: select {what}", count=len(points), what=what)
    if np.ptp(points, axis=0).max() == 0:
        raise Refusal("The selected points are at the same place: select two that are apart")
    objects = active_last(context, context.selected_objects) if kind_of(context).is_objects else []
    if len(objects) == 2 and all(obj.type == "EMPTY" for obj in objects):
        return FoundAxis("the two empties", axis_through(*points), (objects[0], objects[1]))
    ends = points if len(points) == 2 else circles.line_ends(points)
    return FoundAxis("two points" if len(points) == 2 else "a line of points", axis_through(*ends))


def _from_circle(circle: circles.Circle) -> FoundAxis:
    axis = axis_through(circle.centre, circle.centre + circle.radius * circle.normal)
    return FoundAxis("a circle", axis, misfit=circle.misfit if circle.misfit > 1e-4 * circle.radius else 0.0)


def _selected_faces(context: Context) -> Floats:
    triangles = kind_of(context).faces(context)
    if not len(triangles):
        raise Refusal("No face is selected: select faces in mesh Edit Mode")
    return triangles


def _from_faces(triangles: Floats, least_agreement: float = 1e-3) -> FoundAxis:
    """`least_agreement` is the share of the faces' area that must remain once their normals are summed."""
    areas = area_vectors(triangles)
    total = areas.sum(axis=0)
    if norm(total) <= least_agreement * norm(areas).sum():
        raise Refusal("The normals of the selected faces cancel out: select faces that look one way, or use Circle")
    weights = areas @ unit(total)
    centre = weights @ triangles.mean(axis=1) / weights.sum()
    return FoundAxis("the face normal", axis_through(centre, centre + unit(total) * np.sqrt(norm(total) / 2)))


def _from_surface(axis: Axis, fitted: RevolutionFit) -> FoundAxis:
    misfit = fitted.surface.misfit
    return FoundAxis(fitted.surface.phrase, axis, misfit=misfit if misfit > 1e-4 * fitted.surface.radius else 0.0)


def _clear_surface(triangles: Floats) -> FoundAxis | None:
    """The axis of faces that are plainly round, for most of their area."""
    vectors = area_vectors(triangles)
    if len(triangles) < 3 or norm(vectors.sum(axis=0)) > 0.9999 * norm(vectors).sum():
        return None
    try:
        axis, fitted = fit_surface(triangles)
    except Refusal:
        return None
    return _from_surface(axis, fitted) if fitted.is_clear and fitted.arc > 1.3 and fitted.share > 0.8 else None


def _agree(one: Axis, other: Axis) -> bool:
    ends = np.array((other.start, other.end))
    return bool(norm(radial_vectors(one, ends)).max() < 1e-3 * max(one.length, other.length))


def _from_own_axis(context: Context, letter: str) -> FoundAxis:
    obj, bone = context.active_object, context.active_pose_bone
    if obj is None:
        raise Refusal("There is no active object: click the one whose axis you want")
    matrix = invertible_world(obj) @ (floats(bone.matrix) if bone else np.eye(4))
    length = bone.length if bone else max(obj.dimensions[:]) * 0.75 or 1.0
    axis = axis_through(matrix[:3, 3], matrix[:3, 3] + length * unit(matrix[:3, "XYZ".index(letter)]))
    return FoundAxis(Text('the {letter} axis of "{name}"', letter=letter, name=(bone or obj).name), axis)


def _shape_of(obj: Object) -> Floats:
    mesh: Any = obj.data
    local = floats(read_array(mesh.vertices, "co")) if obj.type == "MESH" else np.empty((0, 3))
    return local if len(local) else np.vstack((stack_vectors(obj.bound_box), np.eye(3) / 2, np.eye(3) / -2))


def _same_topology(a: Any, b: Any) -> bool:
    if not (a.type == b.type == "MESH" and len(a.data.vertices) == len(b.data.vertices) >= 3):
        return False
    edges_a, edges_b = (np.unique(np.sort(read_int_array(obj.data.edges, "vertices", 2)), axis=0) for obj in (a, b))
    return np.array_equal(edges_a, edges_b)


def _from_poses(context: Context) -> FoundAxis:
    objects = active_last(context, objects_to_move(context)) if kind_of(context).is_objects else []
    if len(objects) != 2 or objects[1] != context.active_object:
        raise Refusal("Two poses need two objects: in Object Mode, select the part and then its moved copy")
    source, target = map(invertible_world, objects)
    shape = _shape_of(objects[0])
    before = transform(source, shape)
    if _same_topology(*objects) and not circles.are_collinear(before):
        after = transform(target, _shape_of(objects[1]))
        motion = motion_between_points(before, after)
    else:
        after, motion = transform(target, shape), motion_between_frames(source, target)
    turn = screw(motion, before)
    misfit = float(norm(transform(turn.matrix, before) - after).max())
    misfit *= misfit > 1e-5 * float(np.abs((before, after)).max())
    return FoundAxis(
        Text('"{name}" turned onto "{other_name}"', name=objects[0].name, other_name=objects[1].name),
        turn.axis,
        turn=turn,
        misfit=misfit,
    )


def _automatic(context: Context) -> FoundAxis:
    points = kind_of(context).landmarks(context)
    if kind_of(context).is_objects:
        selected, settings = context.selected_objects, settings_of(context)
        if len(selected) == 1 and selected[0] == context.active_object not in (settings.start, settings.end):
            if selected[0].type != "EMPTY":
                return _from_own_axis(context, "Z")
        elif len(selected) == 2 and _same_topology(*selected):
            return _from_poses(context)
    if len(points) < 2:
        what = "two empties or an object" if kind_of(context).is_objects else "two points, an edge, a rim or a face"
        raise Refusal("Too little is selected to give an axis: select {what}", what=Text(what))
    if circles.are_collinear(points):
        return _from_points(context, points)
    triangles = kind_of(context).faces(context)
    surface = _clear_surface(triangles)
    try:
        found = _from_rings_or_faces(points, triangles)
    except Refusal:
        if surface is None:
            raise
        return surface
    # Where both give one line, its ends and sense stay those of the rings or the normal.
    return found if surface is None or _agree(surface.axis, found.axis) else surface


def _from_rings_or_faces(points: Floats, triangles: Floats) -> FoundAxis:
    circle, has_faces = circles.fit_circle(points), len(triangles) > 0
    # Any triangle or rectangle lies on a circle, so it takes more corners than that to mean one.
    # A square grid lies on rings too, but with at most eight points to most of them.
    is_round = len(points) > (4 if circle.rings == 1 else 8 * circle.rings) and circle.misfit < 1e-3 * circle.radius
    if has_faces and not is_round:
        with suppress(Refusal):
            return _from_faces(triangles, least_agreement=0.3)
    # The eight corners of a box lie on rings about three axes.
    if circle.misfit > 0.1 * circle.radius or (has_faces and circle.rings > 1 and len(points) <= 8):
        raise Refusal("The selection shows no clear axis: select just an edge, a rim or a face")
    return _from_circle(circle)


def find(context: Context, source: str) -> FoundAxis:
    if source == "AUTO":
        return _automatic(context)
    if source == "POINTS":
        return _from_points(context, kind_of(context).landmarks(context))
    if source == "CIRCLE":
        return _from_circle(circles.fit_circle(kind_of(context).landmarks(context)))
    if source == "NORMAL":
        return _from_faces(_selected_faces(context))
    if source == "SURFACE":
        return _from_surface(*fit_surface(_selected_faces(context)))
    return _from_poses(context) if source == "POSES" else _from_own_axis(context, source)
