"""Push chains along the gradient, at a cost set by the cells that they pass."""

import heapq
import threading

import numpy as np

from morsedb.algorithms.algebra.budget import ENDLESS
from morsedb.algorithms.algebra.sparse import Sparse
from morsedb.core.gradient import Gradient
from morsedb.core.hasse import Hasse
from morsedb.core.runtime.jit import kernel, uncompiled
from morsedb.core.types import Array, Ids, Longs

# A cell has fewer than 64 facets, so a sum over them of numbers this large still fits.
SAFE = 2**56


def facets_of(hasse: Hasse, d: int, chains: Sparse, signed: bool = True) -> Sparse:
    """The boundaries of d-chains, with an entry for each incidence: a facet may repeat."""
    facets, signs = hasse.facets_of(d, chains.rows).astype(np.int64), hasse.signs(d)
    values = chains.values[:, None] * (signs if signed else abs(signs))
    return Sparse(np.repeat(chains.columns, len(signs)), facets.ravel(), values.ravel())


class Pusher:
    """For (d-1)-chains, each a column of a matrix whose rows are cell numbers."""

    def __init__(self, gradient: Gradient, d: int) -> None:
        feet = gradient.feet(d - 1)
        self._rank = np.full(gradient.hasse.size, -1, np.int32)
        self._rank[feet] = np.arange(len(feet), dtype=np.int32)
        self._graph = (gradient.hasse, gradient.hasse.signs(d), gradient.partner, feet, self._rank)
        self._scratch = threading.local()

    def push(self, chains: Sparse, signed: bool = True) -> Sparse:
        """Add boundaries of paired d-cells until no foot of a pair is left in a chain.

        Cells may repeat. Returns what is left of each chain together with the d-cells added.
        Unless `signed`, paths are counted instead.
        """
        if (found := self.push_within(ENDLESS, chains, signed)) is not None:
            return found
        if (first := chains.columns[0]) < (last := chains.columns[-1]):
            # Only the chains that need large numbers should pay for them.
            early = chains.columns <= (first + last) // 2
            return Sparse.joined(self.push(chains.where(half), signed) for half in (early, ~early))
        exact, chain = chains._replace(values=chains.values.astype(object)), np.zeros(len(self._rank), object)
        return Sparse(*uncompiled(_push)(*self._graph, signed, *exact, chain, 0, ENDLESS)[1:])

    def push_within(self, budget: int, chains: Sparse, signed: bool) -> Sparse | None:
        """None if that takes more work, or more than 64 bits."""
        if int(np.abs(chains.values).max(initial=0)) >= SAFE:
            return None
        # Only a push that succeeds leaves its scratch zero, and hands it on.
        chain = vars(self._scratch).pop("chain", None)
        chain = np.zeros(len(self._rank), np.int64) if chain is None else chain
        columns, cells, values = (np.ascontiguousarray(part, np.int64) for part in chains)
        fits, *found = _push(*self._graph, signed, columns, cells, values, chain, SAFE, budget)
        if not fits:
            return None
        self._scratch.chain = chain
        return Sparse(*found)


@kernel
def _push(
    hasse: Hasse,
    signs: Longs,
    partner: Ids,
    feet: Ids,
    rank: Ids,
    signed: bool,
    columns: Longs,
    cells: Longs,
    values: Array,
    chain: Array,
    safe: int,
    budget: int,
) -> tuple[bool, Longs, Longs, Array]:
    _, down_ptr, down, _, _ = hasse
    # numba tells the type of a list by what it once held.
    heap, touched, owners, found, sums = [rank[0]][:0], [0][:0], [0][:0], [0][:0], [chain[0]][:0]
    work = np.int64(0)
    for k in range(len(cells)):
        chain[cells[k]] += values[k]
        if safe and abs(chain[cells[k]]) > safe:
            return False, columns, cells, values
        touched.append(cells[k])
        if rank[cells[k]] >= 0:
            heapq.heappush(heap, rank[cells[k]])
        if k + 1 < len(cells) and columns[k + 1] == columns[k]:
            continue
        while heap:
            foot = feet[heapq.heappop(heap)]
            if chain[foot] == 0:
                continue
            cell = partner[foot]
            first, width = down_ptr[cell], len(signs)
            work += width
            for j in range(width):
                if down[first + j] == foot:
                    chain[cell] = -chain[foot] if signed and signs[j] > 0 else chain[foot]
            touched.append(cell)
            for j in range(width):
                facet = down[first + j]
                if facet == foot:
                    chain[foot] = 0
                    continue
                if chain[facet] == 0:
                    if rank[facet] >= 0:
                        heapq.heappush(heap, rank[facet])
                    else:
                        touched.append(facet)
                chain[facet] += -chain[cell] if signed and signs[j] < 0 else chain[cell]
                if work > budget or (safe and abs(chain[facet]) > safe):
                    return False, columns, cells, values
        for other in touched:
            if chain[other]:
                owners.append(columns[k])
                found.append(other)
                sums.append(chain[other])
                chain[other] = 0
        touched.clear()
    return True, np.array(owners, np.int64), np.array(found, np.int64), np.array(sums, chain.dtype)
