"""Pass what a modal operator wants drawn to the overlay, so that neither imports the other. No Blender data is kept."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import bpy
from bpy.types import Context

from ...core.arrays import Floats
from ...core.interaction.figure import Outline
from ...core.pick.mesh_features import Feature
from ...core.turn import Turn


@dataclass
class GestureView:
    """What a running operator wants the overlay to draw in place of the panel's turn."""

    turn: Turn | None
    outlines: Sequence[Outline]  # the selection in its starting state
    ghost: bool = False  # whether to draw the outlines where the turn would put them
    highlights: list[Floats] = field(default_factory=list)  # the corners of a vertex, an edge or a face
    feature: Feature | None = None  # the feature under the pointer, to highlight
    lit: Floats | None = None  # (N, 3, 3) triangles to highlight
    scene: int = field(default_factory=lambda: bpy.context.scene.session_uid)
    reach: float = 0.0  # the size of a proportional falloff
    is_held: bool = False  # whether a hinge's limit has cut the turn short
    slides: bool = False  # whether the mouse controls the slide instead of the angle


# This holds one entry while a modal operator runs, and is empty otherwise.
gesture_views: list[GestureView] = []


def gesture_views_in(context: Context) -> list[GestureView]:
    """Return the gesture views of the context's scene. Another window may show another scene."""
    return [view for view in gesture_views if view.scene == context.scene.session_uid]
