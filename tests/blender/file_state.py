"""A record of everything in the open file that an operator can change, to compare with a later one.

It walks the RNA and the custom properties of every data-block, so a new kind of data is covered without being listed.
"""

from collections import deque
from contextlib import contextmanager, suppress
from functools import cache

import bmesh
import bpy
import numpy as np
from bpy.types import ID

# These collections of `bpy.data` hold the user interface, or list the other collections again.
_NOT_CONTENT = {"window_managers", "screens", "workspaces", "all_ids"}
_SKIPPED = {
    # Blender computes these from other properties, or keeps them for its own bookkeeping.
    "ID": {"tag", "original", "preview"},
    "Object": {"matrix_world", "matrix_local", "matrix_basis", "dimensions"},
    "PoseBone": {"matrix", "matrix_basis", "bone"},
    "Mesh": {"loop_triangles", "loop_triangle_polygons", "vertex_normals", "polygon_normals", "corner_normals"},
    "ViewLayer": {"depsgraph"},
    # The mesh's attributes hold the same values. In Blender 4.2, reading these adds attributes and moves the others.
    "MeshUVLoopLayer": {"data", "uv", "pin", "vertex_selection", "edge_selection"},
    # Blender 4.2 gives this the wrong type, and crashes when its brush is read.
    "ToolSettings": {"uv_sculpt"},
    # Reading these render settings prints warnings, and makes Cycles search for graphics cards.
    "Scene": {"cycles", "display"},
    "ImageFormatSettings": {"linear_colorspace_settings"},
}
# Other read-only values are results of evaluation, such as a bounding box.
_READ_ONLY_STATE = {"name", "type", "mode", "data_type", "domain", "matrix_local", "session_uid"}
# In Edit Mode the BMesh holds the geometry. Blender may copy it into these at any time.
_STALE_IN_EDIT_MODE = {"Mesh": {"vertices", "edges", "loops", "polygons"}, "ShapeKey": {"data", "points"}}
_DTYPES = {"BOOLEAN": bool, "INT": np.int32, "FLOAT": np.float32}
# The elements of geometry are too many to visit one by one.
_BULK_TYPES = ("MeshVertex", "MeshEdge", "MeshLoop", "MeshPolygon", "ShapeKeyPoint", "AttributeValue")


def _plain(value):
    """Return a copy that holds no Blender data."""
    if value is None or isinstance(value, (bool, int, str, bytes)):
        return value
    if isinstance(value, float):
        # As text, NaN equals itself and -0.0 differs from 0.0.
        return repr(value)
    if isinstance(value, ID):
        return f"{value.bl_rna.identifier} {value.name_full}"
    if isinstance(value, set):
        return sorted(value)
    if hasattr(value, "items"):
        return {key: _plain(item) for key, item in value.items()}
    return [_plain(item) for item in value]


def _listed_for(rna, table):
    """Return the property names that the table lists for a type and for its base types."""
    names = set()
    while rna:
        names |= table.get(rna.identifier, set())
        rna = rna.base
    return names


def _stored_properties(rna):
    skipped = {"rna_type"} | _listed_for(rna, _SKIPPED)
    for prop in rna.properties:
        is_link = prop.type in ("POINTER", "COLLECTION")
        is_stored = is_link or not prop.is_readonly or prop.identifier in _READ_ONLY_STATE
        # Reading a deprecated property gives a warning. Blender 4 has none.
        if is_stored and prop.identifier not in skipped and not getattr(prop, "is_deprecated", False):
            yield prop


@cache
def _is_bulk(type_name):
    return type_name.endswith(_BULK_TYPES) and not type_name.startswith("String")


def _is_in_edit_mode(block):
    if isinstance(block, bpy.types.Key):
        block = block.user
    return isinstance(block, bpy.types.Mesh) and block.is_editmode


class _Walk:
    """Visits each struct once, breadth first, so that it is recorded under its shortest path."""

    def __init__(self):
        self.values = {}
        self._paths = {}
        self._waiting = deque()
        self._properties = {}

    def add_block(self, path, block):
        self._waiting.append((path, block))
        while self._waiting:
            self._add_struct(*self._waiting.popleft())

    def _add_struct(self, path, struct):
        rna = struct.bl_rna
        if rna.identifier not in self._properties:
            self._properties[rna.identifier] = [(prop.identifier, prop.type) for prop in _stored_properties(rna)]
        stale = ()
        if _is_in_edit_mode(struct.id_data):
            stale = _listed_for(rna, _STALE_IN_EDIT_MODE)
        for name, kind in self._properties[rna.identifier]:
            if name in stale:
                continue
            value = getattr(struct, name)
            if kind == "POINTER":
                self._add_pointer(f"{path}.{name}", value)
            elif kind == "COLLECTION":
                self._add_collection(f"{path}.{name}", value, rna.properties[name])
            else:
                self.values[f"{path}.{name}"] = _plain(value)
        # Most types cannot have custom properties, and say so by raising.
        with suppress(TypeError):
            for key, value in struct.items():
                if key not in rna.properties:
                    self.values[f"{path}[{key!r}]"] = _plain(value)

    def _add_pointer(self, path, target):
        if target is None or (isinstance(target, ID) and not target.is_embedded_data):
            self.values[path] = _plain(target)
            return
        key = (target.as_pointer(), target.bl_rna.identifier)
        if key not in self._paths:
            self._paths[key] = path
            self._waiting.append((path, target))
        self.values[path] = self._paths[key]

    def _add_collection(self, path, collection, prop):
        self.values[f"len({path})"] = len(collection)
        # The texture slots of particle settings are None while empty.
        if len(collection) and collection[0] is not None and _is_bulk(collection[0].bl_rna.identifier):
            self._add_bulk(path, collection)
            return
        for index, item in enumerate(collection):
            self._add_pointer(f"{path}[{index}]", item)
        if prop.srna:
            # A collection can have properties of its own, such as its active item.
            for own in _stored_properties(prop.srna):
                value = getattr(collection, own.identifier)
                if own.type == "POINTER":
                    self._add_pointer(f"{path}.{own.identifier}", value)
                elif own.type == "COLLECTION":
                    self._add_collection(f"{path}.{own.identifier}", value, own)
                else:
                    self.values[f"{path}.{own.identifier}"] = _plain(value)

    def _add_bulk(self, path, collection):
        rna = collection[0].bl_rna
        for prop in _stored_properties(rna):
            # A face's vertices vary in number, and the loops hold them too.
            is_ragged = rna.identifier == "MeshPolygon" and prop.identifier == "vertices"
            if prop.type in _DTYPES and not is_ragged:
                array = np.empty(len(collection) * max(prop.array_length, 1), _DTYPES[prop.type])
                collection.foreach_get(prop.identifier, array)
                self.values[f"{path}[:].{prop.identifier}"] = array.tobytes()


