"""The selected points of a point cloud in Edit Mode, from Blender 4.5 on."""

from collections.abc import Iterable
from typing import Any

from bpy.types import Context, Object

from ..attribute_points import AttributePart, AttributePoints, Points
from ..control_points import CloudPart
from ..falloff import Falloff


class PointCloud(AttributePoints):
    def parts_of(self, context: Context, obj: Object, falloff: Falloff) -> Iterable[CloudPart]:
        cloud: Any = obj.data
        points = Points(cloud.attributes)
        return [AttributePart(obj, points, falloff)] if points.count else []
