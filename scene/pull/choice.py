"""Chooses what a pull moves, if no rig does: by the user's selection, an earlier pull, or the analysis of the model."""

from contextlib import suppress

import numpy as np

from ...core.arrays import norm
from ...core.assembly import Part, is_part_of_its_own, part_from_selection, parts_around_piece
from ...core.axis import radial_vectors
from ...core.refusal import Refusal
from ...core.steps import Steps
from ..axis.surroundings import stored_pivot
from ..blocks.arrays import floats
from ..parts.local_model import LocalModel
from ..parts.table import Portion
from .parts import Parts, RememberedJoint
from .pointing import Hit

# The distance by which float32 rounding may separate two copies of one axis, as a share of its length.
_COLLINEAR_TOLERANCE = 1e-3
# If the likeliest part cannot be moved, another may stand in for it whose score is at most this much lower.
_MAX_SCORE_DEFICIT = 1.0


class PartChoice:
    """Chooses the part at a hit. `decide` sets `part`, its `portions`, and the joint that is `remembered` for it."""

    part: Part
    portions: list[Portion]

    def __init__(self, parts: Parts, local: LocalModel, hit: Hit) -> None:
        self._parts = parts
        self._local = local
        self._hit = hit
        self._piece = local.first_piece(hit.row) + hit.piece
        self._ranked: list[Part] = []
        self.remembered: RememberedJoint | None = None

    def decide(self, remembered: RememberedJoint | None) -> Steps[None]:
        """Choose the part, given the last pull that moved what was hit."""
        local = self._local
        is_selected = self._parts.selected_with(local, self._hit)
        if remembered:
            yield from self._keep_if_same_part(remembered)
            # The selection that a pull has left behind is not the user's own.
            if is_selected is not None and np.array_equal(is_selected, local.mask_of(remembered.portions)):
                is_selected = None
        if not self.remembered:
            yield from self._rank()
            self.part = self._ranked[0]
        if is_selected is not None and not self._is_in_joined_object():
            corrected = yield from part_from_selection(local.model, self._piece, self.part, is_selected)
            if corrected:
                self._take(corrected)
                return
        if not self.remembered:
            self._take_likeliest()

    def _is_in_joined_object(self) -> bool:
        """Return whether the part would be separated from its object. To select that says nothing about its parts."""
        main = self._local.portions_of(self.part)[0]
        if main.row is None or self._parts.table.edited:
            return False
        with suppress(Refusal):
            self._parts.movable([main])
            return True
        return False

    def _rank(self) -> Steps[None]:
        if not self._ranked:
            ranked = yield from parts_around_piece(self._local.model, self._piece)
            self._ranked = [part for part in ranked if self._agrees_with_pivot(part)] or ranked

    def _agrees_with_pivot(self, part: Part) -> bool:
        """Return whether the part turns about the axis that the user has put the hit object's origin on, if any.

        A handle whose origin was set together with its door's still moves the door.
        """
        pivot = stored_pivot([self._hit.owner])
        if pivot is None or self._parts.table.edited:
            return True
        main = self._local.portions_of(part)[0]
        other = stored_pivot([main.owner])
        if main.row is not None or other is None:
            return False
        distances = norm(radial_vectors(pivot, floats((other.start, other.end))))
        return bool(distances.max() < _COLLINEAR_TOLERANCE * other.length)

    def _keep_if_same_part(self, remembered: RememberedJoint) -> Steps[None]:
        """Take the part of an earlier pull, unless what was hit only rode on that and is a part of its own."""
        is_main = self._local.mask_of([remembered.main])
        is_moving = self._local.mask_of(remembered.portions)
        is_moving[self._piece] = True
        if not is_main[self._piece]:
            yield from self._rank()
            if (yield from is_part_of_its_own(self._local.model, self._piece, self._ranked[0], is_main, is_moving)):
                return
        self.part = Part(is_moving, is_moving, self._local.model.largest_of(is_main))
        self.portions = remembered.portions
        self.remembered = remembered

    def _take(self, part: Part) -> None:
        self.portions = self._parts.movable(self._local.portions_of(part))
        self.part = part

    def _take_likeliest(self) -> None:
        """Take the likeliest part that can be moved. Raise the refusal of the likeliest of all if no likely one can."""
        best, *others = self._ranked
        try:
            self._take(best)
        except Refusal:
            for part in others:
                if part.score >= best.score - _MAX_SCORE_DEFICIT:
                    with suppress(Refusal):
                        self._take(part)
                        return
            raise

    def detail(self) -> tuple[Part, list[Portion]] | None:
        """Return the likeliest smaller part at the hit with its portions, or None if none can be moved."""
        for part in self._ranked:
            if not part.is_moving[self.part.main_piece]:
                with suppress(Refusal):
                    return part, self._parts.movable(self._local.portions_of(part))
                break
        return None
