"""The steps that kernels take on the simplices of a flag complex.

Simplices enter by their youngest edge, and then by their other vertices, from the highest. A *key* has two
words that compare in this order: the rank of the edge with the highest other vertex, and all the rest.
The *corners* of a simplex are its vertices from the highest, and that order orients it.

A simplex and a cofacet are an *apparent pair* if the simplex is the youngest facet of the cofacet, and the
cofacet is the oldest cofacet of the simplex. These pairs are a gradient. It is never stored.
"""

from typing import Any, NamedTuple

import numpy as np

from morsedb.algorithms.persistence.flag.ranking import NEVER, RankedGraph
from morsedb.core.runtime.jit import inlined, kernel
from morsedb.core.types import Ids, Longs

EDGE_SHIFT = 32
MOST_CORNERS = 66
_STEPS = 8  # along a list of neighbours, before a binary search


class Scratch(NamedTuple):
    corners: Ids
    others: Ids  # the corners of a facet or a cofacet
    cursors: Longs
    vertices: Ids  # what `common_neighbours` finds
    ranks: Ids


def scratch_for(graph: RankedGraph) -> Scratch:
    corners, others = np.zeros((2, MOST_CORNERS), np.int32)
    return Scratch(
        corners, others, np.zeros(MOST_CORNERS, np.int64), *np.zeros((2, graph.size + 1), np.int32)
    )


def has_keys(graph: RankedGraph, size: int) -> bool:
    """Whether two words can name a simplex of `size` vertices."""
    return (size - 3) * graph.bits <= 63


def edge_keys(ranks: Ids | Longs) -> Longs:
    keys = np.zeros((len(ranks), 2), np.int64)
    keys[:, 0] = ranks.astype(np.int64) << EDGE_SHIFT
    return keys


@kernel
def corners_of(graph: RankedGraph, keys: Longs, size: int) -> Ids:
    """A row of `size` corners for each key."""
    rows = np.empty((len(keys), size), np.int32)
    for i in range(len(keys)):
        unpack(graph, keys[i, 0], keys[i, 1], rows[i], size)
    return rows


@inlined
def key_of(graph: RankedGraph, edge: Any, corners: Ids, size: int) -> tuple[Any, Any]:
    high, low, is_first = np.int64(edge) << EDGE_SHIFT, np.int64(0), True
    for i in range(size):
        if corners[i] != graph.edges[edge, 0] and corners[i] != graph.edges[edge, 1]:
            if is_first:
                high, is_first = high | corners[i], False
            else:
                low = low << graph.bits | corners[i]
    return high, low


@inlined
def unpack(graph: RankedGraph, high: Any, low: Any, corners: Ids, size: int) -> None:
    """Write the corners of the simplex that has this key."""
    for i in range(size - 3, 0, -1):
        corners[i], low = low & (1 << graph.bits) - 1, low >> graph.bits
    corners[0] = high & (1 << EDGE_SHIFT) - 1
    with_vertex(corners, size - 2, graph.edges[high >> EDGE_SHIFT, 0], corners)
    with_vertex(corners, size - 1, graph.edges[high >> EDGE_SHIFT, 1], corners)


@inlined
def with_vertex(corners: Ids, size: int, vertex: Any, larger: Ids) -> int:
    """Write the corners of a cofacet, and return the place of the new vertex. `larger` may be `corners`."""
    place = size
    while place and corners[place - 1] < vertex:
        larger[place], place = corners[place - 1], place - 1
    larger[place] = vertex
    for i in range(place):
        larger[i] = corners[i]
    return place


@inlined
def without_corner(corners: Ids, size: int, place: int, smaller: Ids) -> None:
    for i in range(size - 1):
        smaller[i] = corners[i + (i >= place)]


@inlined
def rank_between(graph: RankedGraph, one: Any, other: Any) -> Any:
    if len(graph.matrix):
        return graph.matrix[np.uint32(one), np.uint32(other)]
    end = graph.starts[one + 1]
    at = _seek(graph.links, graph.starts[one], end, other)
    return graph.links[at, 1] if at < end and graph.links[at, 0] == other else np.int32(NEVER)


@inlined
def youngest_edge(graph: RankedGraph, corners: Ids, size: int) -> Any:
    edge = np.int32(0)
    for i in range(size):
        for j in range(i):
            edge = max(edge, rank_between(graph, corners[i], corners[j]))
    return edge


@inlined
def is_cone_base(graph: RankedGraph, edge: Any, corners: Ids, size: int) -> bool:
    """Whether the apex of its youngest edge extends a simplex. Then it begins a bar, and cannot end one."""
    for i in range(size):
        is_end = corners[i] == graph.edges[edge, 0] or corners[i] == graph.edges[edge, 1]
        if not is_end and rank_between(graph, graph.edges[edge, 2], corners[i]) > edge:
            return False
    return True


