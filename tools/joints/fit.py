"""Fit the weights of Find Hinge's cues, print each, and judge them by cross-validation over whole models.

Give it folders of URDF models. The robots and the made assemblies are always used. `--write` stores the weights.
"""

import argparse
import multiprocessing
import zlib
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
from checkout import ROOT, import_package
from scipy.optimize import minimize

from .cases import ROBOTS, Case, everyday_things, robot_joints
from .made import made_assemblies
from .tally import Outcome, print_table
from .urdf import joined

import_package()
ranking, steps, triangles, cues = (
    import_module(f"arbitrary_axis.core.{name}")
    for name in ("joints.ranking", "steps", "mesh.triangles", "joints.scoring.cues")
)

# The penalty on the squares of the weights. From 0.03 to 0.3 it makes next to no difference.
_PENALTY = 0.1
_FOLDS = 5
_HEADER = '''"""How much each cue counts. `make fit-joints` writes this file."""\n\n'''


@dataclass(frozen=True)
class Example:
    group: str
    weight: float
    case: Case  # without its meshes
    cues: Any
    lines: Any
    size: float
    is_right: Any
    opens: Any


def _cases(folders: list[Path]) -> Iterator[tuple[str, float, Case]]:
    """With a weight, which is lower where the same joints come again."""
    for folder in folders:
        for case in everyday_things(folder):
            yield "Everyday things", 1.0, case
            yield "The same as one mesh, where there is a crease", 0.5, replace(case, is_one_mesh=True)
        for case in everyday_things(folder, origins=True):
            yield "The same with origins", 0.4, case
    for robot in ROBOTS:
        yield from (("Pairs of robot links", 1.0, case) for case in robot_joints(robot, whole=False))
        yield from (("One link of a whole robot", 0.4, case) for case in robot_joints(robot, whole=True))
    yield from (("Made assemblies", 1.0, case) for case in made_assemblies())


def _example(task: tuple[str, float, Case]) -> Example | None:
    group, weight, case = task
    part, *pieces = (
        triangles.TriangleMesh(points.astype(np.float32).astype(float), rows.astype(np.intp))
        for points, rows in (joined(case.selected), *case.others)
    )
    scene = ranking.Surroundings(part, pieces, len(pieces) * case.is_one_mesh, case.origin)
    joint, _ = steps.to_the_end(ranking.joint_of(scene))
    if case.is_one_mesh and not joint.creases:
        return None
    found = steps.to_the_end(ranking.measured(joint))
    lines = ranking.in_world(joint, found.lines)
    is_right = np.array([case.is_met_by(point, point + way) for point, way in zip(*lines, strict=True)], bool)
    opens = found.leanings * (lines.direction @ case.direction) > 0
    return Example(group, weight, replace(case, selected=[], others=[]), found.cues, lines, joint.size, is_right, opens)


def fitted(examples: list[Example]) -> Any:
    """The weights under which a softmax over each joint's candidates most likely draws a right one."""
    examples = [one for one in examples if one.is_right.any()]
    values, is_right = np.vstack([one.cues for one in examples]), np.concatenate([one.is_right for one in examples])
    counts, shares = [len(one.cues) for one in examples], np.array([one.weight for one in examples])
    firsts, owners = np.cumsum([0, *counts[:-1]]), np.repeat(np.arange(len(examples)), counts)

    def loss(weights: Any) -> tuple[float, Any]:
        scores = values @ weights
        odds = np.exp(scores - np.maximum.reduceat(scores, firsts)[owners])
        every, right = np.add.reduceat(odds, firsts), np.add.reduceat(odds * is_right, firsts)
        slopes = shares[owners] * odds * (1 / every[owners] - is_right / right[owners])
        return shares @ np.log(every / right) + _PENALTY * weights @ weights, slopes @ values + 2 * _PENALTY * weights

    return minimize(loss, np.zeros(values.shape[1]), jac=True, bounds=[(0, None)] * values.shape[1]).x


def _outcome(example: Example, weights: Any) -> Outcome:
    order = ranking.in_order(example.cues, weights, example.lines, example.size)
    rank = next((rank for rank, row in enumerate(order) if example.is_right[row]), None)
    return Outcome(example.case, rank, bool(example.opens[order[0]]) if rank == 0 and example.case.opens else None)


def cross_validated(examples: list[Example]) -> dict[str, list[Outcome]]:
    """Each joint is ranked by weights that have seen no joint of its model."""
    folds = [zlib.crc32(one.case.model.encode()) % _FOLDS for one in examples]
    weights = [fitted([one for one, its in zip(examples, folds, strict=True) if its != k]) for k in range(_FOLDS)]
    outcomes = defaultdict(list)
    for example, fold in zip(examples, folds, strict=True):
        outcomes[example.group].append(_outcome(example, weights[fold]))
    return outcomes


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--write", action="store_true")
    arguments = parser.parse_args()
    with multiprocessing.Pool() as pool:
        examples = list(filter(None, pool.imap(_example, _cases(arguments.folders))))
    print_table(cross_validated(examples))
    rows = (f'    "{name}": {weight:.2f},\n' for name, weight in zip(cues.CUES, fitted(examples), strict=True))
    table = f"WEIGHTS = {{\n{''.join(rows)}}}\n"
    print(f"\n{table}")
    if arguments.write:
        (ROOT / "core/joints/scoring/weights.py").write_text(_HEADER + table)


if __name__ == "__main__":
    main()
