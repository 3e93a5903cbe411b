"""Refuses objects and bones that a joint could not hold on its axis."""

from bpy.types import Object, PoseBone

from ....core.refusal import Refusal
from ...transforms.channels import active_constraints


def require_plain_parent(obj: Object) -> None:
    """Refuse an object whose parent is neither an object nor a bone, since a rig could not take its place there."""
    if obj.parent and obj.parent_type not in ("OBJECT", "BONE"):
        raise Refusal('"{name}" is parented to vertices or a deformer: parent it to an object or a bone', name=obj.name)


def require_unconstrained(owner: Object | PoseBone) -> None:
    """Refuse an object or a bone that has an active constraint."""
    if constraints := active_constraints(owner):
        raise Refusal(
            'The constraint "{name}" would pull "{other_name}" off the hinge: apply or disable it',
            name=constraints[0].name,
            other_name=owner.name,
        )
