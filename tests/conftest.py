"""Make the add-on importable as `arbitrary_axis`: the checkout, whatever its folder is called, or the built zip."""

import os
import sys
from contextlib import ExitStack

import pytest
from checkout import import_package
from extension.install import MODULE, installed
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, max_examples=60, deadline=None, database=None)
settings.load_profile("seeded")
_STATUS = pytest.StashKey[int]()


def pytest_addoption(parser):
    parser.addoption("--zip", action="store_true", help="test the built zip, installed as a user would install it")


# Decided on import, because the conftest of tests/blender imports bpy before any hook runs.
_cleanup = ExitStack()
if "--zip" in sys.argv:
    _cleanup.enter_context(installed())
    for name in [name for name in sys.modules if name.startswith(MODULE)]:
        sys.modules[name.replace(MODULE, "arbitrary_axis")] = sys.modules[name]
else:
    import_package()


def pytest_sessionfinish(session, exitstatus):
    session.config.stash[_STATUS] = int(exitstatus)


def pytest_unconfigure(config):
    _cleanup.close()
    # After a glTF or FBX export the 4.2 wheel crashes as Python exits, which would hide how the tests went.
    if {"io_scene_gltf2.blender.exp", "io_scene_fbx.export_fbx_bin"} & sys.modules.keys() and sys.modules[
        "bpy"
    ].app.version < (4, 3):
        sys.stdout.flush()
        os._exit(config.stash[_STATUS])
