"""`persistence`, and its result: the bars as arrays, or each with its cells, positions and cycle."""

import math
from itertools import islice, repeat
from numbers import Integral
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from morsedb.algorithms.homology.groups import parse_field, wants_short
from morsedb.algorithms.options import bare_field
from morsedb.algorithms.persistence.thresholds import absolute, ladder, least_persistence
from morsedb.core import display
from morsedb.core.errors import InputError
from morsedb.core.runtime import progress
from morsedb.core.runtime.memory import uncollected
from morsedb.core.runtime.threads import interruptible
from morsedb.core.types import Array, Cell, Floats, Longs, Mask
from morsedb.core.values.filtration import Filtration, values_of
from morsedb.core.values.scale import distances

if TYPE_CHECKING:
    from morsedb.algorithms.persistence.morse_pairing import MorsePairing
    from morsedb.algorithms.persistence.pairing import Pairing
    from morsedb.core.chains import Generators


class Bar(NamedTuple):
    """A class that lives from `birth` to `death`. If it never dies, that is infinite, with no cell."""

    dim: int
    birth: float
    death: float
    birth_cell: Cell
    death_cell: Cell | None
    #: On a grid, the index of the entry that has the value. Elsewhere coordinates, if there are any.
    birth_position: tuple[float, ...] | None
    death_position: tuple[float, ...] | None
    cycle: dict[Cell, int] | None

    @property
    def persistence(self) -> float:
        return abs(self.death - self.birth)


class Degree(NamedTuple):
    """The bars of one degree. An essential one has its birth in place of its death."""

    indices: Array  # of the generators that begin them
    death_of: Array  # see Pairing
    births: Array
    deaths: Array

    @property
    def finite(self) -> Mask:
        return self.death_of >= 0

    def where(self, chosen: Array) -> "Degree":
        return Degree(*(column[chosen] for column in self))

    def by_length(self) -> Array:
        """An order: the essential bars, then the others from the longest, and equal ones by birth."""
        lengths = self.lengths()
        return np.lexsort((self.births, -lengths if lengths.dtype.kind == "f" else ~lengths, self.finite))

    def lengths(self) -> Array:
        """The length of each bar, exact for integers. It is 0 for an essential bar."""
        return distances(self.births, self.deaths)


class Bars(NamedTuple):
    """What stands behind a `Persistence`."""

    degrees: list[Degree]
    critical: list["Generators"]
    pairing: "MorsePairing | None"  # kept only for cycles, since it holds the gradient
    least: float  # shorter ones were left out
    short: bool = False  # whether cycles are tightened


class Persistence:
    """The bars of a filtration, in no particular order. None has length zero."""

    def __init__(
        self, filtration: Filtration | None = None, field: int = 2, bars: Bars | None = None, /
    ) -> None:
        if filtration is None or not isinstance(bars, Bars):
            raise InputError("get the bars of a filtration from morsedb.persistence")
        self.filtration, self.field, self.generators = filtration, field, bars.pairing is not None
        self._bars = bars

    @property
    def counts(self) -> tuple[int, ...]:
        """The number of bars in each degree, the essential ones included."""
        return tuple(len(degree.indices) for degree in self._bars.degrees)

    @property
    def betti(self) -> tuple[int, ...]:
        """The number of essential bars in each degree."""
        return tuple(int(np.count_nonzero(~degree.finite)) for degree in self._bars.degrees)

    @property
    def total_persistence(self) -> tuple[float, ...]:
        """The sum of the lengths of the finite bars in each degree."""
        with np.errstate(over="ignore"):
            return tuple(float(degree.lengths().sum(dtype=np.float64)) for degree in self._bars.degrees)

    def intervals(self, dim: int) -> Floats:
        """A row with the birth and the death of each bar. An essential one dies at inf; superlevel: -inf."""
        if not self._has(dim):
            return np.empty((0, 2))
        degree = self._bars.degrees[dim]
        rows = np.empty((len(degree.indices), 2))
        rows[:, 0], rows[:, 1] = degree.births, degree.deaths
        rows[~degree.finite, 1] = -math.inf if self.filtration.superlevel else math.inf
        return rows

    def bars(self, dim: int | None = None) -> list[Bar]:
        """The bars of one degree in the order of `intervals`, or of all. Integer values stay integers."""
        dims = range(len(self._bars.degrees)) if dim is None else [dim] * self._has(dim)
        return [bar for d in dims for bar in named_bars(self, d, self._bars.degrees[d])]

    def remaining(self, threshold: float | str) -> tuple[int, ...]:
        """The critical cells of each dimension that the bars longer than `threshold` need."""
        values, degrees = values_of(self.filtration), self._bars.degrees
        if (least := absolute(threshold, values)) < self._bars.least:
            raise InputError(f"the bars up to {self._bars.least} were left out, by min_persistence")
        finite = [int(np.count_nonzero(degree.finite & (degree.lengths() > least))) for degree in degrees]
        return tuple(map(sum, zip(self.betti, finite, [0, *finite], strict=False)))[: values.cells.dim + 1]

    def thresholds(self) -> dict[float, tuple[int, ...]]:
        """What is `remaining` at some round thresholds, up to one that leaves no finite bar."""
        longest = max(float(degree.lengths().max(initial=0)) for degree in self._bars.degrees)
        return {threshold: self.remaining(threshold) for threshold in ladder(self._bars.least, longest)}

    def __repr__(self) -> str:
        return f"<Persistence field={self.field} counts={self.counts}>"

    def _repr_html_(self) -> str:
        totals = (f"{total:.6g}" for total in self.total_persistence)
        return display.table(
            f"Persistence over F{self.field}: {values_of(self.filtration).description}",
            ("dim", "bars", "essential", "total persistence"),
            zip(range(len(self.counts)), map("{:,}".format, self.counts), self.betti, totals, strict=True),
        )

    def _has(self, dim: object) -> bool:
        if not isinstance(dim, Integral):
            raise InputError(f"the degree must be an integer, not {dim!r:.60}")
        return 0 <= int(dim) < len(self._bars.degrees)


