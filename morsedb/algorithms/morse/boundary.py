"""The Morse boundary: the sum of the gradient paths from each critical cell. No path is ever listed.

Coefficients can grow exponentially. The kernel runs on int64, and gives up before it could overflow.
Larger integers are put together from their residues: see large_integers.py.
"""

from typing import Any, NamedTuple

import numpy as np

from morsedb.algorithms.algebra.budget import ENDLESS
from morsedb.algorithms.algebra.modular import plus, scaled
from morsedb.algorithms.morse.short_paths import follow_short_paths
from morsedb.core.gradients.walks import SEEN, Walk, reach
from morsedb.core.incidence import VectorField, facet, facet_count, is_negative, magnitude, partner_of, slot
from morsedb.core.runtime import threads
from morsedb.core.runtime.arrays import grown
from morsedb.core.runtime.jit import inlined, kernel
from morsedb.core.sparse import Columns
from morsedb.core.types import Ids, Longs

_FEW = 500  # Hasse edges for each target
LARGEST = 2**56  # integer that a kernel goes on with


class Arithmetic(NamedTuple):
    """How paths are summed, and when to give up."""

    modulus: int = 0  # below 2^63, or 0 for the integers
    signed: bool = True  # otherwise each path counts 1
    budget: int = ENDLESS  # of additions


def sum_paths(
    field: VectorField, d: int, sources: Longs, targets: Longs, arithmetic: Arithmetic
) -> Columns | None:
    """A column for each of the d-cells `sources`, with a row for each of the critical cells `targets`.

    None if the budget is spent, or an integer passes LARGEST.
    """
    # With few targets, most paths lead to none. From edges, paths never branch.
    is_pruned = d > 1 and _FEW * len(targets) < field.incidence_count(d)
    p = arithmetic.modulus
    may_be_short = p and arithmetic == Arithmetic(p) and not is_pruned
    if may_be_short and (matrix := follow_short_paths(field, d, sources, targets, p)):
        return matrix
    walk, vectors = Walk.among(field, d - 1, targets if is_pruned else None), np.empty(len(sources), np.int64)
    is_done, ptr, rows, values = _sum_paths(
        field, sources, targets, arithmetic, walk, vectors, threads.stop_flag()
    )
    threads.checkpoint()
    return Columns(ptr[vectors], ptr[vectors + 1], rows, values) if is_done else None


@kernel
def _sum_paths(
    field: VectorField,
    sources: Longs,
    targets: Longs,
    arithmetic: Arithmetic,
    walk: Walk,
    results: Longs,
    stop: bytearray,
) -> tuple[bool, Longs, Ids, Longs]:
    """Each tail flows to a vector over the targets: the sum of the vectors of its head's other facets.

    The vectors lie in a pool, and the mark of a cell is the number of its vector. The marks up to SEEN
    have the zero vector.
    """
    p, signed, budget = arithmetic
    marks, tails = walk
    n = len(targets)
    ptr, rows, values = np.zeros(4 * n + 4, np.int64), np.empty(8 * n, np.int32), np.empty(8 * n, np.int64)
    for k in range(n):
        marks[slot(field, targets[k])], ptr[SEEN + 2 + k], rows[k], values[k] = SEEN + 1 + k, k + 1, k, 1
    vectors, used = SEEN + 1 + n, n
    total, touched, is_touched = np.zeros(n, np.int64), np.empty(n, np.int32), np.zeros(n, np.bool_)
    for i in range(len(sources)):
        count = reach(field, sources[i], walk, 0)
        if count < 0:
            raise AssertionError("the gradient has a cycle")
        for step in range(count + 1):
            tail = tails[step] if step < count else -1
            head = partner_of(field, tail) if step < count else sources[i]
            vector, flip = _known_vector(field, marks, tail, head, signed, p)
            if vector < 0:
                size, is_large = 0, False
                for j in range(facet_count(field, head)):
                    term = marks[slot(field, facet(field, head, j))]
                    negate = signed and is_negative(field, head, j) != flip
                    weight = magnitude(field, head, j)
                    budget -= ptr[term + 1] - ptr[term]
                    for at in range(np.uint64(ptr[term]), np.uint64(ptr[term + 1])):
                        row, value = np.uint32(rows[at]), scaled(values[at], weight, p, LARGEST)
                        total[row] = plus(total[row], p - value if negate else value, p)
                        if not is_touched[row]:
                            touched[size], is_touched[row] = row, True
                            size += 1
                        is_large |= abs(total[row]) > LARGEST
                if budget < 0 or (is_large and not p):
                    return False, ptr, rows, values
                if used + size > len(rows):
                    rows, values = grown(rows, used + size), grown(values, used + size)
                if vectors + 2 > len(ptr):
                    ptr = grown(ptr, vectors + 2)
                for k in range(size):
                    row = np.uint32(touched[k])
                    rows[used], values[used] = row, total[row]
                    used += total[row] != 0
                    total[row], is_touched[row] = 0, False
                vector = SEEN
                if used > ptr[vectors]:
                    vector, vectors = vectors, vectors + 1
                    ptr[vectors] = used
            if step < count:
                marks[slot(field, tail)] = vector
            else:
                results[i] = vector
                budget -= ptr[vector + 1] - ptr[vector]
        if budget < 0 or stop[0]:
            return False, ptr, rows, values
    return True, ptr, rows[:used], values[:used]


@inlined
def _known_vector(field: VectorField, marks: Ids, tail: int, head: int, signed: bool, p: int) -> Any:
    """Most sums are 0, or equal to their only term. Returns that vector or -1, and whether to negate."""
    terms = first = last = negatives = 0
    flip = False
    for j in range(facet_count(field, head)):
        other, negative = facet(field, head, j), is_negative(field, head, j)
        flip |= (other == tail) & (not negative)
        mark = marks[np.uint64(slot(field, other))]
        first, last = (last if mark > SEEN else first), (mark if mark > SEEN else last)
        terms += (mark > SEEN) * min(magnitude(field, head, j), 3)
        negatives += (mark > SEEN) & negative
    if terms == 1 and (p == 2 or not signed or negatives == flip):
        return last, flip
    if terms == 0 or (terms == 2 and first == last and (p == 2 or (signed and negatives == 1))):
        return SEEN, flip
    return -1, flip
