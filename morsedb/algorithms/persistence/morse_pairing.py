"""The persistence pairing of a Morse complex. Its two ends need no matrix (Guillou, Vidal and Tierny).

Each critical edge is a saddle that flows to two minima, and union-find on that graph gives degree 0.
Going `up`, the same holds in the dual graph: its vertices are the top cells and the outside, which comes
last, and its edges are their facets. Only the degrees in between are left to matrix reduction.
"""

from typing import NamedTuple

import numpy as np

from morsedb.algorithms.morse.chain_complex import MorseChainComplex
from morsedb.algorithms.persistence.elder_rule import join_components
from morsedb.algorithms.persistence.pairing import ESSENTIAL, Pairing
from morsedb.core.incidence import VectorField, across, neighbour, partner_of, prefetch_partner, slot
from morsedb.core.runtime import threads
from morsedb.core.runtime.arrays import zeros
from morsedb.core.runtime.jit import kernel
from morsedb.core.runtime.prefetch import prefetch
from morsedb.core.types import Ids, Longs
from morsedb.core.values.scale import missing

_BATCH = 256


class Merges(NamedTuple):
    up: bool
    ends: Ids  # for each saddle that had no bar before: the two extrema that it flows to


class MorsePairing(Pairing):
    """The pairing of a graded Morse complex modulo `prime`, in all degrees."""

    def __init__(self, morse: MorseChainComplex, prime: int = 2) -> None:
        super().__init__(morse)
        self.morse, self.merges = morse, [self._merge(morse, False)] if self.top >= 1 else []
        if self.top >= 2 and morse.field.has_dual_graph(prime):
            self.merges.append(self._merge(morse, True))
        #: The degrees whose bars join two saddles.
        self.saddle_degrees = range(1, self.top - (len(self.merges) == 2))
        self.reduce(prime, self.saddle_degrees)

    def _merge(self, morse: MorseChainComplex, up: bool) -> Merges:
        d, beside = (self.top, self.top - 1) if up else (0, 1)
        extrema, saddles = self.generators[d], self.generators[beside]
        marks, ends = zeros(morse.field.slot_count(d), np.int32), zeros(2 * len(saddles.ids), np.int32)
        _number(morse.field, extrema.ids, marks)
        chosen = np.flatnonzero(self.death_of[beside] == ESSENTIAL)

        def follow(part: slice) -> None:
            _follow(morse.field, up, saddles.ids, chosen[part], marks, len(extrema.ids), ends)

        threads.side_by_side(follow, threads.shares(len(chosen), 5000))
        _resolve(ends)
        grades = np.append(extrema.grades, extrema.grades.dtype.type(missing(extrema.grades)))
        join_components(
            ends.reshape(-1, 2), chosen, saddles.grades, grades, up, self.death_of[beside], self.death_of[d]
        )
        return Merges(up, ends.reshape(-1, 2))


@kernel
def _number(field: VectorField, cells: Longs, marks: Ids) -> None:
    for i in range(len(cells)):
        marks[slot(field, cells[i])] = i + 1


@kernel
def _follow(
    field: VectorField, up: bool, saddles: Longs, chosen: Longs, marks: Ids, outside: int, ends: Ids
) -> None:
    """Give each path the first mark that it meets: an extremum's index + 1, or ~ an earlier path's index.

    Many paths advance in turn, so that their waits for memory overlap. Threads may share `marks`: two paths
    that both find a cell unmarked both go on.
    """
    vertices, paths = np.empty(2 * _BATCH, np.int64), np.empty(2 * _BATCH, np.int64)
    taken = active = 0
    while active or taken < len(chosen):
        while active < _BATCH and taken < len(chosen):
            for j in range(2):
                vertices[active + j] = neighbour(field, saddles[chosen[taken]], up, j)
                paths[active + j] = 2 * chosen[taken] + j
            taken, active = taken + 1, active + 2
        going, active = active, 0
        for i in range(going):
            vertex, path = vertices[i], paths[i]
            if vertex < 0:
                ends[path] = outside + 1
                continue
            at = np.uint64(slot(field, vertex))
            mark = ends[np.uint64(path)] = marks[at]
            marks[at] = mark if mark else ~path
            vertex = across(field, max(partner_of(field, vertex), 0), up, vertex)
            prefetch(marks, slot(field, vertex))
            prefetch_partner(field, vertex)
            vertices[np.uint64(active)], paths[np.uint64(active)] = vertex, path
            active += mark == 0


@kernel
def _resolve(ends: Ids) -> None:
    """Turn the mark of each path into the index of its extremum."""
    for path in range(len(ends)):
        mark = ends[path]
        while mark < 0:
            mark = ends[~mark]
        while ends[path] < 0:
            ends[path], path = mark, ~ends[path]
    for path in range(len(ends)):
        ends[path] -= 1
