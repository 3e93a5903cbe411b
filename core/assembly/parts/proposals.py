"""Proposes the sets of pieces that might be the part that a given piece, the *seed*, belongs to."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...arrays import Bools, Ints
from ..assembly import Assembly
from .completing import with_outline, with_riders

# A selection is taken for most of its part. What is fixed to it may make it at most this many times as large.
_MAX_SELECTION_GROWTH = 2.0
# Of two groups that move the same pieces, the larger is the rigid one if it is at most this many times as large.
_MAX_RIGID_GROWTH = 1.5
# Two pieces touch if their gap is below this share of the group's size.
_MAX_TOUCHING_GAP = 0.002
# A merge adds something outside a group if it makes the group at least this many times as large.
_MIN_GROWTH = 1.02


class Request(NamedTuple):
    """What is known about the part that is wanted."""

    seed: int
    # The pieces that the user has selected as the part, or None if they have only pointed at the seed.
    is_selected: Bools | None = None
    may_split_objects: bool = True


@dataclass(frozen=True)
class Proposal:
    """A set of pieces that might be the part, and how the merging arrived at it."""

    is_moving: Bools
    is_rigid: Bools  # the moving pieces without the riders
    groups: Ints  # the state of the merging in which the set was last proposed
    weakest_bond: float  # of the merges that formed it
    # The area that the last of those merges added, as a share of the area before, or 0 if it added nothing outside.
    last_growth: float


def propose_parts(assembly: Assembly, request: Request) -> list[Proposal]:
    """Return the distinct sets of pieces that might be the part. There is at least one."""
    proposals: dict[bytes, Proposal] = {}
    for proposal in _all_proposals(assembly, request):
        key = proposal.is_moving.tobytes()
        earlier = proposals.get(key, proposal)
        # A robot's link moves the same pieces as the whole arm does, but only the link has the shape of the joint.
        max_size = _MAX_RIGID_GROWTH * assembly.size_of(earlier.is_rigid)
        is_still_rigid = request.is_selected is None and (
            proposal.weakest_bond > 0 or assembly.size_of(proposal.is_rigid) < max_size
        )
        proposals[key] = replace(
            earlier,
            is_rigid=earlier.is_rigid | proposal.is_rigid if is_still_rigid else earlier.is_rigid,
            groups=proposal.groups,
            weakest_bond=max(earlier.weakest_bond, proposal.weakest_bond),
        )
    return list(proposals.values())


def _all_proposals(assembly: Assembly, request: Request) -> Iterator[Proposal]:
    """Yield each group that holds the seed, and the same with what lies within its outline, from the smallest up."""
    families = assembly.families
    is_fixed = families.ancestors_of(request.seed)
    moving_by_rigid: dict[bytes, Bools] = {}
    for group in _groups_holding_seed(assembly, request):
        keeps_objects = not families.splits_an_object(group.is_rigid)
        for is_member in (group.is_rigid, with_outline(assembly, group.is_rigid)):
            if keeps_objects:
                is_member = families.entire_objects(is_member)
            is_member = _without_pieces_of_others(assembly, is_member)
            if request.is_selected is not None:
                is_member = is_member | request.is_selected
            is_rigid = families.with_descendants(is_member)
            if not is_rigid[request.seed] or not _fits_selection(assembly, request, is_rigid):
                continue
            key = is_rigid.tobytes()
            if key not in moving_by_rigid:
                is_moving = with_riders(assembly, is_rigid, is_fixed)
                if keeps_objects:
                    is_moving = families.entire_objects(is_moving)
                moving_by_rigid[key] = families.with_descendants(is_moving)
            yield replace(group, is_moving=moving_by_rigid[key], is_rigid=is_rigid)


def _without_pieces_of_others(assembly: Assembly, is_member: Bools) -> Bools:
    """If the group has all of its largest piece's object, return it without what it would break off others.

    A maker who has given the door an object of its own has not left some of it in the carcass. A piece that does not
    touch the rest of its object stays in the group, since a model may have all its handles in one object.
    """
    is_entire = assembly.families.entire_objects(is_member)
    if not is_entire[(assembly.shapes.sizes * is_member).argmax()]:
        return is_member
    contacts = assembly.contacts
    objects = assembly.families.object_of_piece
    is_broken = is_member[contacts.first] != is_member[contacts.second]
    is_broken &= objects[contacts.first] == objects[contacts.second]
    is_broken &= contacts.gaps <= _MAX_TOUCHING_GAP * assembly.size_of(is_member)
    return is_member & ~np.isin(objects, objects[contacts.first[is_broken]])


def _groups_holding_seed(assembly: Assembly, request: Request) -> Iterator[Proposal]:
    """Yield the groups that hold the seed: those merged from single pieces, and those merged from whole objects."""
    readings = [assembly.rounds(by_objects=True)]
    if request.may_split_objects and assembly.rounds(by_objects=False) is not readings[0]:
        readings.insert(0, assembly.rounds(by_objects=False))
    is_selected = request.is_selected
    if is_selected is None:
        is_selected = np.zeros(len(assembly.shapes), bool)
    else:
        yield Proposal(is_selected, is_selected, readings[0][0].groups, -np.inf, 0.0)
    for rounds in readings:
        previous = None
        for groups, weakest_bonds in rounds:
            is_member = groups == groups[request.seed]
            if previous is not None and np.array_equal(is_member, previous):
                continue
            growth = 0.0 if previous is None else _growth(assembly, previous, is_member)
            is_rigid = is_member | is_selected
            yield Proposal(is_rigid, is_rigid, groups, float(weakest_bonds[groups[request.seed]]), growth)
            previous = is_member


def _growth(assembly: Assembly, before: Bools, after: Bools) -> float:
    """Return the area that a merge added, as a share of the area before. A second skin in the same box adds none."""
    if assembly.size_of(after) < _MIN_GROWTH * assembly.size_of(before):
        return 0.0
    areas = assembly.shapes.areas
    return float(areas[after].sum() / areas[before].sum()) - 1


def _fits_selection(assembly: Assembly, request: Request, is_rigid: Bools) -> bool:
    """Return whether a rigid group can be what the user meant by the selection, if there is one."""
    if request.is_selected is None:
        return True
    is_given = assembly.families.with_descendants(request.is_selected)
    if (is_rigid & ~is_given & assembly.families.ancestors_of(request.seed)).any():
        return False
    # A user who selects only some faces of a surface means them to move against the rest of it.
    if request.may_split_objects and (is_rigid & assembly.contacts.shares_seam_with(is_given)).any():
        return False
    return assembly.size_of(is_rigid) <= _MAX_SELECTION_GROWTH * assembly.size_of(is_given)
