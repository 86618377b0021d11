"""Cancel two saddles, by reversing the path between them if there is exactly one (Forman).

A *band* is a range of grades. Bands never rise along a path, so a search stops below the band of its
target. A cancellation lowers what it searched to that band, which keeps this true.
"""

import numpy as np

from morsedb.algorithms.simplification.detours import Detours, move_to
from morsedb.core.gradients.walks import Walk, count_paths, reach, reverse_path
from morsedb.core.incidence import (
    VectorField,
    is_critical,
    slot,
)
from morsedb.core.runtime import threads
from morsedb.core.runtime.jit import kernel
from morsedb.core.types import Array, Longs
from morsedb.core.values.values import Values

ANY = -1  # as a target: the highest that is not below the band of the source
_MANY = 2


def bands_of(values: Values, steps: Array) -> Array:
    """The band of each id: how many of these ascending grades it has reached."""
    ranks = np.searchsorted(steps, values.grades, side="right")
    return values.for_each_id(ranks.astype(np.uint16 if len(steps) < 2**16 else np.uint32))


def cancel(
    field: VectorField,
    d: int,
    bands: Array,
    sources: Longs,
    targets: Longs,
    budget: int,
    detours: Detours | None = None,
) -> None:
    """The `targets` are d-cells. A pair that fails is tried again, until `budget` cells are searched."""
    walk = Walk.among(field, d)
    counts, via = np.empty((2, len(walk.cells)), np.int64)
    _cancel(field, bands, sources, targets, walk, counts, via, budget, detours, threads.stop_flag())
    threads.checkpoint()


@kernel
def _cancel(
    field: VectorField,
    bands: Array,
    sources: Longs,
    targets: Longs,
    walk: Walk,
    counts: Longs,
    via: Longs,
    budget: int,
    detours: Detours | None,
    stop: bytearray,
) -> None:
    cells, changed = walk.cells, True
    while changed:
        changed = False
        for i in range(len(sources)):
            source, target = sources[i], targets[i]
            if budget < 0 or stop[0] or not is_critical(field, source):
                continue
            bands[source] = bands[source if target == ANY else target]
            tails = reach(field, source, walk, 0, bands)
            reached = count_paths(field, sources[i : i + 1], walk, tails, bands, _MANY, counts, via)
            budget, end = budget - tails - 1, -1
            for k in range(tails, reached):
                is_wanted = is_critical(field, cells[k]) & ((target == ANY) | (cells[k] == target))
                if counts[k] == 1 and is_wanted and (end < 0 or bands[cells[k]] > bands[end]):
                    end = cells[k]
            if detours is not None:  # numba drops the branch where it is None
                for k in range(tails, reached):
                    if end < 0 and counts[k] == 1 and not is_critical(field, cells[k]):
                        has_moved, work = move_to(field, bands, detours, cells[k])
                        end, budget = (cells[k] if has_moved else -1), budget - work
            if end >= 0:
                reverse_path(field, source, end, walk, via)
                changed = True
                for k in range(reached):
                    bands[cells[k]] = min(bands[end], bands[cells[k]])
            for k in range(reached):
                walk.marks[slot(field, cells[k])] = 0
