"""Where the bars of a filtration come from: a Morse complex, or a flag complex that is never listed."""

import math
from itertools import pairwise
from typing import NamedTuple, Protocol

import numpy as np

from morsedb.algorithms.persistence.pairing import Pairing
from morsedb.algorithms.persistence.planar import PlanarPairing, is_planar
from morsedb.core.types import Array, Cell, Floats, Ids, Longs, Mask
from morsedb.core.values.on_edges import OnEdges
from morsedb.core.values.on_grid import OnGrid
from morsedb.core.values.scale import Scale, distances
from morsedb.core.values.values import Values


class Degree(NamedTuple):
    """The bars of one degree. An essential one has its birth in place of its death."""

    indices: Array  # by which the source knows their births
    death_of: Array  # and their deaths. Negative for an essential bar.
    births: Array
    deaths: Array

    @property
    def finite(self) -> Mask:
        return self.death_of >= 0

    def where(self, chosen: Array) -> "Degree":
        return Degree(*(column[chosen] for column in self))

    def longer_than(self, least: float) -> "Degree":
        return self.where(~self.finite | (self.lengths() > least))

    def intervals(self, end: float) -> Floats:
        """A row for each bar. An essential bar dies at `end`."""
        rows = np.empty((len(self.indices), 2))
        rows[:, 0], deaths = self.births, rows[:, 1]
        deaths[:] = self.deaths
        deaths[self.death_of < 0] = end
        return rows

    def rising(self, superlevel: bool) -> Floats:
        """The intervals with births below deaths. For superlevel sets the values are negated."""
        return 0 - self.intervals(-math.inf) if superlevel else self.intervals(math.inf)

    def lengths(self, last: Array | None = None) -> Array:
        """The length of each bar, exact for integers. An essential bar has 0, or ends at the value `last`."""
        return distances(
            self.births, self.deaths if last is None else np.where(self.finite, self.deaths, last)
        )


class BarSource(Protocol):
    degrees: list[Degree]

    def cells(self, d: int, indices: Array, *, are_deaths: bool) -> tuple[list[Cell], Array | None]:
        """The cells at which some bars of degree d are born or die, and their positions if they have any."""

    def cycles(self, d: int, indices: Array) -> tuple[Longs, list[Cell], Array]:
        """For each term of the cycles of the bars, in order: the number of its cycle, its cell and value."""


def bar_source(values: Values, prime: int, with_cycles: bool, short: bool) -> BarSource:
    if isinstance(values, OnEdges):
        return _FlagSource(values, prime, with_cycles)
    return _MorseSource(values, prime, with_cycles, short)


def degrees_of(pairing: Pairing, scale: Scale) -> list[Degree]:
    """The bars that have a length."""
    indices, grades, starts = pairing.all_bars(range(pairing.top + 1))
    ends = scale.values(grades, may_overwrite=True)
    return [Degree(indices[0, a:b], indices[1, a:b], ends[a:b, 0], ends[a:b, 1]) for a, b in pairwise(starts)]


class _MorseSource:
    def __init__(self, values: Values, prime: int, with_cycles: bool, short: bool) -> None:
        self._values, self._prime, self._short, self._pairing = values, prime, short, None
        pairing: Pairing
        if isinstance(values, OnGrid) and is_planar(values.grid.lattice) and not with_cycles:
            pairing = PlanarPairing(values.grades, values.grid.lattice.dual)
        else:
            from morsedb.algorithms.gradients.lower_stars import lower_star_complex
            from morsedb.algorithms.persistence.morse_pairing import MorsePairing

            pairing = MorsePairing(lower_star_complex(values), prime)
            self._pairing = pairing if with_cycles else None  # it holds the gradient
        self._critical, self.degrees = pairing.generators, degrees_of(pairing, values.scale)

    def cells(self, d: int, indices: Array, *, are_deaths: bool) -> tuple[list[Cell], Array | None]:
        ids = self._critical[d + are_deaths].ids[indices].astype(np.int64, copy=False)
        return self._values.named(d + are_deaths, ids), self._values.positions(d + are_deaths, ids)

    def cycles(self, d: int, indices: Array) -> tuple[Longs, list[Cell], Array]:
        from morsedb.algorithms.persistence.cycles import lifted, tightened

        assert self._pairing is not None
        chains = lifted(self._pairing, d, indices, self._prime)
        if self._short and 0 < d < self._values.dim:
            chains = tightened(self._pairing, self._values, d, indices, self._prime, chains)
        return chains.columns, self._values.named(d, chains.rows), chains.values


class _FlagSource:
    def __init__(self, values: OnEdges, prime: int, with_cycles: bool) -> None:
        from morsedb.algorithms.persistence.flag.pairing import FlagPairing

        pairing = FlagPairing(values, prime, with_cycles)
        self._values, self._pairing = values, pairing if with_cycles else None
        self._rows, self.degrees = [(bars.births, bars.deaths) for bars in pairing.bars], []
        for bars in pairing.bars:
            death_of = np.where(bars.finite, np.cumsum(bars.finite, dtype=np.int32) - 1, -1)
            grades = bars.birth_grades, bars.birth_grades.copy()
            grades[1][bars.finite] = bars.death_grades
            indices = np.arange(len(death_of), dtype=np.int32)
            self.degrees.append(Degree(indices, death_of, *map(values.scale.values, grades)))

    def cells(self, d: int, indices: Array, *, are_deaths: bool) -> tuple[list[Cell], Array | None]:
        rows, points = np.sort(self._rows[d][are_deaths][indices], axis=1), self._values.coordinates
        return self._named(rows), None if points is None or points.shape[1] > 3 else points[rows].mean(axis=1)

    def cycles(self, d: int, indices: Array) -> tuple[Longs, list[Cell], Array]:
        from morsedb.algorithms.persistence.flag.cycles import cycles

        assert self._pairing is not None
        owners, rows, coefficients = cycles(self._pairing, d, indices)
        return owners, self._named(rows), coefficients

    def _named(self, rows: Ids) -> list[Cell]:
        return list(zip(*self._values.labels[rows.T].tolist(), strict=True))
