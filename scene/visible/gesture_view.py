"""What a running operator wants the overlay to draw. It holds no Blender data."""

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
    outlines: Sequence[Outline]
    ghost: bool = False
    highlights: list[Floats] = field(default_factory=list)  # the corners of a vertex, an edge or a face
    feature: Feature | None = None  # to light up
    lit: Floats | None = None  # (N, 3, 3) triangles to light up
    scene: int = field(default_factory=lambda: bpy.context.scene.session_uid)
    reach: float = 0.0  # the size of a proportional falloff
    is_held: bool = False  # whether a hinge's limit has cut the turn short
    slides: bool = False  # whether the mouse leads the slide


# Holds one entry while a modal operator runs.
gesture_views: list[GestureView] = []


def gesture_views_in(context: Context) -> list[GestureView]:
    """Another window may show another scene."""
    return [one for one in gesture_views if one.scene == context.scene.session_uid]
