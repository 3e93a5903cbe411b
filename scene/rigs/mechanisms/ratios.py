"""Finds the ratio between two joints from the shapes of their parts: gears, racks, screws, worms and rolling wheels."""

from collections.abc import Sequence
from functools import cache
from itertools import compress

from bpy.types import Context

from ....core.arrays import norm
from ....core.mechanisms.ratios import (
    DEFAULT_RATIO,
    Ratio,
    are_coaxial,
    is_screw,
    ratio_at_contact,
    rolling_wheel_ratio,
    screw_ratio,
    worm_ratio,
)
from ....core.mesh.placed import boxes_overlap, nearest_affordable, require_copyable
from ....core.mesh.triangles import TriangleMesh, area_vectors, bounds, diagonal, grow_box
from ....core.refusal import Text
from ...visible.meshes import is_solid, shown_meshes
from ..base.joint import Joint
from ..bones.bone_joint import BoneJoint
from ..hierarchy import carried_directly, carrying_joints
from .contacts import contact_sides
from .graph import kinematic_pair

# The ground that a wheel rolls on is looked for within this share of the wheel's size.
_GROUND_MARGIN = 0.05


def _without_degenerate_triangles(mesh: TriangleMesh) -> TriangleMesh:
    mesh = mesh.finite()
    return mesh.subset(norm(area_vectors(mesh.corners())) > 0)


def _inverted(ratio: Ratio | None) -> Ratio | None:
    """Return the ratio that holds when leader and follower are exchanged."""
    if ratio is None:
        return None
    return ratio._replace(value=1 / ratio.value)


def _carries(outer: Joint, inner: Joint) -> bool:
    return outer in carrying_joints(inner.owner)


class _RatioFinder:
    """Measures ratios between joints. It reads the mesh of each joint once, and measures each pair once."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._shown = shown_meshes(context, is_solid)
        self._mesh = cache(self._read_mesh)
        self.between = cache(self._measure)

    def _read_mesh(self, joint: Joint) -> TriangleMesh:
        """Return the surface of the joint's own parts, without those of the joints that it carries."""
        if isinstance(joint, BoneJoint):
            return _without_degenerate_triangles(joint.surface(self._context))
        parts = set(carried_directly(joint.objects(self._context), [joint]))
        meshes = self._shown.owned_by(lambda obj: obj in parts).read()
        require_copyable(meshes)
        surfaces = [mesh.in_world() for mesh in meshes]
        return _without_degenerate_triangles(TriangleMesh.joined(surfaces))

    def _ground(self, wheel: Joint, cart: Joint) -> TriangleMesh:
        """Return the surface of whatever is near the wheel and does not move with the cart."""
        points = self._mesh(wheel).points
        wheel_box = bounds(points)
        moving = cart.objects(self._context)
        fixed = self._shown.owned_by(lambda obj: obj not in moving)
        meshes = fixed.take(boxes_overlap(fixed.boxes, grow_box(wheel_box, _GROUND_MARGIN * diagonal(points)))).read()
        surfaces = [mesh.in_world() for mesh in compress(meshes, nearest_affordable(meshes, wheel_box))]
        return _without_degenerate_triangles(TriangleMesh.joined(surfaces))

    def _travel_per_radian(self, hinge: Joint, slider: Joint) -> Ratio | None:
        """Return how far the slider travels for each radian of the hinge: as a screw, a rack, or a wheel of a cart."""
        hinge_pair = kinematic_pair(hinge)
        slider_pair = kinematic_pair(slider)
        hinge_mesh = self._mesh(hinge)
        is_wheel_of_cart = _carries(slider, hinge)
        if is_screw(hinge_pair, slider_pair):
            one_carries_other = is_wheel_of_cart or _carries(hinge, slider)
            meshes = [hinge_mesh, self._mesh(slider)]
            return screw_ratio(hinge_pair, slider_pair, meshes, one_carries_other=one_carries_other)
        if _carries(hinge, slider) or not len(hinge_mesh.triangles):
            return None
        track = self._ground(hinge, slider) if is_wheel_of_cart else self._mesh(slider)
        sides = contact_sides((hinge_pair, hinge_mesh), (slider_pair, track))
        ratio = ratio_at_contact(*sides) if sides else None
        if not is_wheel_of_cart:
            return ratio
        if ratio is None:
            return rolling_wheel_ratio(hinge_pair, slider_pair, hinge_mesh)
        # Seen from the cart, the ground slides in the opposite direction.
        return ratio._replace(value=-ratio.value)

    def _between_hinges(self, leader: Joint, follower: Joint) -> Ratio | None:
        """Return the ratio of two gears, two rollers, or a worm and its wheel."""
        if _carries(leader, follower) or _carries(follower, leader):
            return None
        leader_pair = kinematic_pair(leader)
        follower_pair = kinematic_pair(follower)
        follower_mesh = self._mesh(follower)
        if are_coaxial(leader_pair, follower_pair, diagonal(follower_mesh.points)):
            return None
        sides = contact_sides((leader_pair, self._mesh(leader)), (follower_pair, follower_mesh))
        if not sides:
            return None
        leader_side, follower_side = sides
        return (
            ratio_at_contact(leader_side, follower_side)
            or worm_ratio(leader_side, follower_side)
            or _inverted(worm_ratio(follower_side, leader_side))
        )

    def _measure(self, leader: Joint, follower: Joint) -> Ratio | None:
        if leader.is_slider and follower.is_slider:
            return None
        if leader.is_slider:
            return _inverted(self._travel_per_radian(follower, leader))
        if follower.is_slider:
            return self._travel_per_radian(leader, follower)
        return self._between_hinges(leader, follower)


def find_ratios(context: Context, leader: Joint, followers: Sequence[Joint]) -> dict[Joint, Ratio]:
    """Return the ratio of each follower to the leader, which is 1 where the shapes give none.

    In a gear train, a follower that does not touch the leader gets its ratio through the followers in between.
    """
    finder = _RatioFinder(context)
    in_train = {leader: DEFAULT_RATIO}
    # This is a breadth-first search over the contacts: the list grows while it is walked.
    reached = [leader]
    for joint in reached:
        for follower in followers:
            if follower in in_train:
                continue
            ratio = finder.between(joint, follower)
            if ratio is None or not ratio.touches:
                continue
            reason = ratio.reason
            if joint != leader:
                reason = Text('{reason}, by way of "{name}"', reason=reason, name=joint.name)
            in_train[follower] = Ratio(in_train[joint].value * ratio.value, reason)
            reached.append(follower)
    return {
        follower: in_train.get(follower) or finder.between(leader, follower) or DEFAULT_RATIO for follower in followers
    }
