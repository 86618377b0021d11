"""A cycle for each bar: born with it, and a boundary from its death on."""

import heapq

import numpy as np

from morsedb.algorithms.algebra.column_reduction import Reduced, reduce
from morsedb.algorithms.algebra.modular import plus, times
from morsedb.algorithms.morse.chain_complex import MorseChainComplex
from morsedb.algorithms.persistence.morse_pairing import MorsePairing
from morsedb.algorithms.persistence.pairing import NEGATIVE, Pairing
from morsedb.core.runtime.arrays import grown
from morsedb.core.runtime.jit import kernel
from morsedb.core.sparse import ZERO, Columns, Sparse
from morsedb.core.types import Array, Ids, Longs
from morsedb.core.values.values import Values


def cycles(pairing: Pairing, d: int, births: Array, prime: int) -> Sparse:
    """A cycle of generators for each of the bars that the generators `births` of degree d begin."""
    finite, parts = pairing.death_of[d][births] >= 0, [ZERO]
    for chosen, find in ((finite, _boundaries), (~finite, _essential)):
        if chosen.any():
            matrix, rows = find(pairing, d, births[chosen], prime)
            entries = matrix.entries(np.flatnonzero(chosen))
            parts.append(entries._replace(rows=rows[entries.rows]))
    joined = Sparse.joined(parts)
    return joined.where(np.argsort(joined.columns, kind="stable"))


def lifted(pairing: MorsePairing, d: int, births: Array, prime: int) -> Sparse:
    """The same cycles on the cells of the complex, by id."""
    # A Morse complex keeps the working memory of its lifts, and the result should not.
    morse = MorseChainComplex(pairing.morse.field, pairing.generators)
    return morse.lift(d, cycles(pairing, d, births, prime), prime)


def tightened(
    pairing: MorsePairing, values: Values, d: int, births: Array, prime: int, chains: Sparse
) -> Sparse:
    """Shorter cycles. Each keeps its birth cell, and its class among the cells that exist at its birth."""
    from morsedb.algorithms.homology.short.tightening import Restrictions, tighten

    ids, grades = pairing.generators[d]
    restrictions = Restrictions(values.for_each_id(values.grades), grades[births], ids[births])
    return tighten(pairing.morse.field, d, chains, values.shape_measures(d), prime, restrictions)


def _boundaries(pairing: Pairing, d: int, births: Array, prime: int) -> tuple[Columns, Longs]:
    """The reduced boundary of each death, whose last entry is the birth; and the generator of each row."""
    reduced, _, rows, wanted = _reduced(pairing, d + 1, pairing.death_of[d][births], prime, False)
    if not np.array_equal(rows[reduced.pivots[wanted]], births):
        raise AssertionError("the cycles do not belong to the bars")
    return reduced.columns.take(wanted), rows


def _essential(pairing: Pairing, d: int, births: Array, prime: int) -> tuple[Columns, Longs]:
    """Each birth with the older generators that cancel its boundary; and the generator of each row."""
    if d == 0:
        each = np.arange(len(births))
        return Columns(each, each + 1, each.astype(np.int32), np.ones_like(each)), births
    reduced, columns, _, wanted = _reduced(pairing, d, births, prime, True)
    ptr, rows, values = _unwind(reduced.added, wanted, prime)
    return Columns(ptr[:-1], ptr[1:], rows, values), columns


def _reduced(
    pairing: Pairing, d: int, wanted: Array, prime: int, logged: bool
) -> tuple[Reduced, Longs, Longs, Longs]:
    """Reduce the boundary of the generators `wanted` and of the negative ones.

    Returns the reduction, the generator of each column and of each row, and the columns of `wanted`.
    """
    below, above = pairing.generators[d - 1 : d + 1]
    needed = pairing.death_of[d] == NEGATIVE
    needed[wanted] = True
    columns = above.by_grade(needed & (above.grades <= above.grades[wanted].max()))
    rows, numbers = below.by_grade(np.ones(len(below.ids), np.bool_)), np.zeros(len(needed), np.int64)
    numbers[columns] = np.arange(len(columns))
    matrix = pairing.source.columns(d, columns, rows, prime)
    return reduce(matrix, len(rows), prime, logged=logged), columns, rows, numbers[wanted]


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
