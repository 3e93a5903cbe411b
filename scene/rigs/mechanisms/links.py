"""Letting joints follow another by a ratio, and finding that ratio in the scene."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from bpy.types import Context, Object

from ....core.arrays import Floats, norm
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
from ....core.mesh.triangles import TriangleMesh, area_vectors, bounds, diagonal
from ....core.pick.visible_meshes import PlacedMesh
from ....core.refusal import Refusal, Text
from ...blocks.evaluation import update_transforms
from ...visible.meshes import is_solid, placed_meshes
from ..base.joint import Joint
from ..bones.bone_joint import BoneJoint
from .contacts import sides_of
from .following import follow_by_ratio, require_joinable
from .graph import all_links, connected, is_pinned, joints_over, own_objects, pair_of
from .unlinking import settle

# The share of a wheel's size within which the ground that it rolls on is looked for.
_GROUND_REACH = 0.05


class Linked(NamedTuple):
    ratios: dict[Joint, Ratio]
    narrowed: list[Joint]
    warnings: list[str]


def _usable(mesh: TriangleMesh) -> TriangleMesh:
    mesh = mesh.finite()
    return mesh.subset(norm(area_vectors(mesh.corners())) > 0)


def _placed(models: Sequence[tuple[Object, PlacedMesh]]) -> TriangleMesh:
    return _usable(TriangleMesh.joined([one.surface.transformed(one.world_from_local) for _, one in models]))


class _Gauge:
    """Finds ratios, reading each part once."""

    def __init__(self, context: Context) -> None:
        self._context, self._mesh, self.between = context, cache(self._read), cache(self._between)

    def _read(self, joint: Joint) -> TriangleMesh:
        if isinstance(joint, BoneJoint):
            return _usable(joint.surface(self._context))
        own = set(own_objects(joint.objects(self._context), [joint]))
        return _placed(placed_meshes(self._context, lambda obj: obj in own and is_solid(obj)))

    def _ground(self, wheel: Joint, slider: Joint) -> TriangleMesh:
        points, moving = self._mesh(wheel).points, slider.objects(self._context)
        low, high = bounds(points) + _GROUND_REACH * diagonal(points) * np.array([[-1.0], [1.0]])

        def near(corners: Floats) -> bool:
            return bool((corners.max(axis=0) >= low).all() and (corners.min(axis=0) <= high).all())

        return _placed(placed_meshes(self._context, lambda obj: obj not in moving and is_solid(obj), near))

    def _travel(self, hinge: Joint, slider: Joint) -> Ratio | None:
        """For each radian."""
        turning, sliding = ((pair_of(joint), self._mesh(joint)) for joint in (hinge, slider))
        is_carried, carries = slider in joints_over(hinge.owner), hinge in joints_over(slider.owner)
        if is_screw(turning[0], sliding[0]):
            return screw_ratio(
                turning[0], sliding[0], [turning[1], sliding[1]], one_carries_other=is_carried or carries
            )
        if carries or not len(turning[1].triangles):
            return None
        track = self._ground(hinge, slider) if is_carried else sliding[1]
        found = ratio_at_contact(*sides) if (sides := sides_of(turning, (sliding[0], track))) else None
        if not is_carried:
            return found
        # As the wheel sees it, the ground slides the other way.
        return found._replace(value=-found.value) if found else rolling_wheel_ratio(turning[0], sliding[0], turning[1])

    def _between(self, leader: Joint, follower: Joint) -> Ratio | None:
        if leader.is_slider and follower.is_slider:
            return None
        if leader.is_slider:
            found = self._travel(follower, leader)
            return found and found._replace(value=1 / found.value)
        if follower.is_slider:
            return self._travel(leader, follower)
        one, other = ((pair_of(joint), self._mesh(joint)) for joint in (leader, follower))
        rides = leader in joints_over(follower.owner) or follower in joints_over(leader.owner)
        if rides or are_coaxial(one[0], other[0], diagonal(other[1].points)) or not (sides := sides_of(one, other)):
            return None
        if found := ratio_at_contact(*sides) or worm_ratio(*sides):
            return found
        return (found := worm_ratio(*sides[::-1])) and found._replace(value=1 / found.value)


def _ratios(context: Context, leader: Joint, followers: Sequence[Joint]) -> dict[Joint, Ratio]:
    """In a train, a wheel that does not touch the leader takes its ratio through those between."""
    gauge, found, reached = _Gauge(context), {leader: DEFAULT_RATIO}, [leader]
    for joint in reached:
        for follower in (one for one in followers if one not in found):
            if (ratio := gauge.between(joint, follower)) and ratio.touches:
                through = Text('{reason}, by way of "{name}"', reason=ratio.reason, name=joint.owner.name)
                found[follower] = Ratio(found[joint].value * ratio.value, ratio.reason if joint == leader else through)
                reached.append(follower)
    return {one: found.get(one) or gauge.between(leader, one) or DEFAULT_RATIO for one in followers}


def link(context: Context, leader: Joint, followers: Sequence[Joint], ratio: float | None) -> Linked:
    """A joint that was linked before changes its leader."""
    joints = [leader, *followers]
    update_transforms(context, [joint.owner.id_data for joint in joints])
    warnings = require_joinable(leader, followers)
    for joint in filter(is_pinned, followers):
        raise Refusal('"{name}" is held by a pin: unlink it first, or make it the active part', name=joint.owner.name)
    given = dict.fromkeys(followers, Ratio(ratio or 0.0, Text("as given")))
    ratios, mechanism = (
        given if ratio is not None else _ratios(context, leader, followers),
        connected(joints, all_links()),
    )
    for joint, found in ratios.items():
        follow_by_ratio(joint, leader, found.value)
    return Linked(ratios, settle(context, mechanism), warnings)
