"""Move a short saddle of dimension 1 to an edge where it can cancel.

The vertices that drained through that edge then drain through the saddle. That is allowed only where it
changes no basin and no path from a lasting saddle, and no vertex has to climb more than the threshold.
"""

from typing import Any, NamedTuple

import numpy as np

from morsedb.core.incidence import (
    VectorField,
    across,
    cofacet,
    is_critical,
    make_critical,
    make_pair,
    neighbour_count,
    partner_of,
)
from morsedb.core.runtime.jit import inlined, kernel
from morsedb.core.types import Array, Longs
from morsedb.core.values.scale import missing
from morsedb.core.values.values import Values

_VERTICES, _EDGES = 1000, 15_000  # that may drain through the edge, and lie around these vertices
_TOP = 2**16 - 2


class Detours(NamedTuple):
    heights: Array  # of each id: linear in its value
    climb: int  # the threshold in the units of `heights`, rounded down
    upstream: Longs  # scratch


def detours(values: Values, threshold: float) -> Detours:
    grades, half = values.grades, values.span / 2 or 1  # halves cannot overflow
    numbers = values.scale.values(np.where(grades == missing(grades), grades.min(), grades)) / np.float64(2)
    shares = np.abs(numbers - numbers.flat[grades.argmin()]).clip(0, half) / half
    if values.scale.dtype.kind != "f":  # so that rounding does not forbid a climb of just the threshold
        threshold = threshold // 1 + 0.5
    climb = _TOP if threshold >= values.span else int(threshold / 2 / half * _TOP) - 1
    return Detours(
        values.for_each_id((shares * _TOP).astype(np.uint16)), climb, np.empty(_VERTICES, np.int64)
    )


@kernel
def move_to(field: VectorField, bands: Array, given: Detours, edge: int) -> tuple[bool, int]:
    """Make `edge`, which is paired with a vertex, critical. Returns whether it could, and the work done.

    A lasting saddle has the band 0.
    """
    heights, climb, upstream = given
    upstream[0], count, head, work = partner_of(field, edge), 1, 0, 0
    lowest, is_near = np.int64(heights[upstream[0]]), False
    while head < count:
        vertex, head = upstream[head], head + 1
        lowest, work = min(lowest, heights[vertex]), work + neighbour_count(field, vertex, True)
        for j in range(neighbour_count(field, vertex, True) if work <= _EDGES else 0):
            step = cofacet(field, vertex, j)
            if step < 0:
                continue
            if is_critical(field, step):
                if bands[step] == 0:
                    return False, work
                is_near = True
            elif partner_of(field, step) == across(field, step, False, vertex):
                if count == len(upstream):
                    return False, work
                upstream[count], count = partner_of(field, step), count + 1
    if work > _EDGES or not is_near:
        return False, min(work, _EDGES)
    for vertex in upstream[:count]:
        for j in range(neighbour_count(field, vertex, True)):
            saddle = cofacet(field, vertex, j)
            if saddle < 0 or not is_critical(field, saddle):
                continue
            beyond = across(field, saddle, False, vertex)
            root, highest, steps = _descend(field, heights, beyond, edge)
            highest_within = _descend(field, heights, vertex, edge)[1]
            work += steps
            if root >= 0 and max(highest, highest_within, heights[saddle]) - lowest <= climb:
                other, _, steps = _descend(field, heights, upstream[0], -1)
                work += steps
                if other == root:
                    _divert(field, vertex, saddle, edge)
                    return True, work
    return False, work


@inlined
def _descend(field: VectorField, heights: Array, vertex: Any, stop: int) -> tuple[Any, Any, int]:
    """The minimum reached, or -1 at the edge `stop`; the highest edge before that; and the steps."""
    highest, steps = np.int64(0), 0
    while not is_critical(field, vertex):
        step = partner_of(field, vertex)
        if step == stop:
            return np.int64(-1), highest, steps
        vertex, highest, steps = across(field, step, False, vertex), max(highest, heights[step]), steps + 1
    return vertex, highest, steps


@inlined
def _divert(field: VectorField, vertex: Any, step: Any, edge: int) -> None:
    while step != edge:
        onward = partner_of(field, vertex)
        make_pair(field, vertex, step)
        vertex, step = across(field, onward, False, vertex), onward
    make_critical(field, edge)
