"""Run the benchmark behind docs/performance.md. Name sections to run only those."""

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

    from . import handlers, kernel, operators, pointing, scatter

    sections = {
        "mesh": operators.meshes,
        "options": operators.options,
        "objects": operators.objects,
        "copies": operators.copies,
        "origins": operators.origins,
        "swing": operators.swing,
        "pointing": pointing.hovers,
        "pull": pointing.pulls,
        "scatter": scatter.searches,
        "handlers": handlers.updates,
        "models": handlers.whole_models,
        "core": kernel.rotation,
    }
    print(
        f"Blender {bpy.app.version_string}, NumPy {numpy.__version__}, SciPy {scipy.__version__}, {platform.machine()}"
    )
    print("\n| Work | Ours | Peer | Speed | Peak memory |\n| --- | ---: | ---: | ---: | ---: |")
    try:
        for name in sys.argv[1:] or sections:
            sections[name]()
    finally:
        package.unregister()
