"""One possible hinge."""

from dataclasses import dataclass

from ..axis import Axis


@dataclass(frozen=True)
class Candidate:
    axis: Axis
    reason: str  # as in "Axis set on …", with {neighbour} for the neighbour's name
    neighbour: int | None = None
