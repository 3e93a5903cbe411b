"""Convert mouse movement and typed keys into an angle about an axis, or a distance along it.

The mouse turns an imaginary *dial*: a disc perpendicular to the axis. `pixels_from_world` is always a 3×4 matrix that
gives homogeneous pixel coordinates.
"""

import math
from dataclasses import dataclass

import numpy as np

from ..angles import wrap_angle
from ..arrays import Floats, cross, dot, norm, unit
from ..axis import Axis, basis_along, project_onto_axis, radial_vectors

# The smallest cosine between the axis and the line of sight. Below it, the dial is too thin an ellipse to follow.
_MIN_FACING_COSINE = 0.2
# The smallest sine between them for a slide. Below it, the axis is too foreshortened to follow.
_MIN_SIDE_SINE = 0.2
# The speed of turning where the mouse cannot circle the dial.
_EDGE_ON_PIXELS_PER_RADIAN = 100.0
# The factor on mouse movement while Shift is held.
_PRECISION_FACTOR = 0.1
# A handle nearer to the axis than this is too hard to lead around it.
_MIN_HANDLE_PIXELS = 40
# A selection is centred on the axis if its middle is within this fraction of its radius from the axis.
_CENTRED_TOLERANCE = 0.2
# The number of characters that fit in the header.
_MAX_TYPED_LENGTH = 60
_FORMULA_CHARACTERS = "=+-*/().,°'\"abcdefghijklmnopqrstuvwxyz"
# The characters that may come before any digit. The "p" starts "pi".
_FORMULA_FIRST_CHARACTERS = "=(p"


def swept_angle(pixels_from_world: Floats, centre: Floats, direction: Floats, before: Floats, after: Floats) -> float:
    """Return the angle that the mouse sweeps between two pixels, on the dial at `centre` about `direction`."""
    linear = pixels_from_world[:, :3]
    projected_centre: Floats = linear @ centre + pixels_from_world[:, 3]
    if projected_centre[2] <= 0:
        # The dial is behind the viewer, so there is nothing to circle. Sideways movement turns it instead.
        return float(after[0] - before[0]) / _EDGE_ON_PIXELS_PER_RADIAN
    centre_pixel = projected_centre[:2] / projected_centre[2]
    # (2, 3), up to a factor: how the pixel changes with the position. Along the line of sight it does not change.
    jacobian: Floats = linear[:2] - np.outer(centre_pixel, linear[2])
    toward_viewer = unit(cross(jacobian[0], jacobian[1]))
    if abs(dot(toward_viewer, direction)) < _MIN_FACING_COSINE:
        # Seen edge-on, the dial is a wheel whose near side is pushed along.
        tangent = unit(jacobian @ cross(direction, toward_viewer))
        return float(dot(after - before, tangent)) / _EDGE_ON_PIXELS_PER_RADIAN
    if min(norm(before - centre_pixel), norm(after - centre_pixel)) < 1:
        # Within a pixel of the centre, the mouse has no angle.
        return 0.0
    pixels_from_dial = np.column_stack((linear @ basis_along(direction)[:, :2], projected_centre))
    x0, y0, _ = np.linalg.solve(pixels_from_dial, np.append(before, 1.0))
    x1, y1, _ = np.linalg.solve(pixels_from_dial, np.append(after, 1.0))
    return wrap_angle(math.atan2(y1, x1) - math.atan2(y0, x0))


def handle_for(pixels_from_world: Floats, axis: Axis, pressed: Floats, selection: Floats) -> Floats:
    """Return the *handle*: the point that follows the mouse after a press on a feature.

    That is the pressed point, unless it is too near the axis to be led around it, as on a hinge. Then it is the middle
    of the (N, 3) points of the selection, or their outermost point if they are centred on the axis.
    """
    if not len(selection):
        return pressed
    homogeneous = np.column_stack(((pressed, project_onto_axis(axis, pressed)), (1.0, 1.0)))
    projected = homogeneous @ pixels_from_world.T
    pressed_pixel, axis_pixel = projected[:, :2] / projected[:, 2:]
    if norm(pressed_pixel - axis_pixel) >= _MIN_HANDLE_PIXELS:
        return pressed
    radials = radial_vectors(axis, selection)
    radii = norm(radials)
    if norm(radials.mean(axis=0)) > _CENTRED_TOLERANCE * radii.max():
        return selection.mean(axis=0)
    return selection[radii.argmax()]


