"""First contact of a turning or sliding surface with fixed ones. The method is described in docs/mathematics.md."""

from ..mesh.triangles import TriangleMesh
from .grazing import first_obstacle
from .overlaps import Contact
from .search import NO_CONTACT, TRIANGLE_LIMIT, first_contact, require_within_limit
from .travel import free_travel

__all__ = [
    "NO_CONTACT",
    "TRIANGLE_LIMIT",
    "Contact",
    "TriangleMesh",
    "first_contact",
    "first_obstacle",
    "free_travel",
    "require_within_limit",
]
