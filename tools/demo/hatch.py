"""The model of the demo and the manual's pictures: a hatch in a sloping roof, turned off the world's axes."""

import math
from typing import Any

import bmesh
import bpy
from mathutils import Euler, Matrix

PLACE = Matrix.Translation((0, 0, 0.9)) @ Euler((0.4, -0.2, 0.35)).to_matrix().to_4x4()
HINGE = ((0.8, 0.6, 0.0), (-0.8, 0.6, 0.0))
_QUADS = ((0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3))
Span = tuple[float, float]


def boxes(name: str, colour: tuple[float, float, float], *extents: tuple[Span, Span, Span]) -> Any:
    """Return one object made of boxes, each given by its X, Y and Z extents."""
    points = [(x, y, z) for xs, ys, zs in extents for x in xs for y in ys for z in zs]
    mesh = bpy.data.meshes.new(name)
    mesh.from_pydata(points, [], [[8 * i + corner for corner in quad] for i in range(len(extents)) for quad in _QUADS])
    material: Any = bpy.data.materials.new(name)
    material.diffuse_color = (*colour, 1)
    if material.node_tree:
        shader = next(node for node in material.node_tree.nodes if node.type == "BSDF_PRINCIPLED")
        shader.inputs[0].default_value = (*colour, 1)
    mesh.materials.append(material)
    obj = bpy.data.objects.new(name, mesh)
    bpy.context.scene.collection.objects.link(obj)
    return obj


def select_only(*objects: Any) -> None:
    bpy.context.view_layer.update()
    for obj in bpy.context.view_layer.objects:
        obj.select_set(obj in objects)
    bpy.context.view_layer.objects.active = objects[-1]


def build() -> tuple[Any, Any]:
    """Empty the scene, and add the roof, the shut hatch and the two empties. Returns the roof and the hatch."""
    for obj in list(bpy.data.objects):
        bpy.data.objects.remove(obj)
    depth = (-0.25, 0.0)
    sides = [((-1.2, 1.2), y, depth) for y in ((-1.0, -0.5), (0.5, 1.0))]
    sides += [(x, (-0.5, 0.5), depth) for x in ((-1.2, -0.7), (0.7, 1.2))]
    roof = boxes("Roof", (0.45, 0.48, 0.52), *sides)
    hatch = boxes(
        "Hatch", (0.8, 0.3, 0.08), ((-0.8, 0.8), (-0.6, 0.6), (0, 0.07)), ((-0.2, 0.2), (-0.5, -0.42), (0.07, 0.15))
    )
    roof.matrix_world = hatch.matrix_world = PLACE
    settings = getattr(bpy.context.scene, "arbitrary_axis")  # noqa: B009
    for name, point in zip(("start", "end"), HINGE, strict=True):
        empty = bpy.data.objects.new(f"Hinge {name.title()}", None)
        empty.location = (PLACE @ Matrix.Translation(point)).translation
        empty.empty_display_size = 0.12
        bpy.context.scene.collection.objects.link(empty)
        setattr(settings, name, empty)
    select_only(hatch)
    return roof, hatch


def knuckles() -> tuple[float, float, float]:
    """Give the hatch a round knuckle along its hinge. Returns a point on top of it, before the tilt."""
    mesh: Any = bpy.data.objects["Hatch"].data
    bm = bmesh.new()
    bm.from_mesh(mesh)
    place = Matrix.Translation((0, 0.6, 0)) @ Matrix.Rotation(math.pi / 2, 4, "Y")
    bmesh.ops.create_cone(bm, cap_ends=True, segments=32, radius1=0.13, radius2=0.13, depth=1.0, matrix=place)
    bm.to_mesh(mesh)
    bm.free()
    return 0.1, 0.62, 0.128
