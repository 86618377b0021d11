"""Cancel critical cells that a single gradient path joins, and move the others until one does.

Reversing the only path from a critical cell to some cell x keeps the matching acyclic (Forman).
If x is critical, both become regular. If not, x's partner becomes critical instead: the count
stays the same, so the critical cells walk at random among equally good matchings.
"""

import numpy as np

from morsedb.algorithms.gradients.rng import State, below
from morsedb.core.gradients.walks import Walk, count_paths, reach, reverse_path
from morsedb.core.hasse import Hasse
from morsedb.core.incidence import ListedField, neighbour_count, partner_of
from morsedb.core.runtime.jit import inlined, kernel
from morsedb.core.types import Ids, Longs

_MANY = 2


@kernel
def walk(
    hasse: Hasse, partner: Ids, walkers: Longs, wanted: int, budget: int, state: State, stop: bytearray
) -> tuple[int, int]:
    """Move the critical cells `walkers` until `wanted` pairs have cancelled or the budget is spent.

    Returns the number of cancellations and the work done.
    """
    field, size = ListedField(hasse, partner), len(partner)
    reached = Walk(np.zeros(size, np.int32), np.empty(size + 1, np.int64))
    marks, cells = reached
    counts, via, candidates = np.empty(size, np.int64), np.empty(size, np.int64), np.empty(size, np.int32)
    count, cancelled, work = len(walkers), 0, size // 4
    while count and cancelled < wanted and work < budget and not stop[0]:
        k = below(state, count)
        source = walkers[k]
        if partner[source] >= 0:
            count -= 1
            walkers[k] = walkers[count]
            continue
        # With a constant direction, each search compiles to a loop of its own.
        if below(state, 2):
            listed, spent = _search(field, walkers[k : k + 1], reached, counts, via, True)
        else:
            listed, spent = _search(field, walkers[k : k + 1], reached, counts, via, False)
        work += 5 * spent + 10
        choices, end = 0, -1
        for i in range(listed):
            if counts[i] == 1:
                candidates[choices] = cells[i]
                choices += 1
                end = cells[i] if partner[cells[i]] < 0 else end
        if end >= 0:
            cancelled += 1
        elif choices:
            end = candidates[below(state, choices)]
            walkers[k] = partner[end]
            partner[partner[end]] = -1
        if end >= 0:
            reverse_path(field, source, end, reached, via)
        for i in range(listed):
            marks[cells[i]] = 0
    return cancelled, work


@inlined
def _search(
    field: ListedField, source: Longs, reached: Walk, counts: Longs, via: Longs, up: bool
) -> tuple[int, int]:
    """Count the paths from the one cell in `source`. Returns the number of cells reached, and the work."""
    tails, work = reach(field, source[0], reached, 0, None, up), neighbour_count(field, source[0], up)
    for i in range(tails):
        work += neighbour_count(field, partner_of(field, reached.cells[i]), up)
    return count_paths(field, source, reached, tails, None, _MANY, counts, via, up), work
