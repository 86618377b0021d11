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
    limits: Restrictions | None = None,
) -> Sparse:
    """Shorter d-cycles in the same classes. They come column by column, with no cell twice in a column."""
    chain = _Chain(np.zeros(field.slot_count(d), np.int64), weights, prime)
    limits = Restrictions(*np.zeros((3, 0), np.int64)) if limits is None else limits
    columns, cells, values = (np.ascontiguousarray(part, np.int64) for part in cycles)
    is_used = np.zeros(field.slot_count(d + 1), np.bool_)
    shorter = _tighten(field, chain, limits, columns, cells, values, is_used, threads.stop_flag())
    threads.checkpoint()
    return Sparse(*shorter)


@kernel
def _tighten(
    field: VectorField,
    chain: _Chain,
    limits: Restrictions,
    columns: Longs,
    cells: Longs,
    values: Longs,
    is_used: Mask,
    stop: bytearray,
) -> tuple[Longs, Longs, Longs]:
    owners, rows, sums, support = [0][:0], [0][:0], [0][:0], [0][:0]
    for k in range(len(cells)):
        chain.factors[slot(field, cells[k])] = values[k]
        support.append(cells[k])
        if k + 1 < len(cells) and columns[k + 1] == columns[k]:
            continue
        effort, tries = _EFFORT * len(support), _TRIES
        while tries and effort > 0 and not stop[0]:
            is_shorter, effort = _pass(field, chain, limits, columns[k], support, is_used, effort)
            tries = _TRIES if is_shorter else tries - 1
            support = [cell for cell in sorted(set(support)) if chain.factors[slot(field, cell)]]
        for cell in support:
            owners.append(columns[k])
            rows.append(cell)
            sums.append(chain.factors[slot(field, cell)])
            chain.factors[slot(field, cell)] = 0
        support.clear()
    return np.array(owners, np.int64), np.array(rows, np.int64), np.array(sums, np.int64)


@kernel
def _pass(
    field: VectorField,
    chain: _Chain,
    limits: Restrictions,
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
                if above < 0 or is_used[slot(field, above)] or not _is_allowed(field, limits, column, above):
                    continue
                loss, factor = _best_move(field, chain, above)
                if factor:  # of equal moves the newest goes first, which keeps to one region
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
def _is_allowed(field: VectorField, limits: Restrictions, column: int, above: int) -> bool:
    if len(limits.grades) == 0:
        return True
    allowed = limits.grades[above] <= limits.latest[column]
    for j in range(facet_count(field, above)):
        allowed &= facet(field, above, j) != limits.fixed[column]
    return bool(allowed)


@inlined
def _best_move(field: VectorField, chain: _Chain, above: int) -> tuple[float, int]:
    """The least growth from adding a multiple of the cell's boundary, and that multiple."""
    least, best, previous, p = np.inf, 0, 0, chain.p
    for j in range(facet_count(field, above)):
        present = chain.factors[slot(field, facet(field, above, j))]
        present = present if p else min(max(present, -1), 1)
        factor = present if is_negative(field, above, j) else p - present
        if present == 0 or factor in (best, previous):  # so the signs of a large cell cost two passes
            continue
        loss = 0.0
        for i in range(facet_count(field, above)):
            cell = facet(field, above, i)
            before = chain.factors[slot(field, cell)]
            after = plus(before, p - factor if is_negative(field, above, i) else factor, p)
            growth = int(after != 0) - int(before != 0) if p else abs(after) - abs(before)
            loss += growth * chain.weights[shape_of(field, cell)]
        if loss < least:
            least, best, previous = loss, factor, best
        else:
            previous = factor
    return least, best


@inlined
def _add(field: VectorField, chain: _Chain, above: int, factor: int) -> None:
    for j in range(facet_count(field, above)):
        at = slot(field, facet(field, above, j))
        chain.factors[at] = plus(
            chain.factors[at], chain.p - factor if is_negative(field, above, j) else factor, chain.p
        )
