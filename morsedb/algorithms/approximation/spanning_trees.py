"""The optimal steps for the first and the last interface, from the paper's appendix.

Any spanning forest is optimal on its own interface. The paper's DFSoptimal grows it depth first;
breadth first leaves many more triangles with a single unmatched edge, which helps the next interface.
"""

from typing import NamedTuple

import numpy as np

from morsedb.algorithms.approximation.edges import flag_next, pair, record
from morsedb.core.gradients.trace import NO_LOG, STARTS_TREE, TREE, TraceLog
from morsedb.core.hasse import Hasse
from morsedb.core.runtime.jit import inlined, kernel
from morsedb.core.runtime.prefetch import prefetch
from morsedb.core.types import Ids


class CellGraph(NamedTuple):
    """The 1-skeleton, or the dual graph. Its nodes are the cells low..high."""

    low: int
    high: int
    edge_ptr: Ids
    edges: Ids
    first: int  # the number of the first edge
    ends: Ids  # the two nodes of each edge, from the first on


def one_complex_opt(hasse: Hasse, partner: Ids, log: TraceLog = NO_LOG) -> None:
    """Add a spanning forest to `partner`, which leaves one critical vertex in each component."""
    vertices, edges = hasse.level(0), hasse.level(1)
    if hasse.dim:
        graph = CellGraph(vertices.start, vertices.stop, hasse.up_ptr, hasse.up, edges.start, hasse.facets(1))
        bfs_optimal(graph, partner, log)


def manifold_opt(hasse: Hasse, partner: Ids, log: TraceLog = NO_LOG) -> None:
    """Add a spanning forest of the dual graph to `partner`: one top cell in each component stays critical."""
    nodes, edges = hasse.level(hasse.dim), hasse.level(hasse.dim - 1)
    ends = hasse.up[hasse.up_ptr[edges.start] :].reshape(-1, 2)
    bfs_optimal(
        CellGraph(nodes.start, nodes.stop, hasse.down_ptr, hasse.down, edges.start, ends), partner, log
    )


def is_closed_at_top(hasse: Hasse) -> bool:
    """Whether every (D-1)-cell has exactly two cofacets."""
    offsets = hasse.offsets
    return hasse.dim > 0 and bool((np.diff(hasse.up_ptr[offsets[-3] : offsets[-2] + 1]) == 2).all())


@kernel
def bfs_optimal(graph: CellGraph, partner: Ids, log: TraceLog) -> None:
    """Match each node but the roots with the unmatched edge that reaches it."""
    low, high, edge_ptr, edges, first, ends = graph
    visited = np.zeros(high - low, np.bool_)
    queue = np.empty(high - low, np.int32)
    for root in range(low, high):
        if visited[root - low]:
            continue
        visited[root - low] = True
        queue[0], head, tail = root, 0, 1
        flag_next(log, STARTS_TREE)
        while head < tail:
            _prefetch_edges(graph, partner, queue, head, tail)
            node = queue[head]
            head += 1
            for i in range(edge_ptr[node], edge_ptr[node + 1]):
                edge = edges[i]
                if partner[edge] < 0:
                    other = ends[edge - first, 0] + ends[edge - first, 1] - node
                    if not visited[other - low]:
                        pair(partner, other, edge)
                        record(log, partner, min(other, edge), TREE)
                        visited[other - low], queue[tail] = True, other
                        tail += 1


@inlined
def _prefetch_edges(graph: CellGraph, partner: Ids, queue: Ids, head: int, tail: int) -> None:
    _, _, edge_ptr, edges, first, ends = graph
    if head + 4 < tail:
        prefetch(edge_ptr, queue[head + 4])
        prefetch(edges, edge_ptr[queue[head + 2]])
        for i in range(edge_ptr[queue[head + 1]], edge_ptr[queue[head + 1] + 1]):
            prefetch(partner, edges[i])
            prefetch(ends, 2 * (edges[i] - first))
