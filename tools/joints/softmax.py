"""Fits the weights of one table of cues to examples of right and wrong choices."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import minimize


class Choice(NamedTuple):
    """One decision among N rows, of which any number may be right."""

    cues: Any  # (N, cues)
    is_right: Any  # (N,)
    importance: float


def fit_softmax(choices: list[Choice], l2_penalty: float) -> Any:
    """Return the non-negative weights under which a softmax over each choice most likely draws a right row.

    `l2_penalty` is the penalty on the squares of the weights.
    """
    choices = [choice for choice in choices if choice.is_right.any()]
    # The rows of all choices are stacked, so that one evaluation of the loss is a few array operations.
    cues = np.vstack([choice.cues for choice in choices])
    is_right = np.concatenate([choice.is_right for choice in choices])
    importances = np.array([choice.importance for choice in choices])
    row_counts = [len(choice.cues) for choice in choices]
    first_rows = np.cumsum([0, *row_counts[:-1]])
    choice_of_row = np.repeat(np.arange(len(choices)), row_counts)

    def loss_and_gradient(weights: Any) -> tuple[float, Any]:
        scores = cues @ weights
        # Subtracting the best score of each choice keeps the exponential from overflowing.
        odds = np.exp(scores - np.maximum.reduceat(scores, first_rows)[choice_of_row])
        total_odds = np.add.reduceat(odds, first_rows)
        right_odds = np.add.reduceat(odds * is_right, first_rows)
        loss = importances @ np.log(total_odds / right_odds) + l2_penalty * weights @ weights
        per_odds = 1 / total_odds[choice_of_row] - is_right / right_odds[choice_of_row]
        per_score = importances[choice_of_row] * odds * per_odds
        return loss, per_score @ cues + 2 * l2_penalty * weights

    cue_count = cues.shape[1]
    return minimize(loss_and_gradient, np.zeros(cue_count), jac=True, bounds=[(0, None)] * cue_count).x


def weights_source(tables: Iterable[tuple[str, Iterable[str], Any]]) -> str:
    """Return the text of a weights.py, given each table's constant, the names of its cues, and their weights."""
    source = '''"""The weight of each cue in a score. `make fit-joints` writes this file."""\n'''
    for constant, names, values in tables:
        rows = "".join(f'    "{name}": {value:.2f},\n' for name, value in zip(names, values, strict=True))
        source += f"\n{constant} = {{\n{rows}}}\n"
    return source
