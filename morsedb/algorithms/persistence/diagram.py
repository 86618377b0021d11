"""`persistence`, and its result: the bars as arrays, or each with its cells, positions and cycle."""

import math
from functools import cached_property
from itertools import islice, repeat
from numbers import Integral
from typing import Any, NamedTuple, overload

import numpy as np

from morsedb.algorithms.homology.groups import parse_field, wants_short
from morsedb.algorithms.options import bare_field, check_max_cycles, parse_blocks
from morsedb.algorithms.persistence.scaffold import scaffold_of
from morsedb.algorithms.persistence.sources import BarSource, Degree, bar_source
from morsedb.algorithms.persistence.thresholds import absolute, ladder, least_persistence
from morsedb.core import display
from morsedb.core.errors import InputError
from morsedb.core.runtime import progress
from morsedb.core.runtime.memory import uncollected
from morsedb.core.runtime.threads import interruptible, on_cores
from morsedb.core.types import Array, Cell, Floats, Mask
from morsedb.core.values.filtration import Filtration, unlisted_values_of, values_of
from morsedb.core.values.on_edges import OnEdges
from morsedb.core.values.on_grid import OnGrid
from morsedb.core.values.scale import encode, in_order

# So few voxels take some milliseconds at most, and need no thread for Ctrl-C to be heard.
_QUICK = 1 << 16


class Bar(NamedTuple):
    """A homology class that lives from one value to another.

    Attributes
    ----------
    dim : int
        The degree of homology.
    birth : float
        The value at which the class appears.
    death : float
        The value at which it dies. If it never dies, this is `inf`, or `-inf` for superlevel sets.
    birth_cell : Cell
        The cell that creates the class.
    death_cell : Cell or None
        The cell that destroys the class, if any does.
    birth_position : tuple or None
        On a grid, the index of the entry that has the value of the birth. Elsewhere the coordinates of the
        middle of `birth_cell`, if the complex has coordinates.
    death_position : tuple or None
        The same for the death.
    cycle : Chain or None
        A cycle that represents the class, if cycles were asked for.
    """

    dim: int
    birth: float
    death: float
    birth_cell: Cell
    death_cell: Cell | None
    birth_position: tuple[float, ...] | None
    death_position: tuple[float, ...] | None
    cycle: dict[Cell, int] | None

    @property
    def persistence(self) -> float:
        """The length of the bar."""
        return abs(self.death - self.birth)


class Bars(NamedTuple):
    """What stands behind a `Persistence`."""

    source: BarSource
    least: float  # shorter ones were left out
    with_cycles: bool
    max_cycles: int | None  # in each degree

    @property
    def degrees(self) -> list[Degree]:
        return self.source.degrees


