"""Each generator in scenarios.py runs in a Blender window of its own."""

import ast
import os
from pathlib import Path

import pytest
from window import find_blender, run_scenario

SCRIPT = Path(__file__).with_name("scenarios.py")
NAMES = [
    node.name for node in ast.parse(SCRIPT.read_text("utf-8")).body if getattr(node, "name", "").startswith("test_")
]


@pytest.mark.parametrize("name", NAMES)
def test_in_a_window(name):
    blender = find_blender()
    if blender is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("No Blender: put it on PATH, or set BLENDER to it")
    run_scenario(blender, SCRIPT, name)
