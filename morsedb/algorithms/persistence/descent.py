"""A gradient that follows values, with its critical cells."""

from typing import NamedTuple

import numpy as np

from morsedb.core.arrows import Field, Listed, packed
from morsedb.core.gradient import Gradient
from morsedb.core.types import Array, Longs, Mask
from morsedb.core.values.scale import in_order, missing
from morsedb.core.values.values import OnCells, OnGrid, Values

# The fate of a critical cell, unless it is the place of the cell that ends its bar.
ESSENTIAL, ENDS = -1, -2


class Critical(NamedTuple):
    """The critical cells of one dimension. They enter by key, and then in the order in which they stand here.

    Any order among equal keys will do: a cell's facets still come no later than it does.
    """

    cells: Longs
    keys: Array

    def by_age(self, chosen: Mask) -> Longs:
        """The places of those chosen, from the eldest."""
        places = np.flatnonzero(chosen)
        return places.take(in_order(self.keys.take(places)))

    def places(self, wanted: Longs) -> Longs:
        """Of these cells, and -1 for one that is not among them."""
        cells = np.append(self.cells, np.iinfo(np.int64).max)
        order = np.argsort(cells, kind="stable")
        places = order[np.searchsorted(cells[order], wanted)]
        return np.where(cells[places] == wanted, places, -1)


class Descent(NamedTuple):
    field: Field
    critical: list[Critical]  # by dimension

    @property
    def top(self) -> int:
        return len(self.critical) - 1


def descend(values: Values) -> Descent:
    if isinstance(values, OnGrid):
        from morsedb.algorithms.heuristics.stars import lower_stars

        codes, found = lower_stars(values.grid.lattice, values.keys)
        return Descent(packed(values.grid.lattice, codes), [Critical(*level) for level in found])
    from morsedb.algorithms.persistence.levels import by_levels

    assert isinstance(values, OnCells)
    return descent_of(Listed(values.cells.hasse, by_levels(values)), values)


def descend_smoothly(values: Values) -> Descent:
    """On a grid, of equal values that with the lower surroundings enters first."""
    if not isinstance(values, OnGrid):
        return descend(values)
    from scipy.ndimage import gaussian_filter

    from morsedb.algorithms.heuristics.stars import lower_stars

    lattice, ranks = values.grid.lattice, np.full(values.keys.shape, missing(values.keys), values.keys.dtype)
    keys = values.keys[lattice.inner]
    levels = np.unique(keys, return_inverse=True)[1].reshape(keys.shape).astype(np.float32)
    blurred = gaussian_filter(levels, 1, mode=["wrap" if wraps else "nearest" for wraps in lattice.periodic])
    own = np.empty(keys.size, keys.dtype)
    own[np.lexsort((blurred.ravel(), keys.ravel()))] = np.arange(keys.size)
    ranks[lattice.inner] = np.where(keys == missing(keys), keys, own.reshape(keys.shape))
    return descent_of(packed(lattice, lower_stars(lattice, ranks)[0]), values)


def descent_of(field: Field, values: Values) -> Descent:
    return Descent(field, [Critical(cells, values.keys_of(cells)) for cells in field.critical()])


def gradient_of_field(field: Field, values: Values) -> Gradient:
    """Verified."""
    if isinstance(field, Listed):
        return Gradient(field.hasse, field.partner, values.cells)
    from morsedb.core.packed_gradient import PackedGradient

    assert isinstance(values, OnGrid)
    return PackedGradient(values.cells, field)


def in_cell_order(gradient: Gradient, values: Values) -> Descent:
    """The way back, with the critical cells in the order of their numbers."""
    field, levels = field_of(gradient, values)
    return Descent(field, [Critical(cells, values.keys_of(cells)) for cells in levels])


def field_of(gradient: Gradient, values: Values) -> tuple[Field, list[Longs]]:
    """With the critical cells of each dimension, in the order of their numbers."""
    if isinstance(values, OnGrid):
        from morsedb.core.packed_gradient import in_lattice

        found = in_lattice(values.cells, gradient)
        levels = [found.critical_ids(d) for d in range(values.cells.dim + 1)]
        return found.field, levels + [levels[0][:0]] * (found.field.axes - values.cells.dim)
    field = Listed(gradient.hasse, gradient.partner)
    return field, field.critical()
