"""Separate the faces of an edit mesh, so that they can turn without stretching each other.

A *bridge* is a new face across a split edge. It has no area until the two sides move apart, and then closes the gap.
"""

from typing import Any

import bmesh

from ...core.arrays import Ints


def _add_bridge(bm: Any, first: Any, second: Any) -> None:
    """Add a face between the edges of two loops, which were one edge before it was split."""
    # The bridge runs against the first loop, so that it faces the same side as that loop's face.
    first_side = [first.link_loop_next, first]
    second_side = [second, second.link_loop_next]
    # Continue with the end of the second edge that lies where the first side ends.
    joining_point = first.vert.co
    if (joining_point - second_side[0].vert.co).length > (joining_point - second_side[1].vert.co).length:
        second_side.reverse()
    # The two edges may still share one vertex, which gives a triangle, or both, which gives no face.
    loop_of_vertex = {loop.vert: loop for loop in (*first_side, *second_side)}
    verts = list(loop_of_vertex)
    if len(verts) > 2 and not bm.faces.get(verts):
        bridge = bm.faces.new(verts, first.face)
        for loop in bridge.loops:
            loop.copy_from(loop_of_vertex[loop.vert])


def _split_and_bridge(bm: Any, corner_pairs: Ints) -> None:
    """Split the edge between each of the (K, 2) pairs of face corners, and close the gap with a bridge."""
    loop_pairs = []
    old_boundary = set()
    if len(corner_pairs):
        loops = [loop for face in bm.faces for loop in face.loops]
        loop_pairs = [(loops[first], loops[second]) for first, second in corner_pairs.tolist()]
        old_boundary = {edge for edge in bm.edges if edge.is_boundary}
    bmesh.ops.split_edges(bm, edges=list(dict.fromkeys(first.edge for first, _ in loop_pairs)))
    for first, second in loop_pairs:
        _add_bridge(bm, first, second)
    # Where two split lines meet, a small hole is left between their bridges.
    hole_edges = []
    if loop_pairs:
        hole_edges = [edge for edge in bm.edges if edge.is_boundary and edge not in old_boundary]
    bmesh.ops.holes_fill(bm, edges=hole_edges, sides=4)


def split(bm: Any, edges: Ints, bridged: Ints, vertices: Ints) -> None:
    """Split the mesh at the vertices and along the edges with these indices. Existing elements keep their indices.

    `bridged` is (K, 2). It gives further edges to split, each by the indices of the two face corners along it. Unlike
    `edges`, which are left open, each of these gets a bridge.
    """
    bm.verts.ensure_lookup_table()
    # Look the elements up before changing the mesh, which invalidates the lookup tables.
    verts_to_split = [bm.verts[index] for index in vertices.tolist()]
    for vertex in verts_to_split:
        bmesh.utils.vert_separate(vertex, [])
    bm.edges.ensure_lookup_table()
    edges_to_open = [bm.edges[index] for index in edges.tolist()]
    _split_and_bridge(bm, bridged)
    bmesh.ops.split_edges(bm, edges=edges_to_open)
