"""The edge-components of Algorithm 1, and its test for cycles."""

from typing import NamedTuple, Self

import numpy as np

from morsedb.algorithms.approximation.cycle_search import add_node, start
from morsedb.algorithms.approximation.dag import SIZE, Dag
from morsedb.algorithms.approximation.edges import cofacet_edges, facet_edges
from morsedb.core.hasse import Hasse
from morsedb.core.runtime.jit import inlined
from morsedb.core.runtime.prefetch import prefetch
from morsedb.core.types import Ids

UNCLASSIFIED = -1


class Component(NamedTuple):
    """The component that is growing. Its forward edges are the nodes of a graph of leading edges."""

    queue: Ids  # the forward edges
    place: Ids  # for each cell: 1 + its place in the queue, UNCLASSIFIED, or else 0
    graph: Dag

    @classmethod
    def of(cls, hasse: Hasse) -> Self:
        """Room for any component. Its pages cost nothing until they are touched."""
        most = hasse.size // 2 + 1
        graph = Dag.with_capacity(most, max(hasse.common_facet_count(hasse.dim) - 1, 0))
        return cls(np.empty(most, np.int32), np.zeros(hasse.size, np.int32), graph)


@inlined
def size(component: Component) -> int:
    count: int = component.graph.counts[SIZE]
    return count


@inlined
def begin(component: Component, seed: int) -> None:
    component.queue[0], component.place[seed] = seed, 1
    start(component.graph)


@inlined
def add_unless_cycle(hasse: Hasse, partner: Ids, component: Component, alpha: int) -> bool:
    """Whether the up-edge at alpha was added to the component and to its queue."""
    queue, place, graph = component
    predecessors = successors = 0
    for edge in cofacet_edges(hasse, alpha):
        before = partner[hasse.up[edge]]
        if before >= 0 and place[before] > 0:
            graph.behind[predecessors] = place[before] - 1
            predecessors += 1
    for edge in facet_edges(hasse, partner[alpha]):
        if place[hasse.down[edge]] > 0:
            graph.ahead[successors] = place[hasse.down[edge]] - 1
            successors += 1
    queue[size(component)] = alpha
    is_added = add_node(graph, successors, predecessors, alpha + 1)
    place[alpha] = size(component) * is_added
    return is_added


@inlined
def clear(component: Component) -> None:
    for k in range(size(component)):
        component.place[component.queue[k]] = 0


@inlined
def prefetch_queue(hasse: Hasse, partner: Ids, component: Component, head: int) -> None:
    """What the leading up-edges of the next entries will need, in three stages."""
    queue, place, _ = component
    if head + 12 >= size(component):
        return
    for edge in facet_edges(hasse, partner[queue[head + 12]]):
        prefetch(partner, hasse.down[edge])
        prefetch(hasse.up_ptr, hasse.down[edge])
    for edge in facet_edges(hasse, partner[queue[head + 8]]):
        prefetch(hasse.down_ptr, partner[hasse.down[edge]])
        prefetch(hasse.up, hasse.up_ptr[hasse.down[edge]])
    for edge in facet_edges(hasse, partner[queue[head + 4]]):
        if place[hasse.down[edge]] == UNCLASSIFIED:
            prefetch(hasse.down, hasse.down_ptr[partner[hasse.down[edge]]])
            for j in cofacet_edges(hasse, hasse.down[edge]):
                prefetch(partner, hasse.up[j])
