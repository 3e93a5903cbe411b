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

# Work that ends within this time never becomes modal.
_FIRST_SECONDS = 0.5
# Longer work pauses after each slice of this length, so that Blender can redraw and receive Esc.
_SLICE_SECONDS = 0.2
# The interval of the timer that resumes the work. It is short, so that little time is lost between slices.
_TIMER_SECONDS = 0.01


class Slow(modal.Modal):
    """An action whose work is a generator. When the generator is closed early, it must undo its changes."""

    # Whether the work adds geometry to edit meshes, which must then be updated before each redraw.
    changes_meshes = False

    def steps(self, context: Context) -> Steps[None]:
        """Do the work, and yield the fraction that is done from time to time."""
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
        work.start_timer(context)
        return self.hand_over(context, work)


class _Working(modal.Gesture):
    """Runs the work of a `Slow` operator in slices, with a progress bar in the status bar."""

    def __init__(self, operator: Slow, context: Context) -> None:
        super().__init__(operator, context)
        # The generator outlives this call and its `context`, whereas `bpy.context` is always current.
        self._steps = operator.steps(bpy.context)
        self._fraction_done = 0.0
        self._timer: Any = None
        self._paused_at = 0.0

    def advance(self, context: Context, seconds: float) -> bool:
        """Work for about this long, and return whether the work is finished."""
        deadline = time.perf_counter() + seconds
        for fraction_done in self._steps:
            self._fraction_done = fraction_done
            if time.perf_counter() > deadline:
                if self.operator.changes_meshes:
                    # Blender is about to draw a mesh that may have grown.
                    for obj in kind_of(context).meshes(context):
                        bmesh.update_edit_mesh(obj.data)  # pyright: ignore
                self._paused_at = time.perf_counter()
                return False
        return True

    def start_timer(self, context: Context) -> None:
        """Start the timer whose events resume the work, and show the progress bar."""
        self._timer = context.window_manager.event_timer_add(_TIMER_SECONDS, window=context.window)
        self._show_progress(context)

    def _show_progress(self, context: Context) -> None:
        fraction_done = self._fraction_done

        def draw(header: Any, _context: Context) -> None:
            header.layout.label(text="Cancel", icon="EVENT_ESC")
            row = header.layout.row()
            row.ui_units_x = 10
            row.progress(factor=fraction_done, text=f"{fraction_done:.0%}")

        context.workspace.status_text_set(draw)

    def handle(self, context: Context, event: Event) -> Result:
        if event.type in ("ESC", "RIGHTMOUSE") and event.value == "PRESS":
            return {"CANCELLED"}
        if event.type == "TIMER":
            # Work at least as long as the pause took, so that redrawing never takes most of the time.
            pause_seconds = time.perf_counter() - self._paused_at
            if self.advance(context, max(_SLICE_SECONDS, pause_seconds)):
                return {"FINISHED"}
        self._show_progress(context)
        return {"RUNNING_MODAL"}

    def restore(self) -> None:
        self._steps.close()

    def release(self) -> None:
        bpy.context.window_manager.event_timer_remove(self._timer)