def _layer_value(value):
    if isinstance(value, bmesh.types.BMLoopUV):
        return _plain((value.uv, value.pin_uv))
    if type(value).__name__ == "BMVertSkin":
        return _plain(value.radius)
    return _plain(value)


def _edit_mesh_values(mesh):
    bm = bmesh.from_edit_mesh(mesh)
    rows = {element: row for elements in (bm.verts, bm.edges, bm.faces) for row, element in enumerate(elements)}
    values = {
        "verts.co": np.array([vert.co[:] for vert in bm.verts]).tobytes(),
        "edges.verts": [[rows[vert] for vert in edge.verts] for edge in bm.edges],
        "edges.seam": [edge.seam for edge in bm.edges],
        "edges.smooth": [edge.smooth for edge in bm.edges],
        "faces.verts": [[rows[vert] for vert in face.verts] for face in bm.faces],
        "faces.smooth": [face.smooth for face in bm.faces],
        "faces.material_index": [face.material_index for face in bm.faces],
        "faces.active": rows.get(bm.faces.active),
        "select_mode": sorted(bm.select_mode),
        "select_history": [(type(element).__name__, rows[element]) for element in bm.select_history],
    }
    domains = {"verts": bm.verts, "edges": bm.edges, "faces": bm.faces}
    for domain, elements in domains.items():
        values[f"{domain}.select"] = [element.select for element in elements]
        values[f"{domain}.hide"] = [element.hide for element in elements]
    domains["loops"] = [loop for face in bm.faces for loop in face.loops]
    for domain, elements in domains.items():
        access = getattr(bm, domain).layers
        for kind in dir(access):
            if isinstance(layers := getattr(access, kind), bmesh.types.BMLayerCollection):
                for name, layer in layers.items():
                    values[f"{domain}.layers.{kind}[{name!r}]"] = [_layer_value(one[layer]) for one in elements]
    return values


def _values_outside_rna():
    """Yield the state that only functions give, and the vertex weights, which cannot be read in bulk."""
    for scene in bpy.data.scenes:
        for layer in scene.view_layers:
            for obj in filter(None, layer.objects):
                path = f"scenes[{scene.name!r}].view_layers[{layer.name!r}].objects[{obj.name_full!r}]"
                yield f"{path}.select_get()", obj.select_get(view_layer=layer)
                yield f"{path}.hide_get()", obj.hide_get(view_layer=layer)
    for mesh in bpy.data.meshes:
        path = f"meshes[{mesh.name_full!r}]"
        if mesh.is_editmode:
            for name, value in _edit_mesh_values(mesh).items():
                yield f"{path}.bmesh.{name}", value
        else:
            weights = [(vert.index, one.group, one.weight) for vert in mesh.vertices for one in vert.groups]
            yield f"{path}.vertices[:].groups", weights


def file_state():
    """Return every stored value in the open file by its path, such as `objects['Door'].location`."""
    # Drivers and keys write to the properties that they animate, so pending evaluation must not look like a change.
    bpy.context.view_layer.update()
    walk = _Walk()
    for prop in bpy.data.bl_rna.properties:
        if prop.type == "COLLECTION" and prop.identifier not in _NOT_CONTENT:
            for block in getattr(bpy.data, prop.identifier):
                walk.add_block(f"{prop.identifier}[{block.name_full!r}]", block)
    context = {"context.scene": bpy.context.scene.name, "context.mode": bpy.context.mode}
    return walk.values | dict(_values_outside_rna()) | context


def _shown(value):
    if isinstance(value, bytes):
        return "an array"
    return f"{value!s:.70}"


@contextmanager
def unchanged(*, apart_from=()):
    """Fail, and name the values, if the block changes the file. Paths that end as in `apart_from` may change."""
    before = file_state()
    yield
    after = file_state()
    changes = []
    for path in before | after:
        old = before.get(path, "absent")
        new = after.get(path, "absent")
        if old != new and not path.endswith(tuple(apart_from)):
            changes.append(f"{path}: {_shown(old)} -> {_shown(new)}")
    assert not changes, "\n".join([f"{len(changes)} values changed:", *changes[:30]])
