"""A filtration in the graph: a `value` on each cell, and on the Complex node how they were given."""

import json
from typing import Any

import numpy as np

from morsedb.core.complexes.cells import Cells
from morsedb.core.complexes.cubes import Cubes
from morsedb.core.errors import InputError, LimitError
from morsedb.core.runtime import progress
from morsedb.core.types import Array
from morsedb.core.values import placing
from morsedb.core.values.on_cells import OnCells, OnVertices
from morsedb.core.values.on_grid import OnGrid
from morsedb.core.values.values import Values
from morsedb.store.errors import EditedError
from morsedb.store.header import Header


def describe(values: Values) -> str:
    on = "grid" if isinstance(values, OnGrid) else "vertices" if isinstance(values, OnVertices) else "cells"
    facts = {"on": on, "superlevel": bool(values.scale.superlevel), "type": values.scale.dtype.name}
    return json.dumps({**facts, "name": values.name, "description": values.description})


def encode(values: Values, keys: Array) -> Array:
    """In a type that Neo4j has."""
    numbers = values.scale.values(keys)
    if numbers.dtype == np.uint64 and numbers.max(initial=0) >= 2**63:
        raise LimitError("Neo4j has no integers from 2^63 up: subtract 2^63 from the values")
    return numbers.astype(np.float64 if numbers.dtype.kind == "f" else np.int64)


def restore(header: Header, cells: Cells, stored: Array) -> Values:
    """From what the nodes hold now, by cell number."""
    kinds = set(map(type, stored))
    if not kinds <= {int, float} or not np.isfinite(numbers := np.array(stored.tolist())).all():
        cell = next(i for i, value in enumerate(stored) if type(value) not in (int, float) or value - value)
        raise EditedError(header.name, f"the cell {cells.name(cell)} has no finite number as its value")
    try:
        facts = json.loads(header.values or "")
        with np.errstate(all="ignore"):
            narrow = numbers.astype(np.dtype(facts["type"]))
        on, superlevel, name = facts["on"], bool(facts["superlevel"]), facts["name"]
    except (LookupError, TypeError, ValueError):
        raise EditedError(header.name, "the `values` of its Complex node are damaged") from None
    numbers = narrow if np.array_equal(narrow, numbers) else numbers
    values = _as_given(cells, numbers, on, superlevel)
    if values is None or not np.array_equal(values.scale.values(values.cell_grades()), numbers):
        try:
            values = placing.on_complex(cells, numbers, superlevel)
        except InputError as error:
            raise EditedError(header.name, str(error)) from None
        if on != "cells":
            progress.warn(
                f"The values of '{header.name}' have been edited: each cell now counts with its own."
            )
    values.name = name
    return values


def _as_given(cells: Cells, numbers: Array, on: Any, superlevel: bool) -> OnCells | OnGrid | None:
    if on == "vertices":
        return placing.on_complex(cells, numbers[: cells.f_vector[0]], superlevel)
    if on != "grid" or not isinstance(cells, Cubes):
        return None
    lattice, ids = cells.grid.lattice, cells.lattice_ids
    voxels = ids & lattice.ids_per_voxel - 1 == 0
    array = np.ma.masked_array(np.zeros(cells.grid.shape, numbers.dtype), True)
    if not voxels.any():
        return None
    array.put(lattice.flat(ids[voxels] >> lattice.bits), numbers[voxels])
    values = placing.on_grid(cells.grid, array, superlevel, cells.max_cells)
    if not np.array_equal(values.cells.present, cells.present):
        return None
    values.cells = cells
    return values