def slid_distance(pixels_from_world: Floats, point: Floats, direction: Floats, before: Floats, after: Floats) -> float:
    """Return how far the mouse moves `point` along `direction`, between two pixels."""
    projected: Floats = pixels_from_world[:, :3] @ point + pixels_from_world[:, 3]
    pixel = projected[:2] / projected[2]
    # (2, 3): how the pixel changes with the position.
    jacobian: Floats = (pixels_from_world[:2, :3] - np.outer(pixel, pixels_from_world[2, :3])) / projected[2]
    direction_on_screen = jacobian @ direction
    pixels_per_unit = float(norm(jacobian[0]))
    if norm(direction_on_screen) < _MIN_SIDE_SINE * pixels_per_unit:
        # Seen end-on, the axis has no direction on the screen, so moving up slides toward its end.
        return float(after[1] - before[1]) / pixels_per_unit
    return float(dot(after - before, direction_on_screen) / dot(direction_on_screen, direction_on_screen))


@dataclass
class Drag:
    """The input so far for one value, an angle or a slide. Typed text takes precedence over the mouse."""

    degrees: bool = True  # whether a typed number is in degrees, and must be converted to radians
    swept: float = 0.0  # the value from the mouse
    digits: str = ""  # the typed text, without its leading sign
    negative: bool = False
    is_formula: bool = False  # whether more than a number has been typed

    def sweep(self, change: float, *, fine: bool) -> None:
        """Add a change that the mouse made, scaled down if `fine`."""
        if fine:
            change = change * _PRECISION_FACTOR
        self.swept += change

    def type(self, character: str) -> bool:
        """Add one typed character, with "\\b" for Backspace. Return False if it fits no number or formula."""
        has_started = bool(self.digits) or self.is_formula
        formula_characters = _FORMULA_CHARACTERS if has_started else _FORMULA_FIRST_CHARACTERS
        if character == "\b":
            if not self.digits:
                self.negative = False
                self.is_formula = False
            self.digits = self.digits[:-1]
        elif character == "-" and not self.is_formula:
            self.negative = not self.negative
        elif character in (".", ",") and not self.is_formula:
            if "." not in self.digits:
                self.digits += "."
        elif character.isascii() and character.isdigit():
            self.digits = (self.digits + character)[:_MAX_TYPED_LENGTH]
        elif character and character in formula_characters:
            self.is_formula = True
            # A comma is a decimal point, and "=" only starts the formula.
            text = character.replace(",", ".").strip("=")
            self.digits = (self.digits + text)[:_MAX_TYPED_LENGTH]
        else:
            return False
        return True

    @property
    def typed(self) -> str:
        """The typed text with its sign."""
        return "-" + self.digits if self.negative else self.digits

    def angle(self, snap: float = 0.0, *, offset: float = 0.0) -> float:
        """Return the typed number, or else the value from the mouse. The caller must evaluate a formula itself.

        With `snap` above 0, the mouse's value is rounded so that its sum with `offset` is a multiple of `snap`.
        """
        if self.typed:
            # The leading 0 makes "" and "." valid numbers.
            value = float("0" + self.digits)
            if self.negative:
                value = -value
            return math.radians(value) if self.degrees else value
        if snap <= 0:
            return self.swept
        steps = round((self.swept + offset) / snap)
        # The product is taken in degrees, so that 18 steps of 5° are exactly 90°.
        return math.radians(steps * round(math.degrees(snap), 9)) - offset
