"""A matching that follows values, and the bound that their bars set on all such matchings."""

import numpy as np

from morsedb.algorithms.persistence.descent import descend, descend_smoothly, gradient_of_field, in_cell_order
from morsedb.algorithms.persistence.pairing import Pairing, pair
from morsedb.core.gradient import Gradient
from morsedb.core.values.values import OnGrid, Values

# Up to this many cells, critical cells that one sweep leaves on a plateau are moved until they cancel.
_WALKED = 500_000
_FEW = 0.005  # of the bars between saddles
_WORK = 100  # for each edge of the Hasse graph


def follow(values: Values, seed: int | None, threshold: float = 0) -> Gradient:
    pairing = pair(descend(values), 2)
    values.bound = pairing.bound()
    has_ties = sum(map(len, pairing.fates)) > values.bound
    if not threshold:
        return (
            _levelled(pairing, values, seed) if has_ties else gradient_of_field(pairing.descent.field, values)
        )
    from morsedb.algorithms.persistence.simplification import simplified

    if not has_ties:
        return simplified(pairing, values, threshold)
    pairing = pair(in_cell_order(_levelled(pairing, values, seed), values), 2)
    found = simplified(pairing, values, threshold)
    # Where the values have few levels, the long paths across plateaus keep saddles from going.
    saddles = sum(int(np.count_nonzero(pairing.fates[d] >= 0)) for d in pairing.saddle_degrees)
    if found.uncancelled <= _FEW * saddles:
        return found
    other = simplified(pair(descend_smoothly(values), 2), values, threshold)
    return other if other.uncancelled < found.uncancelled else found


def _levelled(pairing: Pairing, values: Values, seed: int | None) -> Gradient:
    from morsedb.algorithms.persistence.plateaus import level_plateaus

    level_plateaus(pairing, values)
    gradient = gradient_of_field(pairing.descent.field, values)
    small = len(values.cells) <= (
        min(_WALKED, values.cells.max_cells) if isinstance(values, OnGrid) else _WALKED
    )
    if small and (surplus := sum(gradient.critical_vector) - bound_from_bars(values)):
        return _walked(values, gradient, surplus, seed)
    return gradient


def bound_from_bars(values: Values) -> int:
    if values.bound is None:
        values.bound = pair(descend(values), 2).bound()
    return values.bound


def _walked(values: Values, gradient: Gradient, surplus: int, seed: int | None) -> Gradient:
    from morsedb.algorithms.heuristics import cancellation, rng
    from morsedb.algorithms.persistence.levels import within
    from morsedb.core.runtime import threads

    hasse, partner, keys = gradient.hasse, gradient.partner.copy(), values.cell_keys()
    # Only cells that share their value with a critical cell of another dimension can cancel.
    critical = gradient.critical
    _, level = np.unique(keys[critical], return_inverse=True)
    odd = np.bincount(level, hasse.dims(critical) % 2)
    walkers = critical[((odd > 0) & (odd < np.bincount(level)))[level]]
    budget, state = _WORK * len(hasse.down) + 1_000_000, rng.random_state(seed or 0)
    cancelled, _ = cancellation.walk(
        within(hasse, keys), partner, walkers, surplus // 2, budget, state, threads.stop_flag()
    )
    return Gradient(hasse, partner, values.cells) if cancelled else gradient
