"""The rigid motion between two poses, and its axis."""

import math

import numpy as np

from ..arrays import Floats, cross, dot, norm, require_finite_selection, rms, transform
from ..axis import Axis, project_onto_axis, radial_vectors
from ..refusal import Refusal
from ..tolerances import HALF_TURN_TOLERANCE
from ..turn import Turn
from .lines import upward

_MIRRORED = "The two poses are mirror images, which no rotation relates: use a turned copy of the part"
# A mirror image fits no better than a turned copy if the part is flat within this share of its size.
_FLAT_PART = 1e-5
# Radians. Below this, rounding decides where the axis lies.
_NO_TURN = 1e-4
# The slide that float32 can feign, as a share of the part's size or place.
_NO_SLIDE = 1e-6


def motion_between_points(source: Floats, target: Floats) -> Floats:
    """The rigid 4×4 motion that best carries (N, 3) points onto their partners (Kabsch's method)."""
    require_finite_selection(source, target)
    a, b = source - source.mean(axis=0), target - target.mean(axis=0)
    u, _, vt = np.linalg.svd(b.T @ a)
    rotation: Floats = u @ vt
    if np.linalg.det(rotation) < 0:
        mirrored_misfit = rms(a @ rotation.T - b)
        rotation = u @ np.diag((1.0, 1.0, -1.0)) @ vt
        # A flat part fits equally well either way.
        if rms(a @ rotation.T - b) > 3 * mirrored_misfit + _FLAT_PART * rms(a):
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
    return (-direction, -angle) if -math.pi + HALF_TURN_TOLERANCE < angle < 0 else (direction, abs(angle))


def screw(motion: Floats, part: Floats) -> Turn:
    """A rigid motion as a turn and a slide, about an axis whose ends lie beside the (N, 3) points of the part."""
    direction, angle = axis_and_angle(motion[:3, :3])
    if angle < _NO_TURN:
        raise Refusal("The two poses differ by no rotation, so there is no axis: turn one copy into its other pose")
    centre = part.mean(axis=0)
    travel = transform(motion, centre[None])[0] - centre
    slide = float(dot(travel, direction))
    chord = travel - slide * direction
    pivot = centre + (chord + cross(direction, chord) / math.tan(angle / 2)) / 2
    line = Axis.through(pivot, pivot + direction)
    along = part @ direction
    reach = float(norm(radial_vectors(line, part)).max())
    half = max(float(along.max() - along.min()) / 2, reach / 4) or 0.5
    middle = project_onto_axis(line, centre) + direction * float((along.max() + along.min()) / 2 - along.mean())
    noise = _NO_SLIDE * max(reach, float(np.abs(centre).max()))
    axis = Axis.through(middle - half * direction, middle + half * direction)
    return Turn(axis, angle, slide=slide if abs(slide) > noise else 0.0)
