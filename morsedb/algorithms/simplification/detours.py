"""Move a short saddle of dimension 1 to an edge where it can cancel.

The vertices that drained through that edge then drain through the saddle. That is allowed only where it
changes no basin and no path from a lasting saddle, and no vertex has to climb more than the threshold.
Going `up`, vertices and edges are those of the dual graph, basins are hills, and heights are upside down.
"""

from typing import Any, NamedTuple

import numpy as np

from morsedb.core.incidence import (
    VectorField,
    across,
    is_critical,
    is_tail,
    make_critical,
    make_pair,
    neighbour,
    neighbour_count,
    partner_of,
    slot,
)
from morsedb.core.runtime import pages
from morsedb.core.runtime.jit import inlined, kernel
from morsedb.core.types import Array, Ids, Longs
from morsedb.core.values.scale import missing
from morsedb.core.values.values import Values

_VERTICES, _EDGES = 10_000, 100_000  # that may drain through the edge, and lie around these vertices
_STEPS = (64, 256, 2000)  # within which the new path must meet the old path, at each try
_STEPS_IN_A_SCAN = 8  # a step here takes less time than the scan of a cell, which is the unit of work
_TOP = 2**16 - 2
_OUTSIDE = -2  # its index in `marks`


class Detours(NamedTuple):
    up: bool
    heights: Array  # of each id: linear in its value
    climb: int  # the threshold in the units of `heights`, rounded down
    # The rest is working memory.
    upstream: Longs  # the vertices that drain through the edge
    exits: Longs  # rows of such a vertex and a short saddle at it
    marks: Ids  # by slot of a vertex. The last entry counts the marks that were used.


def detours(
    field: VectorField, values: Values, threshold: float, directions: list[bool]
) -> dict[bool, Detours]:
    """What the detours need in each of these directions, which are values of `up`."""
    if not directions:
        return {}
    grades, half = values.grades, values.span / 2 or 1  # halves cannot overflow
    numbers = values.scale.values(np.where(grades == missing(grades), grades.min(), grades)) / np.float64(2)
    shares = np.abs(numbers - numbers.flat[grades.argmin()]).clip(0, half) / half
    if values.scale.dtype.kind != "f":  # so that rounding does not forbid a climb of just the threshold
        threshold = threshold // 1 + 0.5
    climb = _TOP if threshold >= values.span else int(threshold / 2 / half * _TOP) - 1
    heights = values.for_each_id((shares * _TOP).astype(np.uint16))
    upstream, exits = np.empty(_VERTICES, np.int64), np.empty((_EDGES, 2), np.int64)
    marks = pages.full(max(field.slot_count(values.top * up) for up in directions) + 2, 0, np.int32)
    return {
        up: Detours(up, _TOP - heights if up else heights, climb, upstream, exits, marks) for up in directions
    }


@kernel
def take_detour(field: VectorField, bands: Array, given: Detours, edge: int) -> int:
    """Make `edge`, which is paired with a vertex, critical if that is allowed. Returns the work done.

    A lasting saddle has the band 0.
    """
    up, heights, climb, _, exits, marks = given
    marks[-1] += 2
    upstream_mark, downstream_mark = marks[-1] - 1, marks[-1]
    count, lowest, steps = _find_exits(field, bands, given, edge, upstream_mark)
    onward = partner_of(field, edge)
    for most in _STEPS:
        for _ in range(most if count else 0):
            if onward < 0 or is_critical(field, onward):
                break
            onward, steps = across(field, partner_of(field, onward), up, onward), steps + 1
            marks[_OUTSIDE if onward < 0 else slot(field, onward)] = downstream_mark
        for k in range(count):
            vertex, saddle = exits[k, 0], exits[k, 1]
            beyond, step, last = across(field, saddle, up, vertex), saddle, steps + most
            # From where the new path meets the old path, the climbs and the basin are as before.
            while heights[step] - lowest <= climb and steps < last:
                mark = marks[_OUTSIDE if beyond < 0 else slot(field, beyond)]
                if mark == downstream_mark and _highest(field, up, heights, vertex, edge) - lowest <= climb:
                    _divert(field, up, vertex, saddle, edge)
                    return steps // _STEPS_IN_A_SCAN
                if mark >= upstream_mark or beyond < 0 or is_critical(field, beyond):
                    break
                step = partner_of(field, beyond)
                beyond, steps = across(field, step, up, beyond), steps + 1
    return steps // _STEPS_IN_A_SCAN


@inlined
def _find_exits(
    field: VectorField, bands: Array, given: Detours, edge: int, mark: Any
) -> tuple[int, Any, int]:
    """Mark the vertices that drain through `edge`. Returns the number of exits, the least height, the steps.

    There is no exit if the vertices are too many, or if a lasting saddle flows to one.
    """
    up, heights, _, upstream, exits, marks = given
    upstream[0], size, done = partner_of(field, edge), 1, 0
    count, lowest, steps = 0, np.int64(_TOP), 0
    while done < size:
        vertex, done = upstream[done], done + 1
        marks[slot(field, vertex)], lowest = mark, min(lowest, heights[vertex])
        steps += neighbour_count(field, vertex, not up)
        if steps > _EDGES:
            return 0, lowest, _EDGES
        for j in range(neighbour_count(field, vertex, not up)):
            step = neighbour(field, vertex, not up, j)
            if step < 0:
                continue
            if is_critical(field, step):
                if bands[step] == 0:
                    return 0, lowest, steps
                exits[count, 0], exits[count, 1], count = vertex, step, count + 1
            elif is_tail(field, step) == up and partner_of(field, step) != vertex:
                if size == _VERTICES:
                    return 0, lowest, steps
                upstream[size], size = partner_of(field, step), size + 1
    return count, lowest, steps


@inlined
def _highest(field: VectorField, up: bool, heights: Array, vertex: Any, stop: int) -> Any:
    """The highest edge on the path from `vertex`, before the edge `stop`."""
    highest = np.int64(0)
    while partner_of(field, vertex) != stop:
        step = partner_of(field, vertex)
        vertex, highest = across(field, step, up, vertex), max(highest, heights[step])
    return highest


@inlined
def _divert(field: VectorField, up: bool, vertex: Any, step: Any, edge: int) -> None:
    """Let `vertex` drain through the saddle `step`, which makes `edge` critical."""
    while step != edge:
        onward = partner_of(field, vertex)
        make_pair(field, vertex, step)
        vertex, step = across(field, onward, up, vertex), onward
    make_critical(field, edge)
