"""Run a script in a real Blender window, with the add-on enabled in a throw-away configuration."""

import os
import shutil
import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path

from checkout import ROOT

_SHIPPED = ("core", "scene", "operators", "ui", "__init__.py", "blender_manifest.toml")


def find_blender() -> str | None:
    return shutil.which(os.environ.get("BLENDER") or "blender")


def faults_of(blender: str, script: Path, names: Sequence[str], *arguments: str) -> dict[str, str]:
    """Step through these generators of the script in one Blender, with factory settings before each.

    Returns Blender's output for each that went wrong. If Blender crashes, any of them may be the cause, so all did.
    """
    with tempfile.TemporaryDirectory() as configuration:
        home = Path(configuration, "extensions", "user_default", "arbitrary_axis")
        home.mkdir(parents=True)
        for part in _SHIPPED:
            (shutil.copytree if (ROOT / part).is_dir() else shutil.copy)(ROOT / part, home / part)
        options = ["--factory-startup", "--enable-event-simulate", "--window-geometry", "0", "0", "1600", "1000"]
        options += ["--python-exit-code", "1", "--python", str(Path(__file__).with_name("user.py"))]
        result = subprocess.run(
            [blender, *options, "--", script, ",".join(names), *arguments],
            cwd=ROOT,
            env={**os.environ, "BLENDER_USER_RESOURCES": configuration, "TMPDIR": configuration},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            timeout=900,
        )
    if result.returncode:
        return dict.fromkeys(names, f"Blender exited with {result.returncode}:\n{result.stdout}")
    said = dict(section.split("\n", 1) for section in result.stdout.split("SCENARIO ")[1:])
    outputs = {name: said.get(name, result.stdout) for name in names}
    return {
        name: output
        for name, output in outputs.items()
        if name not in said or "FINISHED\n" not in output or "Traceback" in output or "Error: Python" in output
    }
