"""Minimum cuts, by Dinic's algorithm. Importing scipy's would take longer than most whole commands."""

from typing import NamedTuple, Self

import numpy as np

from morsedb.core.runtime.jit import inlined, kernel
from morsedb.core.types import Array, Longs


class Multigraph(NamedTuple):
    """An undirected graph in compressed rows, with one arc in each direction for parallel edges."""

    ptr: Longs
    heads: Longs
    reverse: Longs  # the opposite arc
    capacities: Longs  # the number of parallel edges

    @classmethod
    def of(cls, size: int, edges: Array) -> Self:
        """The graph on so many nodes. `edges` has a row of two different nodes for each edge."""
        arcs, capacities = np.unique(edges * size + edges[:, ::-1], return_counts=True)
        tails, heads = np.divmod(arcs, size)
        ptr = np.searchsorted(tails, np.arange(size + 1))
        return cls(ptr, heads, np.searchsorted(arcs, heads * size + tails), capacities)


def source_side(graph: Multigraph, source: int, sink: int) -> Longs:
    """The least side of a minimum cut that holds the source, which comes first."""
    levels, queue, next_arc, path = np.empty((4, len(graph.ptr) - 1), np.int64)
    return queue[: _dinic(graph, graph.capacities.copy(), source, sink, levels, queue, next_arc, path)]


@kernel
def _dinic(
    graph: Multigraph,
    residual: Longs,
    source: int,
    sink: int,
    levels: Longs,
    queue: Longs,
    next_arc: Longs,
    path: Longs,
) -> int:
    """Send a maximum flow. Returns the number of nodes that are still reached, which are then in `queue`."""
    ptr, heads, _, _ = graph
    while True:
        for node in range(len(levels)):
            levels[node], next_arc[node] = -1, ptr[node]
        levels[source], queue[0] = 0, source
        done, count = 0, 1
        while done < count and levels[sink] < 0:
            for arc in range(ptr[queue[done]], ptr[queue[done] + 1]):
                if residual[arc] and levels[heads[arc]] < 0:
                    levels[heads[arc]], queue[count] = levels[queue[done]] + 1, heads[arc]
                    count += 1
            done += 1
        if levels[sink] < 0:
            return count
        _send_blocking_flow(graph, residual, source, sink, levels, next_arc, path)


@inlined
def _send_blocking_flow(
    graph: Multigraph, residual: Longs, source: int, sink: int, levels: Longs, next_arc: Longs, path: Longs
) -> None:
    """Search depth first along arcs that rise one level, until every such path to the sink is saturated."""
    ptr, heads, reverse, _ = graph
    length = 0
    while length >= 0:
        node = heads[path[length - 1]] if length else source
        arc = next_arc[node]
        if node == sink:
            flow = residual[path[0]]
            for i in range(length):
                flow = min(flow, residual[path[i]])
            for i in range(length):
                residual[path[i]] -= flow
                residual[reverse[path[i]]] += flow
            length = 0
        elif arc == ptr[node + 1]:
            levels[node] = -1  # a dead end
            length -= 1
        elif residual[arc] and levels[heads[arc]] == length + 1:
            path[length] = arc
            length += 1
        else:
            next_arc[node] += 1
