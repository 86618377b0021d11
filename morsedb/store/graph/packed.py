"""A compact complex: its cells and values as a pack. docs/schema.md lists the arrays."""

import json
from dataclasses import dataclass
from importlib import import_module
from typing import Any

import numpy as np

from morsedb.core import limits
from morsedb.core.complexes.cells import Cells
from morsedb.core.complexes.complex import Complex, cells_of, complex_of
from morsedb.core.complexes.cubes import Cubes
from morsedb.core.complexes.simplices import Simplices
from morsedb.core.grids.grid import Grid
from morsedb.core.runtime import threads
from morsedb.core.types import Array
from morsedb.core.values import placing
from morsedb.core.values.filtration import Filtration
from morsedb.core.values.on_cells import OnVertices
from morsedb.core.values.on_grid import OnGrid
from morsedb.core.values.scale import missing
from morsedb.core.values.values import Values
from morsedb.store import labels
from morsedb.store.client.connection import Connection
from morsedb.store.errors import StoreError
from morsedb.store.graph import chunks
from morsedb.store.graph.chunks import DamagedPackError, Pack
from morsedb.store.header import Header


@dataclass(frozen=True)
class Unpacked:
    header: Header
    complex: Complex
    given: Filtration | None

    @property
    def cells(self) -> Cells:
        return cells_of(self.complex)

    @property
    def filtration(self) -> Filtration:
        self.header.require_values()
        if self.given is None:
            raise StoreError(f"'{self.header.name}' was stored without values")
        return self.given

    @property
    def facts(self) -> dict[str, Any]:
        return describe(self.cells, self.header.packed)


def describe(cells: Cells, contents: str | None) -> dict[str, Any]:
    """A pack never changes, so its table of contents stands for its cells."""
    return {"dim": cells.dim, "f_vector": list(cells.f_vector), "fingerprint": chunks.digest(contents)}


def pack(cells: Cells, values: Values | None, facts: dict[str, Any]) -> Pack:
    """`facts` are those of the Complex node that are needed to read it back."""
    if isinstance(values, OnGrid):
        arrays = _voxels(values)
    else:
        arrays = _cubes(cells) if isinstance(cells, Cubes) else _simplices(cells)
        if values is not None:
            count = cells.f_vector[0] if isinstance(values, OnVertices) else None
            arrays["values"] = values.scale.values(values.grades[:count])
    limit = cells.max_cells if isinstance(cells, Cubes) else len(cells)
    return Pack.of(arrays, **facts, max_cells=int(limit))


def unpack(connection: Connection, header: Header) -> Unpacked:
    try:
        stored, _ = threads.beside(
            lambda: chunks.read(connection, header.name, header.packed),
            lambda: import_module("morsedb.core.runtime.jit"),  # it takes as long as 50 MB of chunks
        )
    except DamagedPackError as error:
        raise StoreError(
            f"the packed cells of '{header.name}' are damaged: {error}.\nIngest it again with --replace."
        ) from None
    facts, arrays = stored.facts, stored.arrays
    grid = facts["grid"] and Grid.from_json(json.loads(facts["grid"]), 2**62)
    said = json.loads(facts["values"] or "{}")
    values: Values
    if said.get("on") == "grid":
        gaps = _unpacked_bits(arrays["missing"], arrays["values"].size) if "missing" in arrays else False
        numbers = np.ma.masked_array(arrays["values"].ravel(), gaps) if np.any(gaps) else arrays["values"]
        values = placing.on_grid(grid, numbers, said["superlevel"], limits.Stored(facts["max_cells"]))
    else:
        cells: Cells = _as_cubes(grid, arrays, facts) if grid else _as_simplices(arrays, facts)
        if not said:
            return Unpacked(header, complex_of(cells), None)
        values = placing.on_complex(cells, arrays["values"], said["superlevel"])
    values.name = said["name"]
    filtration = Filtration(values)
    return Unpacked(header, filtration.complex, filtration)


def _voxels(values: OnGrid) -> dict[str, Array]:
    keys = values.grades[values.grid.lattice.inner]
    if not (gaps := keys == missing(keys)).any():
        return {"values": values.scale.values(keys)}
    return {"values": values.scale.values(np.where(gaps, keys.min(), keys)), "missing": np.packbits(gaps)}


def _cubes(cells: Cubes) -> dict[str, Array]:
    return {"cubes": np.packbits(cells.present)}


def _as_cubes(grid: Grid, arrays: dict[str, Array], facts: dict[str, Any]) -> Cubes:
    present = _unpacked_bits(arrays["cubes"], grid.lattice.voxels * grid.lattice.ids_per_voxel)
    return Cubes(grid, present, limits.Stored(facts["max_cells"]))


def _simplices(cells: Cells) -> dict[str, Array]:
    stored = labels.encode(cells)[1]
    if stored.dtype == object:
        stored = np.frombuffer(json.dumps(stored.tolist()).encode(), np.uint8)
    arrays, maximal = {"labels": stored}, np.diff(cells.hasse.up_ptr) == 0
    for d, rows in enumerate(cells.rows):
        if (own := maximal[cells.hasse.level(d)]).any():
            arrays[f"facets{d}"] = rows[own]
    return arrays if cells.coordinates is None else {**arrays, "coordinates": cells.coordinates}


def _as_simplices(arrays: dict[str, Array], facts: dict[str, Any]) -> Simplices:
    names = arrays["labels"]
    if facts["label_type"] != labels.INTEGER:
        names = np.array(labels.decode(facts["label_type"], json.loads(names.tobytes())), object)
    blocks = {rows.shape[1] - 1: rows for key, rows in arrays.items() if key.startswith("facets")}
    return Simplices.from_ranks(names, blocks, arrays.get("coordinates"), facts["max_cells"])


def _unpacked_bits(bits: Array, count: int) -> Array:
    return np.unpackbits(bits, count=count).view(np.bool_)
