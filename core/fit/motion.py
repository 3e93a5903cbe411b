"""Find the rigid motion between two poses of a part, and express it as a turn and a slide about one axis."""

import math

import numpy as np

from ..arrays import Floats, cross, dot, norm, require_finite_selection, rms, transform
from ..axis import Axis, project_onto_axis, radial_vectors
from ..refusal import Refusal
from ..tolerances import HALF_TURN_TOLERANCE
from ..turn import Turn
from .lines import upward

_MIRRORED = "The two poses are mirror images, which no rotation relates: use a turned copy of the part"
# A part that is flat within this fraction of its size cannot be told from its mirror image.
_FLATNESS_TOLERANCE = 1e-5
# Radians. For a smaller turn, rounding decides where the axis lies.
_MIN_ANGLE = 1e-4
# A slide below this fraction of the part's size or of its largest coordinate is float32 rounding.
_SLIDE_TOLERANCE = 1e-6


def motion_between_points(source: Floats, target: Floats) -> Floats:
    """Return the rigid 4×4 motion that best moves (N, 3) points onto their counterparts, by Kabsch's method."""
    require_finite_selection(source, target)
    centred_source = source - source.mean(axis=0)
    centred_target = target - target.mean(axis=0)
    u, _, vt = np.linalg.svd(centred_target.T @ centred_source)
    rotation: Floats = u @ vt
    if np.linalg.det(rotation) < 0:
        # The best fit is a reflection. A flat part fits the nearest rotation equally well, and any other is refused.
        mirrored_misfit = rms(centred_source @ rotation.T - centred_target)
        rotation = u @ np.diag((1.0, 1.0, -1.0)) @ vt
        misfit = rms(centred_source @ rotation.T - centred_target)
        if misfit > 3 * mirrored_misfit + _FLATNESS_TOLERANCE * rms(centred_source):
            raise Refusal(_MIRRORED)
    motion = np.eye(4)
    motion[:3, :3] = rotation
    motion[:3, 3] = target.mean(axis=0) - rotation @ source.mean(axis=0)
    return motion


def motion_between_frames(source: Floats, target: Floats) -> Floats:
    """Return the rigid motion that comes nearest to moving one 4×4 object matrix onto another."""
    if np.linalg.det(source) * np.linalg.det(target) < 0:
        raise Refusal(_MIRRORED)
    octahedron = np.vstack((np.eye(3), -np.eye(3)))
    return motion_between_points(transform(source, octahedron), transform(target, octahedron))


def axis_and_angle(rotation: Floats) -> tuple[Floats, float]:
    """Return the unit direction and the angle, from 0 to π, of a 3×3 rotation."""
    # The skew part is the direction times the sine of the angle.
    skew = (rotation - rotation.T)[(2, 0, 1), (1, 2, 0)] / 2
    # The skew part vanishes at a half turn, and the symmetric part at 0. The null space of R − I is reliable at both.
    _, _, vt = np.linalg.svd(rotation - np.eye(3))
    direction: Floats = upward(vt[2])
    cosine = (float(np.trace(rotation)) - 1) / 2
    angle = math.atan2(float(dot(skew, direction)), cosine)
    # A half turn is the same about both directions, so it keeps the upward one.
    if -math.pi + HALF_TURN_TOLERANCE < angle < 0:
        return -direction, -angle
    return direction, abs(angle)


def screw(motion: Floats, part: Floats) -> Turn:
    """Return a rigid motion as a turn and a slide, about an axis whose ends lie beside the part's (N, 3) points."""
    require_finite_selection(part)
    direction, angle = axis_and_angle(motion[:3, :3])
    if angle < _MIN_ANGLE:
        raise Refusal("The two poses differ by no rotation, so there is no axis: turn one copy into its other pose")
    centre = part.mean(axis=0)
    displacement = transform(motion, centre[None])[0] - centre
    slide = float(dot(displacement, direction))
    # Without the slide, the centre moves along a chord. The axis passes through that chord's perpendicular bisector.
    chord = displacement - slide * direction
    pivot = centre + (chord + cross(direction, chord) / math.tan(angle / 2)) / 2
    # The step along the direction must not be lost in the rounding of a distant pivot.
    line = Axis.through(pivot, pivot + max(1.0, float(norm(pivot))) * direction)

    along = part @ direction
    radius = float(norm(radial_vectors(line, part)).max())
    # The fallback serves a part that is a single point on the axis.
    half_length = max(float(along.max() - along.min()) / 2, radius / 4) or 0.5
    middle = project_onto_axis(line, centre) + direction * float((along.max() + along.min()) / 2 - along.mean())
    axis = Axis.through(middle - half_length * direction, middle + half_length * direction)
    if abs(slide) <= _SLIDE_TOLERANCE * max(radius, float(np.abs(centre).max())):
        slide = 0.0
    return Turn(axis, angle, slide=slide)
