"""Turn objects or pose bones through their channels, key them, and warn about those that could not follow."""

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
    """Return a phrase that names the first owner and counts the others."""
    if len(owners) == 1:
        return f'"{owners[0].name}"'
    return Text('"{name}" and {count} more', name=owners[0].name, count=len(owners) - 1)


class RigidItem(SelectionItem):
    """Objects or pose bones, here called *owners*, that each move as a rigid body."""

    def __init__(self, channels: Channels, to_verify: Sequence[Any], world_matrix_of: Callable[[Any], Floats]) -> None:
        """`to_verify` are the owners that a constraint or driver may divert. `finish` checks where they end up."""
        self.channels = channels
        self._world_matrix_of = world_matrix_of
        self._start_matrices = [(owner, world_matrix_of(owner)) for owner in to_verify]
        # These three describe the last write.
        self._last_turn: Turn | None = None
        self._sheared: list[Any] = []
        self._restricted: list[Any] = []

    def shares(self, turn: Turn) -> Floats | None:
        """Return the fraction of the turn that each owner makes, or None if all make the whole turn."""
        return None

    def plan(self, turn: Turn) -> Write:
        values = self.channels.solve_with_locks(turn, self.shares(turn))

        def write() -> None:
            self.channels.write(values)
            self._last_turn = turn
            self._sheared = [self.channels.owners[index] for index in values.parent_inverses]
            self._restricted = [self.channels.owners[index] for index in values.restricted]

        return write

    def restore(self) -> None:
        self.channels.write(self.channels.start)

    def lock_warnings(self, restricted: list[Any]) -> list[str]:
        """Return the warnings for owners that a lock or a limit kept from making the whole turn."""
        if not restricted:
            return []
        return [Text("Transform locks or limits kept {names} from part of the turn", names=_names(restricted))]

    def _constraint_warnings(self, context: Context, turn: Turn) -> list[str]:
        """Return a warning if Blender has put some owners elsewhere than the turn did."""
        context.view_layer.update()
        diverted = [
            owner
            for owner, start in self._start_matrices
            if owner not in self._restricted and not matrices_match(self._world_matrix_of(owner), turn.matrix @ start)
        ]
        if not diverted:
            return []
        constraints = active_constraints(diverted[0])
        if constraints:
            cause = Text('The constraint "{name}"', name=constraints[-1].name)
        else:
            cause = Text("A driver or the kind of parent")
        return [Text("{cause} kept {names} from part of the turn", cause=cause, names=_names(diverted))]

    def finish(self, context: Context) -> list[str]:
        turn = self._last_turn
        if turn is None:
            return []
        warnings = self.lock_warnings(self._restricted)
        # A shear is stored in the parent inverse, which Auto Keying does not key.
        if self._sheared and context.scene.tool_settings.use_keyframe_insert_auto:
            warnings.append(
                Text(
                    "The turn of {names} cannot be keyed: apply the parent's scale, or add a hinge",
                    names=_names(self._sheared),
                )
            )
        if self._start_matrices and self.shares(turn) is None:
            warnings += self._constraint_warnings(context, turn)
        auto_key(context, self.channels.owners)
        return warnings
