"""Maximum-cardinality matching, on the whole Hasse graph or on a part of one interface.

Pothen and Fan's augmenting search, with the alternating scan order of Duff, Kaya and Ucar.
Unlike scipy's, it runs inside other kernels on a subgraph, and goes on from the pairs already there.
"""

from typing import NamedTuple, Self

import numpy as np

from morsedb.algorithms.approximation.edges import cofacet_edges, facet_edges, pair
from morsedb.core.hasse import Hasse
from morsedb.core.runtime.jit import inlined, kernel
from morsedb.core.runtime.prefetch import prefetch
from morsedb.core.types import Ids, Mask


class AugmentingPaths(NamedTuple):
    """The scratch of the augmenting search. It need not be cleared between searches."""

    seen: Ids  # the last phase that reached each cell
    path: Ids
    tried: Ids
    phase: Ids  # one number

    @classmethod
    def over(cls, zeros: Ids) -> Self:
        """Scratch in three rows of zeros. Each interface marks other cells, so all can share the rows."""
        seen, path, tried = zeros
        return cls(seen, path, tried, np.zeros(1, np.int32))


def maximum_matching(hasse: Hasse) -> Ids:
    """The partner of each cell in a maximum matching of the Hasse graph, cycles allowed."""
    n = hasse.size
    partner = np.full(n, -1, np.int32)
    _match_greedily(hasse, partner)
    odd = np.repeat(np.arange(hasse.dim + 1) % 2 == 1, np.diff(hasse.offsets))
    # A search that fails is the expensive kind, and the side with fewer free cells has fewer.
    roots = min((np.flatnonzero((partner < 0) & side) for side in (odd, ~odd)), key=len)
    if len(roots):
        ptr, neighbours = hasse.down_ptr + hasse.up_ptr, _undirected(hasse)
        paths = AugmentingPaths.over(np.zeros((3, n), np.int32))
        _augment(ptr, neighbours, np.ones(n, np.bool_), roots.astype(np.int32), partner, paths)
    return partner


@inlined
def match_subgraph(
    hasse: Hasse, facets: Ids, cofacets: Ids, alive: Mask, inside: Mask, partner: Ids, paths: AugmentingPaths
) -> None:
    """Extend `partner` to a maximum matching of `cofacets`, which `inside` marks, and `alive` facets."""
    for tau in facets:
        for edge in cofacet_edges(hasse, tau):
            sigma = hasse.up[edge]
            if partner[tau] < 0 and inside[sigma] and partner[sigma] < 0:
                pair(partner, tau, sigma)
    _augment(hasse.down_ptr, hasse.down, alive, cofacets, partner, paths)


@kernel
def _match_greedily(hasse: Hasse, partner: Ids) -> None:
    for cell in range(len(partner)):
        if partner[cell] < 0:
            for edge in cofacet_edges(hasse, cell):
                if partner[hasse.up[edge]] < 0:
                    pair(partner, cell, hasse.up[edge])
                    break


@kernel
def _undirected(hasse: Hasse) -> Ids:
    """The facets and then the cofacets of each cell, in compressed rows."""
    _, down_ptr, down, up_ptr, up, _ = hasse
    neighbours = np.empty(2 * len(down), np.int32)
    for cell in range(len(down_ptr) - 1):
        for i in facet_edges(hasse, cell):
            neighbours[up_ptr[cell] + i] = down[i]
        for i in cofacet_edges(hasse, cell):
            neighbours[down_ptr[cell + 1] + i] = up[i]
    return neighbours


@kernel
def _augment(
    ptr: Ids, neighbours: Ids, alive: Mask, roots: Ids, partner: Ids, paths: AugmentingPaths
) -> None:
    """Match as many of `roots`, all on one side, to `alive` neighbours as possible."""
    seen, path, tried, phase = paths.seen, paths.path, paths.tried, paths.phase[0]
    has_grown = True
    while has_grown:
        has_grown = False
        phase += 1
        for root in roots:
            if partner[root] >= 0:
                continue
            depth = 0
            path[0], tried[0] = root, 0
            while depth >= 0:
                cell = path[depth]
                low, high = ptr[cell], ptr[cell + 1]
                free = -1
                if tried[depth] == 0:
                    for i in range(low, high):
                        if alive[neighbours[i]] and partner[neighbours[i]] < 0:
                            free = neighbours[i]
                            break
                        prefetch(seen, neighbours[i])
                        prefetch(ptr, partner[neighbours[i]])
                if free >= 0:
                    seen[free] = phase
                    for step in range(depth, -1, -1):
                        cell = path[step]
                        released = partner[cell]
                        partner[cell], partner[free] = free, cell
                        free = released
                    has_grown = True
                    break
                onward = -1
                while onward < 0 and tried[depth] < high - low:
                    other = neighbours[low + tried[depth] if phase & 1 else high - 1 - tried[depth]]
                    tried[depth] += 1
                    if alive[other] and seen[other] != phase:
                        seen[other] = phase
                        onward = partner[other]
                if onward < 0:
                    depth -= 1
                else:
                    depth += 1
                    path[depth], tried[depth] = onward, 0
    paths.phase[0] = phase
