"""`morse_smale`, and its result: points, arcs, labels and networks."""

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property, partial
from itertools import repeat
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import numpy as np

from morsedb.algorithms.morse_smale.arcs import Arc, Polylines, Untraced
from morsedb.core import display
from morsedb.core.errors import InputError
from morsedb.core.matching import Matching, gradient_of
from morsedb.core.runtime import progress
from morsedb.core.runtime.memory import uncollected
from morsedb.core.runtime.threads import interruptible
from morsedb.core.types import Array, Cell, Floats, Ids
from morsedb.core.values.filtration import values_of

if TYPE_CHECKING:
    from morsedb.algorithms.morse.incidences import Incidences
    from morsedb.algorithms.morse_smale.data import MorseSmaleData

R = TypeVar("R")
_BLOCK = 512  # arcs that are traced together


class Point(NamedTuple):
    """A critical cell."""

    dim: int
    cell: Cell
    value: float
    #: On a grid, the index of the entry that has the value. Elsewhere coordinates, if there are any.
    position: tuple[float, ...] | None
    #: The length of its bar: infinite if that is essential.
    persistence: float
    #: "minimum", "saddle" or "maximum", of the values as they were given.
    kind: str
    #: The number of entries in its basin or hill. None for a saddle.
    size: int | None
    #: The point at the other end of its bar.
    partner: int | None


class Region(NamedTuple):
    """A Morse-Smale cell: the `size` entries that lie in one `basin` and one `hill`."""

    basin: int
    hill: int | None
    size: int


class Pass(NamedTuple):
    """Where two basins touch, at the lowest value on their border; or two hills, at the highest."""

    one: int
    other: int
    value: float
    position: tuple[float, ...] | None


class Filament(NamedTuple):
    """A line from one extremum through a saddle to another. An end is None where it leaves the domain."""

    start: int | None
    saddle: int
    end: int | None
    polyline: Floats


class MorseSmale:
    """A Morse-Smale complex, as `morse_smale` returns it. Each part is computed when it is first read.

    Everything refers to a critical point by its index in `points`, and -1 is no point.
    `matching` is the matching that it was made from.
    """

    def __init__(self, matching: Matching | None = None, data: "MorseSmaleData | None" = None, /) -> None:
        if matching is None or data is None:
            raise InputError("get a Morse-Smale complex from morsedb.morse_smale")
        self.matching, self._data = matching, data

    @cached_property
    def points(self) -> list[Point]:
        """The critical points, in the order of `matching.critical_cells()`."""
        return named_points(self, np.arange(len(self._data)))

    @cached_property
    def arcs(self) -> list[Arc]:
        """The arcs, by source and then by target. Their polylines are traced when they are read."""
        data, arcs = self._data, list[Arc]()
        for d, (sources, targets, _, paths) in enumerate(_arcs(data), 1):
            lines = repeat(Untraced(partial(_trace_near, data, d)) if data.values.is_placed else None)
            kinds = repeat(data.arc_kind(d))
            arcs += _records(Arc, sources.tolist(), targets.tolist(), paths.tolist(), lines, lines, kinds)
        return arcs

    @cached_property
    def basins(self) -> Ids:
        """The ascending manifolds: for each value, the point of dimension 0 that it flows to.

        That is a minimum, or for superlevel sets a maximum. The array has the shape of the values.
        """
        return self._labels(lambda data: data.basins)

    @cached_property
    def hills(self) -> Ids:
        """The descending manifolds: for each value, the point of the top dimension that it flows from."""
        return self._labels(lambda data: data.hills)

    @cached_property
    def regions(self) -> Ids:
        """The Morse-Smale cells: for each value, the index of its cell in `intersections`."""
        return self._labels(lambda data: data.regions.labels)

    @cached_property
    def intersections(self) -> list[Region]:
        """A `Region` for each basin and hill that share some values, by basin and then by hill."""
        _, basins, hills, sizes = computed("Finding the regions", lambda: self._data.regions)
        return _records(Region, basins.tolist(), _or_none(hills), sizes.tolist())

    @cached_property
    def passes(self) -> list[Pass]:
        """A `Pass` for each two basins that touch, and for each two hills."""
        ends, numbers, positions = computed("Finding the passes", lambda: self._data.passes)
        return _records(Pass, *ends.T.tolist(), numbers.tolist(), _tuples(positions))

    @cached_property
    def ridges(self) -> list[Filament]:
        """The lines that join the maxima through saddles."""
        return self._network(True)

    @cached_property
    def valleys(self) -> list[Filament]:
        """The lines that join the minima through saddles."""
        return self._network(False)

    def __repr__(self) -> str:
        return f"<MorseSmale simplify={self.matching.simplify:g} points={self.matching.critical_vector}>"

    def _repr_html_(self) -> str:
        threshold = f", simplified by {self.matching.simplify:g}" if self.matching.simplify else ""
        return display.table(
            f"Morse-Smale complex: {self._data.values.description}{threshold}",
            ("dim", "kind", "points"),
            ((d, self._data.kind(d), f"{n:,}") for d, n in enumerate(self.matching.critical_vector)),
        )

    def _labels(self, choose: Callable[["MorseSmaleData"], Ids]) -> Ids:
        labels = self._data.as_given(computed("Finding the regions", lambda: choose(self._data)))
        labels = labels.view()
        labels.flags.writeable = False  # the sizes and the exports read the same array
        return labels

    def _network(self, ridges: bool) -> list[Filament]:
        require_positions(self, "ridges and valleys need")
        if (branches := computed("Tracing the arcs", lambda: self._data.network(ridges))) is None:
            return []
        halves = branches.lines.rows()
        lines = (np.concatenate((a[:0:-1], b)) for a, b in zip(halves[::2], halves[1::2], strict=True))
        starts, ends = _or_none(branches.ends[::2]), _or_none(branches.ends[1::2])
        return _records(Filament, starts, branches.saddles.tolist(), ends, lines)


