"""A matching that follows values, and the bound that their bars set on all such matchings."""

import numpy as np

from morsedb.algorithms.gradients.lower_stars import lower_star_complex
from morsedb.algorithms.morse.chain_complex import MorseChainComplex
from morsedb.algorithms.persistence.morse_pairing import MorsePairing
from morsedb.core.gradients.gradient import Gradient
from morsedb.core.values.values import Values

# Up to this many cells, critical cells that one sweep leaves on a plateau are moved until they cancel.
_WALKED = 500_000
_FEW = 0.005  # of the bars between saddles
_NOISY = 0.04  # short bars between saddles for each value. Then matching the plateaus anew gains nothing.
_WORK = 100  # for each edge of the Hasse graph


def follow(values: Values, seed: int | None, threshold: float = 0) -> Gradient:
    """A gradient that follows the values, with the bars up to `threshold` cancelled."""
    pairing = MorsePairing(lower_star_complex(values))
    values.bound = pairing.bound()
    has_ties = sum(map(len, pairing.death_of)) > values.bound
    if not threshold:
        return _without_ties(pairing, values, seed) if has_ties else values.verified(pairing.morse.field)
    from morsedb.algorithms.simplification.short_bars import short_saddle_bars, simplified

    if not has_ties:
        return simplified(pairing, values, threshold)
    is_large_grid = values.is_rectilinear and not values.cells.has_at_most(_WALKED)
    if is_large_grid and short_saddle_bars(pairing, values, threshold) > _NOISY * values.grades.size:
        return simplified(MorsePairing(lower_star_complex(values, smooth=True)), values, threshold)
    pairing = MorsePairing(MorseChainComplex.graded(_without_ties(pairing, values, seed), values))
    gradient = simplified(pairing, values, threshold)
    # Where the values have few grades, the long paths across plateaus keep saddles from going.
    saddles = sum(int(np.count_nonzero(pairing.death_of[d] >= 0)) for d in pairing.saddle_degrees)
    if gradient.uncancelled <= _FEW * saddles:
        return gradient
    other = simplified(MorsePairing(lower_star_complex(values, smooth=True)), values, threshold)
    return other if other.uncancelled < gradient.uncancelled else gradient


def _without_ties(pairing: MorsePairing, values: Values, seed: int | None) -> Gradient:
    from morsedb.algorithms.simplification.plateaus import cancel_ties

    cancel_ties(pairing, values)
    gradient = values.verified(pairing.morse.field)
    surplus = sum(gradient.critical_vector) - bound_from_bars(values)
    return (
        _walked(values, gradient, surplus, seed)
        if surplus and values.cells.has_at_most(_WALKED)
        else gradient
    )


def bound_from_bars(values: Values) -> int:
    """The number of critical cells that every gradient needs if it follows the values."""
    if values.bound is None:
        values.bound = MorsePairing(lower_star_complex(values)).bound()
    return values.bound


def _walked(values: Values, gradient: Gradient, surplus: int, seed: int | None) -> Gradient:
    from morsedb.algorithms.gradients import random_walk, rng
    from morsedb.algorithms.gradients.graded_coreduction import within
    from morsedb.core.runtime import threads

    hasse, partner, grades = gradient.hasse, gradient.partner.copy(), values.cell_grades()
    # Only cells that share their value with a critical cell of another dimension can cancel.
    critical = gradient.critical
    _, plateau = np.unique(grades[critical], return_inverse=True)
    odd = np.bincount(plateau, hasse.dims(critical) % 2)
    walkers = critical[((odd > 0) & (odd < np.bincount(plateau)))[plateau]]
    budget, state = _WORK * len(hasse.down) + 1_000_000, rng.random_state(seed or 0)
    cancelled, _ = random_walk.walk(
        within(hasse, grades), partner, walkers, surplus // 2, budget, state, threads.stop_flag()
    )
    return Gradient(hasse, partner, values.cells) if cancelled else gradient
