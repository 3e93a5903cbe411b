"""What objects and pose bones share once turned: Auto Keying, and warnings about what did not follow."""

from collections.abc import Callable, Sequence
from typing import Any

import bpy
import numpy as np
from bpy.types import Context

from ..core.arrays import Floats
from ..core.turn import Turn
from .channels import Channels, rotation_path
from .data import active_constraints
from .part import Part, Write
from .shifting import curves_of


def _auto_key(context: Context, owners: Sequence[Any]) -> None:
    tools, preferences = context.scene.tool_settings, context.preferences.edit
    if not tools.use_keyframe_insert_auto:
        return
    if tools.use_keyframe_insert_keyingset and context.scene.keying_sets_all.active:
        try:
            bpy.ops.anim.keyframe_insert_by_name(type=context.scene.keying_sets_all.active.bl_idname)
        except RuntimeError:
            # A keying set that has nothing to key is no fault of the turn; Blender's Rotate is silent too.
            return
        return
    replace = tools.auto_keying_mode == "REPLACE_KEYS"
    switches = {
        "INSERTKEY_NEEDED": preferences.use_auto_keyframe_insert_needed,
        "INSERTKEY_AVAILABLE": preferences.use_keyframe_insert_available or replace,
        "INSERTKEY_VISUAL": preferences.use_visual_keying,
        "INSERTKEY_REPLACE": replace,
        "INSERTKEY_CYCLE_AWARE": tools.use_keyframe_cycle_aware,
    }
    options = {option for option, on in switches.items() if on}
    for owner in owners:
        paths = ["location", rotation_path(owner.rotation_mode)]
        paths += [] if "INSERTKEY_NEEDED" in options else ["scale"]
        if "INSERTKEY_AVAILABLE" in options:
            # Blender would warn of each property that has no curve.
            keyed = {curve.data_path for curve in curves_of(owner.id_data) if not curve.driver}
            paths = [path for path in paths if owner.path_from_id(path) in keyed]
        for path in paths:
            try:
                owner.keyframe_insert(path, options=options, keytype=tools.keyframe_type)
            except RuntimeError:
                # Raised for a channel that is locked or, with the options above, has no key to replace.
                continue


def is_at(matrix: Floats, expected: Floats) -> bool:
    return np.allclose(matrix, expected, rtol=1e-5, atol=1e-4 * np.abs(expected[:3, :3]).max())


def _names(owners: Sequence[Any]) -> str:
    return f'"{owners[0].name}"' + (f" and {len(owners) - 1} more" if len(owners) > 1 else "")


class RigidPart(Part):
    """Owners that turn through their channels."""

    def __init__(self, channels: Channels, doubtful: Sequence[Any], world_of: Callable[[Any], Floats]) -> None:
        """`doubtful` owners have constraints or the like, so where they end up is checked afterwards."""
        self.channels = channels
        self._doubtful, self._world_of = [(owner, world_of(owner)) for owner in doubtful], world_of
        self._written: tuple[Turn, list[Any]] | None = None

    def shares(self, turn: Turn) -> Floats | None:
        return None

    def plan(self, turn: Turn) -> Write:
        values = self.channels.solve_as_allowed(turn, self.shares(turn))

        def write() -> None:
            self.channels.write(values)
            self._written = turn, [self.channels.owners[row] for row in values.held]

        return write

    def restore(self) -> None:
        self.channels.write(self.channels.start)

    def explain_held(self, held: list[Any]) -> list[str]:
        return [f"Transform locks or limits kept {_names(held)} from part of the turn"] if held else []

    def finish(self, context: Context) -> list[str]:
        if self._written is None:
            return []
        turn, held = self._written
        warnings = self.explain_held(held)
        if self._doubtful and self.shares(turn) is None:
            context.view_layer.update()
            astray = [
                owner
                for owner, start in self._doubtful
                if owner not in held and not is_at(self._world_of(owner), turn.matrix @ start)
            ]
            if astray:
                constraints = active_constraints(astray[0])
                cause = f'The constraint "{constraints[-1].name}"' if constraints else "A driver or the kind of parent"
                warnings.append(f"{cause} kept {_names(astray)} from part of the turn")
        _auto_key(context, self.channels.owners)
        return warnings
