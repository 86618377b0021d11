"""What is left of a box once its own bars have gone, and the gluing of two neighbours."""

from collections.abc import Callable
from typing import NamedTuple, Self

import numpy as np

from morsedb.algorithms.algebra.column_reduction import anti_transposed
from morsedb.algorithms.blocks.elimination import eliminate_in_graph, eliminate_in_matrix
from morsedb.core.chains import Generators, GradedChainComplex
from morsedb.core.errors import MorseDBError
from morsedb.core.sparse import Columns, Sparse
from morsedb.core.types import Array, Ids, Longs, Mask
from morsedb.core.values.scale import encode, in_order


class Critical(NamedTuple):
    """The critical cells of one dimension, ascending by key. They enter by value, and then by key."""

    keys: Longs  # see stars.py
    values: Array
    sides: Array  # the bit 2a + end is set if the cell lies in that cut side of the box

    def where(self, chosen: Array) -> "Critical":
        return Critical(*(column[chosen] for column in self))


class Part(NamedTuple):
    """The boundary matrices of a box. Each is reduced by itself, which changes none of its pivots."""

    critical: list[Critical]
    #: The two minima of each edge; and with 2 axes or more, the two maxima of each facet of a top cell.
    ends: list[Ids]
    #: The matrices in between, by the dimension of their columns.
    boundaries: dict[int, Sparse]


class KeyedBars(NamedTuple):
    """Bars of one degree. An essential bar has the key -1 for its death, and the value of its birth twice."""

    birth_keys: Longs
    death_keys: Longs
    births: Array
    deaths: Array

    @classmethod
    def joined(cls, parts: "list[KeyedBars]") -> Self:
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    def where(self, chosen: Array) -> "KeyedBars":
        return KeyedBars(*(column[chosen] for column in self))


#: Is given the degree and some bars of the whole grid.
Report = Callable[[int, KeyedBars], None]


def graph_degrees(top: int) -> list[tuple[int, int]]:
    """For each array of `Part.ends`: the dimensions of its extrema and of its saddles."""
    return [(0, 1), (top, top - 1)][:top]


def reduced(
    critical: list[Critical],
    ends: list[Ids],
    source: GradedChainComplex,
    modulus: int,
    report: Report,
) -> Part:
    """Report the bars that the box decides, and return the rest. `source` has the grades and the matrices."""
    top, boundaries = len(critical) - 1, {}
    orders = [in_order(degree.grades) for degree in source.generators]
    is_shared = [cells.sides != 0 for cells in critical]
    is_left = [np.ones(len(order), np.bool_) for order in orders]

    def left(d: int) -> Longs:
        return orders[d][is_left[d][orders[d]]]

    def pair(d: int, one: Array, other_d: int, other: Array) -> None:
        is_left[d][one] = is_left[other_d][other] = False
        (d, births), (_, deaths) = sorted([(d, one), (other_d, other)], key=lambda side: side[0])
        below, above = critical[d], critical[d + 1]
        report(
            d, KeyedBars(below.keys[births], above.keys[deaths], below.values[births], above.values[deaths])
        )

    for (d, beside), graph in zip(graph_degrees(top), ends, strict=True):
        step, ages = -1 if d else 1, np.empty(len(orders[d]), np.int32)
        ages[orders[d][::-step]] = np.arange(len(ages), dtype=np.int32)
        ended = eliminate_in_graph(graph, left(beside)[::step].copy(), is_shared[beside], ages, is_shared[d])
        pair(d, np.flatnonzero(ended >= 0), beside, ended[ended >= 0])
    for d in range(2, top):
        (row_d, rows), (column_d, columns) = (d - 1, left(d - 1)), (d, left(d))
        matrix = source.columns(d, columns, rows, modulus)
        # The coboundary has the same pairs, and is quicker. The second round finds the dependent cofacets.
        for _ in range(2):
            matrix = anti_transposed(matrix, len(rows))
            (row_d, rows), (column_d, columns) = (column_d, columns[::-1]), (row_d, rows[::-1])
            ended, matrix = eliminate_in_matrix(
                matrix, is_shared[column_d][columns], is_shared[row_d][rows], modulus
            )
            pair(row_d, rows[ended >= 0], column_d, columns[ended[ended >= 0]])
        boundaries[d] = _by_column(matrix, columns, rows)
    return _without_essential(Part(critical, ends, boundaries), is_left, report)


