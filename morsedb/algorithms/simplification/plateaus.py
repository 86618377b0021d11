"""Remove the critical cells that only ties have made: the ends of the bars of length zero.

A *plateau* is the cells of a value that has such a bar. Ties broken by number leave many, and tangled, so
a plateau is first matched anew, by one coreduction that spreads from where it drains. The rest cancel.
"""

import numpy as np

from morsedb.algorithms.morse.chain_complex import MorseChainComplex
from morsedb.algorithms.persistence.morse_pairing import MorsePairing
from morsedb.algorithms.simplification import extrema, saddles
from morsedb.algorithms.simplification.searches import Order
from morsedb.core.incidence import (
    VectorField,
    across,
    dim_of,
    is_critical,
    make_critical,
    make_pair,
    neighbour,
    neighbour_count,
    partner_of,
    slot,
)
from morsedb.core.runtime import threads
from morsedb.core.runtime.jit import inlined, kernel
from morsedb.core.types import Array, Longs
from morsedb.core.values.values import Values

# The walls of many saddles may cover one plateau, so their search has a budget: this many passes over it.
_PASSES = 10


def cancel_ties(pairing: MorsePairing, values: Values) -> None:
    """Change the field in place. All such extrema go, and two saddles go where one path joins them."""
    field, top = pairing.morse.field, pairing.top
    if tied := _tied_saddles(pairing):
        bands = _plateau_bands(pairing, values)
        if values.construction != "cells":  # which were matched so to begin with
            _rematch(field, bands, top, values.construction == "T")
            pairing = MorsePairing(MorseChainComplex.of_field(field, values))
            tied = _tied_saddles(pairing)
        for d, sources in tied.items():
            side = saddles.Side(False, sources, bands[sources].astype(np.int64))
            saddles.cancel_with_any(field, Order.of(field, d, bands), bands, side, _PASSES)
        if tied:
            pairing = MorsePairing(MorseChainComplex.of_field(field, values))
    extrema.cancel(pairing, pairing.has_zero_length)


def _tied_saddles(pairing: MorsePairing) -> dict[int, Longs]:
    """For each degree, the cells that end bars of length zero between two saddles."""
    tied = {d: pairing.has_zero_length(d) for d in pairing.saddle_degrees}
    critical = pairing.generators
    return {
        d: critical[d + 1].ids[np.sort(pairing.death_of[d][births])]
        for d, births in tied.items()
        if births.any()
    }


def _plateau_bands(pairing: MorsePairing, values: Values) -> Array:
    """The band of each id: an odd number on each plateau, and an even number elsewhere."""
    critical = pairing.generators
    grades = np.unique(
        np.concatenate([degree.grades[pairing.has_zero_length(d)] for d, degree in enumerate(critical)])
    )
    return saddles.bands_of(values, np.column_stack((grades, grades + 1)).ravel())


def _rematch(field: VectorField, bands: Array, top: int, up: bool) -> None:
    """Match the plateaus anew by a coreduction; or with `up`, by a reduction from the top."""
    _release(field, bands, up, top if up else 0)
    for d in range(top, 0, -1) if up else range(top):
        threads.checkpoint()
        queue = np.empty(field.slot_count(d - 1 if up else d + 1) + 1, np.int64)
        _coreduce(field, bands, up, d, np.zeros(field.slot_count(d), np.bool_), queue)


@kernel
def _release(field: VectorField, bands: Array, up: bool, end: int) -> None:
    """Undo the pairs on plateaus, but for the steepest steps that lead off them."""
    for cell in range(len(bands)):
        if bands[cell] & 1 and not is_critical(field, cell) and partner_of(field, cell) > cell:
            other = partner_of(field, cell)
            vertex, edge = (cell, other) if dim_of(field, cell) == end else (other, cell)
            if dim_of(field, vertex) == end:
                beyond = across(field, edge, up, vertex)
                if beyond < 0 or bands[beyond] != bands[vertex]:
                    continue
            make_critical(field, cell)
            make_critical(field, other)


@inlined
def _only_open(field: VectorField, bands: Array, up: bool, gone: Array, remover: int) -> int:
    """The remover's one open neighbour on its plateau, or -1 if it has none or several."""
    only = -1
    for j in range(neighbour_count(field, remover, up)):
        cell = neighbour(field, remover, up, j)
        if (
            cell >= 0
            and is_critical(field, cell)
            and bands[cell] == bands[remover]
            and not gone[slot(field, cell)]
        ):
            if only >= 0:
                return -1
            only = cell
    return only


@kernel
def _coreduce(field: VectorField, bands: Array, up: bool, d: int, gone: Array, queue: Longs) -> None:
    """Remove the d-cells as `peeling.peel` does, but with no Hasse graph. `gone` marks the cells given up."""
    head = tail = first = 0
    for remover in range(len(bands)):
        is_next = bands[remover] & 1 and dim_of(field, remover) == (d - 1 if up else d + 1)
        if is_next and is_critical(field, remover) and _only_open(field, bands, up, gone, remover) >= 0:
            queue[tail], tail = remover, tail + 1
    while head < tail or first < len(bands):
        if head < tail:
            cell, head = _only_open(field, bands, up, gone, queue[head]), head + 1
            if cell < 0:
                continue
            make_pair(field, cell, queue[head - 1])
        else:
            cell, first = first, first + 1
            if not (bands[cell] & 1 and is_critical(field, cell) and dim_of(field, cell) == d):
                continue
            gone[slot(field, cell)] = True
        for j in range(neighbour_count(field, cell, not up)):
            remover = neighbour(field, cell, not up, j)
            is_next = remover >= 0 and is_critical(field, remover) and bands[remover] == bands[cell]
            if is_next and _only_open(field, bands, up, gone, remover) >= 0:
                queue[tail], tail = remover, tail + 1
