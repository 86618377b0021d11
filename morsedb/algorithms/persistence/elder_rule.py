"""The elder rule on a graph: a saddle that joins two components ends the younger extremum.

Going `up`, time runs backwards.
"""

from typing import Any

import numpy as np

from morsedb.algorithms.persistence.pairing import NEGATIVE
from morsedb.core.runtime.jit import inlined, kernel
from morsedb.core.runtime.prefetch import prefetch
from morsedb.core.runtime.sorting import sort_by_keys
from morsedb.core.runtime.union_find import find_root
from morsedb.core.types import Array, Ids

_AHEAD = 8  # saddles between two loads of which the second depends on the first


def join_components(
    ends: Ids, saddle_grades: Array, grades: Array, up: bool, saddle_deaths: Ids, extremum_deaths: Ids
) -> None:
    """Enter the bars in the two arrays of deaths. `ends` has the two extrema of each saddle.

    `grades` belongs to the extrema. The outside has the index ``len(grades)``.
    """
    # NumPy's large arrays get huge pages, and the arrays of a kernel do not.
    size = max(len(ends), len(grades) + 1)
    times, order = np.empty((2, size), grades.dtype), np.empty((3, size), np.int32)
    join(ends, saddle_grades, grades, up, saddle_deaths, extremum_deaths, order, times)


@kernel
def join(
    ends: Ids,
    saddle_grades: Array,
    grades: Array,
    up: bool,
    saddle_deaths: Ids,
    extremum_deaths: Ids,
    order: Ids,
    times: Array,
) -> None:
    """`join_components` for other kernels. Its working memory is three rows of `order` and two of `times`."""
    count, never = 0, np.iinfo(grades.dtype).max
    for i in range(len(ends)):
        saddle, at = np.uint64(len(ends) - 1 - i if up else i), np.uint64(count)
        times[0, at], order[0, at] = saddle_grades[saddle] ^ -np.int8(up), saddle
        count += ends[saddle, 0] != ends[saddle, 1]
    sort_by_keys(times[0, :count], order[0, :count], times[1], order[1])
    ages, parent, ended = times[0], order[1], order[2]
    for i in range(len(grades) + 1):
        ages[i], parent[i], ended[i] = grades[i] if i < len(grades) else never, i, -1
    _unite(ends, order[0, :count], ages, up, parent, ended)
    for extremum in range(len(grades)):
        if ended[extremum] >= 0:
            saddle_deaths[ended[extremum]] = extremum if up else NEGATIVE
            extremum_deaths[extremum] = NEGATIVE if up else ended[extremum]


@inlined
def _unite(ends: Ids, order: Ids, ages: Array, up: bool, parent: Ids, ended: Ids) -> None:
    """Fill in the saddle at which each extremum has `ended`."""
    for i in range(len(order)):
        if len(order) > 10_000 and i + 4 * _AHEAD < len(order):
            prefetch(ends, 2 * order[i + 4 * _AHEAD])
            for j in range(2):
                prefetch(parent, ends[np.uint32(order[i + 3 * _AHEAD]), j])
                prefetch(parent, parent[np.uint32(ends[np.uint32(order[i + 2 * _AHEAD]), j])])
                root = parent[np.uint32(parent[np.uint32(ends[np.uint32(order[i + _AHEAD]), j])])]
                prefetch(parent, root)
                prefetch(ages, root)
                prefetch(ended, root)
        saddle = np.uint32(order[i])
        one, other = find_root(parent, ends[saddle, 0]), find_root(parent, ends[saddle, 1])
        younger, elder = _ranked(ages, up, one, other)
        parent[younger], ended[younger] = elder, order[i] | -np.int32(one == other)


@inlined
def _ranked(ages: Array, up: bool, one: Any, other: Any) -> tuple[Any, Any]:
    """The younger and the elder, with no branch to mispredict."""
    mine, theirs = ages[one], ages[other]
    swap = (one ^ other) * (((mine < theirs) | (mine == theirs) & (one < other)) != up)
    return np.uint32(one ^ swap), np.uint32(other ^ swap)
