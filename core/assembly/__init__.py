"""Works out which pieces of a model move together, however the model is split into objects.

A *piece* is a connected set of faces. A *part* is a set of pieces that move as one, such as a door with its handle.

1. `splitting.py` and `pieces.py` split the meshes into pieces, and `nearby.py` keeps those around one place.
2. `measuring/` measures the pieces and finds their contacts. `families.py` notes how the maker has grouped them.
3. `merging.py` merges them into ever larger groups. `assembly.py` holds the results of all these steps.
4. `parts/` chooses the group that is the part.

The method is described in docs/mathematics.md.
"""

from .assembly import Assembly, Model
from .families import NO_PARENT, ObjectTree
from .nearby import nearby_rows
from .parts.correcting import is_part_of_its_own, part_from_selection
from .parts.ranking import Part, parts_around_piece, parts_around_selection
from .pieces import Pieces

__all__ = [
    "NO_PARENT",
    "Assembly",
    "Model",
    "ObjectTree",
    "Part",
    "Pieces",
    "is_part_of_its_own",
    "nearby_rows",
    "part_from_selection",
    "parts_around_piece",
    "parts_around_selection",
]
