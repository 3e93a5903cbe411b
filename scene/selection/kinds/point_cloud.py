"""Turn the selected points of a point cloud in Edit Mode, from Blender 4.5 on."""

from collections.abc import Iterable
from typing import Any

from bpy.types import Context, Object

from ..attribute_points import AttributeItem, AttributePoints, PointAttributes
from ..control_points import CloudItem
from ..falloff import Falloff


class PointCloud(AttributePoints):
    """The selection in the Edit Mode of point clouds."""

    def items_of(self, context: Context, obj: Object, falloff: Falloff) -> Iterable[CloudItem]:
        cloud: Any = obj.data
        points = PointAttributes(cloud.attributes)
        if points.count:
            yield AttributeItem(obj, points, falloff)
