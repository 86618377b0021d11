"""Algorithm 1, frontier edges: a maximum matching, less the up-edges that would close a cycle.

Factor (D+1)/(D^2+D+1), and 5/11 in dimension 2.

A forward edge joins its component when it is accepted. The paper adds it only when it leaves the
queue, which lets two queued edges close a cycle unseen.
"""

import numpy as np

from morsedb.algorithms.approximation import edge_components
from morsedb.algorithms.approximation.edge_components import UNCLASSIFIED, EdgeComponent, add_unless_cycle
from morsedb.algorithms.approximation.edges import facet_edges, is_up_edge, record, reverse
from morsedb.algorithms.approximation.maximum_matching import maximum_matching
from morsedb.core.gradients.trace import BACKWARD, FORWARD, NO_LOG, SEED, TraceLog
from morsedb.core.hasse import Hasse
from morsedb.core.runtime.jit import inlined, kernel
from morsedb.core.types import Ids


def frontier(hasse: Hasse, log: TraceLog = NO_LOG) -> Ids:
    """The partner of each cell, or -1."""
    return without_cycles(hasse, maximum_matching(hasse), log)


def without_cycles(hasse: Hasse, partner: Ids, log: TraceLog = NO_LOG) -> Ids:
    """Algorithm 1 on any matching of the Hasse graph. It changes `partner`, and returns it."""
    frontier_edges(hasse, np.arange(hasse.size, dtype=np.int32), partner, EdgeComponent.of(hasse), log)
    return partner


@kernel
def frontier_edges(hasse: Hasse, cells: Ids, partner: Ids, component: EdgeComponent, log: TraceLog) -> None:
    """The main loop, over the up-edges that start at `cells`."""
    for alpha in cells:
        component.node_of[alpha] = UNCLASSIFIED * is_up_edge(partner, alpha)
    for chi in cells:
        if component.node_of[chi] == UNCLASSIFIED:
            bfs_component(hasse, partner, component, chi, log)


@inlined
def bfs_component(hasse: Hasse, partner: Ids, component: EdgeComponent, chi: int, log: TraceLog) -> None:
    """Classify the up-edges of the edge-component that grows from the up-edge at chi."""
    edge_components.begin(hasse, partner, component, chi)
    record(log, partner, chi, SEED)
    head = 0
    while head < edge_components.size(component):
        edge_components.prefetch_queue(hasse, partner, component, head)
        beta = partner[component.queue[head]]
        head += 1
        for edge in facet_edges(hasse, beta):
            leading = hasse.down[edge]
            if component.node_of[leading] == UNCLASSIFIED:
                is_forward = add_unless_cycle(hasse, partner, component, leading)
                record(log, partner, leading, FORWARD if is_forward else BACKWARD)
                if not is_forward:
                    reverse(partner, leading)
    edge_components.clear(component)