def morse_smale(matching: Matching, /) -> MorseSmale:
    """The Morse-Smale complex of a matching that follows values.

    Args:
        matching: The result of ``match(filtration(...))``, simplified or not.

    Returns:
        The critical `points` and the `arcs` between them; the `basins` (ascending manifolds), the `hills`
        (descending manifolds) and the `regions` (Morse-Smale cells); the `passes`, `ridges` and `valleys`.

    >>> from morsedb import filtration, match
    >>> morse_smale(match(filtration([0, 3, 1, 2, 1.5]), simplify=1)).basins.tolist()
    [0, 0, 1, 1, 1]
    """
    from morsedb.algorithms.morse_smale.data import MorseSmaleData

    gradient = gradient_of(matching)
    if matching.filtration is None:
        raise InputError(
            "a Morse-Smale complex needs a matching that follows values: "
            "pass morsedb.match(morsedb.filtration(...)), with the algorithm auto"
        )
    values = values_of(matching.filtration)
    if values.construction == "T" and 1 in (shape := matching.filtration.shape or ()) and len(shape) > 1:
        progress.warn(
            "Under T, an axis of length 1 makes a slab whose cubes all touch the boundary, so it has no "
            "hills, and their extrema count as saddles. Drop that axis, as numpy.squeeze does."
        )
    return MorseSmale(
        matching, computed("Pairing the critical points", lambda: MorseSmaleData(values, gradient))
    )


def smale_data_of(result: MorseSmale) -> "MorseSmaleData":
    """The arrays behind a public result."""
    return result._data  # noqa: SLF001


def computed(what: str, work: Callable[[], R]) -> R:
    """The result of `work`, which runs as a task called `what` that Ctrl-C can end."""
    with progress.task(what):
        return interruptible(work)


def named_points(result: MorseSmale, chosen: Array) -> list[Point]:
    """The points with the indices `chosen`."""
    from morsedb.algorithms.morse_smale.data import KINDS

    data = smale_data_of(result)
    sizes = computed("Finding the regions", lambda: data.sizes)
    with uncollected():
        return _records(
            Point,
            data.dims[chosen].tolist(),
            map(data.cells.__getitem__, chosen.tolist()),
            data.numbers[chosen].tolist(),
            _tuples(None if data.positions is None else data.positions[chosen]),
            data.persistence[chosen],
            KINDS[data.kinds[chosen]],
            sizes[chosen],
            _or_none(data.partners[chosen]),
        )


def arc_blocks(result: MorseSmale) -> Iterator[list[Arc]]:
    """The arcs with their polylines, for a writer. No block is kept. A refusal comes from this call."""
    data = smale_data_of(result)
    return (
        _traced_block(data, d, start)
        for d, arcs in enumerate(_arcs(data), 1)
        for start in range(0, len(arcs.cells), _BLOCK)
    )


def tally(result: MorseSmale) -> str:
    """The numbers of points in words, such as "2 minima, 1 saddle"."""
    counts = np.bincount(smale_data_of(result).kinds, minlength=3).tolist()
    names = (("minimum", "minima"), ("saddle", "saddles"), ("maximum", "maxima"))
    return ", ".join(f"{n:,} {name[n != 1]}" for n, name in zip(counts, names, strict=True) if n)


def require_positions(result: MorseSmale, what_needs: str) -> None:
    if not smale_data_of(result).values.is_placed:
        raise InputError(f"{what_needs} coordinates, and this complex has none")


def _arcs(data: "MorseSmaleData") -> list["Incidences"]:
    return computed("Finding the arcs", lambda: data.arcs)


def _traced_block(data: "MorseSmaleData", d: int, start: int) -> list[Arc]:
    rows = slice(start, start + _BLOCK)
    sources, targets, _, paths = (column[rows].tolist() for column in data.arcs[d - 1])
    lines: list[Iterable[Any]] = [repeat(None), repeat(None)]
    if data.has_polylines:
        lines = [ragged.or_none() for ragged in data.polylines(d, rows)]
    return _records(Arc, sources, targets, paths, *lines, repeat(data.arc_kind(d)))


def _trace_near(data: "MorseSmaleData", d: int, source: int, target: int) -> dict[tuple[int, int], Polylines]:
    """The polylines of the block of arcs that holds this arc, by source and target."""
    sources, targets = data.arcs[d - 1][:2]
    first, last = np.searchsorted(sources, (source, source + 1))
    row = int(first + np.searchsorted(targets[first:last], target))
    block: list[Any] = _traced_block(data, d, row - row % _BLOCK)
    return {(start, end): (one, other) for start, end, _, one, other, _ in map(tuple.__iter__, block)}


def _or_none(indices: Array) -> list[int | None]:
    numbers = indices.astype(object)
    numbers[indices < 0] = None
    return list(numbers)


def _records(kind: Any, *columns: Iterable[Any]) -> list[Any]:
    """Named tuples, with no call into Python for each."""
    with uncollected():
        return list(map(tuple.__new__, repeat(kind), zip(*columns, strict=False)))


def _tuples(rows: Array | None) -> Iterable[tuple[float, ...] | None]:
    return repeat(None) if rows is None else map(tuple, rows.tolist())
