"""The Morse boundary where gradient paths are short, as in noisy data: each path is followed on its own.

A step costs a tenth of a step of `sum_paths`, which follows a shared part of paths only once.
"""

from typing import Any

import numpy as np

from morsedb.algorithms.algebra.modular import plus
from morsedb.core.incidence import (
    VectorField,
    facet,
    facet_count,
    is_critical,
    is_negative,
    is_tail,
    partner_of,
    slot,
)
from morsedb.core.runtime import pages
from morsedb.core.runtime.arrays import grown
from morsedb.core.runtime.jit import inlined, kernel
from morsedb.core.sparse import Columns
from morsedb.core.types import Ids, Longs

_MANY = 2000  # sources. Fewer are not worth compiling for.
_SHORT = 40  # steps for each source, on average
_ROOM = 1 << 14  # for the open paths of one source, and for the ends of its paths


def follow_short_paths(field: VectorField, d: int, sources: Longs, targets: Longs, p: int) -> Columns | None:
    """The result of `sum_paths` modulo p, or None as soon as the paths prove to be long."""
    if len(sources) < _MANY or field.has_coefficients:
        return None
    ptr, marks = np.zeros(len(sources) + 1, np.int64), pages.full(field.slot_count(d - 1), 0, np.int32)
    rows, values = np.empty(4 * len(sources), np.int32), np.empty(4 * len(sources), np.int64)
    is_done, rows, values = _columns(field, sources, targets, p, marks, Columns(ptr, ptr, rows, values))
    return Columns(ptr[:-1], ptr[1:], rows, values) if is_done else None


@kernel
def _columns(
    field: VectorField, sources: Longs, targets: Longs, p: int, marks: Ids, matrix: Columns
) -> tuple[bool, Ids, Longs]:
    """The mark of a target is its row plus 1; or, while it is in the current column, ~ its place there."""
    ptr, _, rows, values = matrix
    for k in range(len(targets)):
        marks[slot(field, targets[k])] = k + 1
    stack, ends = np.empty(_ROOM, np.int64), np.empty(_ROOM, np.int64)
    used, budget = 0, _SHORT * (len(sources) // 16)
    for i in range(len(sources)):
        count, budget = _ends_of_paths(field, sources[i], p, budget + _SHORT, stack, ends)
        if count < 0:
            return False, rows, values
        if used + count > len(rows):
            rows, values = grown(rows, used + count), grown(values, used + count)
        first, size = used, 0
        for k in range(count):
            at, value = np.uint64(slot(field, ends[k] >> 1)), p - 1 if ends[k] & 1 else 1
            if marks[at] < 0:
                values[first + ~marks[at]] = plus(values[first + ~marks[at]], value, p)
            else:
                rows[first + size], values[first + size], stack[size] = marks[at] - 1, value, at
                marks[at], size = ~size * (marks[at] > 0), size + (marks[at] > 0)
        for k in range(size):
            rows[used], values[used] = rows[first + k], values[first + k]
            marks[np.uint64(stack[k])] = rows[used] + 1
            used += values[used] != 0
        ptr[i + 1] = used
    return True, rows[:used], values[:used]


@inlined
def _ends_of_paths(
    field: VectorField, source: int, p: int, budget: int, stack: Longs, ends: Longs
) -> tuple[Any, Any]:
    """List the critical end of each path, with a last bit for its sign. Returns their number, or -1.

    Also returns what is left of the `budget` of steps.
    """
    head, tail, flip, top, count = source, -1, 0, 0, 0
    while True:
        facets, budget = facet_count(field, head), budget - 1
        if budget < 0 or max(top, count) + facets >= _ROOM:
            return -1, budget
        for j in range(facets if p != 2 else 0):
            flip ^= (facet(field, head, j) == tail) & (not is_negative(field, head, j))
        for j in range(facets):
            other = facet(field, head, j)
            stack[np.uint64(top)] = ends[np.uint64(count)] = other << 1 | flip ^ is_negative(field, head, j)
            top += is_tail(field, other) & (other != tail)
            count += is_critical(field, other)
        if not top:
            return count, budget
        top -= 1
        tail, flip = stack[np.uint64(top)] >> 1, stack[np.uint64(top)] & 1
        head = partner_of(field, tail)
