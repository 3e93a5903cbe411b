"""The selected points of Grease Pencil drawings in Edit Mode, from Blender 4.3 on."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from bpy.types import Context, Object
from mathutils import Euler, Matrix

from ....core.arrays import Floats
from ...blocks.arrays import floats
from ...blocks.checks import invertible_world, is_singular
from ...edit_mesh.blenders_transform import move_by, only_options
from ..attribute_points import AttributePart, AttributePoints, Points, editable_materials, frames_in_reach
from ..control_points import CloudPart
from ..falloff import Falloff
from ..item import SelectionItem


def _is_editable(node: Any) -> bool:
    return node is None or (not (node.hide or node.lock) and _is_editable(node.parent_group))


def _world_from_layer(obj: Object, layer: Any) -> Floats:
    own = floats(Matrix.LocRotScale(layer.translation, Euler(layer.rotation), layer.scale))
    if layer.parent is None:
        return invertible_world(obj) @ own
    bone = layer.parent.pose.bones.get(layer.parent_bone) if layer.parent.pose else None
    carrier = floats(layer.parent.matrix_world) @ (floats(bone.matrix) if bone else np.eye(4))
    return carrier @ floats(getattr(layer, "matrix_parent_inverse", Matrix())) @ own


class GreasePencil(AttributePoints):
    def parts_of(self, context: Context, obj: Object, falloff: Falloff) -> Iterable[CloudPart]:
        pencil: Any = obj.data
        several = getattr(context.scene.tool_settings, "use_grease_pencil_multi_frame_editing", False)
        materials, seen = editable_materials(obj), set()
        for layer in filter(_is_editable, pencil.layers):
            world_from_local = _world_from_layer(obj, layer)
            for keyframe, share in frames_in_reach(context, layer, layer.current_frame(), several=several):
                # Several keyframes may show one drawing.
                drawing = keyframe.drawing
                if drawing is None or drawing.as_pointer() in seen or is_singular(world_from_local):
                    continue
                seen.add(drawing.as_pointer())
                points = Points(drawing.attributes, drawing.curve_offsets)
                if points.count:
                    slots = np.clip(points.per_point("material_index", 0).astype(np.intp), 0, len(materials) - 1)
                    editable = materials[slots] | getattr(layer, "ignore_locked_materials", False)
                    yield _DrawingPart(
                        drawing, obj, points, falloff, editable, world_from_local=world_from_local, share=share
                    )

    def parts(self, context: Context, falloff: Falloff) -> Sequence[SelectionItem]:
        # With Auto Keying, Blender gives each layer a keyframe of its own on this frame before it moves anything.
        if context.scene.tool_settings.use_keyframe_insert_auto and self.any_selected(context):
            with only_options(context):
                move_by()
        return super().parts(context, falloff)


class _DrawingPart(AttributePart):
    def __init__(self, drawing: Any, *arguments: Any, **placing: Any) -> None:
        self._drawing = drawing
        super().__init__(*arguments, **placing)

    def store(self, points: Floats) -> None:
        super().store(points)
        self._drawing.tag_positions_changed()
