"""Take the pictures of the README and the manual in a real window. Name scenes to take only those."""

import sys
import tempfile
from pathlib import Path

from checkout import ROOT
from PIL import Image
from window.launch import faults_of, find_blender

SCENES = ("pull", "pick", "panel", "steps", "drag", "align", "swing", "stair", "twist", "hinge", "carton", "mechanism")
# These end where they began.
LOOPS = ("mechanism",)
# The 3D Viewport of the default layout, in a window of 1600 by 1000.
VIEWPORT = (2, 26, 1320, 900)


def take(blender: str, name: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        if faults := faults_of(blender, Path(__file__).with_name("scenes.py"), [name], folder):
            sys.exit(faults[name])
        frames = [Image.open(path).convert("RGB").crop(VIEWPORT) for path in sorted(Path(folder).glob("*.png"))]
    target = ROOT / "docs" / "images" / name
    if len(frames) == 1:
        frames[0].quantize(256, Image.Quantize.FASTOCTREE).save(target.with_suffix(".png"), optimize=True)
        return
    frames = [frame.resize((frame.width * 2 // 3, frame.height * 2 // 3), Image.Resampling.LANCZOS) for frame in frames]
    # One palette for all frames, so that only what moves is stored again.
    palette = frames[len(frames) // 2].quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=3)
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    pauses = 90 if name in LOOPS else [600, *[90] * (len(rest) - 1), 1200]
    first.save(target.with_suffix(".gif"), save_all=True, append_images=rest, duration=pauses, loop=0)


if __name__ == "__main__":
    blender = find_blender() or sys.exit("No Blender: put it on PATH, or set BLENDER to it")
    for name in sys.argv[1:] or SCENES:
        take(blender, name)
