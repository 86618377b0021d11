"""Cancel critical cells that a single gradient path joins, and move the others until one does.

Reversing the only path from a critical cell to some cell x keeps the matching acyclic (Forman).
If x is critical, both become regular. If not, x's partner becomes critical instead: the count
stays the same, so the critical cells walk at random among equally good matchings.
"""

import numpy as np

from morsedb.algorithms.gradients.rng import State, below
from morsedb.core.hasse import Hasse
from morsedb.core.runtime.jit import kernel
from morsedb.core.types import Ids, Longs

_MANY = 2


@kernel
def walk(
    hasse: Hasse, partner: Ids, walkers: Longs, wanted: int, budget: int, state: State, stop: bytearray
) -> tuple[int, int]:
    """Move the critical cells `walkers` until `wanted` pairs have cancelled or the budget is spent.

    Returns the number of cancellations and the work done.
    """
    offsets, down_ptr, down, up_ptr, up, _ = hasse
    scratch = np.zeros((4, len(partner)), np.int32)
    paths, via, cells = scratch[1], scratch[2], scratch[3]
    count, cancelled, work = len(walkers), 0, len(partner) // 4
    while count and cancelled < wanted and work < budget and not stop[0]:
        k = below(state, count)
        source = walkers[k]
        if partner[source] >= 0:
            count -= 1
            walkers[k] = walkers[count]
            continue
        d = 0
        while offsets[d + 1] <= source:
            d += 1
        upward = below(state, 2) == 1
        ptr, neighbours = (up_ptr, up) if upward else (down_ptr, down)
        reached, spent = count_in_breadth(
            ptr, neighbours, partner, source, offsets[d], offsets[d + 1], scratch
        )
        work += 5 * spent + 10
        candidates, end = 0, -1
        for cell in cells[:reached]:
            if paths[cell] == 1:
                cells[candidates] = cell
                candidates += 1
                if partner[cell] < 0:
                    end = cell
        if end >= 0:
            cancelled += 1
        elif candidates:
            end = cells[below(state, candidates)]
            walkers[k] = partner[end]
            partner[partner[end]] = -1
        while end >= 0:
            cell = via[end]
            partner[end], onward = cell, partner[cell]
            partner[cell], end = end, onward
    return cancelled, work


@kernel
def count_in_breadth(
    ptr: Ids, neighbours: Ids, partner: Ids, source: int, low: int, high: int, scratch: Ids
) -> tuple[int, int]:
    """Count, up to _MANY, the paths from `source` in the level low..high to the next level.

    Fills `cells` with the cells reached, `paths`, and `via` with a cell that leads to each.
    Returns the number of cells reached, and the work. This is a twin of `walks.count_paths`: `auto` spends
    its time here, and benchmarks/twins.py shows it faster on the random complexes that are hard to match.
    """
    waiting, paths, via, cells = scratch[0], scratch[1], scratch[2], scratch[3]
    work = 0
    # First find the cells and their in-degrees; then visit them in topological order.
    for counting in (False, True):
        done = reached = 0
        cell, tail, arriving = source, -1, 1
        while True:
            if low <= cell < high:
                work += ptr[cell + 1] - ptr[cell]
                for i in range(ptr[cell], ptr[cell + 1]):
                    other = neighbours[i]
                    if other == tail:
                        continue
                    cells[reached] = other
                    if counting:
                        paths[other] = min(_MANY, paths[other] + arriving)
                        waiting[other] -= 1
                        reached += waiting[other] == 0
                    else:
                        paths[other], via[other] = 0, cell
                        reached += waiting[other] == 0
                        waiting[other] += 1
            if done == reached:
                break
            tail = cells[done]
            cell, arriving = partner[tail], paths[tail]
            done += 1
    return reached, work // 2
