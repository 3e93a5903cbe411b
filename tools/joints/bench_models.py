"""Runs Pull and Find Hinge in Blender on whole models, and checks both the joint and the geometry that moves."""

from typing import Any

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from .cases import Case
from .models import AS_MADE, SPLITS, STRIPPED, Model, TrueJoint, are_on_pin, stripped
from .report import FullResults
from .strokes import SimulatedStroke, simulated_strokes

# A pull's ray starts this many part diagonals from the grabbed point, which is outside the model.
_EYE_DISTANCE = 9
# The face attribute that says which triangles should move: 1 if they should, 0 if not, and 2 if they may.
_LABEL = "should_move"
_EITHER = 2


def scene_axis(bpy: Any) -> tuple[Any, Any, bool]:
    """Return the two ends of the scene's axis, and whether it was set for a slider, which leaves the angle at 0."""
    settings = bpy.context.scene.arbitrary_axis
    return np.array(settings.start.location), np.array(settings.end.location), settings.angle == 0


def pull(bpy: Any, case: Case, stroke: SimulatedStroke) -> None:
    """Pull as the button does, which may separate the part."""
    eye = stroke.grab_point - _EYE_DISTANCE * case.diagonal * stroke.view_direction
    bpy.ops.arbitrary_axis.pull(origin=eye, direction=stroke.view_direction, toward=stroke.shift, separate=True)


def _labels(case: Case, joint: TrueJoint, obj: Any) -> Any:
    """Return the value of `_LABEL` for each triangle of a model's object."""
    points, triangles = obj.mesh
    # A pin counts as a whole, and the file may have stored its faces separately.
    _, places = np.unique(points.round(6), axis=0, return_inverse=True)
    corners = places.ravel()[triangles] * (obj.links.max() + 1) + obj.links[:, None]
    _, corners = np.unique(corners, return_inverse=True)
    corners = corners.reshape(-1, 3)
    edges = coo_array(
        (np.ones(2 * len(corners)), (corners[:, :2].ravel(), corners[:, 1:].ravel())), (corners.size,) * 2
    )
    islands = connected_components(edges, directed=False)[1][corners[:, 0]]
    is_off_pin = np.bincount(islands, ~are_on_pin(case, points)[triangles].all(axis=1))[islands] > 0
    return np.where(is_off_pin & (not obj.is_marker), np.isin(obj.links, joint.links), _EITHER)


def _build_scene(bpy: Any, model: Model, case: Case, joint: TrueJoint) -> list[Any]:
    """Replace the scene with the model, with nothing selected, and return its objects."""
    bpy.ops.wm.read_homefile(use_empty=True)
    objects = []
    matrices = [np.eye(4) if each.world_from_local is None else each.world_from_local for each in model.objects]
    for each, world_from_local in zip(model.objects, matrices, strict=True):
        points, triangles = each.mesh
        mesh = None
        if len(triangles):
            mesh = bpy.data.meshes.new("Mesh")
            points_local = (points - world_from_local[:3, 3]) @ np.linalg.inv(world_from_local[:3, :3]).T
            mesh.from_pydata(points_local, [], triangles[:, :: int(np.sign(np.linalg.det(world_from_local)))].tolist())
            mesh.attributes.new(_LABEL, "INT", "FACE").data.foreach_set("value", _labels(case, joint, each).tolist())
        objects.append(bpy.data.objects.new("Object", mesh))
        bpy.context.scene.collection.objects.link(objects[-1])
    for obj, each, world_from_local in zip(objects, model.objects, matrices, strict=True):
        parent_from_local = world_from_local
        if each.parent is not None:
            obj.parent = objects[each.parent]
            parent_from_local = np.linalg.solve(matrices[each.parent], world_from_local)
        obj.matrix_basis = parent_from_local.T.tolist()
    bpy.context.view_layer.update()
    return objects


def _is_right_in_full(bpy: Any, case: Case) -> bool:
    """Return whether the scene's axis is the true joint, and the selection with its children is what should move."""
    moving = {each for obj in bpy.context.selected_objects for each in (obj, *obj.children_recursive)}
    for obj in bpy.context.scene.objects:
        if obj.type == "MESH":
            labels = np.empty(len(obj.data.polygons), np.int32)
            obj.data.attributes[_LABEL].data.foreach_get("value", labels)
            if (labels == (obj not in moving)).any():
                return False
    return case.accepts(*scene_axis(bpy))


def _try(bpy: Any, model: Model, joint: TrueJoint, stroke: SimulatedStroke | None) -> bool:
    """Pull with the stroke, or without one select the main object and find its hinge. Return whether all is right."""
    case = model.case(joint)
    objects = _build_scene(bpy, model, case, joint)
    try:
        if stroke:
            pull(bpy, case, stroke)
        else:
            objects[joint.main_object].select_set(True)
            bpy.ops.arbitrary_axis.find_hinge(with_attached=True)
    except RuntimeError:
        return False
    return _is_right_in_full(bpy, case)


def run_models(bpy: Any, label: str, models: list[Model]) -> dict[str, FullResults]:
    """Return the results for each way of splitting the models, and print each failure."""
    results = {f"{label}, {split}": FullResults([], []) for split in SPLITS}
    for model in models:
        plain = stripped(model)
        strokes = {joint.name: list(simulated_strokes(plain.case(joint), 1)) for joint in model.joints}
        for split, make in SPLITS.items():
            form = make(model)
            row = results[f"{label}, {split}"]
            for joint in form.joints:
                attempts: list[tuple[str, list[bool], Any]] = [
                    ("pulled", row.pulled, each) for each in strokes[joint.name]
                ]
                if split in (AS_MADE, STRIPPED):
                    attempts.append(("found", row.found, None))
                for verb, outcomes, stroke in attempts:
                    outcomes.append(_try(bpy, form, joint, stroke))
                    if not outcomes[-1]:
                        print(f"{label}, {split}: {model.name} {joint.name} is {verb} wrongly")
    return results
