"""The life cycle of modal operators, and passing on the events that navigate the view.

Undo, loading a file or a script can free Blender data while a modal operator waits for an event. All such data is
therefore held by one `Gesture`, which this module ends before the data becomes invalid.
"""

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

# Prefixes of the event types that always navigate the view, and of the operators that a keymap may bind to do so.
_NAVIGATION_EVENTS = ("MIDDLEMOUSE", "WHEEL", "TRACKPAD", "NDOF", "MOUSEROTATE", "MOUSESMARTZOOM")
_NAVIGATION_OPERATORS = ("view3d.rotate", "view3d.move", "view3d.zoom", "view3d.dolly", "view3d.view_")


class Gesture(ABC):
    """One run of a modal operator, with all the Blender data that it needs.

    Blender keeps a finished operator for redo, so the operator itself must hold neither that data nor its gesture.
    """

    def __init__(self, operator: Any, context: Context) -> None:
        self.operator = operator
        self._active = context.active_object
        self._mode = self._active.mode if self._active else None

    @abstractmethod
    def handle(self, context: Context, event: Event) -> Result:
        """Handle one event. FINISHED and CANCELLED end the gesture, and CANCELLED also calls `restore`."""

    def restore(self) -> None:  # noqa: B027 (optional)
        """Undo the changes that the gesture has made so far."""

    def release(self) -> None:  # noqa: B027 (optional)
        """Free resources such as timers. This is called however the gesture ends."""

    def is_invalidated(self, context: Context) -> bool:
        """Return whether a script or another window has freed or replaced the data that the gesture works on."""
        try:
            if self._active and self._active.mode != self._mode:
                return True
            return is_edit_tool_running(context)
        except ReferenceError:
            return True


# The running gesture. There is never more than one.
_running: list[Gesture] = []


class Modal(Action):
    """An action that runs a gesture when it is invoked."""

    def gesture(self, context: Context, event: Event) -> Gesture:
        """Create the gesture, or raise Refusal."""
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
        """Cancel any running gesture, and send all further events to this one."""
        if _running:
            end(restore=True)
        _running.append(gesture)
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def _owns_the_gesture(self) -> bool:
        return bool(_running) and _running[0].operator is self

    def modal(self, context: Context, event: Event) -> Result:
        _end_if_invalidated()
        if not self._owns_the_gesture():
            return {"CANCELLED"}
        result: Result = {"CANCELLED"}
        try:
            result = _running[0].handle(context, event)
        except Refusal as refusal:
            self.refuse(refusal)
        except ReferenceError:
            self.warn(["Stopped, because data that the operator was using was deleted"])
        finally:
            if result & {"FINISHED", "CANCELLED"}:
                end(restore="CANCELLED" in result)
        return result

    def cancel(self, context: Context) -> None:
        if self._owns_the_gesture():
            end(restore=True)


def end(*, restore: bool) -> None:
    """End the running gesture, if there is one. Its operator stops at the next event."""
    if _running:
        gesture = _running.pop()
        if restore and not gesture.is_invalidated(bpy.context):
            with suppress(ReferenceError):
                gesture.restore()
        gesture.release()
        clear(bpy.context)


def _navigation_keymap_items(context: Context) -> list[Any]:
    keymap = context.window_manager.keyconfigs.user.keymaps.get("3D View")
    if not keymap:
        return []
    return [item for item in keymap.keymap_items if item.active and item.idname.startswith(_NAVIGATION_OPERATORS)]


def is_navigation(context: Context, event: Event, *, typing: bool = False) -> bool:
    """Return whether the event navigates the view in the user's keymap. While `typing`, keys do not count."""
    if event.type.startswith(_NAVIGATION_EVENTS):
        return True
    if event.value != "PRESS" or (typing and not event.type.endswith("MOUSE")):
        return False
    modifiers = (event.ctrl, event.shift, event.alt, event.oskey)
    return any(
        item.type == event.type
        and item.value != "DOUBLE_CLICK"
        and (item.ctrl, item.shift, item.alt, item.oskey) == modifiers
        for item in _navigation_keymap_items(context)
    )


def _orbit_shortcut(context: Context) -> str:
    """Return the mouse shortcut that orbits the view as text, which is empty if there is none."""
    for item in _navigation_keymap_items(context):
        if item.idname == "view3d.rotate" and item.type.endswith("MOUSE"):
            return item.to_string(compact=True)
    return ""


def show_keys(context: Context, keys: Sequence[tuple[str, str]]) -> None:
    """List (icon, meaning) pairs in the status bar, followed by the shortcut that orbits the view."""
    orbit = _orbit_shortcut(context)

    def draw(header: Any, _context: Context) -> None:
        for icon, meaning in keys:
            header.layout.label(text=meaning, icon=icon)
        if orbit:
            header.layout.label(text=translated_label(Text("{keys}: Orbit", keys=orbit)), translate=False)

    context.workspace.status_text_set(draw)


def clear(context: Context) -> None:
    """Remove a gesture's highlights, mouse cursor, status text and header text from all windows."""
    gesture_views.clear()
    for window in context.window_manager.windows:
        window.cursor_modal_restore()
    if context.workspace:
        context.workspace.status_text_set(None)
    for _, area in viewports(bpy.context):
        area.header_text_set(None)
        area.tag_redraw()


@persistent
def _end_before_data_is_freed(*_: Any) -> None:
    end(restore=True)


@persistent
def _end_if_invalidated(*_: Any) -> None:
    if _running and _running[0].is_invalidated(bpy.context):
        end(restore=False)


def _handlers() -> list[tuple[list[Any], Any]]:
    handlers = bpy.app.handlers
    return [
        (handlers.depsgraph_update_post, _end_if_invalidated),
        (handlers.load_pre, _end_before_data_is_freed),
        (handlers.undo_pre, _end_before_data_is_freed),
        (handlers.redo_pre, _end_before_data_is_freed),
    ]


def register() -> None:
    for event, handler in _handlers():
        event.append(handler)


def unregister() -> None:
    # When the add-on is disabled, Blender drops a running operator without notifying it.
    end(restore=True)
    for event, handler in _handlers():
        event.remove(handler)
