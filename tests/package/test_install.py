"""The committed tree, installed with pip and used from outside the checkout. This downloads NumPy and setuptools."""

import subprocess
import sys
import tomllib

import pytest
from checkout import ROOT

CORE = """
from arbitrary_axis.core import Axis, rotate
import arbitrary_axis, math
print(rotate((1, 0, 0), Axis.through((0, 0, 0), (0, 0, 1)), math.pi / 2).tolist(), arbitrary_axis.__file__)
"""
OPERATORS = """
import arbitrary_axis, math
arbitrary_axis.register()
import bpy
bpy.ops.object.empty_add(location=(1, 0, 0))
bpy.ops.arbitrary_axis.rotate(angle=math.pi / 2, start=(0, 0, 0), end=(0, 0, 1))
print(list(bpy.context.object.location))
arbitrary_axis.unregister()
"""


def run(folder, *arguments):
    return subprocess.check_output([sys.executable, *arguments], cwd=folder, text=True)


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_pip_install(tmp_path, source):
    requirement, site = f"git+{ROOT.as_uri()}", tmp_path / "site"
    if source == "wheel":
        run(tmp_path, "-m", "pip", "wheel", "--no-deps", requirement)
        (requirement,) = tmp_path.glob("*.whl")
    run(tmp_path, "-m", "pip", "install", "--target", site, requirement)
    assert {path.name.split("-")[0] for path in site.glob("*.dist-info")} == {"arbitrary_axis", "numpy"}
    # With -S, nothing but what pip installed can be imported.
    assert run(site, "-S", "-c", CORE).strip() == f"[0.0, 1.0, 0.0] {site / 'arbitrary_axis' / '__init__.py'}"
    assert "[0.0, 1.0, 0.0]" in run(site, "-c", OPERATORS)


def test_the_version_is_the_same_in_both_places():
    manifest, project = (
        tomllib.loads((ROOT / name).read_text("utf-8")) for name in ("blender_manifest.toml", "pyproject.toml")
    )
    assert manifest["version"] == project["project"]["version"]
