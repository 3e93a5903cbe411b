"""Finds out which joint follows which. The drivers are the only record of that, so it is read from them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import bpy
from bpy.types import Object

from ....core.mechanisms.pairs import KinematicPair
from ..base.joint import Joint
from ..base.names import OUTPUT
from ..empties.object_joint import ObjectJoint
from ..empties.roles import is_joint_empty
from ..hierarchy import joint_owned_by, joints_among

# The names of two variables of a follower's driver. The first reads the leader's output. Only a link has the second.
OUTPUT_VARIABLE = "t"
RATIO_VARIABLE = "ratio"
_OUTPUT_PATH = f'["{OUTPUT}"]'

# The leader of each follower.
Leaders = Mapping[Joint, Joint]


def kinematic_pair(joint: Joint) -> KinematicPair:
    """Return the joint in its present pose as plain numbers, for the core."""
    return KinematicPair(joint.axis(), joint.is_slider, joint.value, joint.gearing, joint.name)


def _output_target(joint: Joint) -> Any:
    """Return the driver target by which the joint reads a leader's output, or None."""
    curve = joint.driver
    if curve is None:
        return None
    variable = curve.driver.variables.get(OUTPUT_VARIABLE)
    if variable and variable.targets[0].data_path.endswith(_OUTPUT_PATH):
        return variable.targets[0]
    return None


def is_follower(joint: Joint) -> bool:
    """Return whether the joint has the driver of a link or a pin, even if its leader has been deleted."""
    return _output_target(joint) is not None


def is_pinned(joint: Joint) -> bool:
    """Return whether the joint is one of the two followers of a pin."""
    return is_follower(joint) and RATIO_VARIABLE not in joint.driver.driver.variables


def leader_of(joint: Joint) -> Joint | None:
    """Return the joint's leader, or None if it has none or that has been deleted."""
    target = _output_target(joint)
    if target is None or target.id is None:
        return None
    bone_path = target.data_path.removesuffix(_OUTPUT_PATH)
    if not bone_path:
        return joint_owned_by(target.id)
    try:
        return joint_owned_by(target.id.path_resolve(bone_path))
    except ValueError:
        return None


def leaders_of(joint: Joint) -> list[Joint]:
    """Return the joint's leader, that one's leader, and so on."""
    chain = [joint]
    while (leader := leader_of(chain[-1])) and leader not in chain:
        chain.append(leader)
    return chain[1:]


def all_leaders() -> Leaders:
    """Return the leader of each follower in the file."""
    # An object that was deleted, and is kept alive by a reference, is in no collection.
    collections = [*bpy.data.collections, *(scene.collection for scene in bpy.data.scenes)]
    in_collections = {obj for collection in collections for obj in collection.objects}
    animated = (obj for obj in bpy.data.objects if obj.animation_data and obj in in_collections)
    return {joint: leader for joint in joints_among(animated) if (leader := leader_of(joint))}


def _reachable(starts: Iterable[Any], edges: Iterable[tuple[Any, Any]]) -> list[Any]:
    """Return the starts, and then all that directed edges lead to from them, in breadth-first order."""
    successors = defaultdict(list)
    for source, target in edges:
        successors[source].append(target)
    found = list(starts)
    seen = set(found)
    for node in found:
        for successor in successors[node]:
            if successor not in seen:
                seen.add(successor)
                found.append(successor)
    return found


def _in_both_directions(edges: Iterable[tuple[Any, Any]]) -> Iterator[tuple[Any, Any]]:
    for one_end, other_end in edges:
        yield one_end, other_end
        yield other_end, one_end


def with_followers(joints: Iterable[Joint], leaders: Leaders) -> list[Joint]:
    """Return the joints, and then all that follow them directly or indirectly."""
    return _reachable(joints, ((leader, follower) for follower, leader in leaders.items()))


def mechanism_of(joints: Iterable[Joint], leaders: Leaders) -> list[Joint]:
    """Return the joints, and then all that links and pins connect with them."""
    return _reachable(joints, _in_both_directions(leaders.items()))


def _root_of(obj: Object) -> Object:
    while obj.parent:
        obj = obj.parent
    return obj


def joint_empties_of_model(obj: Object, candidates: Iterable[Object]) -> list[Object]:
    """Return the joint empties among the candidates that belong to the object's model.

    A model is all that has the same root object, together with the models that links and pins connect with it.
    """
    roots = {empty: _root_of(empty) for empty in candidates if is_joint_empty(empty)}
    connections = []
    for empty, root in roots.items():
        if leader := leader_of(ObjectJoint(empty)):
            connections.append((root, _root_of(leader.block)))
    model_roots = set(_reachable([_root_of(obj)], _in_both_directions(connections)))
    return [empty for empty, root in roots.items() if root in model_roots]
