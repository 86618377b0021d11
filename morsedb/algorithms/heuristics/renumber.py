"""Run a one-pass algorithm, on the cells in their own order or in a random one."""

from collections.abc import Callable

import numpy as np

from morsedb.core.assembly import assemble
from morsedb.core.gradient import Gradient
from morsedb.core.hasse import Hasse
from morsedb.core.trace import NO_LOG, Log
from morsedb.core.types import Array, Ids


def one_pass(
    algorithm: Callable[[Hasse], Ids], hasse: Hasse, seed: int | None, log: Log = NO_LOG
) -> Gradient:
    """`log` is the one that the algorithm fills, if any."""
    if seed is None:
        return Gradient(hasse, algorithm(hasse))
    shuffled, old = _shuffled(hasse, seed)
    found = algorithm(shuffled)
    partner = np.empty_like(found)
    partner[old] = np.where(found < 0, -1, old[found])
    log.renumber(old)
    return Gradient(hasse, partner)


def _shuffled(hasse: Hasse, seed: int) -> tuple[Hasse, Array]:
    """With each level in a random order; and the old number of each cell."""
    rng = np.random.default_rng(seed)
    offsets = hasse.offsets
    orders = [rng.permutation(size).astype(np.int32) for size in np.diff(offsets)]
    facets = [np.empty((len(orders[0]), 0), np.int32)]
    for d in range(1, len(orders)):
        place = np.empty_like(orders[d - 1])
        place[orders[d - 1]] = np.arange(len(place), dtype=np.int32)
        facets.append(rng.permuted(place[hasse.facets(d)[orders[d]] - offsets[d - 1]], axis=1))
    old = np.concatenate([order + start for order, start in zip(orders, offsets, strict=False)])
    return assemble(facets), old
