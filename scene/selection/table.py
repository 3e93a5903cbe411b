"""Which kind of selection each of Blender's modes has."""

from bpy.types import Context

from .kind import Kind
from .kinds import curve, edit_bones, lattice, mesh, objects, pose

KINDS: dict[str, Kind] = {
    "OBJECT": objects.Objects(),
    "EDIT_MESH": mesh.MeshVertices(),
    "EDIT_CURVE": curve.CurvePoints(),
    "EDIT_SURFACE": curve.CurvePoints(),
    "EDIT_LATTICE": lattice.LatticePoints(),
    "EDIT_ARMATURE": edit_bones.EditBones(),
    "POSE": pose.PoseBones(),
}


def kind_of(context: Context) -> Kind:
    return KINDS[context.mode]
