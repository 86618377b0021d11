"""What a reader of grids returns: a lazy array with what its file says about it, or a choice of several."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from morsedb.core.complexes.cubes import found_in
from morsedb.core.grids.grid import Grid, Periodic
from morsedb.core.types import Array, Longs
from morsedb.ingest.arrays.lazy import LazyArray
from morsedb.ingest.draft import ParseError, from_lists


@dataclass
class GridDraft:
    array: LazyArray  # values, or a mask. Reading it may add to the notes.
    construction: str = "V"  # unless the user says otherwise
    periodic: Periodic = None
    # Under that construction: the first vertex and the steps, or else all vertices along each axis.
    origin: Array | None = None
    spacing: Array | None = None
    ticks: list[Array] | None = None
    # As in a Grid.
    direction: Array | None = None
    to_xyz: Array | None = None
    values_name: str | None = None
    cubes: tuple[Grid, Longs] | None = None  # in place of the array: cells of a lattice, of any dimension
    has_values: bool = True
    reads_blocks: bool = False  # whether its file gives a block of the array without the rest
    slice_step: float | None = None  # of a slice: the distance to the next, if its file says
    is_bare: bool = False  # nothing says that it is an image, and not a table
    column_names: tuple[object, ...] = ()
    notes: list[str] = field(default_factory=list)
    format: str = ""
    name: str = ""
    source: str = ""


Opener = Callable[[], GridDraft]


@dataclass
class Images:
    """The arrays or channels of a file, each of which is an image. --values chooses one."""

    offered: dict[str, Opener]
    on_request: dict[str, Opener] = field(default_factory=dict)
    noun: str = "arrays of values"
    details: dict[str, str] = field(default_factory=dict)  # what a message says beside a name
    format: str = ""


def of_cubes(grid: Grid, ids: Longs) -> GridDraft:
    """The draft of some cells of a lattice."""
    return GridDraft(LazyArray.of(np.empty(0)), cubes=(grid, ids), has_values=False)


def from_json(record: dict[str, Any], max_voxels: int) -> GridDraft:
    """The cubes in the `facets` and the `grid` that morsedb's JSON export writes."""
    grid = Grid.from_json(record["grid"], max_voxels)
    listed = from_lists("json", record.get("facets"), "'facets'")
    if not isinstance(listed.values, np.ndarray) or not listed.sizes.all():
        raise ParseError("the vertices of a cube are integers")
    sizes = listed.sizes
    blocks = (listed.values[np.repeat(sizes == size, sizes)].reshape(-1, size) for size in np.unique(sizes))
    ids = np.concatenate([found_in(grid, np.sort(rows, axis=1)) for rows in blocks])
    return of_cubes(grid, ids)
