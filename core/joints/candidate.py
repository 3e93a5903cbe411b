"""One possible joint."""

from dataclasses import dataclass

from ..axis import Axis


@dataclass(frozen=True)
class Candidate:
    axis: Axis  # a positive turn about it opens the part, or a slide along it
    reason: str  # as in "Axis set on …", with {neighbour} for the neighbour's name
    neighbour: int | None = None
    is_slide: bool = False
    score: float = 0.0  # 0 for the best, and below that for the others
    opening_bias: float = 0.0  # how clear it is which way opens
    blocked_shares: tuple[float, float] = (
        0.0,
        0.0,
    )  # the share of the part that meets a neighbour, forward and backward
