"""The nodes of a compact complex: the critical cells of its active matching, joined by MORSE."""

from collections.abc import Iterator
from itertools import accumulate
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from morsedb.core.errors import LimitError
from morsedb.core.gradients.gradient import Gradient
from morsedb.core.matching import Matching, gradient_of
from morsedb.core.runtime import progress, threads
from morsedb.core.values.filtration import values_of
from morsedb.core.values.on_grid import OnGrid
from morsedb.core.values.values import Values
from morsedb.store import labels
from morsedb.store.client import capacity
from morsedb.store.graph import cells, morse, values
from morsedb.store.graph.cells import Level
from morsedb.store.graph.packed import Unpacked
from morsedb.store.graph.smale import Smale
from morsedb.store.writer import Writer

if TYPE_CHECKING:
    from morsedb.algorithms.morse.incidences import Incidences
    from morsedb.algorithms.morse_smale.data import MorseSmaleData

MOST = 1_000_000
_STAYING = 0.1  # of the short bars between saddles, to be safe


class Graph(NamedTuple):
    """Its cells are numbered from 0, in the order that they have among all cells."""

    levels: list[Level]
    joins: list["Incidences"]
    smale: Smale | None = None

    @property
    def nodes(self) -> int:
        return sum(len(level.rows) for level in self.levels)

    @property
    def relationships(self) -> int:
        return self.smale.load if self.smale else sum(len(level.cells) for level in self.joins)

    def size_on_disk(self) -> int:
        joins = self.smale.size_on_disk() if self.smale else self.relationships * morse.SIZE_ON_DISK
        return self.nodes * capacity.NODE + joins

    def write(self, writer: Writer) -> None:
        header = writer.header
        firsts = accumulate((len(level.rows) for level in self.levels), initial=header.first_id)
        batches = (
            batch
            for level, first in zip(self.levels, firsts, strict=False)
            for batch in cells.batches(level, f"{header.label}:Critical", first, header.name)
        )
        with progress.task("Writing the critical cells", self.nodes) as advance:
            writer.write(batches, advance)
        ids = header.first_id + np.arange(self.nodes)
        if self.smale:
            self.smale.write(writer, ids)
        else:
            morse.write(writer, self.joins, ids)


def graph_of(held: Unpacked, matching: Matching, smale_data: "MorseSmaleData | None" = None) -> Graph:
    from morsedb.algorithms.morse.incidences import among_critical
    from morsedb.core.chains import DenseError

    gradient = gradient_of(matching)
    if sum(gradient.critical_vector) > MOST:
        raise _too_many(held, matching)
    if smale_data is not None:
        smale = Smale(smale_data)
        return Graph(list(_levels(held, gradient)), smale_data.arcs, smale)
    with progress.task("Computing the Morse complex"):
        try:
            joins = threads.interruptible(lambda: among_critical(gradient))
        except DenseError:
            why = f"joins its {sum(gradient.critical_vector):,} critical cells too densely for MORSE"
            raise LimitError(_refusal(held, why) + _otherwise(matching)) from None
        return Graph(list(_levels(held, gradient)), joins)


def _levels(held: Unpacked, gradient: Gradient) -> Iterator[Level]:
    from morsedb.core.gradients.packed import PackedGradient

    complex, given = held.cells, None if held.given is None else values_of(held.given)
    dims = range(complex.dim + 1)
    if isinstance(gradient, PackedGradient) and (given is None or isinstance(given, OnGrid)):
        grid = gradient.cubes.grid
        for d, ids in zip(dims, map(gradient.critical_ids, dims), strict=True):
            rows = grid.lattice.corners(d, ids)
            numbers = None if given is None else values.encode(given, given.grades_of(ids))
            yield Level(d, rows, None, numbers, None if d else grid.points(rows[:, 0]))
        return
    names, points = labels.encode(complex)[1], complex.coordinates
    keys = None if given is None else given.cell_grades()
    for d, ids in zip(dims, map(gradient.critical_of, dims), strict=True):
        numbers = None if given is None or keys is None else values.encode(given, keys[ids])
        yield Level(d, complex.rows_of(d, ids), names, numbers, None if d or points is None else points[ids])


def _refusal(held: Unpacked, why: str) -> str:
    return f"this gradient of '{held.header.name}' {why}, so nothing was stored.\n"


def _otherwise(matching: Matching) -> str:
    return (
        f"{'Work' if matching.algo == 'auto' else 'Try the algorithm auto, or work'} in memory with --file."
    )


def _too_many(held: Unpacked, matching: Matching) -> LimitError:
    count = sum(matching.critical_vector)
    said = _refusal(held, f"has {count:,} critical cells, and a compact complex takes {MOST:,}")
    if matching.filtration is None:
        return LimitError(said + _otherwise(matching))
    if (fitting := _threshold(values_of(matching.filtration))) is None:
        return LimitError(
            f"{said}Its homology alone needs more, at any threshold: work in memory with --file."
        )
    threshold, left = fitting
    return LimitError(
        f"{said}The bars longer than {threshold} need {left:,}, so give --simplify {threshold} or more "
        "(simplify in Python), or work in memory with --file."
    )


def _threshold(given: Values) -> tuple[float, int] | None:
    """The least of three digits that should leave no more than MOST cells, and what its bars need."""
    from decimal import ROUND_CEILING, Context

    from morsedb.algorithms.persistence.diagram import bars_of, persistence
    from morsedb.core.values.filtration import Filtration

    found = persistence(Filtration(given))
    parts = [degree.lengths()[degree.finite].astype(float) for degree in bars_of(found).degrees]
    staying = [_STAYING * (0 < d < given.cells.dim - 1) for d in range(len(parts))]
    lengths, stay = np.concatenate(parts), np.repeat(staying, list(map(len, parts)))
    if sum(found.betti) > MOST:
        return None
    order = np.argsort(-lengths)
    cells = sum(found.betti) + 2 * stay.sum() + 2 * np.cumsum(1 - stay[order])
    least = float(lengths[order[cells > MOST]].max(initial=0))
    threshold = float(Context(3, ROUND_CEILING).create_decimal(repr(min(least, 1e308))))
    return threshold, sum(found.remaining(threshold))
