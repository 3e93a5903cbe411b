"""Builds test cases whose true joint is known, from folders of URDF models and from the package example-robot-data."""

import csv
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from importlib.metadata import distribution
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from .urdf import Mesh, MovingJoint, UrdfModel

_ROBOT_NAMES = (
    "so101 ur5_robot panda xarm7 z1 go2 solo12 finger_edu g1_29dof_rev_1_0 allegro_right_hand kinova double_pendulum "
    "pr2 romeo centauro bolt a1 go1 tiago_pro borinot_flying_arm_2 alexander_v1.lowerBodyOnly ur10_robot"
)
ROBOTS = _ROBOT_NAMES.split()
# The number of hinges that are taken from each robot, so that no robot outweighs the others.
_MAX_HINGES_PER_ROBOT = 7
# A limit within this many radians of 0 means that the part is shut in the zero pose.
_ZERO_LIMIT_TOLERANCE = 0.02


class Tolerance(NamedTuple):
    """How far an axis may be from the true one and still count as right."""

    degrees: float
    distance: float  # as a share of the part's diagonal


# The labelled axes of everyday things are rough, and those that a robot's maker gives are exact.
_ROUGH_TOLERANCE = Tolerance(2.0, 0.05)
_EXACT_TOLERANCE = Tolerance(1.0, 0.01)


@dataclass(frozen=True)
class Case:
    """A selected part, the meshes around it, and its true joint, all in world space."""

    model: str
    maker: str  # cross-validation leaves out all cases of a maker together
    joint: str
    kind: str  # such as "door", "lid" or "link"
    selected: list[Mesh]
    others: list[Mesh]
    attached_rows: list[int]  # the rows of the others that move with the selection
    point: Any  # on the true axis
    direction: Any  # of the true axis, with unit length
    positive_opens: bool  # whether a positive angle about that direction is known to open the part
    tolerance: Tolerance
    centre: Any  # of the selection's bounding box
    diagonal: float  # of that box
    origin: Any = None  # the 4×4 matrix of the selected object, if it has a meaningful one
    is_one_mesh: bool = False  # whether the selection is faces in Edit Mode
    is_slide: bool = False

    @classmethod
    def with_bounds(cls, *, selected: list[Mesh], **fields: Any) -> "Case":
        """Return a case whose `centre` and `diagonal` are computed from the selection."""
        points = np.concatenate([points for points, _ in selected])
        low = points.min(axis=0)
        high = points.max(axis=0)
        return cls(selected=selected, centre=(low + high) / 2, diagonal=float(np.linalg.norm(high - low)), **fields)

    @property
    def name(self) -> str:
        """The name in reports. It also seeds everything that is random about the case."""
        return f"{self.model} {self.joint}"

    def transformed(self, rotation: Rotation, translation: Any) -> "Case":
        """Return the case with a rigid transform applied to its vertices and its axis."""

        def transform_meshes(meshes: list[Mesh]) -> list[Mesh]:
            return [(rotation.apply(points) + translation, triangles) for points, triangles in meshes]

        point, centre = rotation.apply([self.point, self.centre]) + translation
        matrix = np.eye(4)
        matrix[:3, :3] = rotation.as_matrix()
        matrix[:3, 3] = translation
        return replace(
            self,
            selected=transform_meshes(self.selected),
            others=transform_meshes(self.others),
            point=point,
            direction=rotation.apply(self.direction),
            centre=centre,
            origin=None if self.origin is None else matrix @ self.origin,
        )

    def randomly_placed(self, *, upright: bool) -> "Case":
        """Return the case moved and rotated at random, so that the world's axes give nothing away.

        An upright case is rotated only about Z.
        """
        random = np.random.default_rng(zlib.crc32(self.name.encode()))
        quaternion = random.normal(size=4)
        if upright:
            quaternion *= (0, 0, 1, 1)
        return self.transformed(Rotation.from_quat(quaternion), random.uniform(-1, 1, 3))

    def accepts(self, start: Any, end: Any, is_slide: bool = False) -> bool:
        """Return whether a joint with these ends is the true one. For a slider, only the direction counts."""
        if is_slide != self.is_slide:
            return False
        direction = (end - start) / np.linalg.norm(end - start)
        is_parallel = bool(abs(direction @ self.direction) >= np.cos(np.radians(self.tolerance.degrees)))
        if is_slide:
            return is_parallel
        # The two lines may diverge, so their distance is taken where the given one passes the part's centre.
        nearest_to_centre = start + direction * ((self.centre - start) @ direction)
        distance = np.linalg.norm(np.cross(nearest_to_centre - self.point, self.direction))
        return is_parallel and bool(distance <= self.tolerance.distance * self.diagonal)


