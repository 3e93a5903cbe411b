"""Turn the selected points of Grease Pencil drawings in Edit Mode, in Blender 4.3 and later."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from bpy.types import Context, Object
from mathutils import Euler, Matrix

from ....core.arrays import Floats
from ...blocks.arrays import floats
from ...blocks.checks import invertible_world, is_singular
from ...edit_mesh.blenders_transform import move_by, only_options
from ..attribute_points import AttributeItem, AttributePoints, PointAttributes, editable_materials, edited_frames
from ..control_points import CloudItem
from ..falloff import Falloff
from ..item import SelectionItem


def _is_editable(node: Any) -> bool:
    """Return whether a layer or layer group, and every group that contains it, is visible and unlocked."""
    while node is not None:
        if node.hide or node.lock:
            return False
        node = node.parent_group
    return True


def _world_from_layer(obj: Object, layer: Any) -> Floats:
    """Return the layer's world matrix. A layer with a parent follows that instead of its own object."""
    layer_matrix = floats(Matrix.LocRotScale(layer.translation, Euler(layer.rotation), layer.scale))
    parent = layer.parent
    if parent is None:
        return invertible_world(obj) @ layer_matrix
    bone_matrix = np.eye(4)
    if parent.pose and layer.parent_bone in parent.pose.bones:
        bone_matrix = floats(parent.pose.bones[layer.parent_bone].matrix)
    # Not every version of Blender exposes the parent inverse.
    parent_inverse = floats(getattr(layer, "matrix_parent_inverse", Matrix()))
    return floats(parent.matrix_world) @ bone_matrix @ parent_inverse @ layer_matrix


class _DrawingItem(AttributeItem):
    """The points of one drawing."""

    def __init__(self, drawing: Any, *arguments: Any, **options: Any) -> None:
        self._drawing = drawing
        super().__init__(*arguments, **options)

    def store(self, points: Floats) -> None:
        super().store(points)
        self._drawing.tag_positions_changed()


class GreasePencil(AttributePoints):
    """The selection in the Edit Mode of Grease Pencil. Each edited drawing is one item."""

    def items_of(self, context: Context, obj: Object, falloff: Falloff) -> Iterable[CloudItem]:
        pencil: Any = obj.data
        multiframe = getattr(context.scene.tool_settings, "use_grease_pencil_multi_frame_editing", False)
        is_material_editable = editable_materials(obj)
        # Several keyframes may show the same drawing, which must turn only once.
        seen_drawings = set()
        for layer in filter(_is_editable, pencil.layers):
            world_from_local = _world_from_layer(obj, layer)
            for keyframe, share in edited_frames(context, layer, layer.current_frame(), multiframe=multiframe):
                drawing = keyframe.drawing
                if drawing is None or drawing.as_pointer() in seen_drawings or is_singular(world_from_local):
                    continue
                seen_drawings.add(drawing.as_pointer())
                points = PointAttributes(drawing.attributes, drawing.curve_offsets)
                if not points.count:
                    continue
                material_indices = points.per_point("material_index", 0).astype(np.intp)
                slots = np.clip(material_indices, 0, len(is_material_editable) - 1)
                editable = is_material_editable[slots] | getattr(layer, "ignore_locked_materials", False)
                yield _DrawingItem(
                    drawing, obj, points, falloff, editable, world_from_local=world_from_local, share=share
                )

    def items(self, context: Context, falloff: Falloff) -> Sequence[SelectionItem]:
        # With Auto Keying, Blender gives each layer a keyframe on this frame before a move, even a move by zero.
        if context.scene.tool_settings.use_keyframe_insert_auto and self.any_selected(context):
            with only_options(context):
                move_by()
        return super().items(context, falloff)
