"""The elder rule on a graph: a saddle that joins two components ends the younger extremum.

Going `up`, time runs backwards. Most bars need no sorting: an extremum whose first saddle leads to an
elder ends there. Rounds of that, as in Boruvka's algorithm, keep to neighbours in memory. Union-find does
the rest.
"""

import math
from typing import Any

import numpy as np

from morsedb.algorithms.persistence.pairing import ESSENTIAL, NEGATIVE
from morsedb.core.runtime.jit import inlined, kernel
from morsedb.core.runtime.prefetch import prefetch
from morsedb.core.runtime.union_find import find_root
from morsedb.core.types import Array, Ids, Longs
from morsedb.core.values.scale import in_order, missing

_FEW = 50
_WORTH = 0.7  # another round is worth it if the last left no more than this share of the saddles


def join_components(
    ends: Ids,
    chosen: Longs,
    saddle_grades: Array,
    grades: Array,
    up: bool,
    saddle_deaths: Ids,
    extremum_deaths: Ids,
) -> None:
    """Enter the bars of the saddles `chosen` in the two arrays of deaths. `grades` belongs to the extrema."""
    saddles, times = np.empty((len(chosen), 3), np.int32), np.empty(len(chosen), saddle_grades.dtype)
    parent, ended = np.arange(len(grades), dtype=np.int32), np.full(len(grades), ESSENTIAL, np.int32)
    first, never = np.full_like(grades, missing(grades)), grades.dtype.type(missing(grades))
    before, left = math.inf, _list(ends, chosen, saddle_grades, up, saddles, times, first)
    while _FEW < left < _WORTH * before:
        _end_at_first_saddles(saddles[:left], times, grades, up, parent, ended, first, never)
        before, left = left, _contract(saddles[:left], times, parent, first)
    _unite(saddles.take(in_order(times[:left]), axis=0), grades, up, parent, ended)
    _enter(ended, up, saddle_deaths, extremum_deaths)


@inlined
def _ranked(grades: Array, up: bool, one: Any, other: Any) -> tuple[Any, Any]:
    """The younger and the elder, with no branch to mispredict."""
    mine, theirs = grades[one], grades[other]
    swap = (one ^ other) * (((mine < theirs) | (mine == theirs) & (one < other)) != up)
    return np.uint32(one ^ swap), np.uint32(other ^ swap)


@kernel
def _list(
    ends: Ids, chosen: Longs, saddle_grades: Array, up: bool, saddles: Ids, times: Array, first: Array
) -> int:
    """A row for each saddle that joins two extrema, and their least times in `first`. Returns the count."""
    left = 0
    for i in range(len(chosen)):
        saddle, at = np.uint64(chosen[len(chosen) - 1 - i if up else i]), np.uint64(left)
        one = np.uint32(ends[saddle, 0])
        other = np.uint32(ends[saddle, 1])
        grade = saddle_grades[saddle] ^ -np.int8(up)
        if one != other:
            saddles[at, 0], saddles[at, 1], saddles[at, 2], times[at] = saddle, one, other, grade
            first[one], first[other] = min(first[one], grade), min(first[other], grade)
            left += 1
    return left


@kernel
def _end_at_first_saddles(
    saddles: Ids, times: Array, grades: Array, up: bool, parent: Ids, ended: Ids, first: Array, never: Any
) -> None:
    """The first saddle that has an extremum's least grade uses it up."""
    for i in range(len(saddles)):
        one, other, grade = np.uint32(saddles[i, 1]), np.uint32(saddles[i, 2]), times[i]
        mine, theirs = first[one], first[other]
        first[one], first[other] = (never if mine == grade else mine), (never if theirs == grade else theirs)
        extremum, elder = _ranked(grades, up, one, other)
        if (mine if extremum == one else theirs) == grade:
            parent[extremum], ended[extremum] = elder, saddles[i, 0]


@kernel
def _contract(saddles: Ids, times: Array, parent: Ids, first: Array) -> int:
    """Keep the saddles that still join two components, and fill `first` again."""
    left = 0
    for i in range(len(saddles)):
        one = find_root(parent, saddles[i, 1])
        other = find_root(parent, saddles[i, 2])
        grade = times[i]
        at = np.uint64(left)
        if one != other:
            saddles[at, 0], saddles[at, 1], saddles[at, 2], times[at] = saddles[i, 0], one, other, grade
            first[one], first[other] = min(first[one], grade), min(first[other], grade)
            left += 1
    return left


@kernel
def _unite(saddles: Ids, grades: Array, up: bool, parent: Ids, ended: Ids) -> None:
    for i in range(len(saddles)):
        for j in (1, 2):
            prefetch(parent, saddles[min(i + 16, len(saddles) - 1), j])
            prefetch(parent, parent[saddles[min(i + 8, len(saddles) - 1), j]])
        one, other = find_root(parent, saddles[i, 1]), find_root(parent, saddles[i, 2])
        if one != other:
            extremum, elder = _ranked(grades, up, one, other)
            parent[extremum], ended[extremum] = elder, saddles[i, 0]


@kernel
def _enter(ended: Ids, up: bool, saddle_deaths: Ids, extremum_deaths: Ids) -> None:
    for extremum in range(len(extremum_deaths)):
        saddle = ended[extremum]
        if saddle != ESSENTIAL:
            saddle_deaths[saddle] = extremum if up else NEGATIVE
            extremum_deaths[extremum] = NEGATIVE if up else saddle
