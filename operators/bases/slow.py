"""Operators that may take long: they show their progress, and Esc stops them with nothing changed."""

import time
from typing import Any

import bmesh
import bpy
from bpy.types import Context, Event

from ...core.refusal import Refusal
from ...core.steps import Steps, run_to_end
from ...scene.blocks.progress import progress
from ...scene.selection import kind_of
from . import modal
from .action import Result

# Work that ends sooner than this is simply done. Longer work pauses this often to let Blender draw and hear Esc.
_FIRST_SECONDS, _SLICE_SECONDS = 0.5, 0.2


class Slow(modal.Modal):
    """An action whose work is a generator. Closing that must undo whatever it has changed."""

    changes_meshes = False

    def steps(self, context: Context) -> Steps[None]:
        raise NotImplementedError

    def run(self, context: Context) -> None:
        with progress(context) as done:
            run_to_end(self.steps(context), done)

    def invoke(self, context: Context, event: Event) -> Result:
        if bpy.app.background or context.window is None:
            return self.execute(context)
        try:
            self.prepare(context)
            work = _Working(self, context)
            if work.advance(context, _FIRST_SECONDS):
                return {"FINISHED"}
        except Refusal as refusal:
            return self.refuse(refusal)
        work.wake(context)
        return self.hand_over(context, work)


class _Working(modal.Gesture):
    def __init__(self, operator: Slow, context: Context) -> None:
        super().__init__(operator, context)
        # The context of a call is not that of the next, but `bpy.context` always is the present one.
        self._steps, self._share = operator.steps(bpy.context), 0.0
        self._timer: Any = None
        self._paused_at = 0.0

    def advance(self, context: Context, seconds: float) -> bool:
        """Whether it is done."""
        until = time.perf_counter() + seconds
        for self._share in self._steps:  # noqa: B020
            if time.perf_counter() > until:
                # Blender is about to draw a mesh that may have grown.
                for obj in kind_of(context).meshes(context) if self.operator.changes_meshes else ():
                    bmesh.update_edit_mesh(obj.data)  # pyright: ignore
                self._paused_at = time.perf_counter()
                return False
        return True

    def wake(self, context: Context) -> None:
        self._timer = context.window_manager.event_timer_add(0.01, window=context.window)
        self._show(context)

    def _show(self, context: Context) -> None:
        share = self._share

        def draw(header: Any, _context: Context) -> None:
            header.layout.label(text="Cancel", icon="EVENT_ESC")
            row = header.layout.row()
            row.ui_units_x = 10
            row.progress(factor=share, text=f"{share:.0%}")

        context.workspace.status_text_set(draw)

    def handle(self, context: Context, event: Event) -> Result:
        if event.type in ("ESC", "RIGHTMOUSE") and event.value == "PRESS":
            return {"CANCELLED"}
        # Never more time for drawing than for the work.
        if event.type == "TIMER" and self.advance(context, max(_SLICE_SECONDS, time.perf_counter() - self._paused_at)):
            return {"FINISHED"}
        self._show(context)
        return {"RUNNING_MODAL"}

    def restore(self) -> None:
        self._steps.close()

    def release(self) -> None:
        bpy.context.window_manager.event_timer_remove(self._timer)
