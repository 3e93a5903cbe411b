"""Moving a hinge by hand. One that follows another is moved by moving that."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from bpy.types import Context, Object

from ...core import Axis
from ...core.arrays import Floats, cross, norm
from ...core.mesh.rays import Ray
from ...core.mesh.triangles import TriangleMesh
from ...core.refusal import Refusal, Text
from ...core.turn import Turn
from ..transforms.keys import auto_key
from .base.joint import LEAST_GEARING, SAME_VALUE, Joint
from .base.limits import span_of, value_of
from .mechanisms.following import transfer_from, transfer_of
from .mechanisms.graph import all_links, connected, joints_over, leaders_of, own_objects, pair_of

# A value beyond any that a hand could ask for.
_FAR = 1e9


class LeaderChain:
    """A hinge, and those that it follows, as they stand now."""

    def __init__(self, hinge: Joint) -> None:
        self._chain = [hinge, *leaders_of(hinge)]
        self._transfers = [transfer_of(*pair) for pair in zip(self._chain, self._chain[1:], strict=False)]
        self.hinge, self.free = hinge, self._chain[-1]
        self._start, self._gearing = self._reached(self.free.value), hinge.gearing or LEAST_GEARING

    def values_at(self, free_values: Floats) -> Floats:
        for joint, transfer in reversed(list(zip(self._chain, self._transfers, strict=False))):
            free_values = np.clip(transfer.function(free_values), *span_of(joint.owner))
        return free_values

    def _reached(self, free_value: float) -> float:
        return float(self.values_at(np.array([free_value]))[0])

    def free_value_for(self, amount: float) -> float:
        """That takes the hinge as near as it can go to so far on, in the world."""
        wanted = self._start + amount / self._gearing
        for joint, transfer in zip(self._chain, self._transfers, strict=False):
            wanted = transfer.leader_value_for(joint.limited(wanted))
        return self.free.limited(wanted)

    def _possible(self, amount: float) -> float:
        return (self._reached(self.free_value_for(amount)) - self._start) * self._gearing

    @property
    def room(self) -> tuple[float, float]:
        """How far it can go from here, back and forth, in the world."""
        return self._possible(-_FAR), self._possible(_FAR)

    def amount_of(self, turn: Turn) -> float:
        return turn.slide if self.hinge.is_slider else turn.angle

    def allowed(self, turn: Turn) -> Turn:
        """As much of a turn as the hinge, its leaders and their limits allow."""
        possible = self._possible(amount := self.amount_of(turn))
        amount = possible if abs(possible - amount) > SAME_VALUE * self._gearing else amount
        return (
            replace(turn, angle=0.0, slide=amount) if self.hinge.is_slider else replace(turn, angle=amount, slide=0.0)
        )


class PointPath:
    """The path of a point on a follower whose own axis moves with the mechanism, such as a connecting rod."""

    def __init__(self, drives: Sequence[LeaderChain], point: Floats) -> None:
        self.free, self._point, self._drives = drives[-1].free, point, [(one, pair_of(one.hinge)) for one in drives]
        self._from_here = transfer_from(self.free, np.asarray)

    @classmethod
    def of(cls, hinge: Joint, point: Floats) -> "PointPath | None":
        leaders = leaders_of(hinge)
        drives = [
            LeaderChain(one) for one in joints_over(hinge.owner) if leaders and leaders[-1] in (one, *leaders_of(one))
        ]
        return cls(drives, point) if len(drives) > 1 and not hinge.is_slider else None

    def amount_toward(self, ray: Ray, start: float = 0.0) -> float:
        """How far the free joint goes, in the world, to bring the point nearer to a ray than it is at `start`."""
        here, gearing = self._from_here, self.free.gearing

        def misses(values: Floats) -> Floats:
            points = np.tile(self._point, (len(values), 1))
            for drive, pair in reversed(self._drives):
                points = pair.move_points(points, drive.values_at(values))
            return norm(cross(points - ray.origin, ray.direction))

        return (
            here._replace(function=misses, leader_value=here.leader_value + start / gearing).leader_value_for(0.0)
            - here.leader_value
        ) * gearing


def moving_and_obstacles(context: Context, hinge: Joint, axis: Axis) -> tuple[TriangleMesh, TriangleMesh]:
    """The other parts of its mechanism move too, and so are neither."""
    others = connected([hinge], all_links())[1:]
    skipped: list[Object] = own_objects(context.visible_objects, others) if others else []
    return hinge.moving_and_fixed(context, axis, skipped)


class JointPosing:
    """Answers the calls of a `Selection`, by changing one value."""

    def __init__(self, hinge: Joint) -> None:
        hinge.require_sound()
        self._drive = LeaderChain(hinge)
        self._drive.free.require_free()
        self._stored, self._held = value_of(self._drive.free.owner), False

    def check(self, turn: Turn) -> None:
        if turn.slide and not self._drive.hinge.is_slider:
            raise Refusal("A hinge cannot slide: set Slide to 0")
        if turn.angle and self._drive.hinge.is_slider:
            raise Refusal("A slider cannot turn: drag it, or set Angle to 0 and give a Slide")

    def allowed(self, turn: Turn) -> Turn:
        return self._drive.allowed(turn)

    def preview(self, turn: Turn) -> None:
        self.check(turn)
        self._drive.free.write(self._drive.free_value_for(self._drive.amount_of(turn)))

    def apply(self, turn: Turn) -> None:
        self.preview(turn)
        self._held = self._drive.amount_of(self.allowed(turn)) != self._drive.amount_of(turn)

    def restore(self) -> None:
        self._drive.free.write(self._stored)

    def finish(self, context: Context) -> list[str]:
        free = self._drive.free
        auto_key(context, [free.owner], only=(free.channel, free.index))
        return [Text('"{name}" stopped at its limit', name=self._drive.hinge.owner.name)] if self._held else []
