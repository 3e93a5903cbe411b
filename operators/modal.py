"""What the modal operators share: what they show while they run, and letting the view be moved meanwhile."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import bpy
from bpy.types import Area, Context, Event, Window

from ..core.arrays import Floats, Refusal
from ..core.figure import Outline
from ..core.turn import Turn
from ..scene.data import floats

_NAVIGATION = ("MIDDLEMOUSE", "WHEEL", "TRACKPAD", "NDOF", "MOUSEROTATE", "MOUSESMARTZOOM")


@dataclass
class Showing:
    """What a running operator wants the overlay to draw in place of the panel's turn."""

    turn: Turn
    outlines: Sequence[Outline]
    ghost: bool = False
    highlights: list[Floats] = field(default_factory=list)  # the corners of a vertex, an edge or a face
    reach: float = 0.0  # the size of a proportional falloff
    restore: Callable[[], None] = lambda: None  # puts back what the operator has changed so far


# Holds one entry while a modal operator runs.
showing: list[Showing] = []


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


def abort() -> None:
    """Blender drops a running operator without a word when the add-on is disabled."""
    for running in showing:
        running.restore()
    if showing:
        clear(bpy.context)


def clear(context: Context) -> None:
    showing.clear()
    if context.workspace:
        context.workspace.status_text_set(None)
    for _, area in viewports(bpy.context):
        area.header_text_set(None)
        area.tag_redraw()
