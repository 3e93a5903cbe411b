"""Removing one hinge, or several as one step."""

from collections.abc import Sequence

from bpy.types import Context

from ..transforms.parents import ancestors_of
from .base.joint import Joint
from .bones.bone_joint import BoneJoint
from .bones.releasing import apply_pose, is_all_hinges, require_applicable
from .empties.object_joint import ObjectJoint
from .mechanisms.unlinking import cut_loose


def remove_one(context: Context, hinge: Joint) -> list[str]:
    """What it moves keeps its pose. Returns warnings for the user."""
    hinge.require_removable(context)
    return cut_loose(context, [hinge]) + hinge.remove(context)


def remove_all(context: Context, hinges: Sequence[Joint]) -> list[str]:
    """What they move keeps its pose. Returns warnings for the user."""
    bones = [(one.armature, one.owner.name) for one in hinges if isinstance(one, BoneJoint)]
    whole = [armature for armature in dict.fromkeys(armature for armature, _ in bones) if is_all_hinges(armature)]
    # Those that ride on others go first, and leave their parts on those.
    empties = sorted(
        (one for one in hinges if isinstance(one, ObjectJoint)), key=lambda one: -len(ancestors_of(one.owner))
    )
    for armature in dict(bones):
        require_applicable(context, armature)
    for hinge in empties:
        hinge.require_removable(context)
    single, warnings = (
        [(armature, name) for armature, name in bones if armature not in whole],
        cut_loose(context, hinges),
    )
    for hinge in empties:
        warnings += hinge.remove(context)
    for armature, name in single:
        context.view_layer.update()
        warnings += BoneJoint(armature.pose.bones[name]).remove(context)
    for armature in whole:
        context.view_layer.update()
        apply_pose(context, armature)
    return warnings
