"""Weighs the guess of what moves against what the user has done: their selection, and their earlier pulls."""

import numpy as np

from ...arrays import Bools
from ...steps import Steps
from ..assembly import Assembly, Model
from .completing import MAX_HOLDING_GAP
from .part_measures import floor_under, has_neighbour
from .ranking import Part, make_part

# The selection includes what carries the part if it has this share of the part's contact area.
_MIN_CARRYING_SHARE = 0.75
# An unselected piece stays if it is within this share of the part's size from something that stays.
_MAX_TOUCHING_GAP = 0.002
# Something that only the pulled part holds is a detail of it, unless it has at least this share of its size.
_MIN_OWN_SIZE = 0.6


def part_from_selection(model: Model, piece: int, guess: Part, is_selected: Bools) -> Steps[Part | None]:
    """Return the part that the selection says the piece belongs to, or None if the selection says nothing.

    That part is the selected pieces that hang together with the piece, and whatever touches nothing but those.
    """
    assembly = yield from model.analyse_around(piece)
    rows = model.analysed_rows
    seed = int(np.searchsorted(rows, piece))
    is_guessed = guess.is_moving[rows]
    labels = assembly.contacts.components(is_selected[rows] | is_guessed, np.inf)
    is_member = assembly.families.with_descendants(is_selected[rows] & (labels == labels[seed]))
    if np.array_equal(is_member, is_guessed) or _includes_the_body(assembly, is_guessed, is_member):
        return None

    # Of the other guessed pieces, only those come along that nothing else holds.
    labels = assembly.contacts.components(~is_member, _MAX_TOUCHING_GAP * assembly.size_of(is_member))
    is_moving = is_member | ~np.isin(labels, labels[~is_guessed & ~is_member])
    return make_part(model, assembly, seed, is_member, is_moving)


def _includes_the_body(assembly: Assembly, is_guessed: Bools, is_selected: Bools) -> bool:
    """Return whether the selection holds not only the guessed part, but also what that is hinged on."""
    is_added = is_selected & ~is_guessed
    if not is_added.any():
        return False
    contacts = assembly.contacts
    is_either = is_selected | is_guessed
    is_other = ~is_either & ~floor_under(assembly, is_either)
    if not has_neighbour(assembly, is_either):
        return True
    if assembly.size_of(is_added) < assembly.size_of(is_guessed):
        return False
    areas = contacts.near_areas_with(is_guessed)
    return bool(areas[is_added].sum() >= _MIN_CARRYING_SHARE * areas[is_added | is_other].sum())


def is_part_of_its_own(model: Model, piece: int, guess: Part, is_main: Bools, has_moved: Bools) -> Steps[bool]:
    """Return whether the part guessed at a piece only rode along in an earlier pull, as a piston rides on a crank.

    `is_main` marks what was pulled then, and `has_moved` all that moved.
    """
    assembly = yield from model.analyse_around(piece)
    rows = model.analysed_rows
    is_guessed = guess.is_moving[rows]
    if not is_main[rows].any():
        return True
    if guess.is_moving[is_main].any():
        return False
    size = assembly.size_of(is_guessed)
    is_guided = (assembly.contacts.gaps_to(is_guessed)[~has_moved[rows]] < MAX_HOLDING_GAP * size).any()
    return bool(is_guided) or size >= _MIN_OWN_SIZE * assembly.size_of(is_main[rows])
