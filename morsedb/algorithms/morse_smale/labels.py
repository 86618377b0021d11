"""The extremum that each entry of the values flows to, and the passes where two extrema's manifolds touch.

The vertices that flow down to a critical vertex are its ascending manifold, or *basin*. Going `up`,
"vertex" and "edge" refer to the dual graph, and mean a top cell and a facet. The top cells that flow up to
a critical top cell are its descending manifold, or *hill*.
"""

from typing import Any

import numpy as np
from numpy.lib.stride_tricks import as_strided

from morsedb.algorithms.morse.chain_complex import MorseChainComplex
from morsedb.core.gradients.flows import NOWHERE, has_two_sides, renumber
from morsedb.core.incidence import ListedField, VectorField, is_cell, neighbour, neighbour_count, slot
from morsedb.core.runtime.arrays import grown
from morsedb.core.runtime.jit import kernel
from morsedb.core.types import Array, Ids, Longs
from morsedb.core.values.on_grid import OnGrid
from morsedb.core.values.scale import in_order
from morsedb.core.values.values import Values

_SLAB = 1 << 15  # entries that are labelled together, within the cache
_HASH_BITS, _GOLDEN = 15, 0x9E3779B97F4A7C15  # for Fibonacci hashing


def of_entries(values: Values, labels: Ids, up: bool) -> Ids:
    """The label of each entry of the values, from the `labels` of the vertices.

    Any other cell takes the label of its lowest vertex; going up, of its highest top cell.
    """
    if isinstance(values, OnGrid):
        return _on_grid(values, labels, up)
    hasse, grades = values.cells.hasse, values.grades
    count = len(values.entries)
    if not up and count == values.cells.f_vector[0]:
        return labels
    vertices, level = np.full(hasse.size, -1, np.int32), hasse.level(hasse.dim if up else 0)
    vertices[level] = np.arange(level.start, level.stop)
    _choose_vertices(ListedField(hasse, vertices), grades, up)
    return np.append(labels, np.int32(NOWHERE))[vertices[:count]]


def passes(morse: MorseChainComplex, values: Values, labels: Ids, up: bool) -> tuple[Ids, Longs]:
    """A row for each two extrema whose manifolds touch, ascending, and the edge that is their pass.

    That is the first edge between the two to enter; going up, the last.
    """
    edges, ends = _borders(morse.field, up, morse.field.id_ranges(morse.top - 1 if up else 1), labels)
    # Of edges with equal grades, a saddle is the pass.
    is_saddle = np.isin(edges, morse.generators[morse.top - 1 if up else 1].ids)
    order = np.argsort(~is_saddle, kind="stable")
    grades = values.grades_of(edges[order])
    order = order[in_order(~grades if up else grades)]
    pairs, firsts = np.unique(ends[order], return_index=True)
    return np.column_stack((pairs >> 32, pairs & 0xFFFFFFFF)).astype(np.int32), edges[order[firsts]]


def regions(basins: Ids, hills: Ids) -> tuple[Ids, Ids, Ids, Longs]:
    """The fields of `Regions`. The pairs of a basin and a hill are numbered in ascending order."""
    labels, keys, sizes = np.empty(basins.size, np.int32), *np.empty((2, basins.size), np.int64)
    count = _number_pairs(basins.ravel(), hills.ravel(), labels, keys, sizes)
    pairs, which = np.unique(keys[:count], return_inverse=True)
    gap = int(pairs[0] < 0)  # the entries with no basin
    renumber(labels, (which - gap).astype(np.int32))
    ends = (pairs[gap:] >> 32).astype(np.int32), (pairs[gap:] & 0xFFFFFFFF).astype(np.int32) - 1
    return labels.reshape(basins.shape), *ends, np.bincount(which, sizes[:count]).astype(np.int64)[gap:]


