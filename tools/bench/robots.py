"""Real joints with their makers' axes, from the URDF files of the PyPI package example-robot-data."""

import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from importlib.metadata import distribution
from itertools import islice
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
import trimesh  # pyright: ignore[reportMissingImports]
from scipy.spatial.transform import Rotation

Mesh = tuple[Any, Any]  # points and triangles


@dataclass(frozen=True)
class Joint:
    name: str
    moving: Mesh
    fixed: Mesh
    point: Any
    direction: Any
    diagonal: float  # of the moving link's box

    def is_met_by(self, start: Any, end: Any) -> bool:
        """Within 1°, and within 1% of the diagonal where the found axis is."""
        direction = (end - start) / np.linalg.norm(end - start)
        off = np.linalg.norm(np.cross((start + end) / 2 - self.point, self.direction))
        return bool(abs(direction @ self.direction) >= np.cos(np.radians(1)) and off <= 0.01 * self.diagonal)


def _numbers(element: Any, name: str, default: str = "0 0 0") -> Any:
    return np.array((default if element is None else element.get(name, default)).split(), float)


def _place(element: Any) -> tuple[Rotation, Any]:
    origin = element.find("origin")
    return Rotation.from_euler("xyz", _numbers(origin, "rpy")), _numbers(origin, "xyz")


def _visuals(link: Any, share: Path) -> Mesh | None:
    points, triangles, count = [], [], 0
    for visual in link.findall("visual"):
        mesh = visual.find("geometry/mesh")
        path = None if mesh is None else share / mesh.get("filename").removeprefix("package://")
        if path and path.is_file():
            scene = trimesh.load_scene(path, process=False, skip_materials=True, ignore_broken=True)
            rotation, shift = _place(visual)
            # COLLADA files say what their unit is.
            scale = _numbers(mesh, "scale", "1 1 1") * _metres(path)
            for part in scene.dump():
                if len(getattr(part, "faces", ())):
                    points.append(rotation.apply(np.array(part.vertices) * scale) + shift)
                    triangles.append(np.array(part.faces)[:, :: int(np.sign(scale.prod()))] + count)
                    count += len(part.vertices)
    return (np.concatenate(points), np.concatenate(triangles)) if points else None


def _metres(path: Path) -> float:
    unit = ElementTree.parse(path).find("{*}asset/{*}unit") if path.suffix.lower() == ".dae" else None
    return 1.0 if unit is None else float(unit.get("meter", 1))


def _all_joints(robot: str) -> Iterator[Joint]:
    share = Path(str(distribution("example-robot-data").locate_file("cmeel.prefix/share")))
    root = ElementTree.parse(next(share.rglob(f"{robot}.urdf"))).getroot()
    links = {link.get("name"): link for link in root.findall("link")}
    joints: list[Any] = root.findall("joint")
    for joint in (joint for joint in joints if joint.get("type") in ("revolute", "continuous")):
        fixed, moving = (_visuals(links[joint.find(end).get("link")], share) for end in ("parent", "child"))
        if fixed and moving:
            name = f"{robot} {joint.get('name')}"
            random = np.random.default_rng(zlib.crc32(name.encode()))
            tilt, shift = Rotation.from_quat(random.normal(size=4)), random.uniform(-1, 1, 3)
            rotation, origin = _place(joint)
            direction = (tilt * rotation).apply(_numbers(joint.find("axis"), "xyz", "1 0 0"))
            yield Joint(
                name,
                (tilt.apply(rotation.apply(moving[0]) + origin) + shift, moving[1]),
                (tilt.apply(fixed[0]) + shift, fixed[1]),
                tilt.apply(origin) + shift,
                direction / np.linalg.norm(direction),
                float(np.linalg.norm(np.ptp(moving[0], axis=0))),
            )


def joints_of(robot: str) -> list[Joint]:
    """The first seven revolute joints that have visual meshes on both links, with a random tilt and shift baked in."""
    return list(islice(_all_joints(robot), 7))