def persistence(
    filtration: Filtration,
    /,
    field: int | str = 2,
    generators: bool | str = False,
    *,
    min_persistence: float | str = 0,
) -> Persistence:
    """The persistent homology of `filtration`, over the integers modulo the prime `field`.

    Returns a `Persistence`, which has the bars of each degree.

    With `generators` each bar has a cycle, which "short" tightens. Only bars longer than `min_persistence`
    are kept: a number, or a share of the range such as "5%".

    >>> from morsedb import filtration
    >>> persistence(filtration([[0, 2], [3, 1]])).intervals(0).tolist()
    [[0.0, inf], [1.0, 2.0]]
    """
    from morsedb.algorithms.gradients.lower_stars import lower_star_complex
    from morsedb.algorithms.persistence.morse_pairing import MorsePairing

    values, prime, short = values_of(filtration), parse_prime(field), wants_short(generators)
    least = least_persistence(min_persistence, values)

    def run() -> Persistence:
        pairing = MorsePairing(lower_star_complex(values), prime)
        degrees = [_degree(pairing, d, filtration) for d in range(pairing.top + 1)]
        if least:
            degrees = [degree.where(~degree.finite | (degree.lengths() > least)) for degree in degrees]
        bars = Bars(degrees, pairing.generators, pairing if generators else None, least, short)
        return Persistence(filtration, prime, bars)

    with progress.task("Computing persistence"):
        return interruptible(run)


def parse_prime(field: int | str) -> int:
    try:
        # Testing 2 would cost the import of a library.
        prime = 2 if bare_field(str(field)) == "2" else parse_field(field)
    except InputError:
        prime = None
    if not prime:
        raise InputError(f"persistence needs a prime below 2^63 as its field, not {field!r:.60}")
    return prime


def bars_of(result: Persistence) -> Bars:
    """The arrays behind a public result."""
    return result._bars  # noqa: SLF001


def named_bars(result: Persistence, d: int, degree: Degree) -> list[Bar]:
    """These bars of `result`, each with its cells, positions and cycle."""
    values, finite = values_of(result.filtration), degree.finite

    def positions(dim: int, ids: Longs) -> Any:
        rows = values.positions(dim, ids) if len(ids) else None
        return [None] * len(ids) if rows is None else map(tuple, rows.tolist())

    def if_finite(items: Any, otherwise: object = None) -> Array:
        column = np.full(len(finite), otherwise, object)
        column[finite] = np.fromiter(items, object, int(finite.sum()))
        return column

    critical = bars_of(result).critical
    starts = critical[d].ids[degree.indices]
    ends = critical[d + 1].ids[degree.death_of[finite]] if finite.any() else starts[:0]
    return list(
        map(
            Bar,
            repeat(d),
            degree.births.tolist(),
            if_finite(degree.deaths[finite].tolist(), -math.inf if values.scale.superlevel else math.inf),
            values.named(d, starts),
            if_finite(values.named(d + 1, ends)),
            positions(d, starts),
            if_finite(positions(d + 1, ends)),
            _cycles(result, d, degree),
        )
    )


def _cycles(result: Persistence, d: int, degree: Degree) -> list[dict[Cell, int] | None]:
    if (pairing := bars_of(result).pairing) is None:
        return [None] * len(degree.indices)
    from morsedb.algorithms.persistence.cycles import lifted, tightened

    values = values_of(result.filtration)
    with progress.task("Finding cycles"):
        chains = interruptible(lambda: lifted(pairing, d, degree.indices, result.field))
        if bars_of(result).short and 0 < d < values.cells.dim and len(degree.indices):
            chains = interruptible(
                lambda: tightened(pairing, values, d, degree.indices, result.field, chains)
            )
    with uncollected():
        terms = zip(values.named(d, chains.rows), chains.values.tolist(), strict=True)
        return [dict(islice(terms, size)) for size in np.bincount(chains.columns).tolist()]


def _degree(pairing: "Pairing", d: int, filtration: Filtration) -> Degree:
    indices, death_of, *grades = pairing.bars(d)
    return Degree(indices, death_of, *map(values_of(filtration).scale.values, grades))
