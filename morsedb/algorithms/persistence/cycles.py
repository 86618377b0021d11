"""A cycle for each bar: born with it, and a boundary from its death on."""

import heapq

import numpy as np

from morsedb.algorithms.algebra.modular import plus, times
from morsedb.algorithms.algebra.sparse import Sparse
from morsedb.algorithms.persistence import walls
from morsedb.algorithms.persistence.columns import Columns, Reduced, grown, reduce
from morsedb.algorithms.persistence.descent import ENDS
from morsedb.algorithms.persistence.pairing import Pairing
from morsedb.core.arrows import Field, downstream, facet, mate, rises, scratch, slot, width
from morsedb.core.measures import by_kind, measures
from morsedb.core.runtime import threads
from morsedb.core.runtime.jit import kernel
from morsedb.core.types import Array, Ids, Longs
from morsedb.core.values.values import OnGrid, Values


def cycles(pairing: Pairing, d: int, births: Array, prime: int) -> Sparse:
    """A column for each of the bars that these d-cells begin."""
    descent, level = pairing.descent, pairing.descent.critical[d]
    finite = pairing.fates[d][births] >= 0
    starts, stops = np.empty((2, len(births)), np.int64)
    rows, values = np.empty(0, np.int32), np.empty(0, np.int64)
    for chosen, find in ((finite, _boundaries), (~finite, _essential)):
        if chosen.any():
            found = find(pairing, d, births[chosen], prime)
            starts[chosen], stops[chosen] = found.starts + len(rows), found.stops + len(rows)
            rows, values = np.concatenate((rows, found.rows)), np.concatenate((values, found.values))
    chains, ends = Columns(starts, stops, rows, values), np.zeros(len(births), np.int64)
    marks, feet = scratch(descent.field, max(d - 1, 0))
    weights = np.empty(len(feet), np.int64)
    cells, values = _lift(
        descent.field, chains, level.cells, prime, marks, feet, weights, ends, threads.stop_flag()
    )
    threads.checkpoint()
    return Sparse(np.repeat(np.arange(len(ends)), np.diff(ends, prepend=0)), cells, values)


def tightened(pairing: Pairing, values: Values, d: int, births: Array, prime: int, found: Sparse) -> Sparse:
    """Each keeps its birth cell, and its class among the cells that are there at its birth."""
    from morsedb.algorithms.homology.short.tightening import Bounds, tighten

    level = pairing.descent.critical[d]
    if isinstance(values, OnGrid):
        weights = by_kind(values.grid)
    else:
        weights = np.pad(measures(values.cells, d).relative, (values.cells.hasse.offsets[d], 0))
    bounds = Bounds(values.for_each_id(values.keys), level.keys[births], level.cells[births])
    return tighten(pairing.descent.field, d, found, weights, prime, bounds)


def _boundaries(pairing: Pairing, d: int, births: Array, prime: int) -> Columns:
    """The reduced boundary of the cell that ends a bar has the cell that begins it as its youngest."""
    deaths = pairing.fates[d][births]
    reduced, _, rows, places = _reduced(pairing, d + 1, deaths, prime, False)
    if not np.array_equal(rows[reduced.pivots[places]], births):
        raise AssertionError("the cycles do not belong to the bars")
    starts, stops, found, values = reduced.columns
    # The pool has room to spare, which holds anything.
    return Columns(starts[places], stops[places], rows.astype(np.int32).take(found, mode="clip"), values)


def _reduced(
    pairing: Pairing, d: int, wanted: Array, prime: int, logged: bool
) -> tuple[Reduced, Longs, Longs, Longs]:
    """The boundary of the d-cells `wanted` and those that end bars; its columns; its rows; the wanted."""
    below, above = pairing.descent.critical[d - 1 : d + 1]
    needed = pairing.fates[d] == ENDS
    needed[wanted] = True
    columns = above.by_age(needed & (above.keys <= above.keys[wanted].max()))
    rows, numbers = below.by_age(np.ones(len(below.keys), np.bool_)), np.zeros(len(needed), np.int64)
    numbers[columns] = np.arange(len(columns))
    matrix = walls.boundary(pairing.descent, d, columns, rows, prime)
    return reduce(matrix, len(rows), prime, logged=logged), columns, rows, numbers[wanted]


def _essential(pairing: Pairing, d: int, births: Array, prime: int) -> Columns:
    """A cell, with the older ones that cancel its boundary."""
    if d == 0:
        starts = np.arange(len(births))
        return Columns(starts, starts + 1, births.astype(np.int32), np.ones(len(births), np.int64))
    reduced, columns, _, places = _reduced(pairing, d, births, prime, True)
    ptr, found, values = _unwind(reduced.added, places, prime)
    return Columns(ptr[:-1], ptr[1:], columns[found].astype(np.int32), values)


@kernel
def _unwind(added: Columns, wanted: Longs, p: int) -> tuple[Longs, Ids, Longs]:
    """Reduced columns in terms of the first ones. Only older ones were added, so the youngest go first."""
    ptr, rows, values = np.zeros(len(wanted) + 1, np.int64), np.empty(0, np.int32), np.empty(0, np.int64)
    weights, used, heap = np.zeros(len(added.starts), np.int64), 0, [np.int64(0)][:0]
    for i in range(len(wanted)):
        weights[wanted[i]] = 1
        heap.append(-wanted[i])
        while heap:
            j = -heapq.heappop(heap)
            weight, weights[j] = weights[j], 0
            if weight == 0:
                continue
            if used == len(rows):
                rows, values = grown(rows, used + 1), grown(values, used + 1)
            rows[used], values[used] = j, weight
            used += 1
            for at in range(added.starts[j], added.stops[j]):
                other = np.int64(added.rows[at])
                if weights[other] == 0:
                    heapq.heappush(heap, -other)
                weights[other] = plus(weights[other], times(added.values[at], weight, p), p)
        ptr[i + 1] = used
    return ptr, rows[:used], values[:used]


@kernel
def _lift(
    field: Field,
    chains: Columns,
    critical: Longs,
    p: int,
    marks: Ids,
    feet: Longs,
    weights: Longs,
    ends: Longs,
    stop: bytearray,
) -> tuple[Longs, Longs]:
    """To each chain of critical cells add paired cells, until its boundary has no foot."""
    cells, values, used = np.empty(0, np.int64), np.empty(0, np.int64), 0
    for i in range(len(ends)):
        if stop[0]:
            break
        first, size, count = chains.starts[i], chains.stops[i] - chains.starts[i], 0
        for at in range(first, first + size):
            count = downstream(field, critical[chains.rows[at]], marks, feet, count, None)
        for k in range(count):
            marks[slot(field, feet[k])], weights[k] = k + 1, 0
        if used + size + count > len(cells):
            cells, values = grown(cells, used + size + count), grown(values, used + size + count)
        for k in range(count + size - 1, -1, -1):
            if k >= count:
                foot, cell, value = (
                    -1,
                    critical[chains.rows[first + k - count]],
                    chains.values[first + k - count],
                )
            else:
                foot, cell, value = feet[k], mate(field, feet[k]), weights[k]
                marks[slot(field, foot)] = 0
            if value == 0:
                continue
            sides = width(field, cell, False)
            for j in range(0, sides, 2):
                value = p - value if facet(field, cell, j) == foot else value
            cells[used], values[used] = cell, value
            used += 1
            for j in range(sides):
                other = facet(field, cell, j)
                if other != foot and rises(field, other):
                    place = marks[slot(field, other)] - 1
                    weights[place] = plus(weights[place], p - value if j & 1 else value, p)
        ends[i] = used
    return cells[:used], values[:used]
