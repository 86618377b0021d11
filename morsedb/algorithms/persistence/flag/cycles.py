"""A cycle for each bar of a flag filtration. Its youngest simplex is the birth of the bar.

So the cycles of the bars that are alive at any value are independent, also where bars have equal ends.
"""

import numpy as np

from morsedb.algorithms.persistence.flag.loops import Cocycles, Network, short_loops
from morsedb.algorithms.persistence.flag.pairing import FlagPairing
from morsedb.algorithms.persistence.flag.ranking import NEVER, NO_TRIANGLE, by_rank
from morsedb.algorithms.persistence.flag.reduction import Chains, Matrix, boundaries
from morsedb.algorithms.persistence.flag.simplices import EDGE_SHIFT, scratch_for
from morsedb.core.complexes.closure import find_rows
from morsedb.core.runtime import progress
from morsedb.core.types import Array, Ids, Longs
from morsedb.core.values.scale import in_order

#: For each term of some cycles: the index of its cycle, the key of its simplex, and its coefficient.
_Terms = tuple[Longs, Longs]


def cycles(pairing: FlagPairing, d: int, bars: Array) -> tuple[Longs, Ids, Longs]:
    """For each term of the cycles of the bars, in order: the index of its cycle, its vertices and value."""
    if d == 0:
        return _of_components(pairing, pairing.bars[0].births[bars, 0])
    keys, finite = pairing.keys[d], pairing.bars[d].finite
    births, deaths = keys.births[bars], np.full((len(bars), 2), -1)
    deaths[finite[bars]] = keys.deaths[np.searchsorted(np.flatnonzero(finite), bars[finite[bars]])]
    parts, left = [], np.arange(len(bars))
    if d == 1:
        loops = _loops(pairing, births[:, 0] >> EDGE_SHIFT, deaths[:, 0] >> EDGE_SHIFT)
        parts, left = [_terms(loops, left, left)], left[np.diff(loops.starts) == 0]
    if len(chosen := left[deaths[left, 0] >= 0]):
        chains, columns = _reduced(pairing, d, deaths[chosen])
        matrix = Matrix(pairing.graph, d + 2, False, pairing.prime)
        found = boundaries(matrix, scratch_for(pairing.graph), chains, columns)
        if not np.array_equal(found.terms[found.starts[:-1], :2], births[chosen]):
            raise AssertionError("the cycles do not belong to the bars")
        parts.append(_terms(found, np.arange(len(chosen)), chosen))
    if len(chosen := left[deaths[left, 0] < 0]):
        parts.append(_terms(*_reduced(pairing, d - 1, births[chosen]), chosen))
    owners, terms = map(np.concatenate, zip(*parts, strict=True))
    order = np.argsort(owners, kind="stable")
    return owners[order], *_by_label(pairing.rows(terms[order, :2], d + 1), terms[order, 2], pairing.prime)


def _of_components(pairing: FlagPairing, vertices: Ids) -> tuple[Longs, Ids, Longs]:
    """Each vertex, minus the vertex whose component it joins."""
    rows = np.column_stack((pairing.elders[vertices], vertices))
    owners, places = np.nonzero(np.column_stack((rows[:, 0] != vertices, np.ones(len(rows), np.bool_))))
    return owners, rows[owners, places, None], np.where(places, 1, pairing.prime - 1)


def _reduced(pairing: FlagPairing, d: int, wanted: Longs) -> tuple[Chains, Longs]:
    """The chains that reduce the boundaries of some (d + 1)-simplices, and the index of each among them.

    Of all other simplices, only those that end a bar are needed (Čufar and Virk, 2021).
    """
    pivots = pairing.keys[d].reduced.pivots
    columns = np.vstack((pivots[(pivots[:, 0] >= 0) & (pivots[:, 0] <= wanted[:, 0].max())], wanted))
    columns = columns[np.lexsort(columns.T[::-1])]
    columns = columns[np.diff(columns, axis=0, prepend=-1).any(axis=1)]
    chains = pairing.reduced(d + 2, columns, False, "Finding cycles").chains
    return chains, find_rows(columns, wanted).astype(np.int64)  # type: ignore[arg-type]


def _loops(pairing: FlagPairing, births: Longs, deaths: Longs) -> Chains:
    """The short loops of the bars with these edges, where a death of -1 is none."""
    edges, grades = pairing.graph.edges[: births.max() + 1], pairing.grades
    # A loop need only die at the right value, and not before the other edges that have that value.
    deaths = np.where(deaths < 0, NEVER, np.searchsorted(grades, grades[deaths], "right") - 1)
    lengths = pairing.values.lengths(grades[: len(edges)])
    network = Network(edges, by_rank(edges, pairing.graph.size), lengths)
    cocycles = _cocycles(pairing, int(births.max(where=deaths < NEVER, initial=-1)), int(deaths.min()))
    with progress.counting("Finding short loops", len(births)) as done:
        return short_loops(network, cocycles, births, deaths, done)


def _cocycles(pairing: FlagPairing, last_edge: int, first_death: int) -> Cocycles:
    """The cocycles of the bars that outlive the first death, on the edges up to the last edge."""
    keys = pairing.keys[1]
    births, deaths = keys.columns[:, 0] >> EDGE_SHIFT, keys.reduced.pivots[:, 0] >> EDGE_SHIFT
    deaths[deaths < 0] = NEVER
    chosen = np.flatnonzero((births <= last_edge) & (deaths > first_death))
    owners, terms = _terms(keys.reduced.chains, chosen, chosen)
    kept = terms[:, 0] >> EDGE_SHIFT <= last_edge
    owners, terms = owners[kept], terms[kept]
    # An edge that closes a loop and is in no triangle is a cocycle by itself.
    alone = (
        keys.births[: np.searchsorted(keys.births[:, 0], last_edge << EDGE_SHIFT, "right"), 0] >> EDGE_SHIFT
    )
    alone = alone[pairing.graph.edges[alone, 2] == NO_TRIANGLE]
    edges = np.append(terms[:, 0] >> EDGE_SHIFT, alone)
    rows = np.column_stack((births[owners], terms[:, 2], deaths[owners]))
    rows = np.vstack((rows, np.column_stack(np.broadcast_arrays(alone, 1, NEVER))))
    starts = np.append(0, np.cumsum(np.bincount(edges, minlength=last_edge + 1)))
    return Cocycles(starts, rows.take(in_order(edges), axis=0), pairing.prime)


def _terms(chains: Chains, chosen: Longs, names: Longs) -> _Terms:
    """The terms of the chosen chains, and for each term the name of its chain."""
    starts, sizes = chains.starts[chosen], chains.starts[chosen + 1] - chains.starts[chosen]
    at = (starts - sizes.cumsum() + sizes).repeat(sizes) + np.arange(sizes.sum())
    return names.repeat(sizes), chains.terms.take(at, axis=0)


def _by_label(rows: Ids, values: Longs, prime: int) -> tuple[Ids, Longs]:
    """The same terms, with the vertices of each simplex in the order of their labels."""
    is_odd = np.zeros(len(rows), np.bool_)
    for j in range(rows.shape[1]):
        for i in range(j):
            is_odd ^= rows[:, i] > rows[:, j]
    return np.sort(rows, axis=1), np.where(is_odd, prime - values, values)
