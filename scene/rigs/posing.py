"""Moves a joint by hand, as Rotate, a drag and Pull do. A joint that follows another is moved by moving its leader.

An *amount* is an angle or a distance in world space, counted from the present pose. A *value* is what a joint stores.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from bpy.types import Context

from ...core import Axis
from ...core.arrays import Floats, cross, norm
from ...core.mesh.rays import Ray
from ...core.mesh.triangles import TriangleMesh
from ...core.refusal import Text
from ...core.turn import Turn
from ..transforms.keys import auto_key
from .base.joint import MIN_GEARING, VALUE_TOLERANCE, Joint
from .hierarchy import carried_directly, carrying_joints
from .mechanisms.following import transfer_from, transfer_function
from .mechanisms.graph import all_leaders, kinematic_pair, leaders_of, mechanism_of

# An amount beyond any that a user could ask for.
_HUGE_AMOUNT = 1e9


class Transmission:
    """A joint, its leader, that one's leader and so on, in their present pose."""

    def __init__(self, joint: Joint) -> None:
        chain = [joint, *leaders_of(joint)]
        self.joint = joint
        # The joint at the end of the chain follows nothing, so it is the one whose value can be set.
        self.free_joint = chain[-1]
        # Each follower with its value as a function of its leader's, starting at `joint`.
        self._followers = [(follower, transfer_function(follower, leader)) for follower, leader in pairwise(chain)]
        self._start_value = self._value_at(self.free_joint.value)
        self._gearing = joint.gearing or MIN_GEARING

    def values_at(self, free_values: Floats) -> Floats:
        """Return the joint's value for each of these values of the free joint."""
        values = free_values
        for follower, transfer in reversed(self._followers):
            values = np.clip(transfer.function(values), *follower.limits.get())
        return values

    def _value_at(self, free_value: float) -> float:
        return float(self.values_at(np.array([free_value], np.float64))[0])

    def free_value_for(self, amount: float) -> float:
        """Return the value of the free joint that moves the joint by this amount, or as near to it as is possible."""
        value = self._start_value + amount / self._gearing
        for follower, transfer in self._followers:
            value = transfer.leader_value_for(follower.limits.clamp(value))
        return self.free_joint.limits.clamp(value)

    def _possible_amount(self, amount: float) -> float:
        return (self._value_at(self.free_value_for(amount)) - self._start_value) * self._gearing

    @property
    def room(self) -> tuple[float, float]:
        """Return the lowest and the highest amount by which the joint can move."""
        return self._possible_amount(-_HUGE_AMOUNT), self._possible_amount(_HUGE_AMOUNT)

    def allowed(self, turn: Turn) -> Turn:
        """Return as much of a turn as the joint, its leaders and their limits allow."""
        amount = self.joint.type.amount_of(turn)
        possible = self._possible_amount(amount)
        if abs(possible - amount) > VALUE_TOLERANCE * self._gearing:
            amount = possible
        return self.joint.type.with_amount(turn, amount)


class PointPath:
    """The path of a point on a part that several joints of one mechanism carry, such as a connecting rod."""

    def __init__(self, chains: Sequence[Transmission], point: Floats) -> None:
        """The chains are those of the joints that carry the point, from the outermost inward."""
        self.free_joint = chains[-1].free_joint
        self._point = point
        self._chains = [(chain, kinematic_pair(chain.joint)) for chain in chains]
        # This holds the free joint's value and limits as they are now. Its function is replaced for each ray.
        self._transfer = transfer_from(self.free_joint, np.asarray)

    @classmethod
    def of(cls, joint: Joint, point: Floats) -> "PointPath | None":
        """Return the path of a point on the joint's part, or None if that is simply a circle or a line."""
        leaders = leaders_of(joint)
        if joint.is_slider or not leaders:
            return None
        chains = [
            Transmission(carrier)
            for carrier in carrying_joints(joint.owner)
            if leaders[-1] in (carrier, *leaders_of(carrier))
        ]
        return cls(chains, point) if len(chains) > 1 else None

    def amount_toward(self, ray: Ray, start: float = 0.0) -> float:
        """Return the amount for the free joint that brings the point nearest to the ray, searching from `start`."""

        def distances_to_ray(free_values: Floats) -> Floats:
            points = np.tile(self._point, (len(free_values), 1))
            for chain, pair in reversed(self._chains):
                points = pair.move_points(points, chain.values_at(free_values))
            return norm(cross(points - ray.origin, ray.direction))

        gearing = self.free_joint.gearing
        present_value = self._transfer.leader_value
        search = self._transfer._replace(function=distances_to_ray, leader_value=present_value + start / gearing)
        return (search.leader_value_for(0.0) - present_value) * gearing


def moving_and_obstacles(context: Context, joint: Joint, axis: Axis) -> tuple[TriangleMesh, TriangleMesh]:
    """Return the triangles that move with the joint, and those in its way.

    The other parts of its mechanism are in neither, because they move too, but differently.
    """
    others = mechanism_of([joint], all_leaders())[1:]
    skipped = carried_directly(context.visible_objects, others) if others else []
    return joint.moving_and_fixed(context, axis, skipped)


class JointPosing:
    """Stands in for a `Selection` when a joint is selected, and carries out a turn by changing one value."""

    def __init__(self, joint: Joint) -> None:
        joint.require_intact()
        self._joint = joint
        self._chain = Transmission(joint)
        self._free_joint = self._chain.free_joint
        self._free_joint.require_posable()
        self._original_value = self._free_joint.stored_value
        self._met_limit = False

    def check(self, turn: Turn) -> None:
        """Refuse a slide on a hinge, and an angle on a slider."""
        self._joint.type.require_possible(turn)

    def allowed(self, turn: Turn) -> Turn:
        """Return as much of a turn as the limits allow."""
        return self._chain.allowed(turn)

    def preview(self, turn: Turn) -> None:
        """Pose the joint by this turn, counted from the pose that it had at first."""
        self.check(turn)
        self._free_joint.stored_value = self._chain.free_value_for(self._joint.type.amount_of(turn))

    def apply(self, turn: Turn) -> None:
        """Pose the joint for good, and note whether a limit stopped it."""
        self.preview(turn)
        amount_of = self._joint.type.amount_of
        self._met_limit = amount_of(self.allowed(turn)) != amount_of(turn)

    def restore(self) -> None:
        """Return to the pose that the joint had at first."""
        self._free_joint.stored_value = self._original_value

    def finish(self, context: Context) -> list[str]:
        """Key the value if Auto Keying is on. Return warnings for the user."""
        free_joint = self._free_joint
        auto_key(context, [free_joint.owner], only=(free_joint.type.channel, free_joint.index))
        if self._met_limit:
            return [Text('"{name}" stopped at its limit', name=self._joint.name)]
        return []
