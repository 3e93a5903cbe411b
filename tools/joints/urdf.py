"""Reading a URDF file: the visual meshes of its links and its moving joints, in the zero pose."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
import trimesh  # pyright: ignore[reportMissingImports]
from scipy.spatial.transform import Rotation

Mesh = tuple[Any, Any]  # points and triangles
Place = tuple[Rotation, Any]


@dataclass(frozen=True)
class MovingJoint:
    name: str
    parent: str
    child: str
    place: Place
    direction: Any  # in that place's space
    limits: tuple[float, float]
    is_slide: bool


def _numbers(element: Any, name: str, default: str = "0 0 0") -> Any:
    return np.array((default if element is None else element.get(name, default)).split(), float)


def _place(element: Any, within: Place) -> Place:
    origin, (rotation, shift) = element.find("origin"), within
    own = Rotation.from_euler("xyz", _numbers(origin, "rpy"))
    return rotation * own, rotation.apply(_numbers(origin, "xyz")) + shift


def _metres(path: Path) -> float:
    """COLLADA files say what their unit is."""
    unit = ElementTree.parse(path).find("{*}asset/{*}unit") if path.suffix.lower() == ".dae" else None
    return 1.0 if unit is None else float(unit.get("meter", 1))


def joined(meshes: list[Mesh]) -> Mesh:
    firsts = np.cumsum([0, *(len(points) for points, _ in meshes)])
    triangles = [rows + first for (_, rows), first in zip(meshes, firsts, strict=False)]
    return np.concatenate([points for points, _ in meshes]), np.concatenate(triangles)


class Model:
    def __init__(self, path: Path) -> None:
        self._path, root = path, ElementTree.parse(path).getroot()
        self._links: dict[str, Any] = {link.get("name", ""): link for link in root.findall("link")}
        self._joints: dict[str, Any] = {_end(joint, "child"): joint for joint in root.findall("joint")}
        self.mesh = cache(self._mesh)

    def _place_of(self, link: str) -> Place:
        joint = self._joints.get(link)
        return (Rotation.identity(), np.zeros(3)) if joint is None else _place(joint, self._place_of(_end(joint)))

    def _mesh(self, link: str) -> Mesh | None:
        meshes = []
        for visual in self._links[link].findall("visual"):
            mesh = visual.find("geometry/mesh")
            name = "" if mesh is None else mesh.get("filename").removeprefix("package://")
            if path := next((folder / name for folder in self._path.parents if (folder / name).is_file()), None):
                rotation, shift = _place(visual, self._place_of(link))
                scale = _numbers(mesh, "scale", "1 1 1") * _metres(path)
                for part in trimesh.load_scene(path, process=False, skip_materials=True, ignore_broken=True).dump():
                    if len(getattr(part, "faces", ())):
                        points = rotation.apply(np.array(part.vertices) * scale) + shift
                        meshes.append((points, np.array(part.faces)[:, :: int(np.sign(scale.prod()))]))
        return joined(meshes) if meshes else None

    def meshes(self) -> dict[str, Mesh]:
        return {link: mesh for link in self._links if (mesh := self.mesh(link))}

    def hangs_on(self, link: str, other: str) -> bool:
        return link == other or (link in self._joints and self.hangs_on(_end(self._joints[link]), other))

    def moving_joints(self) -> list[MovingJoint]:
        found = []
        for child, joint in self._joints.items():
            if joint.get("type") in ("revolute", "continuous", "prismatic"):
                limit = joint.find("limit") if joint.get("type") != "continuous" else None
                low, high = (_numbers(limit, name, "nan")[0] for name in ("lower", "upper"))
                direction = _numbers(joint.find("axis"), "xyz", "1 0 0")
                name, place, slides = joint.get("name"), self._place_of(child), joint.get("type") == "prismatic"
                found.append(MovingJoint(name, _end(joint), child, place, direction, (low, high), slides))
        return found


def _end(joint: Any, which: str = "parent") -> str:
    return joint.find(which).get("link")
