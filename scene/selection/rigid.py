"""What objects and pose bones share once turned: Auto Keying, and warnings about what did not follow."""

from collections.abc import Callable, Sequence
from typing import Any

from bpy.types import Context

from ...core.arrays import Floats
from ...core.refusal import Text
from ...core.turn import Turn
from ..blocks.checks import matrices_match
from ..transforms.channels import Channels, active_constraints
from ..transforms.keys import auto_key
from .item import SelectionItem, Write


def _names(owners: Sequence[Any]) -> str:
    if len(owners) == 1:
        return f'"{owners[0].name}"'
    return Text('"{name}" and {count} more', name=owners[0].name, count=len(owners) - 1)


class RigidPart(SelectionItem):
    """Owners that turn through their channels."""

    def __init__(self, channels: Channels, doubtful: Sequence[Any], world_of: Callable[[Any], Floats]) -> None:
        """`doubtful` owners have constraints or the like, so where they end up is checked afterwards."""
        self.channels = channels
        self._doubtful, self._world_of = [(owner, world_of(owner)) for owner in doubtful], world_of
        self._sheared: list[Any] = []
        self._written: tuple[Turn, list[Any]] | None = None

    def shares(self, turn: Turn) -> Floats | None:
        return None

    def plan(self, turn: Turn) -> Write:
        values = self.channels.solve_with_locks(turn, self.shares(turn))

        def write() -> None:
            self.channels.write(values)
            self._sheared = [self.channels.owners[row] for row in values.parent_inverses]
            self._written = turn, [self.channels.owners[row] for row in values.restricted]

        return write

    def restore(self) -> None:
        self.channels.write(self.channels.start)

    def explain_held(self, held: list[Any]) -> list[str]:
        return (
            [Text("Transform locks or limits kept {names} from part of the turn", names=_names(held))] if held else []
        )

    def finish(self, context: Context) -> list[str]:
        if self._written is None:
            return []
        turn, held = self._written
        warnings = self.explain_held(held)
        if self._sheared and context.scene.tool_settings.use_keyframe_insert_auto:
            warnings.append(
                Text(
                    "The turn of {names} cannot be keyed: apply the parent's scale, or add a hinge",
                    names=_names(self._sheared),
                )
            )
        if self._doubtful and self.shares(turn) is None:
            context.view_layer.update()
            astray = [
                owner
                for owner, start in self._doubtful
                if owner not in held and not matrices_match(self._world_of(owner), turn.matrix @ start)
            ]
            if astray:
                constraints = active_constraints(astray[0])
                cause = (
                    Text('The constraint "{name}"', name=constraints[-1].name)
                    if constraints
                    else "A driver or the kind of parent"
                )
                warnings.append(
                    Text("{cause} kept {names} from part of the turn", cause=Text(cause), names=_names(astray))
                )
        auto_key(context, self.channels.owners)
        return warnings
