"""Algorithm 1, frontier edges: a maximum matching, less the up-edges that would close a cycle.

Factor (D+1)/(D^2+D+1), and 5/11 in dimension 2.

A forward edge joins its component when it is accepted. The paper adds it only when it leaves the
queue, which lets two queued edges close a cycle unseen.
"""

import numpy as np

from morsedb.algorithms.approximation.edge_components import Components, has_cycle
from morsedb.algorithms.approximation.edges import facet_edges, is_up_edge, reverse
from morsedb.algorithms.approximation.maximum_matching import maximum_matching
from morsedb.core.hasse import Hasse
from morsedb.core.runtime.jit import inlined, kernel
from morsedb.core.types import Ids


def frontier(hasse: Hasse) -> Ids:
    partner = maximum_matching(hasse)
    components = Components(*np.zeros((5, hasse.size), np.int32))
    frontier_edges(hasse, np.arange(hasse.size, dtype=np.int32), partner, components)
    return partner


@kernel
def frontier_edges(hasse: Hasse, cells: Ids, partner: Ids, components: Components) -> None:
    """The main loop, over the up-edges that start at `cells`."""
    for chi in cells:
        if is_up_edge(partner, chi) and not components.number[chi]:
            bfs_component(hasse, partner, components, chi)


@inlined
def bfs_component(hasse: Hasse, partner: Ids, components: Components, chi: int) -> None:
    number, queue = components.number, components.queue
    current = number[chi] = chi + 1
    queue[0], head, tail = chi, 0, 1
    while head < tail:
        beta = partner[queue[head]]
        head += 1
        for edge in facet_edges(hasse, beta):
            leading = hasse.down[edge]
            if is_up_edge(partner, leading) and not number[leading]:
                if has_cycle(hasse, partner, components, current, edge):
                    reverse(partner, leading)
                else:
                    number[leading], queue[tail] = current, leading
                    tail += 1