class Persistence:
    """The bars of a filtration, in no particular order. No bar has length zero.

    Attributes
    ----------
    filtration : Filtration
        The filtration whose bars these are.
    field : int
        The prime modulo which homology was taken.
    generators : bool
        Whether the bars have cycles.

    Examples
    --------
    >>> P = morsedb.persistence(morsedb.filtration([3, 0, 2], superlevel=True))
    >>> P.intervals(0).tolist()
    [[3.0, -inf], [2.0, 0.0]]
    >>> P.diagram()
    [(0, (-3.0, inf)), (0, (-2.0, 0.0))]
    """

    def __init__(
        self, filtration: Filtration | None = None, field: int = 2, bars: Bars | None = None, /
    ) -> None:
        if filtration is None or not isinstance(bars, Bars):
            raise InputError("get the bars of a filtration from morsedb.persistence")
        self.filtration, self.field, self.generators = filtration, field, bars.with_cycles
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
        """The bars of one degree as an array.

        Parameters
        ----------
        dim : int
            The degree of homology.

        Returns
        -------
        ndarray
            A row with the birth and the death of each bar. An essential bar dies at `inf`. For superlevel
            sets, births lie above deaths and an essential bar dies at `-inf`: GUDHI needs `diagram` instead.
        """
        if not self._has(dim):
            return np.empty((0, 2))
        return self._bars.degrees[dim].intervals(-math.inf if self.filtration.superlevel else math.inf)

    @overload
    def diagram(self, dim: None = None) -> list[tuple[int, tuple[float, float]]]: ...

    @overload
    def diagram(self, dim: int) -> Floats: ...

    def diagram(self, dim: int | None = None) -> list[tuple[int, tuple[float, float]]] | Floats:
        """The bars in the forms that GUDHI's tools take, with each birth below its death.

        For superlevel sets the values are negated, which changes no distance.

        Parameters
        ----------
        dim : int, optional
            The degree of homology. The default is all degrees.

        Returns
        -------
        list of tuple, or ndarray
            For all degrees, `(dim, (birth, death))` for each bar, as for `gudhi.plot_persistence_diagram`.
            For one degree, a row for each bar, as for `gudhi.bottleneck_distance`.
        """
        degrees, superlevel = self._bars.degrees, self.filtration.superlevel
        if dim is not None:
            return degrees[dim].rising(superlevel) if self._has(dim) else np.empty((0, 2))
        with uncollected():
            rows = (degree.rising(superlevel).tolist() for degree in degrees)
            return [bar for d, some in enumerate(rows) for bar in zip(repeat(d), map(tuple, some))]

    def bars(self, dim: int | None = None) -> list[Bar]:
        """The bars with their cells, positions and cycles. Integer values stay integers.

        Parameters
        ----------
        dim : int, optional
            The degree of homology. The default is all degrees.

        Returns
        -------
        list of Bar
            The bars by degree, and in the order of `intervals`.
        """
        dims = range(len(self._bars.degrees)) if dim is None else [dim] * self._has(dim)
        return [bar for d in dims for bar in named_bars(self, d, self._bars.degrees[d])]

    def scaffold(self) -> dict[Cell, tuple[int, float]]:
        """The edges that the cycles of degree 1 run along.

        Returns
        -------
        dict
            `{(u, v): (loops, persistence)}`: how many cycles use an edge, and the summed length of their
            bars. An essential bar counts as if it died at the last value. The highest sums come first.
            With `max_cycles`, only the bars that have a cycle count.
        """
        degree, cycles = longest_loops(self, self._bars.max_cycles)
        return scaffold_of(cycles, degree.lengths(unlisted_values_of(self.filtration).last).tolist())

    def remaining(self, threshold: float | str) -> tuple[int, ...]:
        """Count the critical cells that the bars longer than a threshold need.

        Parameters
        ----------
        threshold : float or str
            A length, or a share of the range of the values such as "5%".

        Returns
        -------
        tuple of int
            The number of critical cells in each dimension.
        """
        values, degrees = unlisted_values_of(self.filtration), self._bars.degrees
        if isinstance(values, OnEdges):
            return self._listed.remaining(threshold)
        if (least := absolute(threshold, values)) < self._bars.least:
            raise InputError(f"the bars up to {self._bars.least} were left out, by min_persistence")
        finite = [int(np.count_nonzero(degree.finite & (degree.lengths() > least))) for degree in degrees]
        return tuple(map(sum, zip(self.betti, finite, [0, *finite], strict=False)))[: values.dim + 1]

    def thresholds(self) -> dict[float, tuple[int, ...]]:
        """Count the critical cells that are `remaining` at some round thresholds.

        Returns
        -------
        dict
            The counts for each threshold, up to the first threshold that leaves no finite bar.
        """
        longest = max(float(degree.lengths().max(initial=0)) for degree in self._bars.degrees)
        return {threshold: self.remaining(threshold) for threshold in ladder(self._bars.least, longest)}

    def __repr__(self) -> str:
        return f"<Persistence field={self.field} counts={self.counts}>"

    def _repr_html_(self) -> str:
        totals = (f"{total:.6g}" for total in self.total_persistence)
        return display.table(
            f"Persistence over F{self.field}: {unlisted_values_of(self.filtration).description}",
            ("dim", "bars", "essential", "total persistence"),
            zip(range(len(self.counts)), map("{:,}".format, self.counts), self.betti, totals, strict=True),
        )

    @cached_property
    def _listed(self) -> "Persistence":
        return of_listed(self)

    def _has(self, dim: object) -> bool:
        if type(dim) is int and 0 <= dim < len(self._bars.degrees):
            return True
        if not isinstance(dim, Integral):
            raise InputError(f"the degree must be an integer, not {dim!r:.60}")
        if isinstance(unlisted_values_of(self.filtration), OnEdges) and int(dim) >= len(self._bars.degrees):
            raise InputError(f"degree {dim} was not computed: pass --max-dim {dim} (max_dim in Python)")
        return 0 <= int(dim) < len(self._bars.degrees)


