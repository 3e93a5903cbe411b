"""What the modal operators share: one safe home for the Blender data that they work on, and moving the view."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import bpy
from bpy.app.handlers import persistent
from bpy.types import Area, Context, Event, Window

from ..core.arrays import Floats, Refusal
from ..core.figure import Outline
from ..core.turn import Turn
from ..scene.data import floats
from .base import Action, Result

_NAVIGATION = ("MIDDLEMOUSE", "WHEEL", "TRACKPAD", "NDOF", "MOUSEROTATE", "MOUSESMARTZOOM")


@dataclass
class Showing:
    """What a running operator wants the overlay to draw in place of the panel's turn."""

    turn: Turn
    outlines: Sequence[Outline]
    ghost: bool = False
    highlights: list[Floats] = field(default_factory=list)  # the corners of a vertex, an edge or a face
    reach: float = 0.0  # the size of a proportional falloff


# Holds one entry while a modal operator runs.
showing: list[Showing] = []


class Gesture(ABC):
    """One run of a modal operator, with all the Blender data that it needs.

    Blender keeps a finished operator for redo, so the operator itself must hold neither that data nor its gesture.
    """

    def __init__(self, operator: Any, context: Context) -> None:
        self.operator = operator
        self._active = context.active_object
        self._mode = self._active and self._active.mode

    @abstractmethod
    def handle(self, context: Context, event: Event) -> Result:
        """Take one event. Any result that ends the operator ends the gesture, and CANCELLED restores."""

    def restore(self) -> None:  # noqa: B027 (optional)
        """Put back what has been changed so far."""

    def is_overtaken(self, context: Context) -> bool:
        """Whether a script or another window has freed or replaced what the gesture works on."""
        try:
            return bool(self._active and self._active.mode != self._mode) or is_editing_by_hand(context)
        except ReferenceError:
            return True


_running: list[Gesture] = []


class Modal(Action):
    """An action that `invoke` hands over to a gesture."""

    def gesture(self, context: Context, event: Event) -> Gesture:
        raise NotImplementedError

    def invoke(self, context: Context, event: Event) -> Result:
        end(restore=True)
        try:
            _running.append(self.gesture(context, event))
        except Refusal as refusal:
            clear(context)
            return self.refuse(refusal)
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def _owns_the_gesture(self) -> bool:
        return bool(_running) and _running[0].operator is self

    def modal(self, context: Context, event: Event) -> Result:
        _end_if_overtaken()
        if not self._owns_the_gesture():
            return {"CANCELLED"}
        result: Result = {"CANCELLED"}
        try:
            result = _running[0].handle(context, event)
        except Refusal as refusal:
            self.refuse(refusal)
        except ReferenceError:
            self.report({"WARNING"}, "Stopped, because something that it worked on was deleted")
        finally:
            if result & {"FINISHED", "CANCELLED"}:
                end(restore="CANCELLED" in result)
        return result

    def cancel(self, context: Context) -> None:
        if self._owns_the_gesture():
            end(restore=True)


def end(*, restore: bool) -> None:
    """Let go of the running gesture, if there is one. Its operator stops at the next event."""
    if _running:
        gesture = _running.pop()
        if restore and not gesture.is_overtaken(bpy.context):
            with suppress(ReferenceError):
                gesture.restore()
        clear(bpy.context)


def is_editing_by_hand(context: Context) -> bool:
    """Whether one of Blender's own tools is at work on an edit mesh, which it may overwrite in place."""
    running = (op.bl_idname for window in context.window_manager.windows for op in window.modal_operators)
    return context.mode != "OBJECT" and any(name.startswith(("TRANSFORM_OT", "MESH_OT", "UV_OT")) for name in running)


def is_navigation(context: Context, event: Event) -> bool:
    emulated = event.type == "LEFTMOUSE" and event.alt and context.preferences.inputs.use_mouse_emulate_3_button
    return emulated or event.type.startswith(_NAVIGATION)


def viewports(context: Context) -> list[tuple[Window, Area]]:
    return [(w, area) for w in context.window_manager.windows for area in w.screen.areas if area.type == "VIEW_3D"]


def view_under(context: Context, event: Event) -> Any:
    """The viewport's main region, which a sidebar button is not in. In Quad View, the one nearest to the mouse."""
    if not context.area or context.area.type != "VIEW_3D":
        raise Refusal("This works with the mouse in the 3D Viewport: start it there")
    return min(
        (region for region in context.area.regions if region.type == "WINDOW"),
        key=lambda r: abs(r.x + r.width / 2 - event.mouse_x) + abs(r.y + r.height / 2 - event.mouse_y),
    )


def mouse_in(region: Any, event: Event) -> Floats:
    return floats((event.mouse_x - region.x, event.mouse_y - region.y))


def show_keys(context: Context, keys: Sequence[tuple[str, str]]) -> None:
    """List (icon, meaning) pairs in the status bar."""

    def draw(header: Any, _context: Context) -> None:
        for icon, meaning in keys:
            header.layout.label(text=meaning, icon=icon)

    context.workspace.status_text_set(draw)


def clear(context: Context) -> None:
    showing.clear()
    if context.workspace:
        context.workspace.status_text_set(None)
    for _, area in viewports(bpy.context):
        area.header_text_set(None)
        area.tag_redraw()


@persistent
def _end_while_its_data_lasts(*_: Any) -> None:
    end(restore=True)


@persistent
def _end_if_overtaken(*_: Any) -> None:
    if _running and _running[0].is_overtaken(bpy.context):
        end(restore=False)


def _handlers() -> list[tuple[list[Any], Any]]:
    handlers = bpy.app.handlers
    freeing = (handlers.load_pre, handlers.undo_pre, handlers.redo_pre)
    return [(handlers.depsgraph_update_post, _end_if_overtaken), *((e, _end_while_its_data_lasts) for e in freeing)]


def register() -> None:
    for event, handler in _handlers():
        event.append(handler)


def unregister() -> None:
    # Blender drops a running operator without a word when the add-on is disabled.
    end(restore=True)
    for event, handler in _handlers():
        event.remove(handler)