def glued(low: Part, high: Part, axis: int, superlevel: bool, modulus: int, report: Report) -> Part:
    """The reduced union of two boxes that meet at a cut across `axis`."""
    critical, numbers, is_common = [], [], []
    for one, other in zip(low.critical, high.critical, strict=True):
        ours, theirs = (one.sides >> 2 * axis & 2) != 0, (other.sides >> 2 * axis & 1) != 0
        if not all(map(np.array_equal, one.where(ours)[:2], other.where(theirs)[:2])):
            raise MorseDBError("two blocks read different values where they meet: did the input change?")
        one = one._replace(sides=one.sides & ~np.uint8(2 << 2 * axis))
        both = Critical(*map(np.concatenate, zip(one, other.where(~theirs), strict=True)))
        order = in_order(both.keys)
        own, others = np.empty(len(order), np.int64), np.empty(len(theirs), np.int64)
        own[order] = np.arange(len(order))
        others[theirs], others[~theirs] = own[: len(ours)][ours], own[len(ours) :]
        critical.append(both.where(order))
        numbers.append((own[: len(ours)], others))
        is_common.append(theirs)
    ends, boundaries = [], {}
    for i, (d, beside) in enumerate(graph_degrees(len(critical) - 1)):
        ends.append(graph := np.full((len(critical[beside].keys), 2), -1, np.int32))
        for part, saddles, extrema in zip((low, high), numbers[beside], numbers[d], strict=True):
            graph[saddles] = np.maximum(graph[saddles], np.append(extrema, -1)[part.ends[i]])
    for d, matrix in high.boundaries.items():
        halves = (
            low.boundaries[d],
            matrix.where(~(is_common[d][matrix.columns] & is_common[d - 1][matrix.rows])),
        )
        matrix = Sparse.joined(map(_renumbered, halves, numbers[d], numbers[d - 1]))
        boundaries[d] = matrix.where(in_order(matrix.columns))
    generators = [Generators(cells.keys, encode(cells.values, superlevel)[1]) for cells in critical]
    return reduced(critical, ends, GradedChainComplex(generators, boundaries, modulus), modulus, report)


def _by_column(matrix: Columns, columns: Longs, rows: Longs) -> Sparse:
    used = np.flatnonzero(matrix.stops > matrix.starts)
    used = used[in_order(columns[used])]
    entries = matrix.take(used).entries(columns[used])
    return entries._replace(rows=rows[entries.rows])


def _renumbered(matrix: Sparse, columns: Longs, rows: Longs) -> Sparse:
    return Sparse(columns[matrix.columns], rows[matrix.rows], matrix.values)


def _without_essential(part: Part, is_left: list[Mask], report: Report) -> Part:
    """The part without its pairs and its essential bars: interior generators that have no entry."""
    critical, graphs = part.critical, list(zip(graph_degrees(len(is_left) - 1), part.ends, strict=True))
    is_kept = [cells.sides != 0 for cells in critical]
    for (d, beside), graph in graphs:
        is_used = is_left[beside] & ((graph[:, 0] >= 0) | (graph[:, 1] >= 0))
        is_kept[beside] |= is_used
        is_kept[d][(extrema := graph[is_used])[extrema >= 0]] = True
    boundaries = {
        d: m.where(is_left[d][m.columns] & is_left[d - 1][m.rows]) for d, m in part.boundaries.items()
    }
    for d, matrix in boundaries.items():
        is_kept[d][matrix.columns] = is_kept[d - 1][matrix.rows] = True
    for d, cells in enumerate(critical):
        keys, values, _ = cells.where(np.flatnonzero(is_left[d] & ~is_kept[d]))
        report(d, KeyedBars(keys, np.full_like(keys, -1), values, values))
    numbers = [np.append(np.cumsum(kept) - 1, -1) for kept in is_kept]
    return Part(
        [cells.where(kept) for cells, kept in zip(critical, is_kept, strict=True)],
        [numbers[d][graph[is_kept[beside]]].astype(np.int32) for (d, beside), graph in graphs],
        {d: _renumbered(matrix, numbers[d], numbers[d - 1]) for d, matrix in boundaries.items()},
    )
