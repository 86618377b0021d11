"""Algorithm 3, min-facet: Algorithm 2 on one min-facet component at a time.

Factor 2/D on closed manifolds; otherwise 1/D if the D-interface is connected, or 1/(D+1).
"""

import numpy as np

from morsedb.algorithms.approximation.interface import by_interface, intermediate_apx
from morsedb.core.runtime.jit import kernel
from morsedb.core.runtime.prefetch import prefetch
from morsedb.core.types import Array, Hasse, Ids, Mask


def minfacet(hasse: Hasse, linear: bool = False) -> Ids:
    return by_interface(hasse, _with_queues, linear)


def _with_queues(hasse: Hasse, d: int, alive: Mask, partner: Ids, work: Ids, linear: bool) -> None:
    # Made by numpy, which unlike numba asks for huge pages.
    low, high = hasse.offsets[d : d + 2]
    degree, queues = np.zeros(high, np.int8), np.empty((d + 2, high - low + 1), np.int32)
    _inter_apx_min_facet(hasse, d, alive, partner, degree, queues, work, linear)


@kernel
def _inter_apx_min_facet(
    hasse: Hasse, d: int, alive: Mask, partner: Ids, degree: Array, queues: Ids, work: Ids, linear: bool
) -> None:
    offsets, down_ptr, down, up_ptr, up = hasse
    low, high = offsets[d], offsets[d + 1]
    # A queue for each facet degree. A simplex enters each at most once; stale entries are skipped.
    heads, tails = np.zeros(d + 2, np.int64), np.zeros(d + 2, np.int64)
    for sigma in range(low, high):
        for i in range(down_ptr[sigma], down_ptr[sigma + 1]):
            degree[sigma] += alive[down[i]]
        queues[degree[sigma], tails[degree[sigma]]] = sigma
        tails[degree[sigma]] += 1

    inside, taken = np.zeros(high, np.bool_), np.zeros(low, np.bool_)
    cofacets, facets = np.empty(high - low, np.int32), np.empty(low - offsets[d - 1], np.int32)
    phase, least, start = 0, 1, down_ptr[low] - low * (d + 1)
    while least <= d + 1:
        if heads[least] == tails[least]:
            least += 1
            continue
        if heads[least] + 24 < tails[least]:
            # Ask for the memory that later simplices in this queue will need.
            prefetch(down, start + queues[least, heads[least] + 24] * (d + 1))
            sigma = queues[least, heads[least] + 16]
            for i in range(start + sigma * (d + 1), start + (sigma + 1) * (d + 1)):
                prefetch(up_ptr, down[i])
                prefetch(alive, down[i])
            sigma = queues[least, heads[least] + 8]
            prefetch(degree, sigma)
            prefetch(partner, sigma)
            for i in range(start + sigma * (d + 1), start + (sigma + 1) * (d + 1)):
                prefetch(up, up_ptr[down[i] * alive[down[i]]])
                prefetch(partner, down[i] * alive[down[i]])
        first = queues[least, heads[least]]
        heads[least] += 1
        if degree[first] != least:
            continue

        if least == 1:
            # The component is one facet and some of its cofacets: any of them is a maximum matching.
            for i in range(start + first * (d + 1), start + (first + 1) * (d + 1)):
                if alive[down[i]]:
                    facets[0] = down[i]
            partner[first], partner[facets[0]] = facets[0], first
            n_facets = 1
        else:
            # extractMinFacetComponent
            cofacets[0], inside[first] = first, True
            done, n_cofacets, n_facets = 0, 1, 0
            while done < n_cofacets:
                sigma = cofacets[done]
                for i in range(down_ptr[sigma], down_ptr[sigma + 1]):
                    tau = down[i]
                    if alive[tau] and not taken[tau]:
                        facets[n_facets], taken[tau] = tau, True
                        n_facets += 1
                        # The maximum matching starts from this search's tree, which has no cycle to lose.
                        if not linear and partner[sigma] < 0:
                            partner[sigma], partner[tau] = tau, sigma
                        for j in range(up_ptr[tau], up_ptr[tau + 1]):
                            if degree[up[j]] == least and not inside[up[j]]:
                                cofacets[n_cofacets], inside[up[j]] = up[j], True
                                n_cofacets += 1
                done += 1
            phase = intermediate_apx(
                hasse, facets[:n_facets], cofacets[:n_cofacets], alive, inside, partner, work, phase, linear
            )

        # deleteAndReorient
        for k in range(n_facets):
            tau = facets[k]
            alive[tau] = False
            for j in range(up_ptr[tau], up_ptr[tau + 1]):
                left = degree[up[j]] - 1
                degree[up[j]] = left
                queues[left, tails[left]] = up[j]
                tails[left] += left > 0
        least = 1
