"""The Morse boundary modulo a prime. Paths split and merge, so they are summed, and never listed."""

import numpy as np

from morsedb.algorithms.algebra.modular import plus
from morsedb.algorithms.persistence.columns import Columns, grown
from morsedb.algorithms.persistence.descent import Descent
from morsedb.core.arrows import SEEN, Field, downstream, facet, mate, scratch, slot, width
from morsedb.core.runtime import threads
from morsedb.core.runtime.jit import kernel
from morsedb.core.types import Ids, Longs


def boundary(descent: Descent, d: int, columns: Longs, rows: Longs, prime: int) -> Columns:
    """From the critical d-cells at the places `columns` to the critical (d-1)-cells at the places `rows`."""
    above, below = descent.critical[d], descent.critical[d - 1]
    places = np.full(len(above.cells), -1, np.int32)
    places[columns] = np.arange(len(columns), dtype=np.int32)
    # Neighbours share their walls, so they are taken in the order in which they lie.
    sources, places = above.cells[places >= 0], places[places >= 0]
    targets, vectors = below.cells[rows], np.empty(len(sources), np.int64)
    marks, feet = scratch(descent.field, d - 1)
    ptr, found, values = _flow(
        descent.field, sources, targets, prime, marks, feet, vectors, threads.stop_flag()
    )
    threads.checkpoint()
    starts, stops = np.empty((2, len(sources)), np.int64)
    starts[places], stops[places] = ptr[vectors], ptr[vectors + 1]
    return Columns(starts, stops, found, values)


@kernel
def _flow(
    field: Field,
    sources: Longs,
    targets: Longs,
    p: int,
    marks: Ids,
    feet: Longs,
    found: Longs,
    stop: bytearray,
) -> tuple[Longs, Ids, Longs]:
    """A cell's mark numbers the vector that it flows to. Marks up to SEEN have the zero vector."""
    n = len(targets)
    ptr, rows, values = np.zeros(4 * n + 4, np.int64), np.empty(8 * n, np.int32), np.empty(8 * n, np.int64)
    for k in range(n):
        marks[slot(field, targets[k])], ptr[SEEN + 2 + k], rows[k], values[k] = SEEN + 1 + k, k + 1, k, 1
    vectors, used = SEEN + 1 + n, n
    total, touched, is_touched = np.zeros(n, np.int64), np.empty(n, np.int32), np.zeros(n, np.bool_)
    terms = np.empty((64, 2), np.int64)
    for i in range(len(sources)):
        count = downstream(field, sources[i], marks, feet, 0, None)
        if count < 0:
            raise AssertionError("the gradient has a cycle")
        if stop[0]:
            break
        sides = width(field, sources[i], False)
        for step in range(count + 1):
            foot = feet[step] if step < count else -1
            cell, flip, some = mate(field, foot) if step < count else sources[i], 0, 0
            for j in range(sides):
                other = facet(field, cell, j)
                flip |= (other == foot) & ~j & 1
                terms[some, 0], terms[some, 1] = marks[slot(field, other)], j & 1
                some += terms[some, 0] > SEEN
            vector = SEEN
            if some == 1 and (p == 2 or terms[0, 1] == flip):
                vector = terms[0, 0]
            elif some == 2 and terms[0, 0] == terms[1, 0] and (p == 2 or terms[0, 1] != terms[1, 1]):
                vector = SEEN
            elif some:
                size = 0
                for t in range(some):
                    for at in range(ptr[terms[t, 0]], ptr[terms[t, 0] + 1]):
                        row = rows[at]
                        total[row] = plus(
                            total[row], values[at] if terms[t, 1] == flip else p - values[at], p
                        )
                        if not is_touched[row]:
                            touched[size], is_touched[row] = row, True
                            size += 1
                if used + size > len(rows):
                    rows, values = grown(rows, used + size), grown(values, used + size)
                if vectors + 2 > len(ptr):
                    ptr = grown(ptr, vectors + 2)
                for t in range(size):
                    row = touched[t]
                    rows[used], values[used] = row, total[row]
                    used += total[row] != 0
                    total[row], is_touched[row] = 0, False
                if used > ptr[vectors]:
                    vector, vectors = vectors, vectors + 1
                    ptr[vectors] = used
            if step < count:
                marks[slot(field, foot)] = vector
            else:
                found[i] = vector
    return ptr, rows[:used], values[:used]
