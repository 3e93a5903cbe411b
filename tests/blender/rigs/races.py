"""Finds the drivers that Blender may evaluate at the same time as their object's `DRIVER_UNSHARE` step."""

import re
import tempfile
from collections import defaultdict
from pathlib import Path

import bpy

_BLOCK = re.compile(r'label="ID_REF : (.*) \(orig')
_OPERATION = re.compile(r'^"(\d+)" \[.*?label="(DRIVER.*?)", ')
_RELATION = re.compile(r'^"(\d+)" -> "(\d+)"')


def _graphviz():
    """Return the dependency graph as text. Blender 4.2 can only write it to a file."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "graph.dot"
        bpy.context.evaluated_depsgraph_get().debug_relations_graphviz(filepath=str(path))
        return path.read_text("utf-8")


def _reachable(start, successors):
    found = {start}
    waiting = [start]
    while waiting:
        new = successors[waiting.pop()] - found
        found |= new
        waiting.extend(new)
    return found


def racing_drivers():
    """Return the data-block and the label of each driver that the dependency graph does not put after that step."""
    successors = defaultdict(set)
    drivers = defaultdict(dict)
    steps = {}
    for line in _graphviz().splitlines():
        if match := _BLOCK.search(line):
            block = match[1]
        elif match := _RELATION.match(line):
            successors[match[1]].add(match[2])
        elif (match := _OPERATION.match(line)) and match[2].startswith("DRIVER_UNSHARE"):
            steps[block] = match[1]
        elif match:
            drivers[block][match[1]] = match[2]
    racing = []
    for block, step in steps.items():
        later = _reachable(step, successors)
        racing += [(block, label) for node, label in drivers[block].items() if node not in later]
    return racing
