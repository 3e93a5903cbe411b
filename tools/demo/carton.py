"""The flat net of a carton, with its creases marked as seams."""

from typing import Any

import bpy

# Each panel's extent in X and in Y: the base, four walls, the lid, its tuck, and two dust flaps.
_PANELS = (
    ((0, 1.4), (0, 1)),
    ((0, 1.4), (-0.7, 0)),
    ((0, 1.4), (1, 1.7)),
    ((-0.7, 0), (0, 1)),
    ((1.4, 2.1), (0, 1)),
    ((0, 1.4), (1.7, 2.71)),
    ((0, 1.4), (2.71, 2.95)),
    ((-1.05, -0.7), (0, 1)),
    ((2.1, 2.45), (0, 1)),
)


def build() -> Any:
    """Empty the scene, and add the net as the active object."""
    for obj in list(bpy.data.objects):
        bpy.data.objects.remove(obj)
    panels = [[(x0, y0, 0), (x1, y0, 0), (x1, y1, 0), (x0, y1, 0)] for (x0, x1), (y0, y1) in _PANELS]
    points = sorted({point for panel in panels for point in panel})
    mesh = bpy.data.meshes.new("Carton")
    mesh.from_pydata(points, [], [[points.index(point) for point in panel] for panel in panels])
    uses = [key for face in mesh.polygons for key in face.edge_keys]
    for edge in mesh.edges:
        edge.use_seam = uses.count(edge.key) == 2
    material: Any = bpy.data.materials.new("Board")
    material.diffuse_color = (0.75, 0.5, 0.25, 1)
    mesh.materials.append(material)
    obj = bpy.data.objects.new("Carton", mesh)
    bpy.context.scene.collection.objects.link(obj)
    obj.select_set(True)
    bpy.context.view_layer.objects.active = obj
    return obj
