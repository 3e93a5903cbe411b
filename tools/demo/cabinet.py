"""The model of the README: a cabinet with a door, a drawer and a lid. Each handle is an object of its own."""

from typing import Any

import bpy

from .hatch import boxes, select_only

_WOOD = (0.5, 0.52, 0.56)
_FRONT = (0.8, 0.3, 0.08)
_METAL = (0.85, 0.85, 0.8)
# These are points on the three handles.
DOOR = (0.71, -0.06, 0.3)
DRAWER = (0.4, -0.06, 0.72)
LID = (0.4, 0.05, 1.06)


def build() -> dict[str, Any]:
    """Empty the scene and add the cabinet, shut, with nothing selected. Its front looks along −Y."""
    for obj in list(bpy.data.objects):
        bpy.data.objects.remove(obj)
    inner = (0.02, 0.78)
    depth = (0, 0.5)
    carcass = [(x, depth, (0, 1)) for x in ((0, 0.02), (0.78, 0.8))]
    carcass += [(inner, (0, 0.48), (z, z + 0.02)) for z in (0, 0.6, 0.82)]
    carcass += [(inner, (0.48, 0.5), (0, 1)), (inner, (0, 0.02), (0.84, 1))]
    tray = [(x, (0, 0.45), (0.632, 0.79)) for x in ((0.024, 0.036), (0.764, 0.776))]
    tray += [((0.024, 0.776), (0, 0.45), (0.622, 0.632)), ((0.036, 0.764), (0.438, 0.45), (0.632, 0.79))]
    made = (
        boxes("Carcass", _WOOD, *carcass),
        boxes("Door", _FRONT, ((0, 0.8), (-0.02, 0), (0, 0.606))),
        boxes("Door Handle", _METAL, ((0.7, 0.72), (-0.06, -0.02), (0.2, 0.4))),
        boxes("Drawer", _FRONT, ((0, 0.8), (-0.02, 0), (0.614, 0.83)), *tray),
        boxes("Drawer Handle", _METAL, ((0.3, 0.5), (-0.06, -0.02), (0.71, 0.73))),
        boxes("Lid", _FRONT, ((0, 0.8), depth, (1, 1.02))),
        boxes("Lid Handle", _METAL, ((0.3, 0.5), (0.04, 0.06), (1.02, 1.06))),
    )
    select_only(made[0])
    made[0].select_set(False)
    return {obj.name: obj for obj in made}
