"""A simulated user, inside a Blender window. Each step is a generator that yields to let Blender catch up."""

import runpy
import subprocess
import sys
import traceback
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import bpy
from bpy_extras.view3d_utils import location_3d_to_region_2d
from mathutils import Euler, Vector

MODULE = "bl_ext.user_default.arbitrary_axis"
Steps = Iterator[None]
Pixel = tuple[float, float]
_DIGITS = ("ZERO", "ONE", "TWO", "THREE", "FOUR", "FIVE", "SIX", "SEVEN", "EIGHT", "NINE")
_KEYS = {"-": "MINUS", ".": "PERIOD", ",": "COMMA", " ": "SPACE", "=": "EQUAL", "/": "SLASH"} | {
    str(i): key for i, key in enumerate(_DIGITS)
}
_mouse = [700, 500]


def window() -> Any:
    return bpy.context.window_manager.windows[0]


def area() -> Any:
    return next(area for area in window().screen.areas if area.type == "VIEW_3D")


def region(kind: str = "WINDOW") -> Any:
    return next(region for region in area().regions if region.type == kind)


def in_viewport(kind: str = "WINDOW") -> Any:
    return bpy.context.temp_override(window=window(), area=area(), region=region(kind))


def wait(ticks: int = 3) -> Steps:
    for _ in range(ticks):
        yield


def event(kind: str, value: str, **options: Any) -> Steps:
    window().event_simulate(kind, value, x=_mouse[0], y=_mouse[1], **options)
    yield


def move(pixel: Pixel, **modifiers: bool) -> Steps:
    _mouse[:] = round(pixel[0]), round(pixel[1])
    yield from event("MOUSEMOVE", "NOTHING", **modifiers)
    yield


def tap(key: str, **options: Any) -> Steps:
    yield from event(key, "PRESS", **options)
    options.pop("unicode", None)
    yield from event(key, "RELEASE", **options)
    yield from wait(2)


def click(pixel: Pixel, **modifiers: bool) -> Steps:
    yield from move(pixel, **modifiers)
    yield from tap("LEFTMOUSE", **modifiers)


def type_text(text: str) -> Steps:
    for character in text:
        yield from tap(_KEYS.get(character, character.upper()), unicode=character)


def pixel_of(point: Any) -> Pixel:
    x, y = location_3d_to_region_2d(region(), region().data, Vector(point))[:]  # pyright: ignore
    return x + region().x, y + region().y


def look(rotation: tuple[float, float, float], at: Any = (0, 0, 1), distance: float = 6, kind: str = "PERSP") -> Steps:
    view = area().spaces.active.region_3d
    view.view_rotation = Euler(rotation).to_quaternion()
    view.view_location = at
    view.view_distance = distance
    view.view_perspective = kind
    yield from wait()


def run(operator: Any, **properties: Any) -> Steps:
    """Start an operator as a menu entry does, with its undo step."""
    with in_viewport():
        operator("INVOKE_DEFAULT", True, **properties)
    yield from wait()


def open_tab(name: str = "Axis") -> Steps:
    area().spaces.active.show_region_ui = True
    yield from wait()
    region("UI").active_panel_category = name
    region("UI").tag_redraw()
    yield from wait()


def find_button(command: str, *, on_the_right: bool = False) -> Iterator[Any]:
    """Run the mouse down the sidebar until it is on the button whose Python command holds this text."""
    sidebar = region("UI")
    for y in range(sidebar.y + sidebar.height - 40, sidebar.y, -14):
        yield from move((sidebar.x + (190 if on_the_right else 70), y))
        with in_viewport("UI"):
            if bpy.ops.ui.copy_python_command_button.poll():  # pyright: ignore
                bpy.ops.ui.copy_python_command_button()
                if command in bpy.context.window_manager.clipboard:
                    return
    raise LookupError(f"The sidebar has no button for {command}")


def press_button(command: str, *, on_the_right: bool = False) -> Steps:
    yield from find_button(command, on_the_right=on_the_right)
    yield from tap("LEFTMOUSE")


def open_panels(*names: str) -> Steps:
    """Register the sub-panels again with these open. Call it before the tab is first drawn."""
    panels = [cls for name, cls in vars(sys.modules[f"{MODULE}.ui.panels"]).items() if "_PT_" in name][1:]
    for panel in panels:
        bpy.utils.unregister_class(panel)
        panel.bl_options = set() if panel.__name__.rpartition("_")[2] in names else {"DEFAULT_CLOSED"}
        bpy.utils.register_class(panel)
    yield


def screenshot(path: Path | str, *, pointer: bool = False) -> Steps:
    """Save a screenshot with ImageMagick, because Blender's own is black on a virtual display."""
    region("UI").tag_redraw()
    yield from wait(5)
    subprocess.run(["import", "-window", "root", str(path)], check=True)
    if pointer:
        x = _mouse[0]
        y = window().height - _mouse[1]
        arrow = " ".join(f"{x + dx},{y + dy}" for dx, dy in ((0, 0), (0, 26), (7, 20), (18, 19)))
        subprocess.run(
            ["mogrify", "-fill", "white", "-stroke", "black", "-draw", f"polygon {arrow}", str(path)], check=True
        )


def _fresh_start(*, again: bool) -> Steps:
    if again:
        yield from open_panels()
        bpy.ops.wm.read_factory_settings()
    view = bpy.context.preferences.view
    view.show_splash = False
    view.smooth_view = 0
    view.show_tooltips = False
    bpy.ops.preferences.addon_enable(module=MODULE)
    yield from wait(5)
    yield from move((700, 500))


def _start() -> None:
    script, names, *arguments = sys.argv[sys.argv.index("--") + 1 :]
    sys.path[:0] = str(Path(__file__).parents[1]), str(Path(script).parent)
    sys.dont_write_bytecode = True
    sys.stdout.reconfigure(line_buffering=True)  # pyright: ignore
    bpy.context.preferences.view.show_splash = False

    def everything() -> Steps:
        for number, name in enumerate(names.split(",")):
            print("SCENARIO", name)
            try:
                yield from _fresh_start(again=number > 0)
                yield from runpy.run_path(script)[name](*arguments)
                print("FINISHED")
            except Exception:
                traceback.print_exc()

    steps = everything()

    def tick() -> float | None:
        if next(steps, True) is None:
            return 0.02
        # As a user quits: freed memory that is still referred to crashes here at the latest.
        with in_viewport():
            bpy.ops.wm.quit_blender()
        return None

    bpy.app.timers.register(tick, persistent=True)


if __name__ == "__main__":
    _start()
