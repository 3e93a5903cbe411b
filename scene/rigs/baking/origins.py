"""Decides whether a baked part needs its origin on the hinge's axis, and finds a new origin that it can take.

Exporters sample whole frames and interpolate locations along straight lines. So between two frames, a part whose origin
is off the axis cuts the corner of its arc.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
from bpy.types import Context, Object

from ....core import Axis
from ....core.arrays import Floats, inverse, norm, transform, unit
from ....core.axis import basis_along, project_onto_axis, radial_vectors
from ....core.refusal import Refusal
from ...blocks.arrays import floats
from ...blocks.checks import is_singular
from ...origins.dependents import require_movable_origin
from ...origins.on_axis import bounds_centre
from ...transforms.channels import is_conformal

# How far a part may leave its arc between two frames, in metres.
_MAX_CHORD_ERROR = 2e-4
# The cosine above which a direction is that of a coordinate axis.
_PARALLEL_COSINE = 1 - 1e-6


def stays_on_arc(context: Context, part: Object, axis: Axis, angle_per_frame: float) -> bool:
    """Return whether the part's origin is so near to the axis that its chord between two frames is good enough."""
    world_from_local = floats(part.matrix_world)
    if is_singular(world_from_local):
        # No origin can be given to a part that is scaled to zero. Planning its keys refuses it.
        return True
    radius = norm(radial_vectors(axis, world_from_local[:3, 3]))
    chord_error = radius * (1 - math.cos(min(angle_per_frame, math.pi) / 2))
    return bool(chord_error <= _MAX_CHORD_ERROR / context.scene.unit_settings.scale_length)


def _may_use_object_coordinates(obj: Object) -> bool:
    """Return whether a material has a procedural texture or a node group, which would turn with the object's axes."""
    trees = (slot.material.node_tree for slot in obj.material_slots if slot.material and slot.material.node_tree)
    node_types = {node.type for tree in trees for node in tree.nodes} - {"TEX_IMAGE"}
    return any(node_type.startswith(("TEX_", "GROUP")) for node_type in node_types)


def _candidate_frames(part: Object, axis: Axis) -> Iterator[Floats]:
    """Yield frames in the part's local space whose origin is on the axis, the better first."""
    world_from_local = floats(part.matrix_world)
    shifted = np.eye(4)
    shifted[:3, 3] = transform(inverse(world_from_local), project_onto_axis(axis, bounds_centre(part))[None])[0]
    # FBX stores XYZ Euler angles. Between frames, those wobble about a tilted axis unless it is the object's own X.
    local_direction = unit(inverse(world_from_local[:3, :3]) @ axis.direction)
    is_untilted = min(np.abs(local_direction).max(), np.abs(axis.direction).max()) > _PARALLEL_COSINE
    would_wobble = not (is_untilted or abs(local_direction[0]) > _PARALLEL_COSINE)
    if would_wobble and is_conformal(world_from_local) and not _may_use_object_coordinates(part):
        rotated = shifted.copy()
        rotated[:3, :3] = np.roll(basis_along(local_direction), 1, axis=1)
        yield rotated
    yield shifted


def origin_on_axis(context: Context, part: Object, axis: Axis, users: Any) -> Floats | None:
    """Return a new frame for the part in its present local space, or None if a new origin would change something.

    `users` are the data-blocks that refer to the part.
    """
    for old_from_new in _candidate_frames(part, axis):
        with suppress(Refusal):
            require_movable_origin(context, part, inverse(old_from_new), users)
            return old_from_new
    return None
