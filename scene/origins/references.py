"""List the places where a data-block points at others.

The properties are walked and not listed, so that a new kind of modifier, constraint or node is found as well.
"""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

from bpy.types import ID, NodeTree, Object

_SKIPPED = {
    # Blender's own bookkeeping.
    "rna_type",
    "original",
    "override_library",
    "preview",
    # Drivers are judged by what they read, in `drivers.py`.
    "animation_data",
    # These can be long, and hold no pointer to a data-block.
    "particles",
    "child_particles",
    "motion_path",
}


class Reference(NamedTuple):
    """One pointer to a data-block."""

    root: str  # the user's own property under which it lies, such as "parent" or "modifiers"
    holder: Any  # the struct that has the pointer, such as one modifier


def _is_custom_group(value: Any) -> bool:
    """Return whether the value is a custom property that holds others."""
    return hasattr(value, "to_dict")


def _links(struct: Any) -> Iterator[tuple[str, Any]]:
    """Yield each value of the struct that may lead to a data-block, with the name of its property."""
    # Most types cannot have custom properties, and say so by raising.
    with suppress(TypeError):
        for name, value in struct.items():
            if isinstance(value, ID) or _is_custom_group(value):
                yield name, value
    if _is_custom_group(struct):
        return
    for prop in struct.bl_rna.properties:
        name = prop.identifier
        if prop.type not in ("POINTER", "COLLECTION") or name in _SKIPPED:
            continue
        # Reading an add-on's unset group would create it, and reading a deprecated property gives a warning.
        if (prop.is_runtime and not struct.is_property_set(name)) or getattr(prop, "is_deprecated", False):
            continue
        if prop.type == "POINTER":
            yield name, getattr(struct, name)
        elif isinstance(struct.id_data, (Object, NodeTree)):
            # The collections of other data-blocks are their geometry, which is too long to walk.
            for item in getattr(struct, name):
                yield name, item


def references_of(user: ID) -> dict[ID, list[Reference]]:
    """Return the user's pointers by their targets. Those of drivers are left out."""
    references = defaultdict(list)
    seen = set()
    pending = [(Reference(name, user), value) for name, value in _links(user)]
    while pending:
        reference, value = pending.pop()
        if value is None:
            continue
        if isinstance(value, ID) and not value.is_embedded_data:
            references[value].append(reference)
            continue
        if not _is_custom_group(value):
            # A struct can have the same address as its first member.
            key = (value.as_pointer(), type(value))
            if key in seen:
                continue
            seen.add(key)
        pending += [(Reference(reference.root, value), linked) for _, linked in _links(value)]
    return references
