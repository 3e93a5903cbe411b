"""Run a script in a real Blender window, with the add-on enabled in a throw-away configuration."""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path

from checkout import ROOT

PASSED = "SCENARIO FINISHED"
_SHIPPED = ("core", "scene", "operators", "ui", "__init__.py", "blender_manifest.toml")


def find_blender() -> str | None:
    return shutil.which(os.environ.get("BLENDER") or "blender")


def run_scenario(blender: str, script: Path, name: str, *arguments: str) -> str:
    """Step through the generator `name` of the script. Returns Blender's output, or raises if anything went wrong."""
    with tempfile.TemporaryDirectory() as configuration:
        home = Path(configuration, "extensions", "user_default", "arbitrary_axis")
        home.mkdir(parents=True)
        for part in _SHIPPED:
            (shutil.copytree if (ROOT / part).is_dir() else shutil.copy)(ROOT / part, home / part)
        options = ["--factory-startup", "--enable-event-simulate", "--window-geometry", "0", "0", "1600", "1000"]
        result = subprocess.run(
            [
                blender,
                *options,
                "--python-exit-code",
                "1",
                "--python",
                ROOT / "tools" / "user.py",
                "--",
                script,
                name,
                *arguments,
            ],
            cwd=ROOT,
            env={**os.environ, "BLENDER_USER_RESOURCES": configuration, "TMPDIR": configuration},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            timeout=900,
        )
    output = result.stdout
    if result.returncode or PASSED not in output or "Traceback" in output or "Error: Python" in output:
        raise RuntimeError(f"{name} failed with exit code {result.returncode}:\n{output}")
    return output
