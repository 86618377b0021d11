"""The optimal steps for the first and the last interface, from the paper's appendix.

Any spanning forest is optimal on its own interface. The paper grows it depth first; breadth first
leaves many more triangles with a single unmatched edge, which helps the next interface.
"""

import numpy as np

from morsedb.core.runtime.jit import kernel
from morsedb.core.runtime.prefetch import prefetch
from morsedb.core.types import Hasse, Ids


def match_vertices(hasse: Hasse, partner: Ids) -> None:
    """1ComplexOpt: one critical vertex in each connected component."""
    offsets, _, down, up_ptr, up = hasse
    _spanning_forest(offsets[0], offsets[1], up_ptr, up, -2 * offsets[1], down, partner)


def match_dual_graph(hasse: Hasse, partner: Ids) -> None:
    """manifoldOpt: one critical top cell in each component of the dual graph."""
    offsets, down_ptr, down, up_ptr, up = hasse
    _spanning_forest(
        offsets[-2], offsets[-1], down_ptr, down, up_ptr[offsets[-3]] - 2 * offsets[-3], up, partner
    )


def has_dual_graph(hasse: Hasse) -> bool:
    """Whether every (D-1)-cell has exactly two cofacets."""
    offsets = hasse.offsets
    return len(offsets) > 2 and bool((np.diff(hasse.up_ptr[offsets[-3] : offsets[-2] + 1]) == 2).all())


@kernel
def _spanning_forest(
    low: int, high: int, edge_ptr: Ids, edges: Ids, start: int, ends: Ids, partner: Ids
) -> None:
    """Match each of the nodes low..high but the roots with the unmatched edge that reaches it.

    The two ends of edge e stand at ``start + 2 * e`` in `ends`.
    """
    visited = np.zeros(high - low, np.bool_)
    queue = np.empty(high - low, np.int32)
    for root in range(low, high):
        if visited[root - low]:
            continue
        visited[root - low] = True
        queue[0] = root
        head, tail = 0, 1
        while head < tail:
            if head + 4 < tail:
                prefetch(edge_ptr, queue[head + 4])
                prefetch(edges, edge_ptr[queue[head + 2]])
                for i in range(edge_ptr[queue[head + 1]], edge_ptr[queue[head + 1] + 1]):
                    prefetch(partner, edges[i])
                    prefetch(ends, start + 2 * edges[i])
            node = queue[head]
            head += 1
            for i in range(edge_ptr[node], edge_ptr[node + 1]):
                edge = edges[i]
                if partner[edge] < 0:
                    other = ends[start + 2 * edge] + ends[start + 2 * edge + 1] - node
                    if not visited[other - low]:
                        visited[other - low] = True
                        partner[other], partner[edge] = edge, other
                        queue[tail] = other
                        tail += 1
