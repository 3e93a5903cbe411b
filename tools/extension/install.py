"""Install the built zip into a throw-away configuration of the bpy wheel."""

import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from extension.build import build

MODULE = "bl_ext.user_default.arbitrary_axis"


@contextmanager
def installed(zip_folder: Path | None = None) -> Iterator[None]:
    """Build, install and enable the extension, as a user would. Blender must not have been imported yet."""
    assert "bpy" not in sys.modules, "Blender has already read the user's own configuration"
    with tempfile.TemporaryDirectory() as configuration:
        path = build(zip_folder or Path(configuration))
        os.environ["BLENDER_USER_RESOURCES"] = configuration
        import bpy

        bpy.ops.extensions.package_install_files(filepath=str(path), repo="user_default", enable_on_install=True)  # pyright: ignore
        try:
            yield
        finally:
            # The 4.2 wheel crashes at exit if an operator is still registered.
            bpy.ops.preferences.addon_disable(module=MODULE)