@inlined
def apparent_partner(
    graph: RankedGraph, scratch: Scratch, high: Any, low: Any, size: int, is_cofacet: bool
) -> tuple[Any, Any, int]:
    """The key of the other simplex in its apparent pair, and their incidence. That is 0 if there is none.

    The two simplices have the same youngest edge, and differ in the lowest of their other vertices.
    """
    edge, corners, others = high >> EDGE_SHIFT, scratch.corners, scratch.others
    unpack(graph, high, low, corners, size)
    place = size - 1
    while place >= 0 and (corners[place] == graph.edges[edge, 0] or corners[place] == graph.edges[edge, 1]):
        place -= 1
    lowest = corners[place] if place >= 0 else NEVER
    if is_cofacet:
        without_corner(corners, size, place, others)
        is_paired, size = _first_in_lune(graph, scratch, edge, others, size - 1) == lowest, size - 1
    else:
        vertex = _first_in_lune(graph, scratch, edge, corners, size)
        place = with_vertex(corners, size, vertex, others)
        is_paired, size = 0 <= vertex < lowest, size + 1
    high, low = key_of(graph, edge, others, size)
    return high, low, (1 - 2 * (place & 1)) * is_paired


@inlined
def common_neighbours(
    graph: RankedGraph, scratch: Scratch, corners: Ids, size: int, low: Any, high: Any
) -> int:
    """Find the vertices that are joined to all corners, where the youngest of these edges is in low..high.

    `scratch` gets the vertices, from the lowest, and the ranks of their youngest edges. Returns their count.
    """
    if not len(graph.matrix):
        return _intersect(graph, scratch, corners, size, low, high, graph.size)
    ranks, count, width = scratch.ranks, np.uint64(0), np.uint64(graph.size)
    for vertex in range(width):
        ranks[vertex] = max(graph.matrix[corners[0], vertex], graph.matrix[corners[1], vertex])
    for i in range(2, size):
        row = corners[i]
        for vertex in range(width):
            ranks[vertex] = max(ranks[vertex], graph.matrix[row, vertex])
    for vertex in range(width):
        rank = ranks[vertex]
        scratch.vertices[count], ranks[count] = vertex, rank
        count += np.uint64((low <= rank) & (rank <= high))
    return np.int64(count)  # type: ignore[return-value]


@inlined
def _first_in_lune(graph: RankedGraph, scratch: Scratch, edge: Any, corners: Ids, size: int) -> Any:
    """The lowest vertex that extends a simplex and keeps its youngest edge. Negative if there is none."""
    apex = np.int64(graph.edges[edge, 2])
    if size == 2 or is_cone_base(graph, edge, corners, size):
        return apex
    if not len(graph.matrix):
        return scratch.vertices[0] if _intersect(graph, scratch, corners, size, 0, edge, 1) else -1
    for vertex in range(apex, graph.size):
        rank = np.int32(0)
        for i in range(size):
            rank = max(rank, graph.matrix[np.uint32(corners[i]), np.uint64(vertex)])
        if rank < edge:
            return vertex
    return -1


@inlined
def _intersect(
    graph: RankedGraph, scratch: Scratch, corners: Ids, size: int, low: Any, high: Any, most: int
) -> int:
    """Go along the shortest list of neighbours, and search the other lists."""
    starts, links, cursors = graph.starts, graph.links, scratch.cursors
    shortest, count = corners[0], 0
    for i in range(size):
        cursors[i] = starts[corners[i]]
        if starts[corners[i] + 1] - cursors[i] < starts[shortest + 1] - starts[shortest]:
            shortest = corners[i]
    for link in range(starts[shortest], starts[shortest + 1]):
        vertex, rank = links[link, 0], links[link, 1]
        for i in range(size):
            if corners[i] != shortest and rank <= high:
                end = starts[corners[i] + 1]
                at = cursors[i] = _seek(links, cursors[i], end, vertex)
                rank = max(rank, links[at, 1]) if at < end and links[at, 0] == vertex else np.int32(NEVER)
        if low <= rank <= high:
            scratch.vertices[count], scratch.ranks[count], count = vertex, rank, count + 1
            if count == most:
                break
    return count


@inlined
def _seek(links: Ids, at: Any, end: Any, vertex: Any) -> Any:
    """The first link in at..end whose neighbour is not below the vertex."""
    for _ in range(_STEPS):
        if at == end or links[np.uint64(at), 0] >= vertex:
            return at
        at += 1
    while at < end:
        middle = (at + end) >> 1
        at, end = (middle + 1, end) if links[np.uint64(middle), 0] < vertex else (at, middle)
    return at
