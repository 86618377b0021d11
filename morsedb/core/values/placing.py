"""From a user's numbers to values on a grid or a complex. What does not fit is refused, by name."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from morsedb.core.complexes.cells import Cells
from morsedb.core.errors import InputError
from morsedb.core.grids.grid import Grid
from morsedb.core.hasse import Hasse
from morsedb.core.types import Array, Ids, Mask
from morsedb.core.values.on_cells import OnCells, OnVertices
from morsedb.core.values.on_grid import OnGrid
from morsedb.core.values.scale import Scale, as_numbers, encode, missing

NOTHING = "every value is missing: NaN, infinite or masked"


def on_grid(grid: Grid, array: Array, superlevel: bool, max_cells: int) -> OnGrid:
    scale, grades = encode(as_numbers(array).reshape(grid.lattice.shape), superlevel, margin=1)
    if grades[(1,) * grades.ndim] == missing(grades) == grades.min():
        raise InputError(NOTHING)
    return OnGrid(grid, scale, grades, max_cells)


def on_complex(cells: Cells, given: Any, superlevel: bool) -> OnCells:
    """The values from a number for each vertex or each cell, given in order or as a mapping."""
    numbers = _in_order(cells, given) if isinstance(given, Mapping) else as_numbers(given)
    if numbers.shape[1:] == (1,):
        numbers = numbers[:, 0]
    vertices = cells.f_vector[0]
    if numbers.shape not in ((vertices,), (len(cells),)):
        have = f"{len(numbers):,} values" if numbers.ndim == 1 else f"values of shape {numbers.shape}"
        raise InputError(f"there are {have}, for {vertices:,} vertices and {len(cells):,} cells")
    scale, grades = encode(numbers, superlevel)
    if len(grades) > vertices:
        return _on_cells(cells, scale, grades)
    if not (there := grades != missing(grades)).any():
        raise InputError(NOTHING)
    if not there.all():
        cells = cells.part(np.concatenate([there[block.rows].all(axis=1) for block in cells.blocks]))
    return _noting_gaps(OnVertices(cells, scale, grades[there]), there)


def by_label(given: Any) -> Any:
    """The values as given, but a Series of pandas as a mapping, unless its index merely counts."""
    is_series = hasattr(given, "to_dict") and np.ndim(given) == 1
    if is_series and not np.array_equal(getattr(given, "index", range(len(given))), range(len(given))):
        return given.to_dict()
    return given


def on_some_cells(
    cells: Cells, ids: Ids, numbers: Array, superlevel: bool, *, flag: bool, with_gaps: bool
) -> OnCells:
    """The values from `numbers` for the cells `ids`. Any other face enters with its first cofacet.

    `with_gaps`, so does a cell whose value is missing. With `flag`, a cell above those given enters with its
    last facet.
    """
    scale, given = encode(as_numbers(numbers), superlevel)
    grades, hasse = np.full(len(cells), never := missing(given), given.dtype), cells.hasse
    np.minimum.at(grades, ids, given)
    unsaid = np.ones(len(cells), np.bool_)
    unsaid[ids[given != never] if with_gaps else ids] = False
    for d in range(cells.dim, 0, -1):
        if (is_open := unsaid[hasse.level(d - 1)]).any():
            first, (cofacets, facets) = grades.copy(), hasse.edges_below(d)
            np.minimum.at(first, facets, grades[cofacets])
            grades[hasse.level(d - 1)][is_open] = first[hasse.level(d - 1)][is_open]
    for d in range(2, cells.dim + 1) if flag else ():
        of_dim = grades[hasse.level(d)]
        is_open = unsaid[hasse.level(d)] & (of_dim == never)
        of_dim[is_open] = _last_facet(hasse, d, grades)[is_open]
    return _on_cells(cells, scale, grades)


def with_last_facets(cells: Cells, grades: Array) -> Array:
    """A grade for each cell, from the grades of the vertices and the edges."""
    grades = np.pad(grades, (0, len(cells) - len(grades)))
    for d in range(2, cells.dim + 1):
        grades[cells.hasse.level(d)] = _last_facet(cells.hasse, d, grades)
    return grades


def _last_facet(hasse: Hasse, d: int, grades: Array) -> Array:
    """For each d-cell, the highest grade of a facet."""
    ptr = hasse.level_ptr(d)
    return np.asarray(np.maximum.reduceat(grades[hasse.down[ptr[0] : ptr[-1]]], ptr[:-1] - ptr[0]))


def _on_cells(cells: Cells, scale: Scale, grades: Array) -> OnCells:
    hasse = cells.hasse
    for d in range(1, cells.dim + 1):
        if (early := _last_facet(hasse, d, grades) > grades[hasse.level(d)]).any():
            (cell, *_), facets = hasse.edges_below(d, hasse.offsets[d] + np.flatnonzero(early)[:1])
            raise _too_early(cells, scale, grades, cell, facets[grades[facets] > grades[cell]][0])
    if not (there := grades != missing(grades)).any():
        raise InputError(NOTHING)
    if there.all():
        return OnCells(cells, scale, grades)
    return _noting_gaps(OnCells(cells.part(there), scale, grades[there]), there)


def _noting_gaps(values: OnCells, there: Mask) -> OnCells:
    values.kept = None if there.all() else there
    return values


def _too_early(cells: Cells, scale: Scale, grades: Array, cell: int, facet: int) -> InputError:
    def value(which: int) -> str:
        grade = grades[which : which + 1]
        return "no value" if grade[0] == missing(grades) else f"the value {scale.values(grade)[0]}"

    rule = "rise" if scale.superlevel else "fall"
    return InputError(
        f"the cell {cells.name(cell)} has {value(cell)}, but its facet {cells.name(facet)} has "
        f"{value(facet)}: a cell cannot enter before its facets, and values must not {rule} "
        "from a facet to its cofacet"
    )


def _in_order(cells: Cells, given: Mapping[Any, Any]) -> Array:
    ids = cells.ids([key if isinstance(key, tuple | frozenset) else (key,) for key in given])
    vertices = cells.f_vector[0]
    uses = np.bincount(ids, minlength=vertices if ids.max(initial=0) < vertices else len(cells))
    if (uses != 1).any():
        cell = int((uses != 1).argmax())
        kind = "vertex" if cell < vertices else "cell"
        raise InputError(
            f"the {kind} {cells.name(cell)} has {'several values' if uses[cell] else 'no value'}"
        )
    numbers: Array = as_numbers(list(given.values()))[np.argsort(ids)]
    return numbers
