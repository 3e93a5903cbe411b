"""What the modal operators share: one safe home for the Blender data that they work on, and moving the view."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import bpy
from bpy.app.handlers import persistent
from bpy.types import Context, Event

from ...core.refusal import Refusal, Text
from ...scene.edit_mesh.vertices import is_edit_tool_running
from ...scene.values import translated_label
from ...scene.visible.gesture_view import gesture_views
from ...scene.visible.viewport import viewports
from .action import Action, Result

_NAVIGATION = ("MIDDLEMOUSE", "WHEEL", "TRACKPAD", "NDOF", "MOUSEROTATE", "MOUSESMARTZOOM")
_VIEWING = ("view3d.rotate", "view3d.move", "view3d.zoom", "view3d.dolly", "view3d.view_")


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

    def release(self) -> None:  # noqa: B027 (optional)
        """Give back what was borrowed from Blender, however the gesture ends."""

    def is_overtaken(self, context: Context) -> bool:
        """Whether a script or another window has freed or replaced what the gesture works on."""
        try:
            return bool(self._active and self._active.mode != self._mode) or is_edit_tool_running(context)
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
            self.prepare(context)
            gesture = self.gesture(context, event)
        except Refusal as refusal:
            clear(context)
            return self.refuse(refusal)
        return self.hand_over(context, gesture)

    def hand_over(self, context: Context, gesture: Gesture) -> Result:
        if _running:
            end(restore=True)
        _running.append(gesture)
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
            self.warn(["Stopped, because something that it worked on was deleted"])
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
        gesture.release()
        clear(bpy.context)


def _view_keys(context: Context) -> list[Any]:
    keymap = context.window_manager.keyconfigs.user.keymaps.get("3D View")
    return [item for item in keymap.keymap_items if item.active and item.idname.startswith(_VIEWING)] if keymap else []


def is_navigation(context: Context, event: Event, *, typing: bool = False) -> bool:
    """Whether the user's keymap moves the view with this event. While `typing`, only the mouse does."""
    if event.type.startswith(_NAVIGATION):
        return True
    if event.value != "PRESS" or (typing and not event.type.endswith("MOUSE")):
        return False
    held = event.ctrl, event.shift, event.alt, event.oskey
    return any(
        item.type == event.type
        and item.value != "DOUBLE_CLICK"
        and (item.ctrl, item.shift, item.alt, item.oskey) == held
        for item in _view_keys(context)
    )


def show_keys(context: Context, keys: Sequence[tuple[str, str]]) -> None:
    """List (icon, meaning) pairs in the status bar, and then how the view is orbited."""
    orbit = next(
        (item for item in _view_keys(context) if item.idname == "view3d.rotate" and item.type.endswith("MOUSE")), None
    )
    how = orbit.to_string(compact=True) if orbit else ""

    def draw(header: Any, _context: Context) -> None:
        for icon, meaning in keys:
            header.layout.label(text=meaning, icon=icon)
        if how:
            header.layout.label(text=translated_label(Text("{keys}: Orbit", keys=how)), translate=False)

    context.workspace.status_text_set(draw)


def clear(context: Context) -> None:
    gesture_views.clear()
    for window in context.window_manager.windows:
        window.cursor_modal_restore()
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
