"""Coreduction and reduction with a choice of which free cell to take and which cell to sacrifice.

See peeling.py for the words. That loop makes no choices, and is the faster for it.
"""

import numpy as np

from morsedb.algorithms.gradients.rng import State, below
from morsedb.core.hasse import Hasse
from morsedb.core.runtime.heap import heap_pop, heap_push
from morsedb.core.runtime.jit import kernel
from morsedb.core.types import Ids

# Which free cell is taken next. RANKED follows `place`, and sacrifices by it too.
OLDEST, RANDOM, RANKED = range(3)
# Beyond this many passes over the Hasse graph for each try that it is allowed, a lookahead ends.
_PASSES_A_TRY = 8


@kernel
def sweep(
    hasse: Hasse,
    upward: bool,
    partner: Ids,
    rule: int,
    cells: Ids,
    place: Ids,
    lookahead: int,
    give_up: int,
    state: State,
    stop: bytearray,
) -> tuple[int, int]:
    """Fill `partner` by a coreduction (`upward`) or a reduction.

    With a `lookahead`, that many cells are tried before each sacrifice, and the one that frees the
    most is taken. Returns the number of critical cells and the work done; the sweep ends early,
    with `partner` unfinished, and with `give_up` as that number, once it reaches `give_up` or `stop` is set.
    """
    offsets, down_ptr, down, up_ptr, up, _ = hasse
    remover_ptr, removers = (up_ptr, up) if upward else (down_ptr, down)
    target_ptr, targets = (down_ptr, down) if upward else (up_ptr, up)
    n, top = len(partner), len(offsets) - 2
    left, gone = np.empty((n, 2), np.int32), np.zeros(n, np.bool_)
    queue, pool, tried = np.empty(n + 1, np.int32), np.empty(n, np.int32), np.zeros(n, np.int32)
    partner[:] = -1
    critical = work = 0
    allowance = _PASSES_A_TRY * lookahead * len(down)
    for step in range(top + 1):
        level = step if upward else top - step
        low, high = offsets[level], offsets[level + 1]
        if step == top:
            for cell in range(low, high):
                critical += partner[cell] < 0
            continue
        first, last = (high, offsets[level + 2]) if upward else (offsets[level - 1], low)
        # Every vertex of a component frees the same cells.
        tries = lookahead if level else 0
        size = 0
        for i in range(low, high):
            cell = cells[low + high - 1 - i] if rule == RANKED else i
            gone[cell] = partner[cell] >= 0
            if not gone[cell]:
                pool[size] = cell
                size += 1
        remaining, head, tail = size, 0, 0
        for remover in range(first, last):
            count = names = 0
            for i in range(target_ptr[remover], target_ptr[remover + 1]):
                here = 1 - gone[targets[i]]
                count += here
                names ^= targets[i] * here
            left[remover, 0], left[remover, 1] = count, names
            if count == 1:
                queue[tail] = remover
                if rule == RANKED:
                    heap_push(queue, None, tail, place[remover], 0)
                tail += 1
        work += (2 + 2 * (rule == RANKED)) * (target_ptr[last] - target_ptr[first]) + 4 * (high - low)

        while remaining:
            if head < tail:
                if rule == RANKED:
                    tail -= 1
                    remover = cells[heap_pop(queue, None, tail)]
                elif rule == OLDEST:
                    remover = queue[head]
                    head += 1
                else:
                    at = below(state, tail)
                    tail -= 1
                    remover, queue[at] = queue[at], queue[tail]
                if left[remover, 0] == 0:
                    continue
                cell = left[remover, 1]
                partner[cell], partner[remover] = remover, cell
            else:
                # Hubs can make each try as dear as a sweep.
                tries *= allowance > 0
                critical += 1
                if critical >= give_up or stop[0]:
                    return give_up, work
                cell, most, drawn = -1, 0, 0
                head = tail = 0
                # Draw from the pool without replacement; those drawn gather at its end.
                while drawn < min(size, max(tries, 1)):
                    end = size - 1 - drawn
                    at = end if rule == RANKED and not tries else below(state, end + 1)
                    candidate = pool[at]
                    pool[at], pool[end] = pool[end], candidate
                    if gone[candidate]:
                        size -= 1
                        pool[end] = pool[size]
                        continue
                    drawn += 1
                    freed = 1
                    # A cell that another candidate frees cannot do better than that one.
                    if tries and tried[candidate] != critical:
                        freed, spent = _cascade(
                            remover_ptr, removers, left, candidate, queue, tried, critical
                        )
                        work += spent
                        allowance -= spent
                    if freed > most:
                        cell, most = candidate, freed
                    if 2 * most > remaining:
                        break
            gone[cell] = True
            remaining -= 1
            for i in range(remover_ptr[cell], remover_ptr[cell + 1]):
                remover = removers[i]
                left[remover, 0] -= 1
                left[remover, 1] ^= cell
                queue[tail] = remover
                if rule == RANKED and left[remover, 0] == 1:
                    heap_push(queue, None, tail, place[remover], 0)
                tail += left[remover, 0] == 1
    return critical, work


@kernel
def _cascade(
    remover_ptr: Ids, removers: Ids, left: Ids, seed: int, found: Ids, tried: Ids, stamp: int
) -> tuple[int, int]:
    """How many cells go if `seed` is sacrificed, and the work. Keeps `left`, and stamps them in `tried`."""
    found[0], tried[seed] = seed, -1
    done, count, work = 0, 1, 0
    while done < count:
        cell = found[done]
        done += 1
        work += 4 * (remover_ptr[cell + 1] - remover_ptr[cell] + 1)
        for i in range(remover_ptr[cell], remover_ptr[cell + 1]):
            remover = removers[i]
            left[remover, 0] -= 1
            left[remover, 1] ^= cell
            if left[remover, 0] == 1 and tried[left[remover, 1]] != -1:
                found[count], tried[left[remover, 1]] = left[remover, 1], -1
                count += 1
    for cell in found[:count]:
        tried[cell] = stamp
        for i in range(remover_ptr[cell], remover_ptr[cell + 1]):
            left[removers[i], 0] += 1
            left[removers[i], 1] ^= cell
    return count, work
