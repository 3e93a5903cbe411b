"""Whole models with their true joints, and the ways in which a download may have split one into objects."""

import zlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from importlib import import_module
from typing import Any

import numpy as np
from checkout import import_package
from scipy.spatial.transform import Rotation

from .cases import Case, Tolerance
from .shapes import box
from .urdf import Mesh, join_meshes

# The checkout can be imported as `arbitrary_axis` only after this call.
import_package()
joints_package = import_module("arbitrary_axis.core.joints")

# The link of everything that does not move.
BODY = 0
# A pin lies on the axis, and may move or stay, if all of it is within this share of the part's diagonal from that.
_MAX_PIN_RADIUS = 0.05
# A floor or a wall is this many times as large as the model that it surrounds.
_ROOM_FACTOR = 4


@dataclass(frozen=True)
class ModelObject:
    """One object of a model. An empty has no triangles."""

    mesh: Mesh  # in world space
    links: Any  # for each triangle, the number of the rigid body that it belongs to
    materials: Any  # for each triangle, the number of its material
    world_from_local: Any = None  # None if its origin means nothing
    parent: int | None = None  # a row of `Model.objects`
    is_marker: bool = False  # whether the maker added it only to mark an axis

    @classmethod
    def rigid(cls, mesh: Mesh, link: int, material: int = 0, **fields: Any) -> "ModelObject":
        """Return an object that is all in one link and of one material."""
        count = len(mesh[1])
        return cls(mesh, np.full(count, link), np.full(count, material), **fields)

    def subset(self, is_kept: Any) -> "ModelObject":
        """Return the object with only some of its triangles, and the points that those use."""
        points, triangles = self.mesh
        used, indices = np.unique(triangles[is_kept], return_inverse=True)
        mesh = (points[used], indices.reshape(-1, 3))
        return replace(self, mesh=mesh, links=self.links[is_kept], materials=self.materials[is_kept])


@dataclass(frozen=True)
class TrueJoint:
    """A labelled joint, in world space."""

    name: str
    kind: str  # such as "door" or "wheel"
    links: tuple[int, ...]  # its own link, followed by those that ride on it
    main_object: int  # the row of the object that a user would click, in the model as its maker built it
    point: Any
    direction: Any
    is_slide: bool
    positive_opens: bool


@dataclass(frozen=True)
class Model:
    """The objects and joints of one model."""

    name: str
    maker: str  # cross-validation leaves out all models of a maker together
    objects: list[ModelObject]
    joints: list[TrueJoint]
    tolerance: Tolerance

    @classmethod
    def of_case(cls, case: Case) -> "Model":
        """Return the model of a case, in which each mesh is an object and a link."""
        meshes = [*case.selected, *case.others]
        objects = [ModelObject.rigid(mesh, row + 1) for row, mesh in enumerate(meshes)]
        count = len(case.selected)
        links = tuple(row + 1 for row in (*range(count), *(count + row for row in case.attached_rows)))
        joint = TrueJoint(
            case.joint, case.kind, links, 0, case.point, case.direction, case.is_slide, case.positive_opens
        )
        return cls(case.model, case.maker, objects, [joint], case.tolerance)

    def case(self, joint: TrueJoint) -> Case:
        """Return the case in which all that the joint moves is selected."""
        selected = []
        others = []
        neighbour_matrices = []
        for obj in self.objects:
            is_moving = np.isin(obj.links, joint.links)
            for meshes, is_kept in ((selected, is_moving), (others, ~is_moving)):
                if is_kept.any():
                    meshes.append(obj.subset(is_kept).mesh)
            if obj.world_from_local is not None and not is_moving.all():
                neighbour_matrices.append(obj.world_from_local)
        origin = None
        # A model that is no longer split as its maker built it has no origins, and other rows.
        if neighbour_matrices:
            main = self.objects[joint.main_object]
            origin = joints_package.deliberate_origin(main.world_from_local, main.mesh[0], neighbour_matrices)
        return Case.with_bounds(
            model=self.name,
            maker=self.maker,
            joint=joint.name,
            kind=joint.kind,
            selected=selected,
            others=others,
            attached_rows=[],
            point=joint.point,
            direction=joint.direction,
            positive_opens=joint.positive_opens,
            tolerance=self.tolerance,
            is_slide=joint.is_slide,
            origin=origin,
        )

    def randomly_placed(self) -> "Model":
        """Return the model moved and rotated about Z at random, so that the world's axes give nothing away."""
        random = np.random.default_rng(zlib.crc32(self.name.encode()))
        rotation = Rotation.from_euler("z", random.uniform(0, 2 * np.pi))
        matrix = np.eye(4)
        matrix[:3, :3] = rotation.as_matrix()
        matrix[:3, 3] = random.uniform(-1, 1, 3)
        objects = []
        for obj in self.objects:
            points, triangles = obj.mesh
            world_from_local = None if obj.world_from_local is None else matrix @ obj.world_from_local
            mesh = (points @ matrix[:3, :3].T + matrix[:3, 3], triangles)
            objects.append(replace(obj, mesh=mesh, world_from_local=world_from_local))
        joints = [
            replace(joint, point=rotation.apply(joint.point) + matrix[:3, 3], direction=rotation.apply(joint.direction))
            for joint in self.joints
        ]
        return replace(self, objects=objects, joints=joints)


