"""Run an algorithm on the same Hasse graph with its cells in another order."""

from collections.abc import Callable

import numpy as np

from morsedb.core.hasse import assemble
from morsedb.core.types import Hasse, Ids


def shuffled(algorithm: Callable[[Hasse], Ids], hasse: Hasse, seed: int) -> Ids:
    """The algorithm's matching, in the original numbers, with each level in a random order."""
    rng = np.random.default_rng(seed)
    offsets, down_ptr, down, _, _ = hasse
    orders = [rng.permutation(size).astype(np.int32) for size in np.diff(offsets)]
    facets = [np.empty((len(orders[0]), 0), np.int32)]
    for d in range(1, len(orders)):
        place = np.empty_like(orders[d - 1])
        place[orders[d - 1]] = np.arange(len(place), dtype=np.int32)
        level = down[down_ptr[offsets[d]] : down_ptr[offsets[d + 1]]].reshape(-1, d + 1)
        facets.append(rng.permuted(place[level[orders[d]] - offsets[d - 1]], axis=1))
    old = np.concatenate([order + start for order, start in zip(orders, offsets, strict=False)])
    found = algorithm(assemble(facets))
    partner = np.empty_like(found)
    partner[old] = np.where(found < 0, -1, old[found])
    return partner
