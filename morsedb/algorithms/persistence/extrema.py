"""The bars that minima begin and maxima end, by union-find (Guillou, Vidal and Tierny).

Going down, the *nodes* are the critical vertices and the *links* the critical edges. Going `up`, they are
the critical top cells and their facets, and node 0 is the outside. Nodes are numbered from the elder.
"""

from typing import NamedTuple

import numpy as np

from morsedb.algorithms.persistence.descent import Descent
from morsedb.core.arrows import Field, cofacet, facet, is_critical, join, mate, scratch, slot
from morsedb.core.runtime import threads
from morsedb.core.runtime.jit import inlined, kernel
from morsedb.core.types import Array, Ids, Longs, Mask


class Merges(NamedTuple):
    up: bool
    links: Array  # the ages of those that join two components
    younger: Array  # the age of the node that each ends
    ends: Ids  # the two nodes that each flows to


def merges(descent: Descent, up: bool, is_open: Mask) -> Merges:
    """`is_open` says by age which links have no bar yet."""
    d = descent.top if up else 0
    nodes, links = descent.critical[d], descent.critical[d - 1 if up else 1]
    count, chosen = len(nodes.cells), np.flatnonzero(is_open[links.ages])
    marks = np.zeros(descent.field.room(d), np.int32)
    _number(descent.field, nodes.cells, count - nodes.ages if up else nodes.ages, marks)
    ends, cells, ages = np.empty((len(is_open), 2), np.int32), links.cells[chosen], links.ages[chosen]

    def follow(part: slice) -> None:
        # Two threads that write one mark write the same number.
        _follow(descent.field, up, cells[part], ages[part], marks, scratch(descent.field, d)[1], ends)

    threads.side_by_side(follow, threads.shares(len(chosen), 5000))
    order = np.flatnonzero(is_open)[:: -1 if up else 1]
    younger = np.full(len(order), -1, np.int32)
    _unite(ends, np.ascontiguousarray(order), np.arange(count + 1, dtype=np.int32), younger)
    joined = np.flatnonzero(younger >= 0)
    return Merges(up, order[joined], count - younger[joined] if up else younger[joined], ends)


def cancel(descent: Descent, merged: Merges, chosen: Mask) -> None:
    """Cancel these merges all at once, in linear time (Bauer, Lange and Wardetzky).

    Their links form a forest with one surviving node in each tree. Each other node is made to flow
    to that one. No chosen merge may end a node that has outlived a link which is not chosen.
    """
    up, ages = merged.up, merged.links[chosen]
    nodes, links = (descent.critical[d] for d in ((-1, -2) if up else (0, 1)))
    count = len(nodes.cells)
    goes = np.zeros(count + 1, np.bool_)
    goes[count - merged.younger[chosen] if up else merged.younger[chosen]] = True
    _reroot(descent.field, up, links.cells[links.order[ages]], merged.ends[ages], goes)


@inlined
def _end(field: Field, up: bool, link: int, j: int) -> int:
    """-1 is the outside."""
    return cofacet(field, link, j) if up else facet(field, link, j)  # type: ignore[no-any-return]


@inlined
def _across(field: Field, up: bool, link: int, node: int) -> int:
    return _end(field, up, link, 0) + _end(field, up, link, 1) - node


@kernel
def _number(field: Field, cells: Longs, numbers: Ids, marks: Ids) -> None:
    for i in range(len(cells)):
        marks[slot(field, cells[i])] = numbers[i] + 1


@kernel
def _follow(field: Field, up: bool, links: Longs, ages: Ids, marks: Ids, path: Longs, ends: Ids) -> None:
    """Paths merge, so each leaves the number of its end on the cells that it passes."""
    for i in range(len(links)):
        for j in range(2):
            node, length, mark = _end(field, up, links[i], j), 0, 1
            while node >= 0:
                place = slot(field, node)
                if marks[place]:
                    mark = marks[place]
                    break
                path[length] = place
                length += 1
                node = _across(field, up, mate(field, node), node)
            for k in range(length):
                marks[path[k]] = mark
            ends[ages[i], j] = mark - 1


@kernel
def _unite(ends: Ids, order: Longs, parent: Ids, younger: Ids) -> None:
    for i in range(len(order)):
        one, other = _root(parent, ends[order[i], 0]), _root(parent, ends[order[i], 1])
        if one != other:
            younger[i], parent[max(one, other)] = max(one, other), min(one, other)


@inlined
def _root(parent: Ids, node: int) -> int:
    while parent[node] != node:
        parent[node] = parent[parent[node]]
        node = parent[node]
    return node


@kernel
def _reroot(field: Field, up: bool, links: Longs, ends: Ids, goes: Mask) -> None:
    """Pluck the leaves of the forest. A leaf's path to its last link is reversed."""
    degree, names = np.zeros(len(goes), np.int64), np.zeros(len(goes), np.int64)
    for i in range(len(links)):
        for j in range(2):
            degree[ends[i, j]] += 1
            names[ends[i, j]] ^= 2 * i + j
    for leaf in range(len(goes)):
        while goes[leaf] and degree[leaf] == 1:
            i, j = names[leaf] >> 1, names[leaf] & 1
            link = links[i]
            node = _end(field, up, link, j)
            while not is_critical(field, node):
                onward = mate(field, node)
                join(field, node, link)
                node, link = _across(field, up, onward, node), onward
            join(field, node, link)
            degree[leaf], leaf = 0, ends[i, 1 - j]
            degree[leaf] -= 1
            names[leaf] ^= 2 * i + 1 - j
