"""Make cycles shorter by adding boundaries of single cells, so that their classes stay.

As in Kernighan and Lin's method, a pass adds each cell at most once, always the one that does least harm,
and then goes back to the last of its best moments. So a cycle slides over plains and small hills.
"""

import heapq
from typing import NamedTuple

import numpy as np

from morsedb.algorithms.algebra.modular import plus
from morsedb.core.incidence import (
    VectorField,
    cofacet,
    facet,
    facet_count,
    is_negative,
    neighbour_count,
    shape_of,
    slot,
)
from morsedb.core.runtime import threads
from morsedb.core.runtime.jit import inlined, kernel
from morsedb.core.sparse import Sparse
from morsedb.core.types import Array, Floats, Longs, Mask

_EFFORT = 5000  # cells looked at, for each cell of a cycle
_TRIES = 6  # passes in a row that gain nothing
_ROUNDING = 1e-9


class Restrictions(NamedTuple):
    """Cycle i takes only cells whose grade is at most ``latest[i]``, and keeps its cell ``fixed[i]``."""

    grades: Array
    latest: Array
    fixed: Longs


class _Chain(NamedTuple):
    factors: Longs  # by slot
    weights: Floats  # by `shape_of`
    p: int  # 0 for the integers


def tighten(
    field: VectorField,
    d: int,
    cycles: Sparse,
    weights: Floats,
    prime: int,
    restrictions: Restrictions | None = None,
) -> Sparse:
    """The d-cycles, which come column by column with no cell twice. None gets longer."""
    chain = _Chain(np.zeros(field.slot_count(d), np.int64), weights, prime)
    restrictions = Restrictions(*np.zeros((3, 0), np.int64)) if restrictions is None else restrictions
    columns, cells, values = (np.ascontiguousarray(part, np.int64) for part in cycles)
    is_used = np.zeros(field.slot_count(d + 1), np.bool_)
    found = _tighten(field, chain, restrictions, columns, cells, values, is_used, threads.stop_flag())
    threads.checkpoint()
    return Sparse(*found)


@kernel
def _tighten(
    field: VectorField,
    chain: _Chain,
    restrictions: Restrictions,
    columns: Longs,
    cells: Longs,
    values: Longs,
    is_used: Mask,
    stop: bytearray,
) -> tuple[Longs, Longs, Longs]:
    owners, found, sums, support = [0][:0], [0][:0], [0][:0], [0][:0]
    for k in range(len(cells)):
        chain.factors[slot(field, cells[k])] = values[k]
        support.append(cells[k])
        if k + 1 < len(cells) and columns[k + 1] == columns[k]:
            continue
        effort, tries = _EFFORT * len(support), _TRIES
        while tries and effort > 0 and not stop[0]:
            is_shorter, effort = _pass(field, chain, restrictions, columns[k], support, is_used, effort)
            tries = _TRIES if is_shorter else tries - 1
            support = [cell for cell in sorted(set(support)) if chain.factors[slot(field, cell)]]
        for cell in support:
            owners.append(columns[k])
            found.append(cell)
            sums.append(chain.factors[slot(field, cell)])
            chain.factors[slot(field, cell)] = 0
        support.clear()
    return np.array(owners, np.int64), np.array(found, np.int64), np.array(sums, np.int64)


@kernel
def _pass(
    field: VectorField,
    chain: _Chain,
    restrictions: Restrictions,
    column: int,
    support: list[int],
    is_used: Mask,
    effort: int,
) -> tuple[bool, int]:
    """Whether the cycle got shorter, and the effort left. `support` gains the cells that were touched."""
    heap, moves = [(0.0, 0, 0)][:0], [(0, 0)][:0]
    change = least = length = 0.0
    for cell in support:
        length += chain.weights[shape_of(field, cell)]
    patience, seen, kept, gained = len(support), 0, 0, 0
    while effort > 0 and len(moves) - gained <= patience:
        for cell in support[seen:]:
            for j in range(neighbour_count(field, cell, True)):
                above, effort = cofacet(field, cell, j), effort - 1
                if (
                    above >= 0
                    and not is_used[slot(field, above)]
                    and _is_allowed(field, restrictions, column, above)
                ):
                    loss, factor = _best_move(field, chain, above)
                    if factor:  # of equal ones the newest goes first, which keeps to one place
                        heapq.heappush(heap, (loss, effort, above))
        seen = len(support)
        if not heap:
            break
        expected, _, above = heapq.heappop(heap)
        loss, factor = _best_move(field, chain, above)
        if loss != expected or is_used[slot(field, above)]:
            continue
        is_used[slot(field, above)], change = True, change + loss
        moves.append((above, factor))
        _add(field, chain, above, factor)
        for j in range(facet_count(field, above)):
            support.append(facet(field, above, j))
        if change < least - _ROUNDING * length:
            least, gained = change, len(moves)
        if change <= least:
            kept = len(moves)
    for i, (above, factor) in enumerate(moves):
        is_used[slot(field, above)] = False
        if i >= kept:
            _add(field, chain, above, chain.p - factor)
    return gained > 0, effort


@inlined
def _is_allowed(field: VectorField, restrictions: Restrictions, column: int, above: int) -> bool:
    if len(restrictions.grades) == 0:
        return True
    allowed = restrictions.grades[above] <= restrictions.latest[column]
    for j in range(facet_count(field, above)):
        allowed &= facet(field, above, j) != restrictions.fixed[column]
    return bool(allowed)


@inlined
def _best_move(field: VectorField, chain: _Chain, above: int) -> tuple[float, int]:
    """The least growth from a multiple of its boundary that takes from some facet, and that multiple."""
    least, best, p = np.inf, 0, chain.p
    for j in range(facet_count(field, above)):
        own = chain.factors[slot(field, facet(field, above, j))]
        own = own if p else min(max(own, -1), 1)
        factor = own if is_negative(field, above, j) else p - own
        if own == 0 or factor == best:
            continue
        loss = 0.0
        for i in range(facet_count(field, above)):
            cell = facet(field, above, i)
            before = chain.factors[slot(field, cell)]
            after = plus(before, p - factor if is_negative(field, above, i) else factor, p)
            growth = int(after != 0) - int(before != 0) if p else abs(after) - abs(before)
            loss += growth * chain.weights[shape_of(field, cell)]
        if loss < least:
            least, best = loss, factor
    return least, best


@inlined
def _add(field: VectorField, chain: _Chain, above: int, factor: int) -> None:
    for j in range(facet_count(field, above)):
        at = slot(field, facet(field, above, j))
        chain.factors[at] = plus(
            chain.factors[at], chain.p - factor if is_negative(field, above, j) else factor, chain.p
        )
