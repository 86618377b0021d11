"""The part of a grid's gradient that paths between some cells pass, so that the rest is never listed."""

import numpy as np

from morsedb.core.arrows import (
    SEEN,
    Packed,
    cofacet,
    downstream,
    facet,
    is_critical,
    mate,
    rises,
    slot,
    width,
)
from morsedb.core.runtime.jit import kernel
from morsedb.core.types import Ids, Longs


def between(field: Packed, d: int, sources: Longs, targets: Longs | None) -> Longs:
    """The feet on paths from the d-cells `sources` to the (d-1)-cells `targets`, or to anywhere.

    Each comes before those that it leads to.
    """
    marks = np.full(field.room(d - 1), 0 if targets is None else SEEN, np.int32)
    feet = np.empty(len(marks) + 1, np.int64)
    if targets is not None:
        _unmark_upstream(field, targets, marks, feet)
    return feet[: _downstream(field, sources, marks, feet)][::-1].copy()


def facets_among(field: Packed, d: int, upper: Longs, lower: Longs) -> Ids:
    """The facets of the d-cells `upper`, end to end, as places in `lower`. Any other is its length."""
    places, found = np.full(field.room(d - 1), len(lower), np.int32), np.empty((len(upper), 2 * d), np.int32)
    _look_up(field, upper, lower, places, found)
    return found.ravel()


@kernel
def _look_up(field: Packed, upper: Longs, lower: Longs, places: Ids, found: Ids) -> None:
    for i in range(len(lower)):
        places[slot(field, lower[i])] = i
    for i in range(len(upper)):
        for j in range(found.shape[1]):
            found[i, j] = places[slot(field, facet(field, upper[i], j))]


@kernel
def _unmark_upstream(field: Packed, targets: Longs, marks: Ids, stack: Longs) -> None:
    for target in targets:
        if marks[slot(field, target)] == 0:
            continue
        marks[slot(field, target)], stack[0], top = 0, target, 1
        while top:
            top -= 1
            cell = stack[top]
            for j in range(width(field, cell, True)):
                above = cofacet(field, cell, j)
                if above < 0 or is_critical(field, above) or rises(field, above):
                    continue
                foot = mate(field, above)
                if marks[slot(field, foot)] != 0:
                    marks[slot(field, foot)], stack[top] = 0, foot
                    top += 1


@kernel
def _downstream(field: Packed, sources: Longs, marks: Ids, feet: Longs) -> int:
    count = 0
    for source in sources:
        count = downstream(field, source, marks, feet, count, None)
    return count
