"""From a user's numbers to values on a grid or a complex. What does not fit is refused, by name."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from morsedb.core.cells import Cells
from morsedb.core.errors import InputError
from morsedb.core.grids.grid import Grid
from morsedb.core.types import Array, Ids, Mask
from morsedb.core.values.scale import Scale, as_numbers, encode, missing
from morsedb.core.values.values import OnCells, OnGrid, OnVertices

_NOTHING = "every value is missing: NaN, infinite or masked"


def on_grid(grid: Grid, array: Array, superlevel: bool, max_cells: int) -> OnGrid:
    scale, keys = encode(as_numbers(array).reshape(grid.lattice.shape), superlevel, margin=1)
    if keys[(1,) * keys.ndim] == missing(keys) == keys.min():
        raise InputError(_NOTHING)
    return OnGrid(grid, scale, keys, max_cells)


def on_complex(cells: Cells, given: Any, superlevel: bool) -> OnCells:
    """From a number for each vertex or each cell, in order or as a mapping."""
    numbers = _in_order(cells, given) if isinstance(given, Mapping) else as_numbers(given)
    if numbers.shape[1:] == (1,):
        numbers = numbers[:, 0]
    vertices = cells.f_vector[0]
    if numbers.shape not in ((vertices,), (len(cells),)):
        have = f"{len(numbers):,} values" if numbers.ndim == 1 else f"values of shape {numbers.shape}"
        raise InputError(f"there are {have}, for {vertices:,} vertices and {len(cells):,} cells")
    scale, keys = encode(numbers, superlevel)
    if len(keys) > vertices:
        return _on_cells(cells, scale, keys)
    if not (there := keys != missing(keys)).any():
        raise InputError(_NOTHING)
    if not there.all():
        cells = cells.part(np.concatenate([there[rows].all(axis=1) for rows in cells.rows]))
    return _noting_gaps(OnVertices(cells, scale, keys[there]), there)


def by_label(given: Any) -> Any:
    """A Series of pandas is a mapping, unless its index merely counts."""
    is_series = hasattr(given, "to_dict") and np.ndim(given) == 1
    if is_series and not np.array_equal(getattr(given, "index", range(len(given))), range(len(given))):
        return given.to_dict()
    return given


def on_some_cells(
    cells: Cells, ids: Ids, numbers: Array, superlevel: bool, *, flag: bool, with_gaps: bool
) -> OnCells:
    """A face that is not among `ids` enters with its first cofacet. `with_gaps`, so does one of no value.

    With `flag`, a cell above the others enters with its last facet.
    """
    scale, given = encode(as_numbers(numbers), superlevel)
    keys, hasse = np.full(len(cells), never := missing(given), given.dtype), cells.hasse
    np.minimum.at(keys, ids, given)
    unsaid = np.ones(len(cells), np.bool_)
    unsaid[ids[given != never] if with_gaps else ids] = False
    for d in range(cells.dim, 0, -1):
        if (is_open := unsaid[hasse.level(d - 1)]).any():
            first = keys.copy()
            np.minimum.at(
                first, hasse.facets(d).ravel(), np.repeat(keys[hasse.level(d)], hasse.facet_count(d))
            )
            keys[hasse.level(d - 1)][is_open] = first[hasse.level(d - 1)][is_open]
    for d in range(2, cells.dim + 1) if flag else ():
        own = keys[hasse.level(d)]
        is_open = unsaid[hasse.level(d)] & (own == never)
        own[is_open] = keys[hasse.facets(d)[is_open]].max(axis=1)
    return _on_cells(cells, scale, keys)


def _on_cells(cells: Cells, scale: Scale, keys: Array) -> OnCells:
    hasse = cells.hasse
    for d in range(1, cells.dim + 1):
        for facets in hasse.facets(d).T:
            if (early := keys[facets] > keys[hasse.level(d)]).any():
                raise _too_early(cells, scale, keys, hasse.level(d).start + early.argmax(), facets[early][0])
    if not (there := keys != missing(keys)).any():
        raise InputError(_NOTHING)
    if there.all():
        return OnCells(cells, scale, keys)
    return _noting_gaps(OnCells(cells.part(there), scale, keys[there]), there)


def _noting_gaps(values: OnCells, there: Mask) -> OnCells:
    values.kept = None if there.all() else there
    return values


def _too_early(cells: Cells, scale: Scale, keys: Array, cell: int, facet: int) -> InputError:
    def value(which: int) -> str:
        key = keys[which : which + 1]
        return "no value" if key[0] == missing(keys) else f"the value {scale.values(key)[0]}"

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
