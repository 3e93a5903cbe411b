"""Finding where a turning or sliding mesh first touches fixed ones. docs/mathematics.md describes the method.

A turn is handled in three layers. `first_contact` (search.py) is exact, and refuses meshes that already intersect.
overlaps.py ignores such intersections. `first_obstacle` (obstacles.py) also lets a door brush past its gasket.
A slide is handled by `free_travel` (travel.py).

The modules for a turn work in *axis space*, in which the turn is a positive rotation about Z. A point's *radius* is
its distance from Z, its *height* is its Z coordinate, and its *azimuth* is its angle about Z.
"""

from ..mesh.triangles import TriangleMesh
from .obstacles import first_obstacle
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
