"""Parting faces, so that they can turn without stretching each other."""

from typing import Any

import bmesh

from ...core.arrays import Ints


def _bridge(bm: Any, one: Any, other: Any) -> None:
    """A face between two sides that were one edge. It has no area until they part."""
    ends, across = [one.link_loop_next, one], [other, other.link_loop_next]
    if (ends[1].vert.co - across[0].vert.co).length > (ends[1].vert.co - across[1].vert.co).length:
        across.reverse()
    corners = {corner.vert: corner for corner in (*ends, *across)}
    if len(corners) > 2 and not bm.faces.get(list(corners)):
        for corner in bm.faces.new(list(corners), one.face).loops:
            corner.copy_from(corners[corner.vert])


def split(bm: Any, edges: Ints, bridged: Ints, vertices: Ints) -> None:
    """At vertices and along edges by their numbers, and along (K, 2) sides by those of their corners.

    The gaps of the last get faces. What was there keeps its numbers.
    """
    bm.verts.ensure_lookup_table()
    for vertex in [bm.verts[index] for index in vertices.tolist()]:
        bmesh.utils.vert_separate(vertex, [])
    bm.edges.ensure_lookup_table()
    corners = [corner for face in bm.faces for corner in face.loops] if len(bridged) else []
    pairs = [(corners[one], corners[other]) for one, other in bridged.tolist()]
    border = {edge for edge in bm.edges if edge.is_boundary} if pairs else set()
    slits = [bm.edges[index] for index in edges.tolist()]
    bmesh.ops.split_edges(bm, edges=list(dict.fromkeys(one.edge for one, _ in pairs)))
    for pair in pairs:
        _bridge(bm, *pair)
    # Where two bends meet, a triangle is left between their bridges.
    holes = [edge for edge in bm.edges if edge.is_boundary and edge not in border] if pairs else []
    bmesh.ops.holes_fill(bm, edges=holes, sides=4)
    bmesh.ops.split_edges(bm, edges=slits)
