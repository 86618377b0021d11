"""Cancel the bars up to a threshold: all with an extremum, and bars between saddles where possible."""

import math

import numpy as np

from morsedb.algorithms.persistence.morse_pairing import MorsePairing
from morsedb.algorithms.simplification import extrema, saddles
from morsedb.algorithms.simplification.detours import detours
from morsedb.core.gradients.gradient import Gradient, Simplified
from morsedb.core.types import Array, Floats, Ids, Longs, Mask
from morsedb.core.values.scale import distances
from morsedb.core.values.values import Values

_PASSES, _ALWAYS = 30, 30_000_000  # the budget of each round of searches
_STEPS = 2**16 - 1  # more bands would take more memory, and spare the searches little
_NEAR = 1.5  # in lengths of a saddle's own bar


def simplified(pairing: MorsePairing, values: Values, threshold: float) -> Gradient:
    """The gradient with the bars up to `threshold` cancelled. The field of `pairing` is changed in place."""
    morse, lengths = pairing.morse, [_lengths(pairing, values, d) for d in range(len(pairing.death_of))]
    short = [
        (death_of >= 0) & (degree <= threshold)
        for death_of, degree in zip(pairing.death_of, lengths, strict=True)
    ]
    extrema.cancel(pairing, short.__getitem__)
    for d in pairing.saddle_degrees:
        if short[d].any():
            _cancel_saddles(pairing, values, d, short[d], lengths[d], threshold)
    gradient = values.verified(morse.field)
    kept = [before.indices(gradient.critical_ids(d)) for d, before in enumerate(pairing.generators)]
    bound = sum(len(births) - 2 * int(births.sum()) for births in short)
    return gradient.with_bars(Simplified(threshold, bound, *partners_and_lengths(pairing, values, kept)))


def partners_and_lengths(
    pairing: MorsePairing, values: Values, kept: list[Longs] | None = None
) -> tuple[Ids, Floats]:
    """The partners and lengths of `Simplified`, for the critical cells at these indices of each dimension."""
    firsts = np.cumsum([0, *map(len, pairing.death_of)])
    partners, lengths = np.full(firsts[-1], -1, np.int32), np.full(firsts[-1], math.inf)
    for d, death_of in enumerate(pairing.death_of[:-1]):
        births, deaths = firsts[d] + np.flatnonzero(death_of >= 0), firsts[d + 1] + death_of[death_of >= 0]
        partners[births], partners[deaths] = deaths, births
        lengths[births] = lengths[deaths] = _lengths(pairing, values, d)[death_of >= 0]
    if kept is None:
        return partners, lengths
    chosen = np.concatenate([first + indices for first, indices in zip(firsts, kept, strict=False)])
    numbers = np.full(len(partners) + 1, -1, np.int32)
    numbers[chosen] = np.arange(len(chosen))
    return numbers[partners[chosen]], lengths[chosen]


def _lengths(pairing: MorsePairing, values: Values, d: int) -> Array:
    """The length of the bar that each critical d-cell begins, or 0 if it begins no finite bar."""
    critical, death_of = pairing.generators, pairing.death_of[d]
    deaths = critical[d].grades.copy()
    if d < pairing.top:
        deaths[death_of >= 0] = critical[d + 1].grades[death_of[death_of >= 0]]
    return distances(values.scale.values(critical[d].grades), values.scale.values(deaths))


def _cancel_saddles(
    pairing: MorsePairing, values: Values, d: int, chosen: Mask, lengths: Array, threshold: float
) -> None:
    field, (below, above) = pairing.morse.field, pairing.generators[d : d + 2]
    births = np.flatnonzero(chosen)
    deaths = pairing.death_of[d][births]
    # Of two bars of one length, the one that ends first may lie within the other.
    order = np.lexsort((deaths, above.grades[deaths], lengths[births]))
    births, deaths = births[order], deaths[order]
    steps = np.unique(below.grades[births])
    steps = steps[:: len(steps) // _STEPS + 1]
    bands, sources = saddles.bands_of(values, steps), above.ids[deaths]
    bands[below.ids[~chosen]] = 0  # out of every search's reach
    budget, moves = _PASSES * field.slot_count(d) + _ALWAYS, detours(values, threshold) if d == 1 else None
    saddles.cancel(field, d, bands, sources, below.ids[births], budget, moves)
    # A saddle that is left may cancel with the end of another short bar. Near ends are found much sooner.
    sign = -1.0 if values.scale.superlevel else 1.0
    heights, tops = (
        sign * values.scale.values(grades).astype(float) for grades in (steps, above.grades[deaths])
    )
    with np.errstate(over="ignore"):
        floors = tops - np.minimum(_NEAR * lengths[births], float(threshold)), tops - threshold
    for floor in floors:
        bands[sources] = np.minimum(1 + np.searchsorted(heights, floor), len(steps))
        saddles.cancel(field, d, bands, sources, np.full_like(sources, saddles.ANY), budget, moves)
