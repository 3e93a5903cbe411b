"""Each generator in the scenarios_*.py files runs in a Blender window of its own."""

import ast
import os
from pathlib import Path

import pytest
from window import find_blender, run_scenario

SCRIPTS = {
    node.name: script
    for script in sorted(Path(__file__).parent.glob("scenarios_*.py"))
    for node in ast.parse(script.read_text("utf-8")).body
    if getattr(node, "name", "").startswith("test_")
}


@pytest.mark.parametrize("name", SCRIPTS)
def test_in_a_window(name):
    blender = find_blender()
    if blender is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("No Blender: put it on PATH, or set BLENDER to it")
    run_scenario(blender, SCRIPTS[name], name)
