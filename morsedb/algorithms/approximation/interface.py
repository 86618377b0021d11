"""Algorithm 2, interface: match one d-interface at a time, from the lowest.

Factor 2/(D+1) on closed manifolds, and 1/(D+1) on other complexes.
"""

from collections.abc import Callable

import numpy as np

from morsedb.algorithms.approximation.frontier import remove_cycles
from morsedb.algorithms.approximation.maximum_matching import augment
from morsedb.algorithms.approximation.spanning_trees import has_dual_graph, match_dual_graph, match_vertices
from morsedb.core.runtime.jit import kernel
from morsedb.core.types import Hasse, Ids, Mask

# (hasse, d, alive, partner, work, linear)
Step = Callable[[Hasse, int, Mask, Ids, Ids, bool], None]


def interface(hasse: Hasse, linear: bool = False) -> Ids:
    return by_interface(hasse, _whole_interface, linear)


def by_interface(hasse: Hasse, intermediate: Step, linear: bool) -> Ids:
    """The main loop, which Algorithm 3 shares. `alive` holds the cells not yet deleted."""
    offsets = hasse.offsets
    top, n = len(offsets) - 2, int(offsets[-1])
    partner = np.full(n, -1, np.int32)
    work = np.zeros((8, n), np.int32)
    for d in range(1, top + 1):
        if d == 1:
            match_vertices(hasse, partner)
        elif d == top and has_dual_graph(hasse):
            match_dual_graph(hasse, partner)
        else:
            intermediate(hasse, d, partner < 0, partner, work, linear)
    return partner


def _whole_interface(hasse: Hasse, d: int, alive: Mask, partner: Ids, work: Ids, linear: bool) -> None:
    low, middle, high = hasse.offsets[d - 1 : d + 2]
    facets = (np.flatnonzero(alive[low:middle]) + low).astype(np.int32)
    cofacets = np.arange(middle, high, dtype=np.int32)
    intermediate_apx(hasse, facets, cofacets, alive, np.ones_like(alive), partner, work, 0, linear)


@kernel
def intermediate_apx(
    hasse: Hasse,
    facets: Ids,
    cofacets: Ids,
    alive: Mask,
    inside: Mask,
    partner: Ids,
    work: Ids,
    phase: int,
    linear: bool,
) -> int:
    """intermediateApx on the subgraph of `cofacets` (marked `inside`) and their alive `facets`.

    `work` and `phase` are scratch, as in `augment` and `remove_cycles`. Returns the next phase.
    """
    _, down_ptr, down, up_ptr, up = hasse
    if not linear:
        # Step 1: Algorithm 1 on the subgraph.
        for tau in facets:
            for i in range(up_ptr[tau], up_ptr[tau + 1]):
                if partner[tau] < 0 and inside[up[i]] and partner[up[i]] < 0:
                    partner[tau], partner[up[i]] = up[i], tau
        phase = augment(down_ptr, down, alive, cofacets, partner, work[:3], phase)
        remove_cycles(hasse, facets, partner, work[3:])
    # Step 2: match each unmatched facet whose cofacets are all unmatched.
    for tau in facets:
        sigma = -1
        for i in range(up_ptr[tau], up_ptr[tau + 1]):
            if partner[up[i]] >= 0:
                sigma = -1
                break
            if sigma < 0 and inside[up[i]]:
                sigma = up[i]
        if sigma >= 0:
            partner[tau], partner[sigma] = sigma, tau
    return phase
