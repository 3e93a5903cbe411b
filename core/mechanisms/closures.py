"""The values of a loop's two followers that keep it closed, as formulas in the leader's value `t`.

The followers form a dyad, which must span a gap that depends only on `t` (see dyads.py). There is one solution for
each combination of hinges and sliders. Points and vectors are complex numbers.

The solutions use only `atan2` and up to two square roots, which are the driver variables `u` and `v`. Both followers
compute the roots from the same text, and so get the same rounding errors. This keeps the pin closed even at a *dead
point*, where the dyad is fully stretched or folded and where `acos` would magnify those errors.

Most dyads can span a gap in two poses, as an elbow can point up or down. These are the *branches*, and the sign of a
square root selects one.
"""

import cmath
import math
from typing import NamedTuple

from ..refusal import Refusal
from .dyads import Dyad, length_from_square
from .expressions import Expression, call
from .intervals import Interval, intersection
from .planar import PlanarLoop

_U = Expression.of("u")
_V = Expression.of("v")
# The smallest sine between two sliders' directions. Nearer to parallel, they would travel very far to close the loop.
_MIN_SLIDER_SINE = 0.05


class Closure(NamedTuple):
    """The motion of a loop's followers on one branch."""

    roots: dict[str, Expression]  # the variables `u` and `v` as far as they are needed, in terms of `t`
    changes: tuple[Expression, Expression]  # each follower's value minus its present value, in `t`, `u` and `v`
    leader_range: Interval  # the values of `t` for which the loop can close


def close_loop(loop: PlanarLoop, branch: float) -> Closure:
    """Return the followers' motion on one branch, which is 1 or −1."""
    dyad = Dyad.of(loop)
    if dyad.first.is_slider and dyad.second.is_slider:
        return _two_sliders(dyad)
    if dyad.first.is_slider:
        return _slider_and_hinge(dyad, branch)
    if not dyad.second.is_slider:
        return _two_hinges(dyad, branch)
    if dyad.in_series:
        return _hinge_carrying_slider(dyad, branch)
    # Neither carries the other, so the slider can be taken as the first.
    closure = _slider_and_hinge(dyad.seen_from_second(), branch)
    slider_change, hinge_change = closure.changes
    return closure._replace(changes=(hinge_change, slider_change))


def _cross(a: complex, b: complex) -> float:
    """Return the cross product in the plane: |a|·|b| times the sine of the angle from a to b."""
    return (a.conjugate() * b).imag


def _two_hinges(dyad: Dyad, branch: float) -> Closure:
    """Solve two hinges, as in a four-bar linkage.

    Two rigid arms, of lengths a and b, lead from the first hinge to the driven end. With the gap, of length d, they
    form a triangle. If γ is the angle between the arms' directions, the law of cosines gives

        u = √(d² − (a − b)²) = 2√(ab)·cos(γ/2)        which is 0 when the arms are folded
        v = √((a + b)² − d²) = 2√(ab)·sin(γ/2)        which is 0 when they are stretched

    So the arms point atan2(v, u) to either side of their bisector. The gap is the sum of the arms, which is
    (a + b)·cos(γ/2) along the bisector and (a − b)·sin(γ/2) across it. That gives the bisector from the gap.
    """
    first = dyad.first
    second = dyad.second
    if dyad.in_series:
        # The arms meet at the second hinge, and end at the pin.
        first_arm = second.centre - first.centre
        second_arm = dyad.follower_pin - second.centre
        driven_end = dyad.driven_pin
    else:
        # The arms meet at the pin, and end at the second hinge.
        first_arm = dyad.follower_pin - first.centre
        second_arm = second.centre - dyad.driven_pin
        driven_end = second.centre
    dyad.require_lever(first, first_arm)
    dyad.require_lever(second, second_arm)
    a = abs(first_arm)
    b = abs(second_arm)

    def gap(t: float) -> complex:
        return dyad.move_by_leader(driven_end, t) - first.centre

    gap_squared = dyad.loop.fit(lambda t: abs(gap(t)) ** 2)
    u = dyad.square_root(gap_squared, (a - b) ** 2, is_squared=True)
    v = dyad.square_root(-gap_squared, -((a + b) ** 2), is_squared=True)

    bisector = dyad.gap_angle(gap, u)
    # A gap that passes through 0 has equal arms, and so lies on the bisector.
    if not dyad.gap_passes_through_zero(u):
        # This is (a − b) / (a + b). It is taken from the roots' bounds, which are adjusted at a change point.
        asymmetry = math.copysign(length_from_square(u.bound) / length_from_square(v.bound), a - b)
        bisector -= call("atan2", asymmetry * _V, _U)
    half_angle = call("atan2", _V, _U)
    first_rotation = bisector + half_angle - cmath.phase(first_arm)
    second_rotation = bisector - half_angle - cmath.phase(second_arm)

    # A hinge's value is relative to the part that it is mounted on.
    mount_rotation = first_rotation if dyad.in_series else dyad.driven_end_rotation
    return Closure(
        roots={"u": u.expression, "v": branch * v.expression},
        changes=(first.turn_sign * first_rotation, second.turn_sign * (second_rotation - mount_rotation)),
        leader_range=intersection(u.leader_range, v.leader_range),
    )


