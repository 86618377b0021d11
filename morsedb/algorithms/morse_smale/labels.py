"""The extremum that each entry of the values flows to, and the passes where two extrema's manifolds touch.

The vertices that flow down to a critical vertex are its ascending manifold, or *basin*. Going `up`,
"vertex" and "edge" refer to the dual graph, and mean a top cell and a facet. The top cells that flow up to
a critical top cell are its descending manifold, or *hill*.
"""

from typing import Any

import numpy as np

from morsedb.algorithms.morse.chain_complex import MorseChainComplex
from morsedb.core.incidence import (
    ListedField,
    VectorField,
    across,
    is_cell,
    neighbour,
    neighbour_count,
    partner_of,
    slot,
)
from morsedb.core.runtime.arrays import grown, zeros
from morsedb.core.runtime.jit import inlined, kernel
from morsedb.core.types import Array, Ids, Longs
from morsedb.core.values.on_grid import OnGrid
from morsedb.core.values.scale import in_order
from morsedb.core.values.values import Values

NOWHERE = -1
_SHIFT = 2  # from a label to a mark, so that 0 is free


def of_vertices(morse: MorseChainComplex, up: bool, first: int) -> Ids:
    """For each slot, the extremum that its vertex flows to, counted from `first`, or NOWHERE."""
    field, d = morse.field, morse.top if up else 0
    marks = zeros(field.slot_count(d), np.int32)
    _flow(field, up, morse.generators[d].ids, first, field.id_ranges(d), marks)
    marks -= _SHIFT
    return np.maximum(marks, NOWHERE, out=marks)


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


def _on_grid(values: OnGrid, labels: Ids, up: bool) -> Ids:
    lattice = values.grid.lattice
    labels = labels.reshape(lattice.padded)
    if up != lattice.dual:
        # The labelled cells lie between the entries. Axis by axis, each entry takes a neighbour's label.
        grades = lattice.repeat(values.grades.copy()) if lattice.wrapping() else values.grades
        extended, labels = grades.ravel().copy(), labels.copy()
        for stride in lattice.strides:
            _extend(extended, stride, lattice.dual)
        for array in (extended.reshape(lattice.padded), labels):
            lattice.repeat(array)
        never = extended.dtype.type(np.iinfo(extended.dtype).max)
        for stride in lattice.strides:
            _choose(extended, labels.ravel(), stride, up, never)
        labels[values.grades == never] = NOWHERE
    return np.ascontiguousarray(labels[lattice.inner]).reshape(values.grid.shape)


@kernel
def _extend(grades: Array, stride: int, dual: bool) -> None:
    """Turn the grades into the grades of the cells that reach one step further along an axis."""
    near, far = grades[:-stride], grades[stride:]
    for i in range(len(near)):
        near[i] = min(near[i], far[i]) if dual else max(near[i], far[i])


@kernel
def _choose(grades: Array, labels: Ids, stride: int, up: bool, never: Any) -> None:
    """Give each cell the grade and the label of the cell behind it, if that is lower; going up, higher."""
    for i in range(len(grades) - 1, stride - 1, -1):
        at, behind = np.uint64(i), np.uint64(i - stride)
        here, other = grades[at], grades[behind]
        better = (other != never) & ((here == never) | (other > here)) if up else other <= here
        grades[at], labels[at] = (other if better else here), labels[behind if better else at]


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


@inlined
def _has_two_sides(field: VectorField, edge: int, up: bool) -> Any:
    """Whether the edge has two ends. A facet may lie on the boundary, or where top cells branch."""
    return (
        neighbour_count(field, edge, up) == 2
        and min(neighbour(field, edge, up, 0), neighbour(field, edge, up, 1)) >= 0
    )


@inlined
def next_vertex(field: VectorField, vertex: int, up: bool) -> Any:
    """The other end of the edge that a vertex is paired with, or -1 if the path ends on that edge."""
    edge = partner_of(field, vertex)
    return -1 if up and not _has_two_sides(field, edge, up) else across(field, edge, up, vertex)


@kernel
def _flow(field: VectorField, up: bool, extrema: Longs, first: int, ranges: Longs, marks: Ids) -> None:
    """Mark each vertex with its extremum's label plus _SHIFT. No path is walked twice."""
    for i in range(len(extrema)):
        marks[slot(field, extrema[i])] = first + i + _SHIFT
    path = np.empty(len(marks), np.int32)
    for start, stop, step in ranges:
        for cell in range(start, stop, step):
            if marks[np.uint64(slot(field, cell))] or not is_cell(field, cell):
                continue
            vertex, length, mark = cell, 0, 0
            while not mark:
                path[np.uint64(length)], length = slot(field, vertex), length + 1
                vertex = next_vertex(field, vertex, up)
                mark = NOWHERE + _SHIFT if up and vertex < 0 else marks[np.uint64(slot(field, vertex))]
            for k in range(length):
                marks[np.uint64(path[k])] = mark


@kernel
def _borders(field: VectorField, up: bool, ranges: Longs, labels: Ids) -> tuple[Longs, Longs]:
    """The edges whose ends have different labels, and for each the two labels in one number."""
    edges, ends, count = np.empty(1024, np.int64), np.empty(1024, np.int64), 0
    for start, stop, step in ranges:
        for edge in range(start, stop, step):
            if not (is_cell(field, edge) and _has_two_sides(field, edge, up)):
                continue
            one = labels[slot(field, neighbour(field, edge, up, 0))]
            other = labels[slot(field, neighbour(field, edge, up, 1))]
            if one != other and min(one, other) != NOWHERE:
                if count == len(edges):
                    edges, ends = grown(edges, count + 1), grown(ends, count + 1)
                edges[count], ends[count] = edge, np.int64(min(one, other)) << 32 | max(one, other)
                count += 1
    return edges[:count], ends[:count]
