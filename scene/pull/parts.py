"""What Pull needs from the scene, behind one interface for Object Mode and Edit Mode.

A part is given as a list of portions, with the main one first.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import NamedTuple

from bpy.types import Context

from ...core.arrays import Bools, Floats
from ...core.assembly import Part
from ...core.joints import Candidate, Findings, find_joints
from ...core.mesh.placed import are_too_many
from ...core.mesh.triangles import TriangleMesh
from ...core.refusal import Refusal
from ...core.steps import Steps
from ..axis.surroundings import PartInScene
from ..parts.local_model import LocalModel, rows_around
from ..parts.table import MeshTable, Portion
from .pointing import Hit, Pointer

# The `reason` of a candidate that was remembered from an earlier pull. It completes "Axis set on …".
REMEMBERED_REASON = "the joint that it was pulled by before"


class RememberedJoint(NamedTuple):
    """The joint that an earlier pull used, and what it moved."""

    main: Portion  # the object or the piece that was pulled
    portions: list[Portion]
    candidate: Candidate


class Parts(ABC):
    """All that can be pulled in one mode. It caches meshes and searches, so it is valid only while nothing moves."""

    def __init__(self, table: MeshTable, row_count: int) -> None:
        """Take the table, and the number of its first rows that can be pulled."""
        # The scene may be evaluated between two events of a gesture.
        table.release()
        self.table = table
        self.pointer = Pointer(table, row_count)
        self._local: LocalModel | None = None
        self._searches: dict[bytes, tuple[PartInScene, Findings]] = {}

    def model_around(self, context: Context, hit: Hit) -> LocalModel:
        """Return the model around the hit. The latest is used again if it has the same meshes."""
        rows = rows_around(context, self.table, self.table.pieces(hit.row).boxes[hit.piece], [hit.row])
        if self._local is None or self._local.rows != rows:
            self._local = LocalModel(self.table, rows)
            self._searches.clear()
        return self._local

    def search(self, local: LocalModel, part: Part) -> Steps[tuple[PartInScene, Findings]]:
        """Return the joints of a part. A door is searched only once for its leaf and its handle."""
        key = part.is_moving.tobytes() + part.is_searched.tobytes() + str(local.row_of_piece[part.main_piece]).encode()
        if local is self._local and key in self._searches:
            return self._searches[key]
        in_scene = PartInScene(local, part)
        result = in_scene, (yield from find_joints(in_scene.surroundings))
        if local is self._local:
            self._searches[key] = result
        return result

    def surface(self, context: Context, portions: Sequence[Portion]) -> TriangleMesh:
        """Return the world-space triangles of the portions. Whole objects that are a scatter are left out."""
        table = self.table
        whole_objects = [portion.owner for portion in portions if portion.row is None]
        meshes = table.meshes(context, [row for obj in whole_objects for row in table.rows_by_owner.get(obj, ())])
        surfaces = [table.pieces_of(portion).mesh for portion in portions if portion.row is not None]
        if not are_too_many(meshes):
            surfaces += [mesh.in_world().finite() for mesh in meshes]
        return TriangleMesh.joined(surfaces)

    @abstractmethod
    def movable(self, portions: Sequence[Portion]) -> list[Portion]:
        """Return the portions of a part that this mode moves, or raise a `Refusal` if it cannot move the part."""

    @abstractmethod
    def isolated_refusal(self, hit: Hit) -> Refusal:
        """Return the refusal that tells the user what to do about a part without neighbours."""

    @abstractmethod
    def selected_with(self, local: LocalModel, hit: Hit) -> Bools | None:
        """Return the selected pieces if the user has selected what was hit and something else, or else None."""

    @abstractmethod
    def select(self, context: Context, portions: Sequence[Portion], *, is_rigged: bool = False) -> None:
        """Select the portions and nothing else, ready to be moved. Raise a `Refusal` if some would stay behind."""

    @abstractmethod
    def save_state(self, context: Context) -> Callable[[], None]:
        """Return a function that undoes all later calls of `select`."""

    @abstractmethod
    def finish(self, context: Context, portions: Sequence[Portion], candidate: Candidate, motion: Floats) -> str | None:
        """Conclude a pull that has moved the selected portions by the 4×4 world-space matrix `motion`.

        This records the joint, since an open part no longer touches its neighbours as it did, and a new search might
        not find the joint again. Return the name of the object that was separated for the pull, if there is one.
        """

    @abstractmethod
    def remembered_joint(self, context: Context, hit: Hit) -> RememberedJoint | None:
        """Return the joint of the last pull that moved what was hit, or None if there is none or that has changed."""
