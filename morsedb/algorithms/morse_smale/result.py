"""`morse_smale`, and its result: points, arcs, labels and networks."""

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property, partial
from itertools import repeat
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from morsedb.algorithms.morse_smale.arcs import BLOCK, Arc, Column, Row, Untraced
from morsedb.algorithms.morse_smale.records import Filament as Filament
from morsedb.algorithms.morse_smale.records import Pass as Pass
from morsedb.algorithms.morse_smale.records import Point as Point
from morsedb.algorithms.morse_smale.records import Region as Region
from morsedb.core import display
from morsedb.core.errors import InputError
from morsedb.core.matching import Matching, gradient_of
from morsedb.core.runtime import progress
from morsedb.core.runtime.memory import uncollected
from morsedb.core.runtime.threads import interruptible
from morsedb.core.types import Array, Ids
from morsedb.core.values.filtration import values_of

if TYPE_CHECKING:
    from morsedb.algorithms.morse_smale.data import MorseSmaleData

R = TypeVar("R")
_NO_LINES = repeat(None), repeat(None)


class MorseSmale:
    """A Morse-Smale complex holds the critical points of a gradient, their arcs and their manifolds.

    Get one from `morse_smale`. Each part is computed when it is first read. A critical point is named by its
    index in `points`. In an array of labels, -1 stands for no point.

    Attributes
    ----------
    matching : Matching
        The matching that it was made from.

    Examples
    --------
    >>> S = morsedb.morse_smale(morsedb.match(morsedb.filtration([0, 5, 1, 3])))
    >>> [(point.kind, point.value) for point in S.points]
    [('minimum', 0), ('minimum', 1), ('maximum', 5)]
    >>> S.arcs[1].source, S.arcs[1].target, S.arcs[1].polyline.tolist()
    (2, 1, [[1.0], [2.0]])
    """

    def __init__(self, matching: Matching | None = None, data: "MorseSmaleData | None" = None, /) -> None:
        if matching is None or data is None:
            raise InputError("get a Morse-Smale complex from morsedb.morse_smale")
        self.matching, self._data = matching, data

    @cached_property
    def points(self) -> list[Point]:
        """These are the critical points, in the order of `matching.critical_cells()`."""
        return named_points(self, np.arange(len(self._data)))

    @cached_property
    def arcs(self) -> list[Arc]:
        """The arcs are sorted by source and then by target. Their polylines are traced when they are read."""
        data, arcs, rows = self._data, list[Arc](), list[Row]()
        blocks = _blocks(data)
        with uncollected():
            for d, block in blocks:
                rows += map(Row, range(len(rows), block.stop - block.start))
                lines = repeat(Untraced(partial(_polylines, data, d, block))), rows
                arcs += _arc_block(data, d, block, lines if data.values.is_placed else _NO_LINES)
        return arcs

    @cached_property
    def basins(self) -> Ids:
        """The basins (ascending manifolds) give each value the point of dimension 0 that it flows to.

        That is a minimum, or for superlevel sets a maximum. The array has the shape of the values.
        """
        return self._labels(lambda data: data.basins)

    @cached_property
    def hills(self) -> Ids:
        """The hills (descending manifolds) give each value the top-dimensional point that it flows from."""
        return self._labels(lambda data: data.hills)

    @cached_property
    def regions(self) -> Ids:
        """The regions (Morse-Smale cells) give each value the index of its cell in `intersections`."""
        return self._labels(lambda data: data.regions.labels)

    @cached_property
    def intersections(self) -> list[Region]:
        """There is a `Region` for each basin and hill that share values, by basin and then by hill."""
        _, basins, hills, sizes = computed("Finding the regions", lambda: self._data.regions)
        return _records(Region, basins.tolist(), _or_none(hills), sizes.tolist())

    @cached_property
    def passes(self) -> list[Pass]:
        """There is a `Pass` for each two basins that touch, and for each two hills."""
        ends, numbers, positions = computed("Finding the passes", lambda: self._data.passes)
        return _records(Pass, *ends.T.tolist(), numbers.tolist(), _tuples(positions))

    @cached_property
    def ridges(self) -> list[Filament]:
        """The ridges are the lines that join the maxima through saddles."""
        return self._network(True)

    @cached_property
    def valleys(self) -> list[Filament]:
        """The valleys are the lines that join the minima through saddles."""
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
    """Compute the Morse-Smale complex of a matching that follows values.

    Parameters
    ----------
    matching : Matching
        The result of `match` on a filtration, simplified or not.

    Returns
    -------
    MorseSmale
        The critical `points` and the `arcs` between them; the `basins` (ascending manifolds), the `hills`
        (descending manifolds) and the `regions` (Morse-Smale cells); the `passes`, `ridges` and `valleys`.

    Examples
    --------
    >>> F = morsedb.filtration([0, 3, 1, 2, 1.5])
    >>> morsedb.morse_smale(morsedb.match(F, simplify=1)).basins.tolist()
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
            data.persistence[chosen].tolist(),
            KINDS[data.kinds[chosen]].tolist(),
            sizes[chosen].tolist(),
            _or_none(data.partners[chosen]),
        )


def arc_blocks(result: MorseSmale) -> Iterator[list[Arc]]:
    """The arcs with their polylines, for a writer. No block is kept. A refusal comes from this call."""
    data = smale_data_of(result)
    return (_arc_block(data, d, block, _polylines(data, d, block)) for d, block in _blocks(data))


def tally(result: MorseSmale) -> str:
    """The numbers of points in words, such as "2 minima, 1 saddle"."""
    counts = np.bincount(smale_data_of(result).kinds, minlength=3).tolist()
    names = (("minimum", "minima"), ("saddle", "saddles"), ("maximum", "maxima"))
    return ", ".join(f"{n:,} {name[n != 1]}" for n, name in zip(counts, names, strict=True) if n)


def require_positions(result: MorseSmale, what_needs: str) -> None:
    if not smale_data_of(result).values.is_placed:
        raise InputError(f"{what_needs} coordinates, and this complex has none")


def _blocks(data: "MorseSmaleData") -> list[tuple[int, slice]]:
    """The interface and the rows of each block of arcs."""
    counts = [len(ends.sources) for ends in computed("Finding the arcs", lambda: data.arc_ends)]
    return [
        (d, slice(start, min(start + BLOCK, count)))
        for d, count in enumerate(counts, 1)
        for start in range(0, count, BLOCK)
    ]


def _arc_block(data: "MorseSmaleData", d: int, block: slice, lines: Iterable[Iterable[Any]]) -> list[Arc]:
    sources, targets, paths, _ = data.arc_ends[d - 1]
    ends = (data.indices[column[block]].tolist() for column in (sources, targets))
    return _records(Arc, *ends, paths[block].tolist(), *lines, repeat(data.arc_kind(d)))


def _polylines(data: "MorseSmaleData", d: int, block: slice) -> tuple[Column, Column]:
    if not data.has_polylines:
        return [None] * BLOCK, [None] * BLOCK
    first, second = data.polylines(d, block)
    return first.or_none(), second.or_none()


def _or_none(indices: Array) -> list[int | None]:
    numbers = indices.astype(object)
    numbers[indices < 0] = None
    return list(numbers.tolist())


def _records(kind: Any, *columns: Iterable[Any]) -> list[Any]:
    """Named tuples, with no call into Python for each."""
    with uncollected():
        return list(map(tuple.__new__, repeat(kind), zip(*columns, strict=False)))


def _tuples(rows: Array | None) -> Iterable[tuple[float, ...] | None]:
    return repeat(None) if rows is None else zip(*rows.T.tolist(), strict=True)
