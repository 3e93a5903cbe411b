"""Measure the searches on the demo's cabinet, alone and 50 m from a scatter of 100,000 rocks of 5,120 triangles."""

from collections.abc import Callable
from typing import Any

import bpy
import numpy as np
from demo import cabinet

from .timing import row

OPS: Any = bpy.ops
DATA: Any = bpy.data


def _linked(name: str, data: Any) -> Any:
    obj = DATA.objects.new(name, data)
    bpy.context.scene.collection.objects.link(obj)
    return obj


def _at_points(points: Any) -> Any:
    mesh = DATA.meshes.new("Scatter")
    mesh.from_pydata(points.tolist(), [], [])
    return _linked("Scatter", mesh)


def by_nodes(rock: Any, points: Any) -> Any:
    """Instance the rock on (N, 3) points with Geometry Nodes, and return the instancer."""
    group = DATA.node_groups.new("Scatter", "GeometryNodeTree")
    for direction in ("INPUT", "OUTPUT"):
        group.interface.new_socket("Geometry", in_out=direction, socket_type="NodeSocketGeometry")
    source = group.nodes.new("GeometryNodeObjectInfo")
    source.inputs["Object"].default_value = rock
    on_points = group.nodes.new("GeometryNodeInstanceOnPoints")
    group.links.new(group.nodes.new("NodeGroupInput").outputs[0], on_points.inputs["Points"])
    group.links.new(source.outputs["Geometry"], on_points.inputs["Instance"])
    group.links.new(on_points.outputs[0], group.nodes.new("NodeGroupOutput").inputs[0])
    scatter = _at_points(points)
    scatter.modifiers.new("Scatter", "NODES").node_group = group
    return scatter


def by_particles(rock: Any, points: Any) -> Any:
    """Instance the rock on (N, 3) points with a particle system, and return the emitter."""
    scatter = _at_points(points)
    settings = scatter.modifiers.new("Scatter", "PARTICLE_SYSTEM").particle_system.settings
    settings.count = len(points)
    settings.frame_start = 0
    settings.frame_end = 0
    settings.physics_type = "NO"
    settings.emit_from = "VERT"
    settings.use_emit_random = False
    settings.render_type = "OBJECT"
    settings.instance_object = rock
    settings.particle_size = 1
    return scatter


def by_collection(rock: Any, points: Any) -> Any:
    """Put a scatter on (N, 3) points into a collection outside the scene, and return an empty that instances it."""
    scatter = by_nodes(rock, points)
    collection = DATA.collections.new("Scatter")
    collection.objects.link(scatter)
    bpy.context.scene.collection.objects.unlink(scatter)
    empty = _linked("Field", None)
    empty.instance_type = "COLLECTION"
    empty.instance_collection = collection
    return empty


def new_rock(radius: float = 0.1) -> Any:
    """Return a ball of 5,120 triangles that is in no collection."""
    OPS.mesh.primitive_ico_sphere_add(subdivisions=5, radius=radius)
    rock: Any = bpy.context.object
    rock.users_collection[0].objects.unlink(rock)
    return rock


def field(count: int) -> Any:
    """Return random points on a square of 100 m, whose nearest side is 50 m from the origin."""
    return np.random.default_rng(0).uniform((-50, 50, 0), (50, 150, 0), (count, 3))


def _measure(label: str, scatter: Callable[[Any, Any], Any] | None) -> None:
    parts = cabinet.build()
    if scatter:
        scatter(new_rock(), field(100_000))
    placements = {obj: obj.matrix_world.copy() for obj in parts.values()}

    def reset() -> None:
        for obj, matrix in placements.items():
            obj.matrix_world = matrix
            obj.select_set(obj == parts["Door"])
            obj.property_unset("arbitrary_axis")
        bpy.context.view_layer.update()

    # The ray goes on into the scatter behind the door.
    ray = {"origin": (0.4, -3, 0.3), "direction": (0, 1, -0.003)}
    axis_ops = OPS.arbitrary_axis
    searches = {
        "Find Hinge": axis_ops.find_hinge,
        "Swing": lambda: axis_ops.swing(start=(0, 0, 1), end=(0, 0, 0)),
        "Pick Axis": lambda: axis_ops.pick_axis(**ray, reach=0.01),
        "Pull": lambda: axis_ops.pull(**ray, toward=(-0.1, -0.1, 0)),
    }
    for name, search in searches.items():
        row(f"{name}, {label}", search, reset=reset, runs=3)


def searches() -> None:
    _measure("no scatter", None)
    _measure("100,000 instances by Geometry Nodes", by_nodes)
    _measure("100,000 particles", by_particles)
    _measure("100,000 instances in an instanced collection", by_collection)
