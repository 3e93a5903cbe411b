"""Arbitrary Axis: rotate a selection about any line in space.

The Blender side is imported only inside these functions, so `arbitrary_axis.core` works without Blender.
"""


def register() -> None:
    """Add the settings, operators and user interface to Blender."""
    from . import operators, scene, ui

    for package in (scene, operators, ui):
        package.register()


def unregister() -> None:
    """Remove everything that `register` added."""
    from . import operators, scene, ui

    for package in (ui, operators, scene):
        package.unregister()
