"""Coreduction and reduction with a choice of which free cell to take, and which cell to make critical.

See peeling.py for the words. The loop there makes no choices, and is the faster for it.
"""

from typing import Any, NamedTuple

import numpy as np

from morsedb.algorithms.gradients.peeling import targets_left
from morsedb.algorithms.gradients.rng import State, below
from morsedb.core.hasse import Hasse
from morsedb.core.runtime.heap import heap_pop, heap_push
from morsedb.core.runtime.jit import inlined, kernel
from morsedb.core.types import Ids, Mask

# Which free cell is taken next. RANKED follows the given order, also for the critical cells.
OLDEST, RANDOM, RANKED = range(3)
# Beyond this many passes over the Hasse graph for each try that it is allowed, a lookahead ends.
_PASSES_A_TRY = 8


class _SweepScratch(NamedTuple):
    remover_ptr: Ids
    removers: Ids
    left: Ids  # for each remover: how many neighbours are left, and their XOR
    gone: Mask
    queue: Ids  # the free removers; under RANKED, a heap of their ranks
    pool: Ids  # the candidates for a critical cell, and some cells that are gone
    tried: Ids  # for each cell, the last choice of a critical cell in which a candidate freed it


@kernel
def sweep(
    hasse: Hasse,
    upward: bool,
    partner: Ids,
    rule: int,
    cells: Ids,
    ranks: Ids,
    lookahead: int,
    give_up: int,
    state: State,
    stop: bytearray,
) -> tuple[int, int]:
    """Fill `partner` by a coreduction (`upward`) or a reduction. Returns the critical count and the work.

    For RANKED, `cells` has the cell of each rank, and `ranks` is its inverse. With a `lookahead`, that many
    cells are tried for each critical cell. Once the count reaches `give_up`, or `stop` is set, the sweep
    returns `give_up` as the count, and leaves `partner` unfinished.
    """
    offsets, down_ptr, down, up_ptr, up, _ = hasse
    remover_ptr, removers = (up_ptr, up) if upward else (down_ptr, down)
    target_ptr, targets = (down_ptr, down) if upward else (up_ptr, up)
    n, top = len(partner), len(offsets) - 2
    left, gone = np.empty((n, 2), np.int32), np.zeros(n, np.bool_)
    queue, pool, tried = np.empty(n + 1, np.int32), np.empty(n, np.int32), np.zeros(n, np.int32)
    scratch = _SweepScratch(remover_ptr, removers, left, gone, queue, pool, tried)
    partner[:] = -1
    critical = work = 0
    allowance = _PASSES_A_TRY * lookahead * len(down)
    for step in range(top):
        d = step if upward else top - step
        low, high = offsets[d], offsets[d + 1]
        first, last = (high, offsets[d + 2]) if upward else (offsets[d - 1], low)
        tries = lookahead if d else 0  # every vertex of a component frees the same cells
        pooled = head = tail = 0
        for i in range(low, high):
            cell = pool[pooled] = cells[low + high - 1 - i] if rule == RANKED else i
            gone[cell] = partner[cell] >= 0
            pooled += not gone[cell]
        for remover in range(first, last):
            left[remover, 0], left[remover, 1] = targets_left(target_ptr, targets, gone, 0, remover)
            tail = _enqueue_if_free(scratch, remover, tail, rule, ranks)
        work += (2 + 2 * (rule == RANKED)) * (target_ptr[last] - target_ptr[first]) + 4 * (high - low)
        remaining = pooled
        while remaining:
            if head < tail:
                remover, head, tail = _dequeue(queue, head, tail, rule, cells, state)
                if left[remover, 0] == 0:
                    continue
                cell = left[remover, 1]
                partner[cell], partner[remover] = remover, cell
            else:
                critical += 1
                if critical >= give_up or stop[0]:
                    return give_up, work
                tries *= allowance > 0  # hubs can make each try as costly as a sweep
                cell, pooled, spent = _choose(scratch, pooled, remaining, tries, rule, critical, state)
                work, allowance = work + spent, allowance - spent
                head = tail = 0
            gone[cell] = True
            remaining -= 1
            for i in range(remover_ptr[cell], remover_ptr[cell + 1]):
                remover = removers[i]
                left[remover, 0] -= 1
                left[remover, 1] ^= cell
                tail = _enqueue_if_free(scratch, remover, tail, rule, ranks)
    for cell in range(offsets[top * upward], offsets[top * upward + 1]):
        critical += partner[cell] < 0
    return critical, work


@inlined
def _enqueue_if_free(scratch: _SweepScratch, remover: int, tail: int, rule: int, ranks: Ids) -> Any:
    """Queue the remover if it is free. Returns the new tail of the queue."""
    scratch.queue[tail] = remover
    if rule == RANKED and scratch.left[remover, 0] == 1:
        heap_push(scratch.queue, None, tail, ranks[remover], 0)
    return tail + (scratch.left[remover, 0] == 1)


@inlined
def _dequeue(queue: Ids, head: int, tail: int, rule: int, cells: Ids, state: State) -> tuple[int, int, int]:
    """The next remover, and the new head and tail of the queue."""
    if rule == OLDEST:
        return queue[head], head + 1, tail
    if rule == RANKED:
        return cells[heap_pop(queue, None, tail - 1)], head, tail - 1
    at = below(state, tail)
    remover, queue[at] = queue[at], queue[tail - 1]
    return remover, head, tail - 1


@inlined
def _choose(
    scratch: _SweepScratch, pooled: int, remaining: int, tries: int, rule: int, stamp: int, state: State
) -> tuple[int, int, int]:
    """Of `tries` candidates, the cell that frees the most. Also the new size of the pool, and the work."""
    pool, best = scratch.pool, -1
    most = drawn = work = 0
    # Draw without replacement. The cells that are drawn gather at the end of the pool.
    while drawn < min(pooled, max(tries, 1)) and 2 * most <= remaining:
        end = pooled - 1 - drawn
        at = end if rule == RANKED and not tries else below(state, end + 1)
        candidate = pool[at]
        pool[at], pool[end] = pool[end], candidate
        if scratch.gone[candidate]:
            pooled -= 1
            pool[end] = pool[pooled]
            continue
        drawn += 1
        # A cell that another candidate frees cannot do better than that candidate.
        is_tried = tries > 0 and scratch.tried[candidate] != stamp
        freed, spent = _cascade(scratch, candidate, stamp) if is_tried else (1, 0)
        work += spent
        if freed > most:
            best, most = candidate, freed
    return best, pooled, work


@inlined
def _cascade(scratch: _SweepScratch, seed: int, stamp: int) -> tuple[int, int]:
    """The number of cells that go if `seed` becomes critical, and the work. It stamps them in `tried`."""
    remover_ptr, removers, left, _, freed, _, tried = scratch
    freed[0], tried[seed] = seed, -1
    done, count, work = 0, 1, 0
    while done < count:
        cell = freed[done]
        done += 1
        work += 4 * (remover_ptr[cell + 1] - remover_ptr[cell] + 1)
        for i in range(remover_ptr[cell], remover_ptr[cell + 1]):
            remover = removers[i]
            left[remover, 0] -= 1
            left[remover, 1] ^= cell
            if left[remover, 0] == 1 and tried[left[remover, 1]] != -1:
                freed[count], tried[left[remover, 1]] = left[remover, 1], -1
                count += 1
    for cell in freed[:count]:
        tried[cell] = stamp
        for i in range(remover_ptr[cell], remover_ptr[cell + 1]):
            left[removers[i], 0] += 1
            left[removers[i], 1] ^= cell
    return count, work
