"""Install the zip, open a hatch with the real operator, and write the scenes and a picture to build/demo."""

import math
from pathlib import Path
from typing import Any

from checkout import ROOT
from extension.install import installed
from PIL import Image, ImageDraw

FOLDER = ROOT / "build" / "demo"
OPEN = math.radians(70)


def set_stage(bpy: Any) -> None:
    scene = bpy.context.scene
    bpy.ops.object.light_add(type="SUN", rotation=(0.7, 0.3, 0.6))
    bpy.context.object.data.energy = 3
    bpy.ops.object.camera_add(location=(4.9, -3.4, 3.6), rotation=(1.19, 0, 0.96))
    scene.camera = bpy.context.object
    scene.render.engine = "CYCLES"
    scene.cycles.samples = 32
    scene.cycles.use_denoising = False
    scene.render.resolution_x = 560
    scene.render.resolution_y = 440


def render(bpy: Any, caption: str) -> Image.Image:
    path = FOLDER / "render.png"
    bpy.ops.render.render()
    bpy.data.images["Render Result"].save_render(str(path))
    with Image.open(path) as file:
        picture = file.convert("RGB")
    path.unlink()
    ImageDraw.Draw(picture).text((16, 12), caption, font_size=22)
    return picture


def save(bpy: Any, name: str) -> Path:
    bpy.context.preferences.filepaths.save_version = 0
    bpy.ops.wm.save_as_mainfile(filepath=str(FOLDER / name))
    return FOLDER / name


def main(bpy: Any) -> None:
    from demo import hatch as model

    _, hatch = model.build()
    set_stage(bpy)
    model.select_only(hatch)
    before = render(bpy, "Before")
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.mesh.select_all(action="SELECT")
    bpy.ops.arbitrary_axis.rotate(angle=OPEN)
    bpy.ops.object.mode_set(mode="OBJECT")
    # The hatch is 1.2 deep, so its lip has risen by that times the sine.
    lip = hatch.data.vertices[0].co.z
    if abs(lip - 1.2 * math.sin(OPEN)) > 1e-5:
        raise SystemExit(f"The hatch did not open as it should: its lip is at {lip}")
    both = Image.new("RGB", (2 * before.width, before.height))
    both.paste(before)
    both.paste(render(bpy, "After: 70° about the hinge"), (before.width, 0))
    both.save(FOLDER / "before_after.png")
    written = [FOLDER / "before_after.png", save(bpy, "hatch.blend")]

    _, hatch = model.build()
    set_stage(bpy)
    model.select_only(hatch)
    bpy.ops.arbitrary_axis.add_hinge()
    hinge = bpy.context.object
    bpy.context.scene.frame_end = 60
    for frame, angle in ((1, 0), (30, OPEN), (60, 0)):
        hinge.rotation_euler.z = angle
        hinge.keyframe_insert("rotation_euler", index=2, frame=frame)
    written.append(save(bpy, "hatch_animated.blend"))
    print("Wrote", *(path.relative_to(ROOT) for path in written), sep="\n  ")


if __name__ == "__main__":
    FOLDER.mkdir(parents=True, exist_ok=True)
    with installed(ROOT / "dist"):
        import bpy

        main(bpy)
