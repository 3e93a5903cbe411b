"""The operators. Each reads the scene, asks core, writes the scene and reports."""

import bpy

from . import align, axis, copies, copy_matrix, drag, find, pick, pull, rotate, swing
from .bases import modal
from .rigs import joints, mechanisms, modifier, nets, origin

_MODULES = (
    rotate,
    axis,
    find,
    pick,
    pull,
    drag,
    align,
    swing,
    copies,
    joints,
    mechanisms,
    nets,
    origin,
    modifier,
    copy_matrix,
)
_CLASSES = [cls for module in _MODULES for cls in module.classes]
_register_classes, _unregister_classes = bpy.utils.register_classes_factory(_CLASSES)


def register() -> None:
    _register_classes()
    modal.register()


def unregister() -> None:
    modal.unregister()
    _unregister_classes()
