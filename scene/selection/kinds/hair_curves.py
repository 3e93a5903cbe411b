"""Turn the selected points of hair curves in Edit Mode."""

from collections.abc import Iterable
from typing import Any

from bpy.types import Context, Object

from ..attribute_points import AttributeItem, AttributePoints, PointAttributes
from ..control_points import CloudItem
from ..falloff import Falloff


class HairCurves(AttributePoints):
    """The selection in the Edit Mode of hair curves."""

    def items_of(self, context: Context, obj: Object, falloff: Falloff) -> Iterable[CloudItem]:
        curves: Any = obj.data
        points = PointAttributes(curves.attributes, curves.curve_offset_data)
        if points.count:
            yield AttributeItem(obj, points, falloff)
