"""The edge-components of Algorithm 1, and its test for cycles."""

from typing import Any, NamedTuple, Self

import numpy as np

from morsedb.algorithms.approximation.dag import SIZE, Dag, add_node, restart
from morsedb.algorithms.approximation.edges import cofacet_edges, facet_edges
from morsedb.core.hasse import Hasse
from morsedb.core.runtime.jit import inlined
from morsedb.core.runtime.prefetch import prefetch
from morsedb.core.types import Array, Ids

UNCLASSIFIED = -1


class EdgeComponent(NamedTuple):
    """The component that is growing. Its forward edges are the nodes of a graph of leading edges."""

    queue: Ids  # the forward edges
    node_of: Array  # for each cell: 1 + the node of its up-edge, UNCLASSIFIED, or else 0
    graph: Dag

    @classmethod
    def of(cls, hasse: Hasse) -> Self:
        """Working memory for any component. Its pages cost nothing until they are touched."""
        max_pairs = hasse.size // 2 + 1
        graph = Dag.with_capacity(max_pairs, int(np.diff(hasse.down_ptr[hasse.offsets]).max()))
        return cls(np.empty(max_pairs, np.int32), np.zeros(hasse.size, graph.nodes.dtype), graph)


@inlined
def size(component: EdgeComponent) -> Any:
    return component.graph.counts[SIZE]


@inlined
def begin(hasse: Hasse, partner: Ids, component: EdgeComponent, seed: int) -> None:
    component.queue[0], component.node_of[seed] = seed, 1
    restart(component.graph, hasse.down_ptr[partner[seed] + 1] - hasse.down_ptr[partner[seed]] - 1)


@inlined
def add_unless_cycle(hasse: Hasse, partner: Ids, component: EdgeComponent, alpha: int) -> Any:
    """Whether the up-edge at alpha was added to the component and to its queue."""
    queue, node_of, graph = component
    predecessors = successors = 0
    for edge in cofacet_edges(hasse, alpha):
        before = partner[hasse.up[edge]]
        if before >= 0 and node_of[before] > 0:
            graph.behind[predecessors] = node_of[before] - 1
            predecessors += 1
    edges = facet_edges(hasse, partner[alpha])
    for edge in edges:
        if node_of[hasse.down[edge]] > 0:
            graph.ahead[successors] = node_of[hasse.down[edge]] - 1
            successors += 1
    queue[size(component)] = alpha
    node_of[alpha] = 1 + add_node(graph, edges.stop - edges.start - 1, successors, predecessors, alpha + 1)
    return node_of[alpha] > 0


@inlined
def clear(component: EdgeComponent) -> None:
    for k in range(size(component)):
        component.node_of[component.queue[k]] = 0


@inlined
def prefetch_queue(hasse: Hasse, partner: Ids, component: EdgeComponent, head: int) -> None:
    """Prefetch what the leading up-edges of the next entries will need, in three stages."""
    queue, node_of, _ = component
    if head + 12 >= size(component):
        return
    for edge in facet_edges(hasse, partner[queue[head + 12]]):
        prefetch(partner, hasse.down[edge])
        prefetch(hasse.up_ptr, hasse.down[edge])
    for edge in facet_edges(hasse, partner[queue[head + 8]]):
        prefetch(hasse.down_ptr, partner[hasse.down[edge]])
        prefetch(hasse.up, hasse.up_ptr[hasse.down[edge]])
    for edge in facet_edges(hasse, partner[queue[head + 4]]):
        if node_of[hasse.down[edge]] == UNCLASSIFIED:
            prefetch(hasse.down, hasse.down_ptr[partner[hasse.down[edge]]])
            for j in cofacet_edges(hasse, hasse.down[edge]):
                prefetch(partner, hasse.up[j])
