"""Benedetti and Lutz's random discrete Morse algorithm: collapse, and remove a top cell when stuck."""

import numpy as np

from morsedb.algorithms.gradients.orders import lexicographic, random_vertices
from morsedb.algorithms.gradients.rng import State
from morsedb.algorithms.gradients.sweep import RANDOM, RANKED, sweep
from morsedb.core.hasse import Hasse
from morsedb.core.runtime.jit import kernel
from morsedb.core.types import Ids


@kernel
def random_collapses(
    hasse: Hasse, by_labels: bool, last: bool, vectors: Ids, state: State, stop: bytearray
) -> Ids:
    """Fill each row of `vectors` with a round's critical vector. Returns the first best matching.

    Each choice is uniform; or, `by_labels`, the vertices are relabelled at random for each round and
    the lexicographically first (or `last`) cell is chosen.
    """
    offsets = hasse.offsets
    partner, best = np.empty(offsets[-1], np.int32), np.empty(offsets[-1], np.int32)
    cells = ranks = best[:0]
    never = fewest = len(partner) + 1
    for row in range(len(vectors)):
        if by_labels:
            cells, ranks = lexicographic(hasse, random_vertices(hasse, state), last)
        rule = RANKED if by_labels else RANDOM
        critical, _ = sweep(hasse, False, partner, rule, cells, ranks, 0, never, state, stop)
        if stop[0]:
            break
        for d in range(len(offsets) - 1):
            count = 0
            for cell in range(offsets[d], offsets[d + 1]):
                count += partner[cell] < 0
            vectors[row, d] = count
        if critical < fewest:
            fewest, best, partner = critical, partner, best
    return best
