"""Finding an axis in geometry: a line, a circle, or the motion between two poses."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Bools, Floats, ascending, cross, dot, norm, require_ordinary, thinned, transform, unit
from ..axis import Axis, feet, frame, heights, spokes
from ..canonical import intrinsic_order, principal_axes
from ..refusal import Refusal
from ..ties import ranked
from ..turn import Turn
from .lines import circles_through, upward


def _principal(points: Floats) -> tuple[Floats, Floats]:
    """The spread of the points along their principal directions, widest first, and those directions as rows."""
    require_ordinary(points)
    centred = points - points.mean(axis=0)
    directions = principal_axes(centred.T @ centred, centred).T[::-1]
    return np.sqrt(np.mean((centred @ directions.T) ** 2, axis=0)), directions


def _rms(values: Floats) -> float:
    return math.sqrt(float(np.mean(values * values)))


def are_collinear(points: Floats) -> bool:
    spread, _ = _principal(points)
    return bool(spread[1] <= 1e-5 * spread[0] + min(1e-7 * np.abs(points).max(), 1e-3 * spread[0]))


def line_ends(points: Floats) -> tuple[Floats, Floats]:
    """The two outermost of points along a line."""
    along = points @ upward(_principal(points)[1][0])
    return points[np.argmin(along)], points[np.argmax(along)]


@dataclass(frozen=True)
class Circle:
    centre: Floats
    normal: Floats
    radius: float
    misfit: float  # root mean square distance of the points from the circle's cylinder
    rings: int = 1  # the points lie on at least this many circles about the axis


def _least_squares(matrix: Floats, values: Floats) -> Floats:
    return np.asarray(np.linalg.lstsq(matrix, values, rcond=None)[0], np.float64)


def _circle_about(points: Floats, normal: Floats) -> Circle:
    mean, plane = points.mean(axis=0), frame(normal)[:, :2]
    flat, ones = (points - mean) @ plane, np.ones(len(points))
    # |p|² = 2 c·p + k is linear, but favours small circles on a noisy arc. Gauss-Newton removes that bias.
    centre = _least_squares(np.column_stack((2 * flat, ones)), dot(flat, flat))[:2]
    for _ in range(20):
        step = _least_squares(np.column_stack((unit(flat - centre), ones)), norm(flat - centre))
        centre = centre + step[:2]
        if np.abs(step[:2]).max() <= 1e-12 * abs(step[2]):
            break
    radii = norm(flat - centre)
    return Circle(mean + plane @ centre, upward(normal), float(radii.mean()), _rms(radii - radii.mean()))


def _count_rings(points: Floats, centre: Floats, normal: Floats, tolerance: float) -> int:
    """How many circles about this line it takes to hold the points that are off it."""
    line = Axis.through(centre, centre + normal)
    along, radii = heights(line, points), norm(spokes(line, points))
    along, radii = along[radii > tolerance], radii[radii > tolerance]
    order = ascending(along)
    layers = np.cumsum(np.diff(along[order], prepend=along[order[0]]) > tolerance)
    apart = np.sort(layers * (radii.max() + 1 + 2 * tolerance) + radii[order])
    return 1 + int((np.diff(apart) > tolerance).sum())


def _turned_part(points: Floats, tolerance: float) -> Circle | None:
    """The axis of points that lie on several exact rings, as those of a tapered, stepped or capped pin do.

    Circles through three points are tried, and the axis that needs the fewest rings wins.
    """
    random = np.random.default_rng(0)
    sample = points[intrinsic_order(points - points.mean(axis=0))[thinned(len(points), 2000)]]
    tried: list[Bools] = []
    for attempt in range(400):
        # Near points are likelier to share a ring.
        distances = norm(sample - sample[random.integers(len(sample))])
        reach = np.sort(distances)[: (6, 12, 40, 2000)[attempt % 4]][-1] + tolerance
        a, b, c = sample[random.choice(np.flatnonzero(distances <= reach), 3, replace=False)]
        if norm(cross(b - a, c - a)) > tolerance * norm(b - a):
            centre, normal = circles_through(a, b, c)
            offsets = sample - centre
            on_it = np.hypot(offsets @ normal, norm(offsets) - norm(a - centre)) <= 10 * tolerance
            if on_it.sum() > 4 and not any(np.array_equal(on_it, other) for other in tried):
                tried.append(on_it)

    found: list[Circle] = []
    for on_it in sorted(tried, key=lambda members: -int(members.sum()))[:12]:
        ring = flat_circle(sample[on_it])
        rings = _count_rings(points, ring.centre, ring.normal, tolerance)
        if rings * 4 < len(points):
            line = Axis.through(ring.centre, ring.centre + ring.normal)
            widest = float(norm(spokes(line, points)).max())
            found.append(Circle(feet(line, points.mean(axis=0)), ring.normal, widest, 0.0, rings))
    if not found:
        return None
    rings, centres, normals = (
        np.array([getattr(one, name) for one in found]) for name in ("rings", "centre", "normal")
    )
    return found[ranked(-rings, 0.0, centres, found[0].radius, normals)[0]]


def flat_circle(points: Floats) -> Circle:
    """The best circle in the best plane through the points."""
    return _circle_about(points, _principal(points)[1][2])


def fit_circle(points: Floats) -> Circle:
    """The best circle through (N, 3) points on an arc, or on several rings about one axis."""
    if len(points) < 3 or are_collinear(points):
        raise Refusal("A circle needs three or more points that are not in a line: select points around the rim")
    spread, directions = _principal(points)
    flat = _circle_about(points, directions[2])
    tolerance = 2e-5 * float(spread[0]) + 1e-6 * float(np.abs(points).max())
    if max(flat.misfit, spread[2]) > tolerance and (found := _turned_part(points, tolerance)):
        return found
    if spread[2] < 0.01 * spread[1]:
        return flat
    # The rings of a long pin spread along the axis, so the flattest direction need not be it.
    other = min((_circle_about(points, direction) for direction in directions[:2]), key=lambda circle: circle.misfit)
    return replace(other if other.misfit < 0.1 * min(flat.misfit, spread[2]) else flat, rings=2)


_MIRRORED = "The two poses are mirror images, which no rotation relates: use a turned copy of the part"


def motion_between_points(source: Floats, target: Floats) -> Floats:
    """The rigid 4×4 motion that best carries (N, 3) points onto their partners (Kabsch's method)."""
    require_ordinary(source, target)
    a, b = source - source.mean(axis=0), target - target.mean(axis=0)
    u, _, vt = np.linalg.svd(b.T @ a)
    rotation: Floats = u @ vt
    if np.linalg.det(rotation) < 0:
        mirrored_misfit = _rms(a @ rotation.T - b)
        rotation = u @ np.diag((1.0, 1.0, -1.0)) @ vt
        # A flat part fits equally well either way.
        if _rms(a @ rotation.T - b) > 3 * mirrored_misfit + 1e-5 * _rms(a):
            raise Refusal(_MIRRORED)
    motion = np.eye(4)
    motion[:3, :3], motion[:3, 3] = rotation, target.mean(axis=0) - rotation @ source.mean(axis=0)
    return motion


def motion_between_frames(source: Floats, target: Floats) -> Floats:
    """The rigid motion nearest to the one that carries one 4×4 object matrix onto another."""
    if np.linalg.det(source) * np.linalg.det(target) < 0:
        raise Refusal(_MIRRORED)
    corners = np.vstack((np.eye(3), -np.eye(3)))
    return motion_between_points(transform(source, corners), transform(target, corners))


def axis_and_angle(rotation: Floats) -> tuple[Floats, float]:
    """The unit direction and the angle, from 0 to π, of a 3×3 rotation."""
    sine = (rotation - rotation.T)[(2, 0, 1), (1, 2, 0)] / 2
    # The skew part vanishes at a half turn and the symmetric part at none; the null space of R − I holds at both.
    direction: Floats = upward(np.linalg.svd(rotation - np.eye(3))[2][2])
    angle = math.atan2(float(dot(sine, direction)), (float(np.trace(rotation)) - 1) / 2)
    return (-direction, -angle) if -math.pi + 1e-6 < angle < 0 else (direction, abs(angle))


def screw(motion: Floats, part: Floats) -> Turn:
    """A rigid motion as a turn and a slide, about an axis whose ends lie beside the (N, 3) points of the part."""
    direction, angle = axis_and_angle(motion[:3, :3])
    if angle < 1e-4:
        raise Refusal("The two poses differ by no rotation, so there is no axis: turn one copy into its other pose")
    centre = part.mean(axis=0)
    travel = transform(motion, centre[None])[0] - centre
    slide = float(dot(travel, direction))
    chord = travel - slide * direction
    pivot = centre + (chord + cross(direction, chord) / math.tan(angle / 2)) / 2
    line = Axis.through(pivot, pivot + direction)
    along = part @ direction
    reach = float(norm(spokes(line, part)).max())
    half = max(float(along.max() - along.min()) / 2, reach / 4) or 0.5
    middle = feet(line, centre) + direction * float((along.max() + along.min()) / 2 - along.mean())
    noise = 1e-6 * max(reach, float(np.abs(centre).max()))
    axis = Axis.through(middle - half * direction, middle + half * direction)
    return Turn(axis, angle, slide=slide if abs(slide) > noise else 0.0)
