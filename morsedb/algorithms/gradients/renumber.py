"""Run a one-pass algorithm, on the cells in their own order or in a random one."""

from collections.abc import Callable

import numpy as np

from morsedb.core.complexes.assembly import with_cofacets
from morsedb.core.gradients.gradient import Gradient
from morsedb.core.gradients.trace import NO_LOG, TraceLog
from morsedb.core.hasse import Hasse
from morsedb.core.types import Array, Ids


def one_pass(
    algorithm: Callable[[Hasse], Ids], hasse: Hasse, seed: int | None, log: TraceLog = NO_LOG
) -> Gradient:
    """`log` is the one that the algorithm fills, if any."""
    if seed is None:
        return Gradient(hasse, algorithm(hasse))
    shuffled, old = _shuffled(hasse, seed)
    pairs = algorithm(shuffled)
    partner = np.empty_like(pairs)
    partner[old] = np.where(pairs < 0, -1, old[pairs])
    log.renumber(old)
    return Gradient(hasse, partner)


def _shuffled(hasse: Hasse, seed: int) -> tuple[Hasse, Array]:
    """The graph in a random order, which has no valid signs; and the old number of each cell."""
    rng = np.random.default_rng(seed)
    offsets = hasse.offsets
    orders = [rng.permutation(size).astype(np.int32) for size in np.diff(offsets)]
    old = np.concatenate([order + start for order, start in zip(orders, offsets.tolist(), strict=False)])
    down_ptr = np.append(np.int32(0), np.cumsum(np.diff(hasse.down_ptr)[old], dtype=np.int32))
    new, down = np.empty(hasse.size, np.int32), np.empty_like(hasse.down)
    new[old] = np.arange(hasse.size, dtype=np.int32)
    for d in range(1, hasse.dim + 1):
        entries = down[down_ptr[offsets[d]] : down_ptr[offsets[d + 1]]]
        if count := hasse.common_facet_count(d):
            rng.permuted(new[hasse.facets(d)[orders[d]]], axis=1, out=entries.reshape(-1, count))
        else:
            cofacets, facets = hasse.edges_below(d)
            entries[:] = new[facets[np.lexsort((rng.random(len(facets)), new[cofacets]))]]
    return with_cofacets(offsets, down_ptr, down, hasse.signs), old
