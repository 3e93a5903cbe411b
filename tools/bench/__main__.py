"""The benchmark behind docs/performance.md. Name sections to run only those."""

import platform
import sys

from checkout import import_package

if __name__ == "__main__":
    package = import_package()
    # First, because the wheel offers bmesh only once bpy has been imported.
    package.register()
    import bpy
    import numpy
    import scipy

    from . import kernel, operators, pointing

    tables = {
        "core": kernel.rotation,
        "mesh": operators.meshes,
        "objects": operators.objects,
        "swing": operators.swing,
        "copies": operators.copies,
    }
    sections = {**tables, "pointing": pointing.hovers}
    print(
        f"Blender {bpy.app.version_string}, NumPy {numpy.__version__}, SciPy {scipy.__version__}, {platform.machine()}"
    )
    try:
        for name in sys.argv[1:] or sections:
            if name in tables:
                print(f"\n| {name} | Ours | Peer | Speed | Peak memory |\n| --- | ---: | ---: | ---: | ---: |")
            sections[name]()
    finally:
        package.unregister()