def are_on_pin(case: Case, points: Any) -> Any:
    """Return which points are so near the true hinge that a piece made of them may move or stay."""
    radii = np.linalg.norm(np.cross(points - case.point, case.direction), axis=1)
    return (radii < _MAX_PIN_RADIUS * case.diagonal) & (not case.is_slide)


def stripped(model: Model) -> Model:
    """Return the model without parents, origins and markers. Its objects keep their rows."""
    objects = [replace(obj, world_from_local=None, parent=None) for obj in model.objects]
    return replace(model, objects=[obj.subset(np.full(len(obj.links), not obj.is_marker)) for obj in objects])


def joined(model: Model) -> Model:
    """Return the model as one object, as Object > Join makes it."""
    objects = stripped(model).objects
    mesh = join_meshes([obj.mesh for obj in objects])
    links = np.concatenate([obj.links for obj in objects])
    materials = np.concatenate([obj.materials for obj in objects])
    return replace(model, objects=[ModelObject(mesh, links, materials)])


def split_by_material(model: Model) -> Model:
    """Return the model with one object for each material."""
    (whole,) = joined(model).objects
    return replace(model, objects=[whole.subset(whole.materials == number) for number in np.unique(whole.materials)])


def split_by_part(model: Model) -> Model:
    """Return the model with one object for the body and one for each part, as game assets have it."""
    (whole,) = joined(model).objects
    return replace(model, objects=[whole.subset(whole.links == link) for link in np.unique(whole.links)])


def parts_joined(model: Model) -> Model:
    """Return the model with one object for the body, and one for all its parts together."""
    (whole,) = joined(model).objects
    return replace(model, objects=[whole.subset(whole.links == BODY), whole.subset(whole.links != BODY)])


def unwelded(model: Model) -> Model:
    """Return the model as one object whose triangles share no vertices, as an STL file stores it."""
    (whole,) = joined(model).objects
    points, triangles = whole.mesh
    mesh = (points[triangles].reshape(-1, 3), np.arange(triangles.size).reshape(-1, 3))
    return replace(model, objects=[replace(whole, mesh=mesh)])


def on_a_floor(model: Model) -> Model:
    """Return the model with one more object, which is a floor under it."""
    points = np.concatenate([obj.mesh[0] for obj in model.objects])
    low = points.min(axis=0)
    size = np.linalg.norm(np.ptp(points, axis=0))
    xs, ys = points.mean(axis=0)[:2, None] + _ROOM_FACTOR * size * np.array((-0.5, 0.5))
    floor = ModelObject.rigid(box(xs, ys, (low[2] - 0.05 * size, low[2])), BODY)
    return replace(model, objects=[*model.objects, floor])


AS_MADE = "as made"
PARTS_JOINED = "with all parts in one object"
BY_PART = "with one object for each part"
STRIPPED = "without parents and origins"
# The ways of splitting a model that are measured, by their label in the reports.
SPLITS: dict[str, Callable[[Model], Model]] = {
    AS_MADE: lambda model: model,
    STRIPPED: stripped,
    "joined": joined,
    "split by material": split_by_material,
    BY_PART: split_by_part,
    PARTS_JOINED: parts_joined,
    "unwelded": unwelded,
}
