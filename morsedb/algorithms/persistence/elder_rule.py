"""The elder rule on a graph: a saddle that joins two components ends the younger extremum.

Going `up`, time runs backwards.
"""

from typing import Any

import numpy as np

from morsedb.algorithms.persistence.pairing import NEGATIVE
from morsedb.core.runtime.jit import inlined, kernel, subroutine
from morsedb.core.runtime.prefetch import prefetch
from morsedb.core.runtime.sorting import sort_by_keys
from morsedb.core.runtime.union_find import find_root
from morsedb.core.types import Array, Ids

_AHEAD = 8  # saddles between two loads of which the second depends on the first
_IN_CACHE = 10_000  # saddles, which need no prefetching


def join_components(
    ends: Ids, saddle_grades: Array, grades: Array, up: bool, saddle_deaths: Ids, extremum_deaths: Ids
) -> None:
    """Enter the bars in the two arrays of deaths. `ends` has the two extrema of each saddle.

    `grades` belongs to the extrema. The outside has the index ``len(grades)``.
    """
    # NumPy's large arrays get huge pages, and the arrays of a kernel do not.
    size = max(len(ends), len(grades) + 1)
    work = np.empty((3, size), np.int32), np.empty((2, size), grades.dtype)
    _sort_and_join(ends, saddle_grades, grades, up, (saddle_deaths, extremum_deaths), work)


@kernel
def _sort_and_join(
    ends: Ids, saddle_grades: Array, grades: Array, up: bool, deaths: tuple[Ids, Ids], work: tuple[Ids, Array]
) -> None:
    (numbers, times), count = work, 0
    for saddle in range(len(ends)):
        times[0, np.uint64(count)], numbers[0, np.uint64(count)] = saddle_grades[saddle], saddle
        count += ends[saddle, 0] != ends[saddle, 1]
    sort_by_keys(times[0, :count], numbers[0, :count], times[1], numbers[1])
    join(ends, numbers[0, :count], grades, up, deaths, (numbers[1], numbers[2], times[0]))


@subroutine
def join(
    ends: Ids, order: Ids, grades: Array, up: bool, deaths: tuple[Ids, Ids], work: tuple[Ids, Ids, Array]
) -> int:
    """`join_components` for the saddles in `order`, which ascend by grade and then by index.

    The saddles that join nothing are left at the start of `order`, as they came. Returns their number.
    """
    (saddle_deaths, extremum_deaths), (parent, ended, ages) = deaths, work
    for i in range(len(grades) + 1):
        ages[i], parent[i], ended[i] = grades[i] if i < len(grades) else np.iinfo(grades.dtype).max, i, -1
    for i in range(len(order) // 2 if up else 0):
        order[i], order[-1 - i] = order[-1 - i], order[i]
    left = _unite(ends, order, ages, up, parent, ended)
    for extremum in range(len(grades)):
        if ended[extremum] >= 0:
            saddle_deaths[np.uint32(ended[extremum])] = extremum if up else NEGATIVE
            extremum_deaths[extremum] = NEGATIVE if up else ended[extremum]
    return left


@inlined
def _unite(ends: Ids, order: Ids, ages: Array, up: bool, parent: Ids, ended: Ids) -> int:
    """Fill in the saddle at which each extremum has `ended`."""
    left = 0
    for i in range(len(order)):
        if len(order) > _IN_CACHE and i + 4 * _AHEAD < len(order):
            soon = order[i:]
            prefetch(ends, 2 * soon[4 * _AHEAD])
            for j in range(2):
                prefetch(parent, ends[np.uint32(soon[3 * _AHEAD]), j])
                prefetch(parent, parent[np.uint32(ends[np.uint32(soon[2 * _AHEAD]), j])])
                root = parent[np.uint32(parent[np.uint32(ends[np.uint32(soon[_AHEAD]), j])])]
                prefetch(parent, root)
                prefetch(ages, root)
                prefetch(ended, root)
        saddle = order[np.uint64(left)] = order[i]
        one = find_root(parent, ends[np.uint32(saddle), 0])
        other = find_root(parent, ends[np.uint32(saddle), 1])
        younger, elder = _ranked(ages, up, one, other)
        parent[younger], ended[younger] = elder, saddle | -np.int32(one == other)
        left += one == other
    return left


@inlined
def _ranked(ages: Array, up: bool, one: Any, other: Any) -> tuple[Any, Any]:
    """The younger and the elder, with no branch to mispredict."""
    mine, theirs = ages[one], ages[other]
    swap = (one ^ other) * (((mine < theirs) | (mine == theirs) & (one < other)) != up)
    return np.uint32(one ^ swap), np.uint32(other ^ swap)
