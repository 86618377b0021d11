"""Cancel two saddles, by reversing the path between them if there is exactly one (Forman).

A *band* is a range of grades. At first, bands never rise along a path. *Work* is counted in scanned cells,
and its budgets in passes over the interface, so the time is nearly linear in the size.
"""

from typing import NamedTuple

import numpy as np

from morsedb.algorithms.simplification.detours import Detours, take_detour
from morsedb.algorithms.simplification.searches import Order, clear, has_one_path, likely_partners, reverse
from morsedb.core.incidence import (
    VectorField,
    is_critical,
)
from morsedb.core.runtime import threads
from morsedb.core.runtime.jit import kernel
from morsedb.core.types import Array, Longs
from morsedb.core.values.scale import in_order
from morsedb.core.values.values import Values

_PAIR_PASSES = 10  # for the pairs of the bars. Noise needs less than one.
_ALWAYS = 1_000_000  # work on top of each budget
_LEAST, _MOST = 100, 100_000  # work for a saddle, whatever the budget
_CHEAP = 0.1  # of the budget: until then, the saddles that fail are tried again


class Side(NamedTuple):
    """The sources, which search down; or the targets, which search `up`."""

    up: bool
    saddles: Longs
    last_bands: Longs  # the farthest band in which each saddle may find a partner


class Limits(NamedTuple):
    """The most work for one `saddle`: in all, to `scan` for partners, and for the paths to one `partner`."""

    saddle: int
    scan: int
    partner: int


# The limits as parts of a saddle's share. A single path is mostly proved soon, so a long count is given up.
_PARTS = Limits(1, 8, 32)


def bands_of(values: Values, steps: Array) -> Array:
    """The band of each id: how many of these ascending grades it has reached."""
    grades = np.minimum(values.grades.ravel(), steps[-1])
    ranks, order = np.empty(len(grades), np.uint16 if len(steps) < 2**16 else np.uint32), in_order(grades)
    ranks[order] = np.searchsorted(steps, grades[order], side="right")  # in order, that is much faster
    return values.for_each_id(ranks.reshape(values.grades.shape))


def cancel_pairs(field: VectorField, order: Order, bands: Array, sources: Longs, targets: Longs) -> None:
    """Cancel each source with its own target, in turn."""
    budget = _PAIR_PASSES * len(order.labels) + _ALWAYS
    _cancel_pairs(field, order, bands, sources, targets, budget, threads.stop_flag())
    threads.checkpoint()


def cancel_with_any(
    field: VectorField, order: Order, bands: Array, side: Side, passes: float, detours: Detours | None = None
) -> None:
    """Cancel each saddle of one side with any critical cell in its reach whose band is not 0.

    The saddles that are still critical have equal shares of the budget.
    """
    budget, work, before = int(passes * len(order.labels)) + _ALWAYS, 0, len(side.saddles) + 1
    while work < _CHEAP * budget:
        left = np.flatnonzero(_are_critical(field, side.saddles))
        if len(left) in (0, before):
            return
        left = left[np.argsort(side.saddles[left])]  # neighbours search the same cells, within the cache
        before, side = len(left), Side(side.up, side.saddles[left], side.last_bands[left])
        share = min(budget // len(left), _MOST)
        limits = Limits(*(max(share // part, _LEAST) for part in _PARTS))
        work += _cancel_with_any(field, order, bands, side, limits, detours, threads.stop_flag())
        threads.checkpoint()


@kernel
def _are_critical(field: VectorField, cells: Longs) -> Array:
    return np.array([is_critical(field, cell) for cell in cells])


@kernel
def _cancel_pairs(
    field: VectorField,
    order: Order,
    bands: Array,
    sources: Longs,
    targets: Longs,
    budget: int,
    stop: bytearray,
) -> None:
    for i in range(len(sources)):
        is_single, work = has_one_path(field, order, sources[i], targets[i], max(budget, _LEAST))
        if is_single:
            reverse(field, order, bands, sources[i], targets[i])
        clear(field, order)
        budget -= work
        if stop[0]:
            return


@kernel
def _cancel_with_any(
    field: VectorField,
    order: Order,
    bands: Array,
    side: Side,
    limits: Limits,
    detours: Detours | None,
    stop: bytearray,
) -> int:
    """Returns the work done."""
    up, saddles, last_bands = side
    total = 0
    for i in range(len(saddles)):
        saddle = saddles[i]
        partners, spent = likely_partners(field, order, bands, saddle, up, last_bands[i], limits.scan)
        for partner in partners:
            if spent > limits.saddle or not is_critical(field, saddle):
                break
            if detours is None:  # noqa: SIM102 (numba drops only a branch of this form)
                if not is_critical(field, partner):
                    break
            source, target = (partner, saddle) if up else (saddle, partner)
            is_single, work = has_one_path(field, order, source, target, limits.partner)
            if detours is not None:  # noqa: SIM102
                if is_single and not is_critical(field, partner):
                    work += take_detour(field, bands, detours, partner)
            if is_single and is_critical(field, partner):
                reverse(field, order, bands, source, target)
            clear(field, order)
            spent += work
        total += spent
        if stop[0]:
            break
    return total
