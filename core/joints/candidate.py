"""The description of one possible joint, which the search hands to its callers."""

from dataclasses import dataclass

from ..axis import Axis


@dataclass(frozen=True)
class Candidate:
    """A hinge or a slider that a part may have."""

    # In world space. A positive turn about it, or a positive slide along it, opens the part.
    axis: Axis
    # Completes the report "Axis set on …". It may contain {neighbour}, which stands for a neighbour's name.
    reason: str
    # The row of that neighbour in `Surroundings.neighbours`.
    neighbour: int | None = None
    is_slide: bool = False
    # 0 for the highest score, and negative for the others. `prefer_spinning` may put a lower score first.
    score: float = 0.0
    # How strongly the shapes suggest that the positive direction is the one that opens. Near 0, they do not tell.
    opening_bias: float = 0.0
    # The share of the part that runs into a neighbour in a trial motion forward, and in one backward.
    blocked_shares: tuple[float, float] = (0.0, 0.0)
