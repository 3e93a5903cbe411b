"""Which joints there are, which carries which, and which follows which."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import bpy
from bpy.types import Object

from ....core.mechanisms.pairs import KinematicPair
from ..base.joint import Joint
from ..base.limits import driver_of
from ..bones.armatures import is_hinge, joint_bones
from ..bones.bone_joint import BoneJoint
from ..derived.output import OUTPUT
from ..empties.building import has_role
from ..empties.object_joint import ObjectJoint

_OUTPUT_PATH = f'["{OUTPUT}"]'


def joints_among(objects: Iterable[Object]) -> Iterator[Joint]:
    for obj in objects:
        if has_role(obj, "HINGE"):
            yield ObjectJoint(obj)
        elif obj.type == "ARMATURE" and obj.pose:
            yield from map(BoneJoint, joint_bones(obj))


def _joint(node: Any) -> Joint | None:
    if isinstance(node, Object):
        return ObjectJoint(node) if has_role(node, "HINGE") else None
    return BoneJoint(node) if node and is_hinge(node) else None


def joints_over(node: Any) -> list[Joint]:
    """Those that carry an object or a pose bone, from the outermost down to itself."""
    found = []
    while node:
        found += filter(None, [_joint(node)])
        if not isinstance(node, Object):
            node = node.parent or node.id_data
        elif node.parent_type == "BONE" and node.parent and node.parent.pose:
            node = node.parent.pose.bones.get(node.parent_bone) or node.parent
        else:
            node = node.parent
    return found[::-1]


def pair_of(joint: Joint) -> KinematicPair:
    return KinematicPair(joint.axis(), joint.is_slider, joint.value, joint.gearing, joint.owner.name)


def _output_read_by(joint: Joint) -> Any:
    curve = driver_of(joint.owner)
    variable = curve and curve.driver.variables.get("t")
    return variable.targets[0] if variable and variable.targets[0].data_path.endswith(_OUTPUT_PATH) else None


def follows(joint: Joint) -> bool:
    """Also if its leader has been deleted."""
    return _output_read_by(joint) is not None


def is_pinned(joint: Joint) -> bool:
    return follows(joint) and "ratio" not in driver_of(joint.owner).driver.variables


def leader_of(joint: Joint) -> Joint | None:
    target = _output_read_by(joint)
    if not (target and target.id):
        return None
    path = target.data_path.removesuffix(_OUTPUT_PATH)
    try:
        return _joint(target.id.path_resolve(path) if path else target.id)
    except ValueError:
        return None


def leaders_of(joint: Joint) -> list[Joint]:
    """Its leader, that one's, and so on."""
    found = [joint]
    while (leader := leader_of(found[-1])) and leader not in found:
        found.append(leader)
    return found[1:]


def all_links() -> dict[Joint, Joint]:
    """The leader of each follower in the file. An object that was deleted but is still referred to is in no scene."""
    driven = (obj for obj in bpy.data.objects if obj.animation_data and obj.users_collection)
    return {joint: leader for joint in joints_among(driven) if (leader := leader_of(joint))}


def connected(joints: Sequence[Joint], links: dict[Joint, Joint], *, upward: bool = True) -> list[Joint]:
    """The joints and all that follow them, and if `upward` also their leaders with all that follow those."""
    beside: dict[Joint, list[Joint]] = {}
    for follower, leader in links.items():
        beside.setdefault(leader, []).append(follower)
        beside.setdefault(follower, []).extend([leader] * upward)
    found, seen = list(joints), set(joints)
    for joint in found:
        found += (more := [one for one in beside.get(joint, ()) if one not in seen])
        seen.update(more)
    return found


def own_objects(objects: Iterable[Object], joints: Sequence[Joint]) -> list[Object]:
    """Those that one of the joints carries directly, with no other joint between."""
    return [obj for obj in objects if (over := joints_over(obj)) and over[-1] in joints]


def model_of(obj: Object, among: Iterable[Object]) -> list[Object]:
    """The hinges of empties that have the object's outermost parent, and those of all that is linked with them."""

    def top(one: Object) -> Object:
        return top(one.parent) if one.parent else one

    tops = {one: top(one) for one in among if has_role(one, "HINGE")}
    leaders = ((own, leader_of(ObjectJoint(one))) for one, own in tops.items() if one.animation_data)
    pairs, found = {frozenset((own, top(leader.owner.id_data))) for own, leader in leaders if leader}, {top(obj)}
    while more := {one for pair in pairs if not found.isdisjoint(pair) for one in pair} - found:
        found |= more
    return [one for one, own in tops.items() if own in found]
