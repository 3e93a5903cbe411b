"""Reads a URDF file: the visual meshes of its links and its moving joints, in world space and in the zero pose.

In URDF, and so in this module, a *link* is a rigid body.
"""

from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree import ElementTree

import numpy as np
import trimesh  # pyright: ignore[reportMissingImports]
from scipy.spatial.transform import Rotation

Mesh = tuple[Any, Any]  # (N, 3) points and (M, 3) triangles


class Pose(NamedTuple):
    """A rigid transform from a local frame to world space."""

    rotation: Rotation
    translation: Any


@dataclass(frozen=True)
class MovingJoint:
    """A hinge or a slider between two links."""

    name: str
    parent: str
    child: str
    pose: Pose
    direction_local: Any  # the axis, in the frame of `pose`
    limits: tuple[float, float]  # NaN where there is none
    is_slide: bool


def join_meshes(meshes: list[Mesh]) -> Mesh:
    """Return one mesh with the points and triangles of all."""
    offsets = np.cumsum([0, *(len(points) for points, _ in meshes)])
    all_points = [points for points, _ in meshes]
    all_triangles = [triangles + offset for (_, triangles), offset in zip(meshes, offsets, strict=False)]
    return np.concatenate(all_points), np.concatenate(all_triangles)


def _numbers(element: Any, attribute: str, default: str = "0 0 0") -> Any:
    """Return the numbers in an attribute, or the default if the attribute or the whole element is absent."""
    text = default if element is None else element.get(attribute, default)
    return np.array(text.split(), float)


def _pose_of(element: Any, parent: Pose) -> Pose:
    """Return the world pose of an element whose <origin> is relative to the parent pose."""
    origin = element.find("origin")
    rotation = parent.rotation * Rotation.from_euler("xyz", _numbers(origin, "rpy"))
    translation = parent.rotation.apply(_numbers(origin, "xyz")) + parent.translation
    return Pose(rotation, translation)


def _metres_per_unit(path: Path) -> float:
    """Return the unit that a COLLADA file states. All other files are in metres."""
    if path.suffix.lower() != ".dae":
        return 1.0
    unit = ElementTree.parse(path).find("{*}asset/{*}unit")
    if unit is None:
        return 1.0
    return float(unit.get("meter", 1))


def _link_name(joint: Any, role: str) -> str:
    """Return the name of a joint's "parent" or "child" link."""
    return joint.find(role).get("link")


class UrdfModel:
    """The links and joints of one URDF file."""

    def __init__(self, path: Path) -> None:
        self._path = path
        root = ElementTree.parse(path).getroot()
        self._links: dict[str, Any] = {link.get("name", ""): link for link in root.findall("link")}
        self._joint_by_child: dict[str, Any] = {_link_name(joint, "child"): joint for joint in root.findall("joint")}
        self.mesh = cache(self._read_mesh)

    def _link_pose(self, link: str) -> Pose:
        joint = self._joint_by_child.get(link)
        if joint is None:
            return Pose(Rotation.identity(), np.zeros(3))
        return _pose_of(joint, self._link_pose(_link_name(joint, "parent")))

    def _find_file(self, mesh_element: Any) -> Path | None:
        """Return the file that a <mesh> names. Its path may be relative to any folder above the URDF file."""
        if mesh_element is None:
            return None
        name = mesh_element.get("filename").removeprefix("package://")
        for folder in self._path.parents:
            if (folder / name).is_file():
                return folder / name
        return None

    def _read_mesh(self, link: str) -> Mesh | None:
        """Return all visual meshes of the link as one, or None if it has none."""
        meshes = []
        for visual in self._links[link].findall("visual"):
            mesh_element = visual.find("geometry/mesh")
            path = self._find_file(mesh_element)
            if path is None:
                continue
            pose = _pose_of(visual, self._link_pose(link))
            scale = _numbers(mesh_element, "scale", "1 1 1") * _metres_per_unit(path)
            for geometry in trimesh.load_scene(path, process=False, skip_materials=True, ignore_broken=True).dump():
                if not len(getattr(geometry, "faces", ())):
                    continue
                points = pose.rotation.apply(np.array(geometry.vertices) * scale) + pose.translation
                triangles = np.array(geometry.faces)
                if scale.prod() < 0:
                    # Mirroring turns the faces inside out.
                    triangles = triangles[:, ::-1]
                meshes.append((points, triangles))
        if not meshes:
            return None
        return join_meshes(meshes)

    def meshes(self) -> dict[str, Mesh]:
        """Return the mesh of each link that has one, by the link's name."""
        return {link: mesh for link in self._links if (mesh := self.mesh(link))}

    def moves_with(self, link: str, ancestor: str) -> bool:
        """Return whether the link is the ancestor itself or one of its descendants."""
        if link == ancestor:
            return True
        joint = self._joint_by_child.get(link)
        return joint is not None and self.moves_with(_link_name(joint, "parent"), ancestor)

    def moving_joints(self) -> list[MovingJoint]:
        """Return the hinges and sliders, in the order of the file."""
        joints = []
        for child, element in self._joint_by_child.items():
            joint_type = element.get("type")
            if joint_type not in ("revolute", "continuous", "prismatic"):
                continue
            limit = None if joint_type == "continuous" else element.find("limit")
            joint = MovingJoint(
                name=element.get("name"),
                parent=_link_name(element, "parent"),
                child=child,
                pose=self._link_pose(child),
                direction_local=_numbers(element.find("axis"), "xyz", "1 0 0"),
                limits=(_numbers(limit, "lower", "nan")[0], _numbers(limit, "upper", "nan")[0]),
                is_slide=joint_type == "prismatic",
            )
            joints.append(joint)
        return joints