def _case_for(joint: MovingJoint, **fields: Any) -> Case:
    """Return a case whose true axis is this URDF joint's. The caller gives the other fields of `Case`."""
    direction = joint.pose.rotation.apply(joint.direction_local / np.linalg.norm(joint.direction_local))
    # If exactly one limit is 0, the part is shut, and it opens toward the other limit.
    lower_is_zero, upper_is_zero = np.abs(joint.limits) < _ZERO_LIMIT_TOLERANCE
    is_shut = bool(lower_is_zero != upper_is_zero)
    if is_shut and sum(joint.limits) < 0:
        direction = -direction
    return Case.with_bounds(
        joint=joint.name,
        point=joint.pose.translation,
        direction=direction,
        positive_opens=is_shut,
        is_slide=joint.is_slide,
        **fields,
    )


def everyday_cases(folder: Path) -> Iterator[Case]:
    """Yield a case for each moving joint of the URDF models in a folder. Its child and all descendants are selected.

    If the folder has a `joints.csv` with the columns thing, joint and part, only the joints that it lists are used,
    and "part" is their kind.
    """
    kinds = _listed_kinds(folder / "joints.csv")
    for path in sorted(folder.rglob("*.urdf")):
        model = UrdfModel(path)
        # Some data sets give all their files the same name, and name the folders instead.
        name = path.stem
        if name in ("model", "mobility"):
            name = path.parent.name
        for joint in model.moving_joints():
            kind = kinds.get((name, joint.name)) if kinds else "part"
            if kind is None:
                continue
            meshes = model.meshes()
            moving_links = [link for link in meshes if model.moves_with(link, joint.child)]
            selected = [meshes[link] for link in sorted(moving_links, key=lambda link: link != joint.child)]
            others = [mesh for link, mesh in meshes.items() if not model.moves_with(link, joint.child)]
            if not selected:
                continue
            case = _case_for(
                joint,
                model=name,
                maker=name,
                kind=kind,
                selected=selected,
                others=others,
                attached_rows=[],
                tolerance=_ROUGH_TOLERANCE,
            )
            yield case.randomly_placed(upright=True)


def _listed_kinds(path: Path) -> dict[tuple[str, str], str]:
    """Return the kind of part for each model and joint in a CSV file, or nothing if there is no such file."""
    if not path.exists():
        return {}
    return {(row["thing"], row["joint"]): row["part"] for row in csv.DictReader(path.read_text().splitlines())}


def robot_cases(robot: str, *, whole: bool) -> Iterator[Case]:
    """Yield a case for each of the robot's first hinges that have a mesh on both links. Only the child is selected.

    With `whole`, all of the robot is there, upright. Otherwise only the two links are, at a random tilt.
    """
    data_folder = Path(str(distribution("example-robot-data").locate_file("cmeel.prefix/share")))
    model = UrdfModel(next(data_folder.rglob(f"{robot}.urdf")))
    hinges = (joint for joint in model.moving_joints() if not joint.is_slide)
    visible_hinges = (hinge for hinge in hinges if model.mesh(hinge.parent) and model.mesh(hinge.child))
    for hinge in islice(visible_hinges, _MAX_HINGES_PER_ROBOT):
        if whole:
            other_links = [link for link in model.meshes() if link != hinge.child]
            tolerance = _ROUGH_TOLERANCE
        else:
            other_links = [hinge.parent]
            tolerance = _EXACT_TOLERANCE
        case = _case_for(
            hinge,
            model=robot,
            maker=robot,
            kind="link",
            selected=[model.mesh(hinge.child)],
            others=[model.mesh(link) for link in other_links],
            attached_rows=[row for row, link in enumerate(other_links) if model.moves_with(link, hinge.child)],
            tolerance=tolerance,
        )
        # A robot's limits say nothing about opening.
        yield replace(case, positive_opens=False).randomly_placed(upright=whole)
