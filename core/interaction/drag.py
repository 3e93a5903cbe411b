"""The state of a drag: mouse movement and typed keys in, an angle out."""

import math
from dataclasses import dataclass

import numpy as np

from ..angles import wrap_angle
from ..arrays import Floats, cross, dot, norm, unit
from ..axis import Axis, basis_along, project_onto_axis, radial_vectors

# Below this cosine between the axis and the line of sight, the dial is too thin an ellipse to follow.
_EDGE_ON = 0.2
_EDGE_ON_PIXELS_PER_RADIAN = 100.0
_FINE = 0.1
_IN_FORMULAS = "=+-*/().,°'\"abcdefghijklmnopqrstuvwxyz"
_NEAR_AXIS_PIXELS = 40
# A selection whose middle is within this share of its reach from the axis is held by its farthest point.
_OFF_CENTRE = 0.2
# Characters that fit in the header.
_LONGEST_TEXT = 60


def swept_angle(pixels_from_world: Floats, centre: Floats, direction: Floats, before: Floats, after: Floats) -> float:
    """The angle about the axis that the mouse sweeps between two pixels.

    `pixels_from_world` is 3×4 and gives homogeneous pixels. The dial lies at `centre`, square to `direction`.
    """
    linear = pixels_from_world[:, :3]
    pivot: Floats = linear @ centre + pixels_from_world[:, 3]
    if pivot[2] <= 0:
        # The dial is behind the viewer, so there is nothing to circle: sideways movement turns.
        return float(after[0] - before[0]) / _EDGE_ON_PIXELS_PER_RADIAN
    # How the pixel moves per world unit at the dial. The line of sight moves it not at all.
    slope: Floats = linear[:2] - np.outer(pivot[:2] / pivot[2], linear[2])
    toward_viewer = unit(cross(slope[0], slope[1]))
    if abs(dot(toward_viewer, direction)) < _EDGE_ON:
        # Seen edge-on, the dial is a wheel whose near side is pushed along.
        tangent = unit(slope @ cross(direction, toward_viewer))
        return float(dot(after - before, tangent)) / _EDGE_ON_PIXELS_PER_RADIAN
    if min(norm(pixel - pivot[:2] / pivot[2]) for pixel in (before, after)) < 1:
        return 0.0
    pixels_from_dial = np.column_stack((linear @ basis_along(direction)[:, :2], pivot))
    (x0, y0, _), (x1, y1, _) = (np.linalg.solve(pixels_from_dial, np.append(pixel, 1.0)) for pixel in (before, after))
    return wrap_angle(math.atan2(y1, x1) - math.atan2(y0, x0))


def handle_for(pixels_from_world: Floats, axis: Axis, pressed: Floats, selection: Floats) -> Floats:
    """The point that follows the mouse after a press on a feature.

    That is the pressed point, unless it is too near the axis to be led round it, as on a hinge. Then the mouse
    leads the middle of the selection, or for a part that is centred on the axis, its rim.
    """
    pair = np.column_stack(((pressed, project_onto_axis(axis, pressed)), (1.0, 1.0))) @ pixels_from_world.T
    if not len(selection) or norm(pair[0, :2] / pair[0, 2] - pair[1, :2] / pair[1, 2]) >= _NEAR_AXIS_PIXELS:
        return pressed
    arms = radial_vectors(axis, selection)
    return (
        selection.mean(axis=0)
        if norm(arms.mean(axis=0)) > _OFF_CENTRE * norm(arms).max()
        else selection[norm(arms).argmax()]
    )


def slid_distance(pixels_from_world: Floats, at: Floats, direction: Floats, before: Floats, after: Floats) -> float:
    """How far along the axis the mouse leads the point `at`, between two pixels."""
    place: Floats = pixels_from_world[:, :3] @ at + pixels_from_world[:, 3]
    slope: Floats = (pixels_from_world[:2, :3] - np.outer(place[:2] / place[2], pixels_from_world[2, :3])) / place[2]
    along, across = slope @ direction, float(norm(slope[0]))
    # Seen end-on, the axis has no way on the screen, so up is toward its end.
    if norm(along) < _EDGE_ON * across:
        return float(after[1] - before[1]) / across
    return float(dot(after - before, along) / dot(along, along))


@dataclass
class Drag:
    """What the user has asked for so far, for an angle or a slide. What is typed wins over the mouse."""

    degrees: bool = True  # whether a typed number means degrees, and not the value itself
    swept: float = 0.0
    digits: str = ""
    negative: bool = False
    is_formula: bool = False  # whether more than a number has been typed

    def sweep(self, angle: float, *, fine: bool) -> None:
        self.swept += angle * (_FINE if fine else 1.0)

    def type(self, character: str) -> bool:
        """Take one typed character, with "\\b" for Backspace. False if it is no part of a number or a formula."""
        if character == "\b":
            self.negative = self.negative and bool(self.digits)
            self.is_formula = self.is_formula and bool(self.digits)
            self.digits = self.digits[:-1]
        elif character == "-" and not self.is_formula:
            self.negative = not self.negative
        elif character in (".", ",") and not self.is_formula:
            self.digits += "" if "." in self.digits else "."
        elif character.isascii() and character.isdigit():
            self.digits = (self.digits + character)[:_LONGEST_TEXT]
        elif character and character in (_IN_FORMULAS if self.digits or self.is_formula else "=(p"):
            self.is_formula = True
            self.digits = (self.digits + character.replace(",", ".").strip("="))[:_LONGEST_TEXT]
        else:
            return False
        return True

    @property
    def typed(self) -> str:
        return "-" * self.negative + self.digits

    def angle(self, snap: float = 0.0, *, offset: float = 0.0) -> float:
        """The value, unless a formula is typed. A `snap` above 0 rounds the mouse's, plus `offset`, to a multiple."""
        if self.typed:
            value = float("0" + self.digits) * (-1 if self.negative else 1)
            return math.radians(value) if self.degrees else value
        if snap <= 0:
            return self.swept
        # Multiplied in degrees, so that 18 steps of 5° are exactly 90°.
        return math.radians(round((self.swept + offset) / snap) * round(math.degrees(snap), 9)) - offset
