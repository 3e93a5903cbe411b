"""Each generator in the scenarios_*.py files runs in a real window. Those of one file share a start of Blender."""

import ast
import functools
import os
from pathlib import Path

import pytest
from window.launch import faults_of, find_blender

SCRIPTS = {
    node.name: script
    for script in sorted(Path(__file__).parent.glob("scenarios_*.py"))
    for node in ast.parse(script.read_text("utf-8")).body
    if getattr(node, "name", "").startswith("test_")
}


@pytest.fixture(scope="session")
def faults_in(request):
    blender = find_blender()
    if blender is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("No Blender: put it on PATH, or set BLENDER to it")
    wanted = [item.callspec.id for item in request.session.items if item.originalname == "test_in_a_window"]
    return functools.cache(lambda script: faults_of(blender, script, [n for n in wanted if SCRIPTS[n] == script]))


@pytest.mark.parametrize("name", SCRIPTS)
def test_in_a_window(faults_in, name):
    if fault := faults_in(SCRIPTS[name]).get(name):
        pytest.fail(fault, pytrace=False)
