"""Build the extension's zip with Blender's own builder, and validate it."""

import importlib.util
import subprocess
import sys
import tomllib
from pathlib import Path

from checkout import ROOT


def _extension_command(*arguments: str) -> None:
    spec = importlib.util.find_spec("bpy")
    assert spec and spec.origin, "the bpy wheel is not installed"
    # Once imported, bpy says that it lives among its scripts.
    home = next(folder for folder in Path(spec.origin).parents if any(folder.glob("**/bl_pkg")))
    script = next(home.glob("**/bl_pkg/cli/blender_ext.py"))
    subprocess.run([sys.executable, str(script), *arguments], check=True)


def build(folder: Path) -> Path:
    manifest = tomllib.loads((ROOT / "blender_manifest.toml").read_text(encoding="utf-8"))
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / f"{manifest['id']}-{manifest['version']}.zip"
    _extension_command("build", "--source-dir", str(ROOT), "--output-filepath", str(path))
    _extension_command("validate", str(path))
    return path


if __name__ == "__main__":
    build(ROOT / "dist")
