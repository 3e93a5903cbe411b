"""Scenes with a selection and the right axis for it, from folders of URDF models and from example-robot-data."""

import csv
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from importlib.metadata import distribution
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from .urdf import Mesh, Model, MovingJoint

_ROBOTS = (
    "so101 ur5_robot panda xarm7 z1 go2 solo12 finger_edu g1_29dof_rev_1_0 allegro_right_hand kinova double_pendulum "
    "pr2 romeo centauro bolt a1 go1 tiago_pro borinot_flying_arm_2 alexander_v1.lowerBodyOnly ur10_robot"
)
ROBOTS = _ROBOTS.split()
# Degrees, and a share of the part's diagonal. The labels of everyday things are rough, and a maker's own are exact.
ROUGH, EXACT = (2.0, 0.05), (1.0, 0.01)
# Radians within which a limit is at the zero pose.
_AT_ZERO = 0.02


@dataclass(frozen=True)
class Case:
    model: str
    joint: str
    kind: str
    selected: list[Mesh]
    others: list[Mesh]
    riding: list[int]  # the rows of the others that hang on the selection
    point: Any
    direction: Any
    opens: bool  # whether a positive angle about that direction is known to open the part
    within: tuple[float, float]
    middle: Any
    diagonal: float
    origin: Any = None  # the 4×4 matrix of the selected object, if it has one of its own
    is_one_mesh: bool = False  # whether the selection is faces in Edit Mode
    is_slide: bool = False

    @classmethod
    def of(cls, *fields: Any, opens: bool, within: tuple[float, float]) -> "Case":
        points = np.concatenate([points for points, _ in fields[3]])
        low, high = points.min(axis=0), points.max(axis=0)
        return cls(*fields, opens, within, (low + high) / 2, float(np.linalg.norm(high - low)))  # pyright: ignore

    @property
    def name(self) -> str:
        return f"{self.model} {self.joint}"

    def moved(self, rotation: Rotation, shift: Any) -> "Case":
        """With a place baked into the vertices."""
        selected, others = (
            [(rotation.apply(points) + shift, triangles) for points, triangles in meshes]
            for meshes in (self.selected, self.others)
        )
        point, middle = rotation.apply([self.point, self.middle]) + shift
        place = np.eye(4)
        place[:3, :3], place[:3, 3] = rotation.as_matrix(), shift
        return replace(
            self,
            selected=selected,
            others=others,
            point=point,
            direction=rotation.apply(self.direction),
            middle=middle,
            origin=None if self.origin is None else place @ self.origin,
        )

    def disguised(self, *, upright: bool) -> "Case":
        random = np.random.default_rng(zlib.crc32(self.name.encode()))
        turn = random.normal(size=4) * ((0, 0, 1, 1) if upright else 1)
        return self.moved(Rotation.from_quat(turn), random.uniform(-1, 1, 3))

    def is_met_by(self, start: Any, end: Any, is_slide: bool = False) -> bool:
        """The distance is taken abreast of the part's middle. Of a slide, only the direction counts."""
        direction = (end - start) / np.linalg.norm(end - start)
        abreast = start + direction * ((self.middle - start) @ direction)
        off, (degrees, share) = np.linalg.norm(np.cross(abreast - self.point, self.direction)), self.within
        is_near = is_slide == self.is_slide and (is_slide or off <= share * self.diagonal)
        return bool(abs(direction @ self.direction) >= np.cos(np.radians(degrees)) and is_near)


def _case(model: str, joint: MovingJoint, kind: str, *meshes: Any, within: tuple[float, float]) -> Case:
    (rotation, point), (low, high) = joint.place, np.abs(joint.limits) < _AT_ZERO
    direction = rotation.apply(joint.direction / np.linalg.norm(joint.direction))
    opens = bool(low != high)
    if opens and sum(joint.limits) < 0:
        direction = -direction
    case = Case.of(model, joint.name, kind, *meshes, point, direction, opens=opens, within=within)
    return replace(case, is_slide=joint.is_slide)


def everyday_things(folder: Path, *, origins: bool = False) -> Iterator[Case]:
    """The link is selected with all that hangs on it. A `joints.csv` of thing, joint and part chooses and names them.

    With `origins`, each part has one: mostly on its hinge, else in its middle, under that, or at a corner.
    """
    listed = folder / "joints.csv"
    rows = csv.DictReader(listed.read_text().splitlines()) if listed.exists() else None
    kinds = rows and {(row["thing"], row["joint"]): row["part"] for row in rows}
    for path in sorted(folder.rglob("*.urdf")):
        model, name = Model(path), path.parent.name if path.stem in ("model", "mobility") else path.stem
        for joint in model.moving_joints():
            if (kind := kinds.get((name, joint.name)) if kinds else "part") is None:
                continue
            sides: tuple[list[Mesh], list[Mesh]] = [], []
            for link, mesh in model.meshes().items():
                sides[not model.hangs_on(link, joint.child)].append(mesh)
            if sides[0]:
                case = _case(name, joint, kind, *sides, [], within=ROUGH)
                yield (_with_an_origin(case) if origins else case).disguised(upright=True)


def _with_an_origin(case: Case) -> Case:
    corner = np.min([points.min(axis=0) for points, _ in case.selected], axis=0)
    on_hinge = case.point + case.direction * ((case.middle - case.point) @ case.direction)
    places = (*[on_hinge] * 7, case.middle, (*case.middle[:2], corner[2]), corner)
    origin = np.eye(4)
    origin[:3, 3] = places[zlib.crc32(case.name.encode()) % len(places)]
    return replace(case, origin=origin)


def robot_joints(robot: str, *, whole: bool) -> Iterator[Case]:
    """The first seven that have meshes on both links: the two links alone and tilted, or the whole robot upright."""
    share = Path(str(distribution("example-robot-data").locate_file("cmeel.prefix/share")))
    model = Model(next(share.rglob(f"{robot}.urdf")))
    turning = (joint for joint in model.moving_joints() if not joint.is_slide)
    for joint in islice((joint for joint in turning if model.mesh(joint.parent) and model.mesh(joint.child)), 7):
        links = [link for link in model.meshes() if link != joint.child] if whole else [joint.parent]
        riding = [row for row, link in enumerate(links) if model.hangs_on(link, joint.child)]
        meshes = [model.mesh(joint.child)], [model.mesh(link) for link in links], riding
        case = replace(_case(robot, joint, "link", *meshes, within=ROUGH if whole else EXACT), opens=False)
        yield case.disguised(upright=whole)
