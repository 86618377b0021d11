"""A gradient that follows values, with its critical cells in the order in which they enter."""

from typing import NamedTuple

import numpy as np

from morsedb.core.arrows import Field, Listed, packed
from morsedb.core.runtime import threads
from morsedb.core.types import Array, Ids, Longs
from morsedb.core.values.scale import in_order
from morsedb.core.values.values import OnCells, OnGrid, Values


class Critical(NamedTuple):
    """The critical cells of one dimension. A cell's *age* is its place in the order of entry."""

    cells: Longs  # by id, in which order paths are quickest to follow
    keys: Array
    order: Longs  # by age, which of `cells` it is
    ages: Ids


class Descent(NamedTuple):
    field: Field
    critical: list[Critical]  # by dimension

    @property
    def top(self) -> int:
        return len(self.critical) - 1


def descend(values: Values) -> Descent:
    field: Field
    if isinstance(values, OnGrid):
        from morsedb.algorithms.persistence.stars import lower_stars

        lattice = values.grid.lattice
        codes, cells, voxels = lower_stars(lattice, values.keys)
        field, keys, dims = packed(lattice, codes), values.keys.ravel()[voxels], lattice.dims_of(cells)
        chosen = (np.flatnonzero(dims == d) for d in range(lattice.axes + 1))
        levels = [(cells[own], keys[own]) for own in chosen]
    else:
        from morsedb.algorithms.persistence.levels import by_levels

        assert isinstance(values, OnCells)
        field = Listed(values.cells.hasse, by_levels(values))
        cells = np.flatnonzero(field.partner < 0)
        parts = np.split(cells, np.searchsorted(cells, field.hasse.offsets[1:-1]))
        levels = [(own, values.keys[own]) for own in parts]
    large = len(cells) > 50_000
    return Descent(field, threads.side_by_side(_sorted, levels) if large else list(map(_sorted, levels)))


def _sorted(level: tuple[Longs, Array]) -> Critical:
    """Any order among equal keys will do: a cell's facets still come no later than it does."""
    order = in_order(level[1])
    ages = np.empty(len(order), np.int32)
    ages[order] = np.arange(len(order), dtype=np.int32)
    return Critical(*level, order, ages)