def _on_grid(values: OnGrid, labels: Ids, up: bool) -> Ids:
    lattice = values.grid.lattice
    labels = labels.reshape(lattice.padded)
    if up == lattice.dual:
        return np.ascontiguousarray(labels[lattice.inner]).reshape(values.grid.shape)
    # The labelled cells lie between the entries. Axis by axis, each entry takes a neighbour's label.
    grades = lattice.repeat(values.grades.copy()) if lattice.wrapping() else values.grades
    chosen, never = np.empty(lattice.shape, np.int32), grades.dtype.type(np.iinfo(grades.dtype).max)
    layers = max(8, _SLAB // lattice.strides[0])
    for start in range(0, len(chosen), layers):
        own = grades[start : start + layers + 2]
        slab_grades, slab = own.ravel(), labels[start : start + layers + 2].ravel()
        for stride in lattice.strides:
            slab_grades = (np.minimum if lattice.dual else np.maximum)(
                slab_grades[:-stride], slab_grades[stride:]
            )
        for stride in lattice.strides:
            slab_grades, slab = _choose(slab_grades, slab, stride, up, never)
        # The slab now starts at its first entry, and ends at its last.
        entries = as_strided(slab, own[lattice.inner].shape, [4 * stride for stride in lattice.strides])
        chosen[start : start + layers] = entries
        chosen[start : start + layers][own[lattice.inner] == never] = NOWHERE
    return chosen.reshape(values.grid.shape)


@kernel
def _choose(grades: Array, labels: Ids, stride: int, up: bool, never: Any) -> tuple[Array, Ids]:
    """The grade and the label of the lower of two cells that are `stride` apart; going up, the higher."""
    ahead, labels_ahead = grades[stride:], labels[stride:]
    best, chosen = np.empty_like(ahead), np.empty(len(ahead), np.int32)
    for i in range(len(ahead)):
        here, other, label, other_label = ahead[i], grades[i], labels_ahead[i], labels[i]
        better = (other != never) & ((here == never) | (other > here)) if up else other <= here
        best[i], chosen[i] = (other if better else here), (other_label if better else label)
    return best, chosen


@kernel
def _number_pairs(basins: Ids, hills: Ids, labels: Ids, keys: Longs, sizes: Longs) -> int:
    """Give each entry the number of its pair in `keys`. Returns how many numbers there are.

    Neighbours mostly share their pair, so a hash table of recent pairs finds most. A pair that the table has
    lost gets another number.
    """
    recent = np.zeros(1 << _HASH_BITS, np.int32)
    key = keys[0] = np.int64(basins[0]) << 32 | hills[0] + 1
    number, start, count, sizes[0] = 0, 0, 1, 0
    for i in range(len(labels)):
        if np.int64(basins[i]) << 32 | hills[i] + 1 != key:
            sizes[np.uint64(number)] += i - start
            key, start = np.int64(basins[i]) << 32 | hills[i] + 1, i
            at = np.uint64(key) * np.uint64(_GOLDEN) >> np.uint64(64 - _HASH_BITS)
            if keys[np.uint64(recent[at])] != key:
                recent[at], keys[count], sizes[count], count = count, key, 0, count + 1
            number = recent[at]
        labels[i] = number
    sizes[number] += len(labels) - start
    return count


@kernel
def _choose_vertices(field: ListedField, grades: Array, up: bool) -> None:
    """In place of a partner, give each cell its lowest vertex; going up, its highest top cell."""
    vertices = field.partner
    for i in range(len(vertices)):
        cell = len(vertices) - 1 - i if up else i
        for j in range(neighbour_count(field, cell, up)):
            vertex, best = vertices[neighbour(field, cell, up, j)], vertices[cell]
            if vertex >= 0 and (best < 0 or ((grades[vertex], vertex) > (grades[best], best)) == up):
                vertices[cell] = vertex


@kernel
def ends_of(field: VectorField, up: bool, saddles: Longs, labels: Ids) -> Ids:
    """A row for each saddle with the `labels` of its two sides. The outside is NOWHERE."""
    ends = np.empty((len(saddles), 2), np.int32)
    for i in range(len(saddles)):
        for side in range(2):
            vertex = neighbour(field, saddles[i], up, side)
            ends[i, side] = NOWHERE if vertex < 0 else labels[slot(field, vertex)]
    return ends


@kernel
def _borders(field: VectorField, up: bool, ranges: Longs, labels: Ids) -> tuple[Longs, Longs]:
    """The edges whose ends have different labels, and for each the two labels in one number."""
    edges, ends, count = np.empty(1024, np.int64), np.empty(1024, np.int64), 0
    for start, stop, step in ranges:
        for edge in range(start, stop, step):
            if not (is_cell(field, edge) and has_two_sides(field, edge, up)):
                continue
            one = labels[slot(field, neighbour(field, edge, up, 0))]
            other = labels[slot(field, neighbour(field, edge, up, 1))]
            if one != other and min(one, other) != NOWHERE:
                if count == len(edges):
                    edges, ends = grown(edges, count + 1), grown(ends, count + 1)
                edges[count], ends[count] = edge, np.int64(min(one, other)) << 32 | max(one, other)
                count += 1
    return edges[:count], ends[:count]