def persistence(
    filtration: Filtration,
    /,
    field: int | str = 2,
    generators: bool | str = False,
    *,
    min_persistence: float | str = 0,
    max_cycles: int | None = None,
    blocks: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Persistence:
    """The persistent homology of a filtration.

    Parameters
    ----------
    filtration : Filtration
        The result of `filtration`, `flag_filtration` or `rips_filtration`.
    field : int or str
        The prime modulo which homology is taken.
    generators : bool or "short"
        Give each bar a cycle. With "short", the cycles are made short.
    min_persistence : float or str
        Keep only the bars that are longer than this number, or than this share of the range, such as "5%".
    max_cycles : int, optional
        Give cycles only to so many of the longest bars of each degree.
    blocks : int, optional
        Read and reduce a grid in blocks of so many entries along each axis. That gives the same bars and
        positions, and no cycles.
    workers : int, optional
        The number of cores to use. The default is all cores.
    scheduler : str, optional
        The address of a Dask cluster, on which the blocks are then reduced.

    Returns
    -------
    Persistence
        The bars of each degree.

    Examples
    --------
    >>> F = morsedb.filtration([[0, 2], [3, 1]])
    >>> morsedb.persistence(F).intervals(0).tolist()
    [[0.0, inf], [1.0, 2.0]]
    """
    values, prime, short = unlisted_values_of(filtration), parse_prime(field), wants_short(generators)
    check_max_cycles(max_cycles)
    if max_cycles is not None and not generators:
        raise InputError('max_cycles limits the cycles: ask for them with generators="short"')
    if spread := parse_blocks(blocks, workers, scheduler, cycles=generators):
        from morsedb.algorithms.persistence.from_blocks import BlockBars

        found = BlockBars(values, prime, min_persistence, spread)
        return Persistence(filtration, prime, Bars(found, found.least, False, None))
    values = values if isinstance(values, OnEdges) else values.listed
    least = least_persistence(min_persistence, values)

    def run() -> Persistence:
        source = bar_source(values, prime, bool(generators), short)
        if least:
            source.degrees = [bars.longer_than(least) for bars in source.degrees]
        return Persistence(filtration, prime, Bars(source, least, bool(generators), max_cycles))

    if isinstance(values, OnGrid) and values.grades.size <= _QUICK and workers is None:
        return run()
    with progress.task("Computing persistence"):
        return interruptible(on_cores(workers)(run))


def parse_prime(field: int | str) -> int:
    try:
        # Testing 2 would cost the import of a library.
        prime = 2 if str(field) == "2" or bare_field(str(field)) == "2" else parse_field(field)
    except InputError:
        prime = None
    if not prime:
        raise InputError(f"persistence needs a prime below 2^63 as its field, not {field!r:.60}")
    return prime


def bars_of(result: Persistence) -> Bars:
    """The arrays behind a public result."""
    return result._bars  # noqa: SLF001


def without_cycles(result: Persistence) -> Persistence:
    return Persistence(result.filtration, result.field, bars_of(result)._replace(with_cycles=False))


def of_listed(result: Persistence) -> Persistence:
    """The bars of the listed complex of a flag filtration, which is what a matching simplifies."""
    listed = Filtration(values_of(result.filtration))
    return persistence(listed, result.field, min_persistence=bars_of(result).least)


def by_length(result: Persistence, d: int) -> Array:
    """An order of the bars of degree d: from the longest, and equal ones by birth.

    Essential bars come first. In a graph most loops never die, so there they end at the last value.
    """
    degree, values = bars_of(result).degrees[d], unlisted_values_of(result.filtration)
    if isinstance(values, OnEdges):
        order = np.argsort(degree.finite, kind="stable")  # they are in the order of their births
        return order[in_order(encode(degree.lengths(values.last)[order], True)[1])]
    lengths = degree.lengths()
    return np.lexsort((degree.births, -lengths if lengths.dtype.kind == "f" else ~lengths, degree.finite))


def longest_loops(result: Persistence, most: int | None) -> tuple[Degree, list[dict[Cell, int]]]:
    """So many of the longest bars of degree 1, from the longest, and their cycles."""
    if not result.generators:
        raise InputError('this result has no cycles: compute morsedb.persistence(..., generators="short")')
    degrees = bars_of(result).degrees
    if not len(result.intervals(1)):
        return degrees[0].where(np.arange(0)), []
    chosen = by_length(result, 1)[:most]
    cycles = _cycles(result, 1, degrees[1].indices[rising := np.sort(chosen)])
    return degrees[1].where(chosen), [cycles[i] for i in np.searchsorted(rising, chosen).tolist()]


def named_bars(result: Persistence, d: int, degree: Degree) -> list[Bar]:
    """These bars of `result`, each with its cells, positions and cycle."""
    source, finite, everywhere = bars_of(result).source, degree.finite, np.ones(len(degree.indices), np.bool_)

    def column(chosen: Mask, items: Any, otherwise: object = None) -> Any:
        if chosen.all():
            return items
        filled = np.full(len(chosen), otherwise, object)
        filled[chosen] = np.fromiter(items, object, int(chosen.sum()))
        return filled

    def cells(chosen: Mask, indices: Array, are_deaths: bool) -> tuple[Any, Any]:
        names, rows = source.cells(d, indices[chosen], are_deaths=are_deaths) if chosen.any() else ([], None)
        return column(chosen, names), repeat(None) if rows is None else column(
            chosen, map(tuple, rows.tolist())
        )

    has_cycle = everywhere & result.generators
    if (most := bars_of(result).max_cycles) is not None:
        has_cycle = np.isin(degree.indices, bars_of(result).degrees[d].indices[by_length(result, d)[:most]])
    cycles = column(has_cycle, _cycles(result, d, degree.indices[has_cycle]))
    deaths = column(
        finite, degree.deaths[finite].tolist(), -math.inf if result.filtration.superlevel else math.inf
    )
    with uncollected():
        (starts, born_at), (ends, dies_at) = (
            cells(everywhere, degree.indices, False),
            cells(finite, degree.death_of, True),
        )
        return list(
            map(Bar, repeat(d), degree.births.tolist(), deaths, starts, ends, born_at, dies_at, cycles)
        )


def _cycles(result: Persistence, d: int, indices: Array) -> list[dict[Cell, int]]:
    if not len(indices):
        return []
    with progress.task("Finding cycles"), uncollected():
        owners, cells, coefficients = interruptible(lambda: bars_of(result).source.cycles(d, indices))
        terms = zip(cells, coefficients.tolist(), strict=True)
        return [dict(islice(terms, size)) for size in np.bincount(owners).tolist()]