def _hinge_carrying_slider(dyad: Dyad, branch: float) -> Closure:
    """Solve a hinge that carries a slider, as in a hydraulic cylinder.

    The pin slides on a line that passes the hinge at a fixed offset e. The gap, of length d, is the hypotenuse of a
    right triangle whose other sides are e and the pin's position along that line:

        ±u = ±√(d² − e²)

    This position gives the slider's travel. The gap points atan2(e, ±u) away from the line, which gives the hinge's
    angle.
    """
    hinge = dyad.first
    slide = dyad.second.slide
    # From the hinge to the pin, with the real part along the slide and the imaginary part across it.
    arm = (dyad.follower_pin - hinge.centre) * abs(slide) / slide

    def gap(t: float) -> complex:
        return dyad.move_by_leader(dyad.driven_pin, t) - hinge.centre

    gap_squared = dyad.loop.fit(lambda t: abs(gap(t)) ** 2)
    u = dyad.square_root(gap_squared, arm.imag**2, is_squared=True)
    position = branch * _U

    if dyad.gap_passes_through_zero(u):
        # There is no offset, and `u` has a sign of its own. The gap points along the slide or against it.
        angle_from_slide = math.atan2(0, branch)
    else:
        offset = math.copysign(length_from_square(u.bound), arm.imag)
        angle_from_slide = call("atan2", offset, position)
    rotation = dyad.gap_angle(gap, u) - angle_from_slide - cmath.phase(slide)
    return Closure(
        roots={"u": u.expression},
        changes=(hinge.turn_sign * rotation, 1 / abs(slide) * (position - arm.real)),
        leader_range=u.leader_range,
    )


def _slider_and_hinge(dyad: Dyad, branch: float) -> Closure:
    """Solve a slider followed by a hinge, as in a piston and its connecting rod.

    The rod, of length r, leads from a point on the slider to the driven end. Let the gap from that point's present
    position be x along the slide and y across it. Only the rod can span y, so along the slide the rod covers

        ±√(r² − y²) = ±u·v        with u = √(r + y) and v = √(r − y)

    The slider travels the remainder of x, and the rod points atan2(y, ±u·v) away from the slide.
    """
    slide = dyad.first.slide
    hinge = dyad.second
    if dyad.in_series:
        # The hinge is on the slider, and the rod ends at the pin.
        rod = dyad.follower_pin - hinge.centre
        sliding_end = hinge.centre
        driven_end = dyad.driven_pin
    else:
        # The pin is on the slider, and the rod ends at the hinge.
        rod = hinge.centre - dyad.driven_pin
        sliding_end = dyad.follower_pin
        driven_end = hinge.centre
    dyad.require_lever(hinge, rod)
    # From here on, the real part is along the slide and the imaginary part is across it.
    rod = rod * abs(slide) / slide

    def gap(t: float) -> complex:
        return dyad.move_by_leader(driven_end, t) - sliding_end

    x = dyad.loop.fit(lambda t: (gap(t) * abs(slide) / slide).real)
    y = dyad.loop.fit(lambda t: _cross(slide, gap(t)) / abs(slide))
    u = dyad.square_root(y, -abs(rod), is_squared=False)
    v = dyad.square_root(-y, -abs(rod), is_squared=False)
    rod_along_slide = branch * Expression.of("u*v")

    # A hinge's value is relative to the part that it is mounted on, and a slider's part does not turn.
    mount_rotation = 0.0 if dyad.in_series else dyad.driven_end_rotation
    rotation = call("atan2", y.expression, rod_along_slide) - cmath.phase(rod) - mount_rotation
    return Closure(
        roots={"u": u.expression, "v": v.expression},
        changes=(1 / abs(slide) * (x.expression - rod_along_slide), hinge.turn_sign * rotation),
        leader_range=intersection(u.leader_range, v.leader_range),
    )


def _two_sliders(dyad: Dyad) -> Closure:
    """Solve two sliders, as in a Scotch yoke. There is only one branch.

    If the sliders move by the vectors p and q for each unit, their changes m and n must satisfy m·p + n·q = gap.
    Cramer's rule gives

        m = (gap × q) / (p × q)        n = (p × gap) / (p × q)
    """
    loop = dyad.loop
    p = dyad.first.slide

    def q(t: float) -> complex:
        if dyad.in_series:
            return dyad.second.slide
        # The second slider turns with the driven end. It also moves the other end of the pin, so it counts negatively.
        return dyad.move_by_leader(0, t) - dyad.move_by_leader(dyad.second.slide, t)

    def gap(t: float) -> complex:
        return dyad.move_by_leader(dyad.driven_pin, t) - dyad.follower_pin

    # Dividing all cross products by this makes the denominator the sine between the sliders, and positive at present.
    present_cross = _cross(p, q(loop.leader_value))
    scale = math.copysign(abs(p) * abs(dyad.second.slide), present_cross)
    if present_cross / scale < _MIN_SLIDER_SINE:
        raise Refusal(
            '"{name}" and "{other_name}" slide in the same direction, which cannot close a loop: use Link for them',
            name=dyad.first.pair.name,
            other_name=dyad.second.pair.name,
        )
    sine = loop.fit(lambda t: _cross(p, q(t)) / scale)
    first_numerator = loop.fit(lambda t: _cross(gap(t), q(t)) / scale)
    second_numerator = loop.fit(lambda t: _cross(p, gap(t)) / scale)
    # A driver must not divide by 0, even if the leader is moved out of its range.
    denominator = call("max", _MIN_SLIDER_SINE / 2, sine.expression)
    return Closure(
        roots={},
        changes=(
            Expression.of(f"({first_numerator.expression})/{denominator}"),
            Expression.of(f"({second_numerator.expression})/{denominator}"),
        ),
        leader_range=(sine - _MIN_SLIDER_SINE).non_negative_interval(loop.leader_value),
    )
