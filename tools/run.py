"""Run a development task in an environment of its own, made on first use. The Makefile calls this.

Any Python 3 can start it. It finds the one that the bpy wheel needs.
"""

from __future__ import annotations

import argparse
import hashlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

from checkout import ROOT

PYTHON_FOR_BPY = {"5.3": "3.13", "5.2": "3.13", "4.5": "3.11", "4.2": "3.11"}
PYTEST = ["-m", "pytest"]
# Each task's kind of environment, and the arguments to its Python.
TASKS = {
    "demo": ("bpy", [["-m", "demo"]]),
    "build": ("bpy", [["-m", "extension.build"]]),
    "bench": ("bpy", [["-m", "bench"]]),
    "bench-joints": ("robots", [["-m", "joints.bench"]]),
    "fit-joints": ("robots", [["-m", "joints.fit", "--write"]]),
    "quick": ("bpy", [[*PYTEST, "--quiet", "--exitfirst", "--numprocesses=auto", "-m", "not slow"]]),
    "test": ("bpy", [PYTEST]),
    "test-zip": ("bpy", [[*PYTEST, "tests/blender", "--zip"]]),
    "test-core": ("test", [[*PYTEST, "tests/core"]]),
    "test-pip": ("bpy", [[*PYTEST, "tests/package"]]),
    "test-window": ("test", [[*PYTEST, "tests/window"]]),
    "pictures": ("test", [["-m", "pictures"]]),
    "lint": (
        "lint",
        [
            ["-m", "ruff", "check"],
            ["-m", "ruff", "format", "--check"],
            ["-m", "layers"],
            ["-m", "pyright", "--pythonpath", "{python}"],
        ],
    ),
}


def find_python(version: str) -> list[str] | None:
    """Return a command that really runs this version. A name on PATH may be a shim that does not."""
    pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"))
    installed = [[str(path)] for path in sorted(pyenv.glob(f"versions/{version}.*/bin/python"))]
    for command in ([sys.executable], [f"python{version}"], ["py", f"-{version}"], *installed):
        if shutil.which(command[0]):
            asked = subprocess.run([*command, "--version"], capture_output=True, text=True)
            if asked.stdout.startswith(f"Python {version}."):
                return command
    return None


def environment(name: str, python: list[str], groups: list[str]) -> Path:
    """Return the Python of `.venv-<name>`, with these dependency groups of pyproject.toml installed."""
    folder = ROOT / f".venv-{name}"
    executable = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    stamp = folder / "installed"
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes()).hexdigest()
    if not (stamp.exists() and stamp.read_text() == wanted):
        print(f"Setting up {folder.name}. This takes a few minutes, once.", flush=True)
        subprocess.run([*python, "-m", "venv", str(folder)], check=True)
        install = [str(executable), "-m", "pip", "install", "--quiet", "--no-compile"]
        subprocess.run([*install, "pip>=25.1"], check=True)
        subprocess.run([*install, *(f"--group={group}" for group in groups)], check=True, cwd=ROOT)
        stamp.write_text(wanted)
    return executable


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("task", choices=TASKS)
    parser.add_argument("--bpy", choices=PYTHON_FOR_BPY, help="default: the newest that an installed Python can run")
    parser.add_argument("--models", nargs="*", default=[], help="folders of labelled models, for the tasks on joints")
    arguments = parser.parse_args()
    kind, commands = TASKS[arguments.task]

    versions = [arguments.bpy] if arguments.bpy else list(PYTHON_FOR_BPY)
    found = next(((bpy, python) for bpy in versions if (python := find_python(PYTHON_FOR_BPY[bpy]))), None)
    if found is None:
        needed = " or ".join(sorted({PYTHON_FOR_BPY[bpy] for bpy in versions}))
        sys.exit(f"Blender's bpy wheel needs Python {needed}: install it from python.org or with pyenv, and try again.")
    bpy, python = found
    try:
        with_bpy = {"bpy": (f"bpy-{bpy}", ["test", f"bpy-{bpy}"]), "robots": (f"robots-{bpy}", [kind, f"bpy-{bpy}"])}
        name, groups = with_bpy.get(kind, (kind, [kind]))
        executable = str(environment(name, python, groups))
        # Many tests start a second Blender, which takes three times as long if its scripts must be compiled anew.
        variables = {key: value for key, value in os.environ.items() if key != "PYTHONDONTWRITEBYTECODE"}
        variables.update(PYTHONPATH=str(ROOT / "tools"), PYTHONPYCACHEPREFIX=str(ROOT / f".venv-{name}" / "bytecode"))
        if arguments.task in ("quick", "fit-joints"):
            # Its processes fill the cores already.
            variables["OPENBLAS_NUM_THREADS"] = "1"
        models = [str(Path(folder).resolve()) for folder in arguments.models] if kind == "robots" else []
        for command in commands:
            words = [executable, *(part.format(python=executable) for part in command), *models]
            subprocess.run(words, check=True, cwd=ROOT, env=variables)
    except subprocess.CalledProcessError as error:
        sys.exit(f"Failed with exit code {error.returncode}: {' '.join(error.cmd[1:])}")


if __name__ == "__main__":
    main()
