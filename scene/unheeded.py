"""Options that Blender's Rotate obeys and this add-on does not. The manual lists them."""

from typing import Any

from bpy.types import Context

from .mirror import symmetry_planes
from .part import Falloff

# Blender's Rotate corrects for these when they are shown on the edit cage.
_DEFORMING = {
    "ARMATURE", "CAST", "CORRECTIVE_SMOOTH", "CURVE", "DISPLACE", "HOOK", "LAPLACIANDEFORM", "LATTICE", "MESH_DEFORM",
    "SHRINKWRAP", "SIMPLE_DEFORM", "SMOOTH", "SURFACE_DEFORM", "WARP", "WAVE",
}  # fmt: skip


def unheeded_options(context: Context, falloff: Falloff) -> list[str]:
    """The names of those that are on."""
    tools = context.scene.tool_settings
    edited: list[Any] = list(context.objects_in_mode or ())
    switches = {"Projected from View": falloff.proportional and tools.use_proportional_projected}
    if context.mode == "EDIT_MESH":
        switches["Correct Face Attributes"] = tools.use_transform_correct_face_attributes
        switches["Topology Mirror"] = any(obj.data.use_mirror_topology and symmetry_planes(obj).any() for obj in edited)
        switches["On Cage of a deforming modifier"] = any(
            modifier.type in _DEFORMING
            and modifier.show_viewport
            and modifier.show_in_editmode
            and modifier.show_on_cage
            for obj in edited
            for modifier in obj.modifiers
        )
    elif context.mode == "OBJECT":
        switches["Affect Only Origins"] = tools.use_transform_data_origin
        switches["Affect Only Locations"] = tools.use_transform_pivot_point_align
        switches["Affect Only Parents"] = tools.use_transform_skip_children
    elif context.mode == "POSE":
        switches["Affect Only Locations"] = tools.use_transform_pivot_point_align
        switches["Auto IK"] = any(obj.pose.use_auto_ik for obj in edited)
        switches["X-Axis Mirror"] = any(obj.pose.use_mirror_x for obj in edited)
    return [name for name, on in switches.items() if on]
