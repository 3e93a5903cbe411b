"""The table of how often Find Hinge and Pull are right, and the list of misses."""

import statistics
from collections.abc import Sequence
from dataclasses import dataclass

from .cases import Case

SHOWN = 6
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
    case: Case
    rank: int | None
    opens: bool | None = None  # whether a positive angle does, if that is known
    swings_open: bool | None = None  # whether To Contact lets it, for a door or lid that was found
    seconds: float | None = None
    pulls: Sequence[bool] = ()  # whether each simulated stroke takes the right joint
    moves: Sequence[bool] = ()  # and, where it does, whether just the right objects move


def _share(results: list[bool | None], of_all: bool = False) -> str:
    known = [result for result in results if result is not None]
    count = f"{sum(known)}" if of_all else f"{sum(known)} of {len(known)}"
    return f"{count} ({sum(known) / len(known):.0%})" if known else ""


def _row(label: str, outcomes: list[Outcome]) -> str:
    seconds = [one.seconds for one in outcomes if one.seconds is not None]
    cells = (
        label,
        str(len(outcomes)),
        *(_share([one.rank in range(places) for one in outcomes], of_all=True) for places in (1, SHOWN)),
        _share([one.opens for one in outcomes]),
        _share([one.swings_open for one in outcomes]),
        _share([right for one in outcomes for right in one.pulls]),
        _share([right for one in outcomes for right in one.moves]),
        f"{statistics.median(seconds):.2f} s" if seconds else "",
    )
    return f"| {' | '.join(cells)} |"


def print_table(groups: dict[str, list[Outcome]]) -> None:
    """The first group is also told by kind of part."""
    rows = []
    for label, outcomes in groups.items():
        for one in outcomes:
            if one.rank != 0:
                print(f"{label}: {one.case.name} is {'missed' if one.rank is None else f'candidate {one.rank}'}")
            elif one.swings_open is False:
                print(f"{label}: {one.case.name} does not open")
            if not all((*one.pulls, *one.moves)):
                print(f"{label}: {one.case.name} is pulled {'with other objects' if all(one.pulls) else 'wrongly'}")
        turning, sliding = ([one for one in outcomes if one.case.is_slide == slides] for slides in (False, True))
        kinds = set() if rows else {one.case.kind for one in turning}
        rows += [_row(label, turning)] if turning else []
        for kind in sorted(kinds) if len(kinds) > 1 else ():
            rows.append(_row(f"… {kind}", [one for one in turning if one.case.kind == kind]))
        rows += [_row(f"{label}, sliding", sliding)] if sliding else []
    print(f"\n| | {' | '.join(_COLUMNS)} |\n| --- |{' ---: |' * len(_COLUMNS)}", *rows, sep="\n")
