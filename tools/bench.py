"""The benchmark behind docs/performance.md. Name sections to run only those: core, mesh, objects, swing, copies."""

import platform
import sys

from checkout import import_package

if __name__ == "__main__":
    package = import_package()
    # First, because the wheel offers bmesh only once bpy has been imported.
    package.register()
    import bench_blender
    import bench_core
    import bpy
    import numpy
    import scipy

    sections = {
        "core": bench_core.rotation,
        "mesh": bench_blender.meshes,
        "objects": bench_blender.objects,
        "swing": bench_blender.swing,
        "copies": bench_blender.copies,
    }
    print(
        f"Blender {bpy.app.version_string}, NumPy {numpy.__version__}, SciPy {scipy.__version__}, {platform.machine()}"
    )
    try:
        for name in sys.argv[1:] or sections:
            print(f"\n| {name} | Ours | Peer | Speed | Peak memory |\n| --- | ---: | ---: | ---: | ---: |")
            sections[name]()
    finally:
        package.unregister()
