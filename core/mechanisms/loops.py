"""A closed loop of three joints and a pin, in world space.

Parenting can only form open chains, so a loop is described as two chains that start from the same base and whose ends
are held together by the pin. In a four-bar linkage, for example:

        hinge 2 o-----------o pin
               /             \\
      hinge 1 o               o hinge 3        leader chain: hinge 1, hinge 2
            ===== the base =====               other chain:  hinge 3

The first joint is the leader. The other two are its followers, which move so that the two ends stay together.
"""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, inverse, norm, transform
from ..axis import Axis, radial_vectors
from .pairs import KinematicPair

# Two axes are parallel, or perpendicular, within this sine. Axes that were fitted to a model are this accurate.
ALIGNMENT_TOLERANCE = 1e-3


@dataclass(frozen=True)
class Loop:
    """Two chains with three joints in all. Within a chain, each joint carries those that come after it."""

    leader_chain: tuple[KinematicPair, ...]  # starts with the leader
    other_chain: tuple[KinematicPair, ...]  # empty if the leader's chain is pinned directly to the base
    pin_points: Floats  # (2, 3): where each chain holds the pin. They are equal while the loop is closed.
    pin_direction: Floats

    @property
    def pairs(self) -> tuple[KinematicPair, ...]:
        """All three joints, with the leader first."""
        return self.leader_chain + self.other_chain

    def with_axis(self, index: int, axis: Axis) -> "Loop":
        """Return the loop with the joint `pairs[index]` on another axis.

        The joint keeps its value, and its part keeps the pose that it has at a value of 0. At any other value the part
        moves, and with it the rest of its chain, so the returned loop may be open.
        """
        pairs = list(self.pairs)
        old = pairs[index]
        pairs[index] = replace(old, axis=axis)
        # Go back to 0 about the old axis, and then forward to the present value about the new one.
        shift = inverse(pairs[index].motion_to(0)) @ old.motion_to(0)

        split = len(self.leader_chain)
        chain = 0 if index < split else 1
        chain_end = (split, len(pairs))[chain]
        for carried in range(index + 1, chain_end):
            pairs[carried] = pairs[carried].transformed(shift)
        pin_points = self.pin_points.copy()
        pin_points[chain] = transform(shift, pin_points[chain, None])[0]
        return Loop(tuple(pairs[:split]), tuple(pairs[split:]), pin_points, self.pin_direction)


def turns_about_pin(pair: KinematicPair, pin: Axis) -> bool:
    """Return whether the joint is a hinge on the pin's own axis, so that it cannot move the pin."""
    if pair.is_slider:
        return False
    distances = norm(radial_vectors(pair.axis, np.array((pin.start, pin.end))))
    return bool(distances.max() < ALIGNMENT_TOLERANCE * pin.length)
