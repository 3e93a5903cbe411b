"""The text of a driver, within what Blender evaluates without Python: writing it, and reading off its value."""

import ast
import math
import operator
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from ..arrays import Floats

# A factor below this is what float64 leaves of 0.
_NOTHING = 1e-13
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
    """Pieces of text, each with its factor. That of the empty one is the constant.

    >>> str(2 * Expression.of("t") - Expression.of("cos(t)") + 0.5 - Expression.of("t"))
    't-cos(t)+0.5'
    """

    factors: Mapping[str, float]

    @classmethod
    def of(cls, text: str) -> "Expression":
        return cls({text: 1.0})

    def __add__(self, other: "Expression | float") -> "Expression":
        more = other.factors if isinstance(other, Expression) else {"": other}
        return Expression(
            {text: self.factors.get(text, 0.0) + more.get(text, 0.0) for text in {**self.factors, **more}}
        )

    def __rmul__(self, factor: float) -> "Expression":
        return Expression({text: factor * own for text, own in self.factors.items()})

    def __sub__(self, other: "Expression | float") -> "Expression":
        return self + -1 * other

    def __str__(self) -> str:
        terms = ""
        for text, factor in self.factors.items():
            # Nine digits are a hundred times finer than float32, and keep within a driver's 255 characters.
            if abs(factor) > _NOTHING:
                number = f"{factor:+.9g}"
                terms += number[0] + text if text and number[1:] == "1" else "*".join(filter(None, (number, text)))
        return terms.removeprefix("+") or "0"


def call(function: str, *arguments: Expression | float) -> Expression:
    return Expression.of(f"{function}({','.join(str(Expression({}) + one) for one in arguments)})")


@lru_cache(maxsize=256)
def _parsed(expression: str) -> ast.expr:
    return ast.parse(expression.strip(), mode="eval").body


def evaluate_expression(expression: str, variables: Mapping[str, Floats | float]) -> Any:
    """Anything but numbers, the variables, arithmetic and the few functions used here raises ValueError."""

    def value(node: ast.expr) -> Any:
        match node:
            case ast.Constant(value=int() | float() as number):
                return float(number)
            case ast.Name(id=name):
                return math.pi if name == "pi" else variables[name]
            case ast.UnaryOp(op=sign, operand=operand):
                return _OPERATORS[type(sign)](value(operand))
            case ast.BinOp(left=left, op=sign, right=right):
                return _OPERATORS[type(sign)](value(left), value(right))
            case ast.Call(func=ast.Name(id=name), args=[_] | [_, _] as arguments):
                return _FUNCTIONS[name](*map(value, arguments))
            case _:
                raise KeyError(type(node).__name__)

    try:
        with np.errstate(all="ignore"):
            return value(_parsed(expression))
    except (KeyError, SyntaxError, TypeError) as error:
        raise ValueError(f"Expected plain arithmetic, got {expression!r}") from error
