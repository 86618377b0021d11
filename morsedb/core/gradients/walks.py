"""Walks along the gradient paths of one interface, on any vector field. No path is ever listed.

A gradient path leads from a d-cell to a facet. If that facet is the tail of a pair, the path goes on
from its head.
"""

from typing import NamedTuple, Self

import numpy as np

from morsedb.core.incidence import (
    VectorField,
    cofacet,
    facet,
    facet_count,
    index_bits,
    is_cell,
    is_critical,
    is_tail,
    make_pair,
    neighbour_count,
    partner_of,
    slot,
)
from morsedb.core.runtime import pages, threads
from morsedb.core.runtime.jit import inlined, kernel
from morsedb.core.types import Ids, Longs

# The marks that `reach` sets. A cell that it has not met has the mark 0.
_OPEN, SEEN = -1, 1


class Walk(NamedTuple):
    """Working memory for the cells of one dimension."""

    marks: Ids  # by slot
    cells: Longs  # that were reached. It takes memory only where it is used.

    @classmethod
    def among(cls, field: VectorField, d: int, targets: Longs | None = None) -> Self:
        """A walk among the d-cells. With `targets`, the tails that lead to no target count as SEEN."""
        size = field.slot_count(d)
        marks = pages.full(size, 0 if targets is None else SEEN, np.int32)
        if targets is not None:
            threads.side_by_side(
                lambda some: _unmark_upstream(field, some, cls(marks, np.empty(size + 1, np.int64))),
                np.array_split(targets, min(len(targets) // 500 + 1, 64)),  # the parts differ much in work
            )
        return cls(marks, np.empty(size + 1, np.int64))


@inlined
def reach(field: VectorField, source: int, walk: Walk, count: int) -> int:
    """Search in depth from the d-cell `source`, and list the unmarked tails after the first `count` cells.

    A tail is listed after all tails that it leads to, and is marked SEEN.
    Returns the new count, or -1 if a path is closed.
    """
    marks, cells = walk
    top, bits = len(cells), index_bits(field)  # the end of `cells` is the stack
    tail, head, j, facets = -1, source, 0, facet_count(field, source)
    while True:
        if j < facets:
            other = facet(field, head, j)
            j += 1
            if other == tail or not is_tail(field, other):
                continue
            mark = marks[np.uint64(slot(field, other))]
            if mark == _OPEN:
                return -1
            if mark != 0:
                continue
            marks[np.uint64(slot(field, other))] = _OPEN
            top -= 1
            cells[np.uint64(top)] = tail << bits | j
            tail, head, j = other, partner_of(field, other), 0
        elif tail < 0:
            return count
        else:
            marks[np.uint64(slot(field, tail))] = SEEN
            caller = cells[np.uint64(top)]
            cells[np.uint64(count)] = tail
            count, top = count + 1, top + 1
            tail, j = caller >> bits, caller & (1 << bits) - 1
            head = source if tail < 0 else partner_of(field, tail)
        facets = facet_count(field, head)


@kernel
def reach_from_all(field: VectorField, sources: Longs, walk: Walk, count: int) -> int:
    """`reach` from each source, in a field that has no closed path. Returns the new count."""
    for source in sources:
        count = reach(field, source, walk, count)
    return count


@kernel
def sort_tails(field: VectorField, ranges: Longs, walk: Walk) -> int:
    """List all tails in these `id_ranges`, each after the tails that it leads to. Returns their number."""
    count = 0
    for start, stop, step in ranges:
        for cell in range(start, stop, step):
            if is_tail(field, cell) and is_cell(field, cell) and walk.marks[slot(field, cell)] == 0:
                count = reach(field, partner_of(field, cell), walk, count)
    return count


@inlined
def count_paths(
    field: VectorField,
    sources: Longs,
    walk: Walk,
    tails: int,
    most: int,
    counts: Longs,
    via: Longs,
) -> int:
    """Count the paths from `sources`, once `reach` has listed so many `tails`. No count passes `most`.

    The other facets that paths reach are listed after the tails, and each cell is marked with its index
    plus 1. At that index, `counts` gets the number of paths, and `via` the d-cell before it on one path.
    Returns the number of cells that are listed.
    """
    marks, cells = walk
    for k in range(tails):
        marks[slot(field, cells[k])], counts[k] = k + 1, 0
    listed = tails
    for k in range(tails + len(sources) - 1, -1, -1):
        if k < tails:
            tail, head, arriving = cells[k], partner_of(field, cells[k]), counts[k]
        else:
            tail, head, arriving = -1, sources[k - tails], 1
        for j in range(facet_count(field, head)):
            other = facet(field, head, j)
            index = marks[slot(field, other)] - 1
            if index < 0:
                index, listed = listed, listed + 1
                marks[slot(field, other)], cells[index], counts[index] = listed, other, 0
            if other != tail:
                counts[index], via[index] = min(most, counts[index] + arriving), head
    return listed


@inlined
def reverse_path(field: VectorField, source: int, target: int, walk: Walk, via: Longs) -> None:
    """Reverse the only path from `source` to `target`, which `count_paths` has found (Forman)."""
    head = -1
    while head != source:
        head = via[walk.marks[slot(field, target)] - 1]
        former = partner_of(field, head)
        make_pair(field, target, head)
        target = former


def tails_between(field: VectorField, d: int, sources: Longs, targets: Longs | None) -> Longs:
    """The tails on the paths from the d-cells `sources` to the (d-1)-cells `targets`, or to anywhere."""
    walk = Walk.among(field, d - 1, targets)
    return walk.cells[: reach_from_all(field, sources, walk, 0)].copy()


@kernel
def _unmark_upstream(field: VectorField, targets: Longs, walk: Walk) -> None:
    """Follow the paths backwards from the targets, and clear the marks of their tails.

    Threads may share the marks: if two find a tail still marked, both go on from it.
    """
    marks, stack = walk
    for target in targets:
        marks[slot(field, target)], stack[0], top = 0, target, 1
        while top:
            top -= 1
            cell = stack[top]
            for j in range(neighbour_count(field, cell, True)):
                head = cofacet(field, cell, j)
                is_head = head >= 0 and not is_critical(field, head) and not is_tail(field, head)
                if is_head and marks[slot(field, partner_of(field, head))]:
                    stack[top] = partner_of(field, head)
                    marks[slot(field, stack[top])], top = 0, top + 1
