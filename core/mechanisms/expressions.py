"""Writing and evaluating driver expressions.

Only Blender's "simple expressions" are written, which it evaluates without Python. They therefore work in a file that
is opened without this add-on and without permission to run scripts. The text is stored in files, so it must not change.
"""

import ast
import math
import operator
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from ..arrays import Floats

# A term whose coefficient is no larger than this is left out. It is float64's rounding error on a true 0.
_ZERO_TOLERANCE = 1e-13
# Nine digits are a hundred times finer than float32, and keep an expression within a driver's 255 characters.
_NUMBER_FORMAT = "+.9g"
# The key of the constant term.
_CONSTANT = ""

_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: np.divide,
    ast.USub: operator.neg,
}
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "atan2": np.arctan2,
    "cos": np.cos,
    "fmod": np.fmod,
    "max": np.maximum,
    "pow": np.power,
    "sqrt": np.sqrt,
}


@dataclass(frozen=True)
class Expression:
    """A sum of terms, each of which is a piece of text times a coefficient. `str` gives the text for a driver.

    Expressions can be added, subtracted, and multiplied by a number on the left. Like terms are collected, which keeps
    the text short.

    >>> str(2 * Expression.of("t") - Expression.of("cos(t)") + 0.5 - Expression.of("t"))
    't-cos(t)+0.5'
    """

    coefficients: Mapping[str, float]  # by the text of the term, in the order in which the terms are written

    @classmethod
    def of(cls, text: str) -> "Expression":
        """Return the expression with this one term. The text must need no brackets when it is multiplied."""
        return cls({text: 1.0})

    def __add__(self, other: "Expression | float") -> "Expression":
        added = other.coefficients if isinstance(other, Expression) else {_CONSTANT: other}
        terms = {**self.coefficients, **added}
        return Expression({term: self.coefficients.get(term, 0.0) + added.get(term, 0.0) for term in terms})

    def __rmul__(self, factor: float) -> "Expression":
        return Expression({term: factor * coefficient for term, coefficient in self.coefficients.items()})

    def __sub__(self, other: "Expression | float") -> "Expression":
        return self + -1 * other

    def __str__(self) -> str:
        text = ""
        for term, coefficient in self.coefficients.items():
            if abs(coefficient) > _ZERO_TOLERANCE:
                text += _signed_term(term, coefficient)
        return text.removeprefix("+") or "0"


def _signed_term(term: str, coefficient: float) -> str:
    """Return the text of one term with its sign in front, such as "+2*t", "-t" or "+0.5"."""
    number = format(coefficient, _NUMBER_FORMAT)
    if term == _CONSTANT:
        return number
    if number in ("+1", "-1"):
        return number[0] + term
    return f"{number}*{term}"


def call(function: str, *arguments: Expression | float) -> Expression:
    """Return the expression that calls the named function with these arguments."""
    # Adding to the empty sum turns a plain number into an expression.
    texts = [str(Expression({}) + argument) for argument in arguments]
    return Expression.of(f"{function}({','.join(texts)})")


@lru_cache(maxsize=256)
def _parse(text: str) -> ast.expr:
    return ast.parse(text.strip(), mode="eval").body


def _evaluate_node(node: ast.expr, variables: Mapping[str, Floats | float]) -> Any:
    """Return the value of a node of the syntax tree. Raise KeyError for any name or syntax that is not allowed."""
    match node:
        case ast.Constant(value=int() | float() as number):
            return float(number)
        case ast.Name(id="pi"):
            return math.pi
        case ast.Name(id=name):
            return variables[name]
        case ast.UnaryOp(op=operation, operand=operand):
            return _OPERATORS[type(operation)](_evaluate_node(operand, variables))
        case ast.BinOp(left=left, op=operation, right=right):
            return _OPERATORS[type(operation)](_evaluate_node(left, variables), _evaluate_node(right, variables))
        case ast.Call(func=ast.Name(id=name), args=[_] | [_, _] as arguments):
            return _FUNCTIONS[name](*(_evaluate_node(argument, variables) for argument in arguments))
        case _:
            raise KeyError(type(node).__name__)


def evaluate_expression(expression: str, variables: Mapping[str, Floats | float]) -> Any:
    """Return the value of a driver's text. It is an array if the text uses a variable that is one.

    The text may come from any file, so it is never run as Python. Anything but numbers, the given variables, `pi`,
    arithmetic and the few functions that this package writes raises ValueError.
    """
    try:
        with np.errstate(all="ignore"):
            return _evaluate_node(_parse(expression), variables)
    except (KeyError, SyntaxError, TypeError) as error:
        raise ValueError(f"Expected plain arithmetic, got {expression!r}") from error
