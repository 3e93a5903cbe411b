"""Prints how often Find Hinge and Pull are right, as a Markdown table, after a list of the cases where they are not."""

import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from .cases import Case

# The number of candidates that Find Hinge shows.
SHOWN_CANDIDATES = 6
_COLUMNS = (
    "Joints",
    "First right",
    "Among the six",
    "Positive opens",
    "To Contact opens",
    "Pull takes it",
    "The right objects",
    "Median time",
)


@dataclass(frozen=True)
class Outcome:
    """How the add-on did on one case. A value is None where it is unknown or does not apply."""

    case: Case
    rank: int | None  # of the true joint among the candidates, from 0, or None if it is not among them
    positive_opens: bool | None = None  # whether a positive angle about the found axis opens the part
    swings_open: bool | None = None  # whether To Contact lets a door or a lid open
    seconds: float | None = None  # of Find Hinge
    pulled_right_joint: Sequence[bool] = ()  # for each simulated stroke
    pulled_right_objects: Sequence[bool] = ()  # for each stroke that took the right joint


class FullResults(NamedTuple):
    """For each attempt on whole models, whether both the joint and the geometry that moves were right."""

    pulled: list[bool]
    found: list[bool]  # by Find Hinge, after one click on the part's main object


def print_full_results(groups: dict[str, FullResults]) -> None:
    """Print a row for each group of whole models."""
    print("\n| Right in full | Pull | One click and Find Hinge |\n| --- | ---: | ---: |")
    for label, (pulled, found) in groups.items():
        print(f"| {label} | {_success_rate(pulled)} | {_success_rate(found)} |")


def print_report(groups: dict[str, list[Outcome]]) -> None:
    """Print the failures, and a row for the hinges and for the sliders of each group.

    The hinges of the first group are also broken down by kind of part.
    """
    rows = []
    for label, outcomes in groups.items():
        for outcome in outcomes:
            for failure in _failures(outcome):
                print(f"{label}: {outcome.case.name} {failure}")
        is_first_group = not rows
        hinges = [outcome for outcome in outcomes if not outcome.case.is_slide]
        sliders = [outcome for outcome in outcomes if outcome.case.is_slide]
        if hinges:
            rows.append(_row(label, hinges))
        kinds = sorted({outcome.case.kind for outcome in hinges})
        if is_first_group and len(kinds) > 1:
            for kind in kinds:
                rows.append(_row(f"… {kind}", [outcome for outcome in hinges if outcome.case.kind == kind]))
        if sliders:
            rows.append(_row(f"{label}, sliding", sliders))
    print(f"\n| | {' | '.join(_COLUMNS)} |")
    print("| --- |" + " ---: |" * len(_COLUMNS))
    for row in rows:
        print(row)


def _failures(outcome: Outcome) -> list[str]:
    """Return a phrase for each thing that went wrong in a case."""
    failures = []
    if outcome.rank is None:
        failures.append("is not found")
    elif outcome.rank > 0:
        failures.append(f"is candidate {outcome.rank}")
    elif outcome.swings_open is False:
        failures.append("does not open")
    if not all(outcome.pulled_right_joint):
        failures.append("is pulled wrongly")
    elif not all(outcome.pulled_right_objects):
        failures.append("is pulled with other objects")
    return failures


def _row(label: str, outcomes: list[Outcome]) -> str:
    """Return one row of the table, with a cell for each of `_COLUMNS`."""
    seconds = [outcome.seconds for outcome in outcomes if outcome.seconds is not None]
    cells = (
        label,
        str(len(outcomes)),
        _success_rate([outcome.rank == 0 for outcome in outcomes], with_total=False),
        _success_rate([outcome.rank in range(SHOWN_CANDIDATES) for outcome in outcomes], with_total=False),
        _success_rate([outcome.positive_opens for outcome in outcomes]),
        _success_rate([outcome.swings_open for outcome in outcomes]),
        _success_rate([is_right for outcome in outcomes for is_right in outcome.pulled_right_joint]),
        _success_rate([is_right for outcome in outcomes for is_right in outcome.pulled_right_objects]),
        f"{statistics.median(seconds):.2f} s" if seconds else "",
    )
    return f"| {' | '.join(cells)} |"


def _success_rate(results: Sequence[bool | None], *, with_total: bool = True) -> str:
    """Return a text such as "3 of 4 (75%)" for the results that are known, or an empty one if none is."""
    known = [result for result in results if result is not None]
    if not known:
        return ""
    total = f" of {len(known)}" if with_total else ""
    return f"{sum(known)}{total} ({sum(known) / len(known):.0%})"
