"""First contact of a turning surface with fixed ones. The method is described in docs/mathematics.md."""

from ..mesh.triangles import TriangleMesh
from .overlaps import first_new_contact
from .search import TRIANGLE_LIMIT, first_contact, require_within_limit

__all__ = ["TRIANGLE_LIMIT", "TriangleMesh", "first_contact", "first_new_contact", "require_within_limit"]
