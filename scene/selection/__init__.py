"""Turn and outline whatever is selected, in any mode. Only this folder needs to tell the Edit Modes apart."""

from .falloff import RIGID, Falloff
from .kind import Kind
from .table import KINDS, kind_of
from .turning import Selection, edited_meshes, falloff_in_force, nothing_selected, outlines, solids

__all__ = [
    "KINDS",
    "RIGID",
    "Falloff",
    "Kind",
    "Selection",
    "edited_meshes",
    "falloff_in_force",
    "kind_of",
    "nothing_selected",
    "outlines",
    "solids",
]
