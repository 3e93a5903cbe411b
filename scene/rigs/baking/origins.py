"""Decides whether a baked part needs its origin on the hinge's axis, and finds a new origin that it can take.

Exporters sample whole frames and interpolate locations along straight lines. So between two frames, a part whose origin
is off the axis cuts the corner of its arc.
"""

import math
from collections.abc import Iterator, Mapping

import numpy as np
from bpy.types import Context, Object

from ....core import Axis
from ....core.arrays import Floats, inverse, norm, transform, unit
from ....core.axis import basis_along, project_onto_axis, radial_vectors
from ...blocks.arrays import floats
from ...blocks.checks import is_singular
from ...origins.dependents import harmless_changes
from ...origins.on_axis import bounds_centre
from ...transforms.channels import is_conformal
from ...transforms.parents import children_by_parent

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


def _candidate_frames(part: Object, axis: Axis, centre: Floats) -> Iterator[Floats]:
    """Yield frames in the part's local space whose origin is on the axis, the better first."""
    world_from_local = floats(part.matrix_world)
    shifted = np.eye(4)
    shifted[:3, 3] = transform(inverse(world_from_local), project_onto_axis(axis, centre)[None])[0]
    # FBX stores XYZ Euler angles. Between frames, those wobble about a tilted axis unless it is the object's own X.
    local_direction = unit(inverse(world_from_local[:3, :3]) @ axis.direction)
    is_untilted = min(np.abs(local_direction).max(), np.abs(axis.direction).max()) > _PARALLEL_COSINE
    would_wobble = not (is_untilted or abs(local_direction[0]) > _PARALLEL_COSINE)
    if would_wobble and is_conformal(world_from_local):
        rotated = shifted.copy()
        rotated[:3, :3] = np.roll(basis_along(local_direction), 1, axis=1)
        yield rotated
    yield shifted


def origins_on_axes(context: Context, axes: Mapping[Object, Axis]) -> dict[Object, Floats]:
    """Return a new frame on its axis for each part, in the part's present local space.

    A part is left out if a new origin would change something.
    """
    children = children_by_parent()
    candidates = {part: _candidate_frames(part, axis, bounds_centre(part, children)) for part, axis in axes.items()}
    frames: dict[Object, Floats] = {}
    while True:
        # Each round tries the next candidate of every part that has no frame yet.
        trials = {part: next(remaining, None) for part, remaining in candidates.items() if part not in frames}
        changes = {part: inverse(frame) for part, frame in trials.items() if frame is not None}
        if not changes:
            return frames
        for part, new_from_old in harmless_changes(context, changes).items():
            frames[part] = inverse(new_from_old)
