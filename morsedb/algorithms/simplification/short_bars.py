"""Cancel the bars up to a threshold: all with an extremum, and bars between saddles where possible."""

import math

import numpy as np

from morsedb.algorithms.persistence.morse_pairing import MorsePairing
from morsedb.algorithms.simplification import extrema, saddles
from morsedb.algorithms.simplification.detours import detours
from morsedb.algorithms.simplification.saddles import Side
from morsedb.algorithms.simplification.searches import Order
from morsedb.core.gradients.gradient import Gradient, Simplified
from morsedb.core.types import Array, Floats, Ids, Longs, Mask
from morsedb.core.values.scale import distances
from morsedb.core.values.values import Values

_PASSES = (0, 0.25, 0.5)  # for three rounds of searches for another partner, on top of a small fixed budget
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


def short_saddle_bars(pairing: MorsePairing, values: Values, threshold: float) -> int:
    """The number of bars between saddles whose length is above 0, and at most `threshold`."""
    lengths = (_lengths(pairing, values, d) for d in pairing.saddle_degrees)
    return sum(int(np.count_nonzero((degree > 0) & (degree <= threshold))) for degree in lengths)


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
    by_length = np.lexsort((deaths, above.grades[deaths], lengths[births]))
    births, deaths = births[by_length], deaths[by_length]
    steps = np.sort(below.grades[births])
    steps = steps[np.append(True, steps[1:] != steps[:-1])]  # np.unique takes ten times as long
    steps = steps[:: len(steps) // _STEPS + 1]
    bands, sources, targets = saddles.bands_of(values, steps), above.ids[deaths], below.ids[births]
    order = Order.of(field, d, bands)
    saddles.cancel_pairs(field, order, bands, sources, targets)
    # A saddle that is left may cancel with an end of another short bar, but with no end of a long bar.
    bands[below.ids[~chosen]] = bands[np.delete(above.ids, deaths)] = 0
    directions = [up for up, _ in pairing.merges if d == (pairing.top - 2 if up else 1)]
    moves = detours(field, values, threshold, directions)
    sign = -1.0 if values.scale.superlevel else 1.0
    floors, ceilings, bottoms, tops = (
        sign * values.scale.values(grades).astype(float)
        for grades in (steps, steps[1:] - 1, below.grades[births], above.grades[deaths])
    )
    ceilings = np.append(ceilings, sign * values.last.astype(float))  # of the bands from 1, as are the floors
    with np.errstate(over="ignore"):
        near, far = (
            np.minimum(1 + np.searchsorted(floors, tops - distance), len(steps))
            for distance in (np.minimum(_NEAR * lengths[births], float(threshold)), float(threshold))
        )
        upward = np.searchsorted(ceilings, bottoms + float(threshold), side="right")
    # A near partner is found much sooner. Each side finds detours that the other side cannot take.
    sides = Side(False, sources, near), Side(True, targets, upward), Side(False, sources, far)
    for side, passes in zip(sides, _PASSES, strict=True):
        saddles.cancel_with_any(field, order, bands, side, passes, moves.get(side.up))
