"""The selected points of hair curves in Edit Mode."""

from collections.abc import Iterable
from typing import Any

from bpy.types import Context, Object

from ..attribute_points import AttributePart, AttributePoints, Points
from ..control_points import CloudPart
from ..falloff import Falloff


class HairCurves(AttributePoints):
    def parts_of(self, context: Context, obj: Object, falloff: Falloff) -> Iterable[CloudPart]:
        curves: Any = obj.data
        points = Points(curves.attributes, curves.curve_offset_data)
        return [AttributePart(obj, points, falloff)] if points.count else []
