"""Numbers that the user types."""

import math

import bpy
import pytest
from arbitrary_axis.scene.values import typed_value
from scenes import (
    ops,
    primitive,
    refused,
)


@pytest.mark.parametrize(
    ("text", "category", "value"),
    [
        ("360/7", "ROTATION", math.tau / 7),
        ("pi/3", "ROTATION", math.pi / 3),
        ("0.5r", "ROTATION", 0.5),
        ("-90d", "ROTATION", -math.pi / 2),
        ("25cm", "LENGTH", 0.25),
        ("2*(1+3)", "LENGTH", 8),
        *((text, "ROTATION", None) for text in ("", "360/", "1/0", "exit()", "9**9**9", "3m", "1e99")),
    ],
)
def test_typed_formulas(text, category, value, reports):
    assert typed_value(bpy.context, text, category) == (value and pytest.approx(value, abs=1e-15))
    assert "Traceback" not in reports()


def test_the_limit_of_a_number_is_named():
    primitive()
    with refused("must be below 1e30"):
        ops.rotate(angle=1e30)
