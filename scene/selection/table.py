"""Map each of Blender's modes that the add-on supports to its kind of selection."""

from bpy.types import Context

from .kind import Kind
from .kinds import (
    curve,
    edit_bones,
    grease_pencil,
    hair_curves,
    lattice,
    legacy_grease_pencil,
    mesh,
    metaballs,
    objects,
    point_cloud,
    pose,
)

KINDS: dict[str, Kind] = {
    "OBJECT": objects.Objects(),
    "EDIT_MESH": mesh.MeshVertices(),
    "EDIT_CURVE": curve.CurvePoints(),
    "EDIT_SURFACE": curve.CurvePoints(),
    "EDIT_LATTICE": lattice.LatticePoints(),
    "EDIT_ARMATURE": edit_bones.EditBones(),
    "EDIT_METABALL": metaballs.Metaballs(),
    "EDIT_CURVES": hair_curves.HairCurves(),
    "EDIT_POINTCLOUD": point_cloud.PointCloud(),
    "EDIT_GREASE_PENCIL": grease_pencil.GreasePencil(),
    "EDIT_GPENCIL": legacy_grease_pencil.LegacyGreasePencil(),
    "POSE": pose.PoseBones(),
}


def kind_of(context: Context) -> Kind:
    """Return the present mode's kind of selection. The mode must be in `KINDS`."""
    return KINDS[context.mode]
