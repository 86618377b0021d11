"""What stands behind a filtration: a key for each cell, which never falls from a facet to a cofacet."""

import hashlib
import sys
from abc import ABC, abstractmethod
from functools import cached_property
from math import prod

import numpy as np

from morsedb.core.cells import Cells
from morsedb.core.errors import InputError
from morsedb.core.gradient import Gradient
from morsedb.core.grids.cubes import Cubes, spelled
from morsedb.core.grids.grid import Grid
from morsedb.core.types import Array, Cell, Longs, Mask
from morsedb.core.values.scale import Scale, distances, in_order, missing

_MEANINGS = {"V": "V (values on vertices)", "T": "T (values on top cubes)", "cells": "a value for each cell"}
_BLOCK = 1 << 20


class Values(ABC):
    """Its `ids` are those of the lattice on a grid, and cell numbers elsewhere."""

    cells: Cells
    construction: str
    keys: Array
    scale: Scale
    name: str | None = None  # of the array in its file
    end: float | None = None  # the value at which it was cut off
    bound: int | None = None  # the critical cells that the bars need, once someone has computed them

    @property
    def description(self) -> str:
        sets = "superlevel sets" if self.scale.superlevel else "sublevel sets"
        sets += "" if self.end is None else f" as far as {self.end}"
        return ", ".join(filter(None, (self.name, sets, _MEANINGS[self.construction], self._more())))

    def at(self, level: float) -> Cells:
        return self._part(self._entered(level))

    def until(self, level: float) -> "Values":
        """The same, on the cells that have entered by then."""
        values = self._cut(self._entered(level))
        values.name, values.end = self.name, level
        return values

    @cached_property
    def ends(self) -> Array:
        """The first value to enter, and the last."""
        last = self.keys.max(where=self.keys != missing(self.keys), initial=self.keys.min())
        return self.scale.values(np.array([self.keys.min(), last]))

    @cached_property
    def span(self) -> float:
        """From the lowest value to the highest."""
        return min(distances(self.ends[:1], self.ends[1:]).tolist()[0], sys.float_info.max)

    @cached_property
    def digest(self) -> str:
        """Of the numbers and their places, whatever their type."""
        there = self.keys != missing(self.keys)
        numbers = self.scale.values(self.keys[there])
        found = hashlib.sha256(f"{self.construction} {self.scale.superlevel:d}".encode())
        found.update(np.packbits(there).data)
        found.update(numbers.astype("<f8" if numbers.dtype.kind == "f" else "<i8").data)
        return found.hexdigest()

    def follows(self, gradient: Gradient) -> bool:
        keys = self.cell_keys()
        return np.array_equal(keys[gradient.order], keys[gradient.partner[gradient.order]])

    def _entered(self, level: float) -> Array:
        if not (entered := self.scale.entered(self.keys, level)).any():
            side, first = ("above", "highest") if self.scale.superlevel else ("below", "lowest")
            value = self.scale.values(self.keys.min(keepdims=True)).item()
            raise InputError(f"no value is at or {side} {level}: the {first} is {value}")
        return entered

    @abstractmethod
    def cell_keys(self) -> Array:
        """By cell number."""

    def keys_of(self, ids: Longs) -> Array:
        return np.asarray(self.keys[ids])

    def for_each_id(self, numbers: Array) -> Array:
        """From numbers that are shaped and ordered like `keys`."""
        return numbers

    @abstractmethod
    def named(self, d: int, ids: Longs) -> list[Cell]: ...

    @abstractmethod
    def positions(self, d: int, ids: Longs) -> Array | None:
        """A row for each of the d-cells: where its value comes from."""

    @abstractmethod
    def _part(self, entered: Array) -> Cells: ...

    @abstractmethod
    def _cut(self, entered: Array) -> "Values": ...

    def _more(self) -> str:
        return ""


class OnGrid(Values):
    """`keys` has one for each voxel of the lattice. Those in the margin are missing."""

    def __init__(self, grid: Grid, scale: Scale, keys: Array, max_cells: int) -> None:
        self.grid, self.scale, self.keys, self._max_cells = grid, scale, keys, max_cells
        self.construction = grid.construction

    @cached_property
    def cells(self) -> Cubes:  # type: ignore[override]
        if self.count() == prod(self.grid.shape):
            return Cubes(self.grid, None, self._max_cells)
        return self._part(self.keys != missing(self.keys))

    def count(self) -> int:
        """Of the entries that are not missing."""
        return int(np.count_nonzero(self.keys != missing(self.keys)))

    def cell_keys(self) -> Array:
        return np.asarray(self.for_each_id(self.keys)[self.cells.lattice_ids])

    def follows(self, gradient: Gradient) -> bool:
        from morsedb.core.packed_gradient import PackedGradient

        if not isinstance(gradient, PackedGradient):
            return super().follows(gradient)
        keys, present = self.for_each_id(self.keys), self.cells.present
        blocks = (np.flatnonzero(present[i : i + _BLOCK]) + i for i in range(0, len(present), _BLOCK))
        return all(np.array_equal(keys[ids], keys[gradient.mates(ids)]) for ids in blocks)

    def keys_of(self, ids: Longs) -> Array:
        keys = self.keys.ravel()[self.grid.lattice.touched(ids)]
        return np.asarray(keys.min(axis=1) if self.grid.lattice.dual else keys.max(axis=1))

    def for_each_id(self, numbers: Array) -> Array:
        return self.grid.lattice.spread(numbers, np.minimum if self.grid.lattice.dual else np.maximum)

    def named(self, d: int, ids: Longs) -> list[Cell]:
        return spelled(self.grid, d, ids)

    def positions(self, d: int, ids: Longs) -> Array:
        lattice = self.grid.lattice
        # Of equal values, the later voxel is the higher.
        voxels = np.sort(lattice.touched(ids), axis=1)[:, :: 1 if lattice.dual else -1]
        chosen = (np.argmin if lattice.dual else np.argmax)(self.keys.ravel()[voxels], axis=1)
        flat = lattice.flat(voxels[np.arange(len(ids)), chosen])
        return np.column_stack(np.unravel_index(flat, self.grid.shape))

    def _part(self, entered: Array) -> Cubes:
        lattice = self.grid.lattice
        return Cubes(self.grid, lattice.cells_of(entered[lattice.inner]), self._max_cells)

    def _cut(self, entered: Array) -> Values:
        return OnGrid(
            self.grid, self.scale, np.where(entered, self.keys, missing(self.keys)), self._max_cells
        )

    def _more(self) -> str:
        axes = [str(axis) for axis, wraps in enumerate(self.grid.periodic) if wraps]
        return f"periodic along {' and '.join(axes)}" if axes else ""


class OnCells(Values):
    """`keys` has one for each cell, and none is missing."""

    kept: Mask | None = None  # which of the user's values those are, if some were missing

    def __init__(self, cells: Cells, scale: Scale, keys: Array) -> None:
        self.cells, self.scale, self.keys, self.construction = cells, scale, keys, "cells"

    def cell_keys(self) -> Array:
        return self.keys

    def named(self, d: int, ids: Longs) -> list[Cell]:
        return self.cells.named(ids)

    def positions(self, d: int, ids: Longs) -> Array | None:
        return None if self.cells.coordinates is None else self.cells.middles(d, ids)

    def _part(self, entered: Array) -> Cells:
        return self.cells.part(entered)

    def _cut(self, entered: Array) -> Values:
        return self._leaves(OnCells(self._part(entered), self.scale, self.keys[entered]), entered)

    def _leaves(self, part: "OnCells", entered: Mask) -> "OnCells":
        part.kept = np.ones_like(entered) if self.kept is None else self.kept.copy()
        part.kept[part.kept] = entered
        return part


class OnVertices(OnCells):
    """A cell is in the lower star of its highest vertex. Of equal values, the later vertex is the higher."""

    def __init__(self, cells: Cells, scale: Scale, vertex_keys: Array) -> None:
        self.order = in_order(vertex_keys)  # the vertices from the lowest up
        self.stars = np.empty(len(cells), np.int32)  # of each cell, as a place in that order
        self.stars[self.order] = np.arange(len(self.order), dtype=np.int32)
        for d in range(1, cells.dim + 1):
            # Two facets of a simplex, and two opposite ones of a cube, hold all its vertices.
            one, other = cells.hasse.facets(d).T[:2]
            np.maximum(self.stars.take(one), self.stars.take(other), out=self.stars[cells.hasse.level(d)])
        super().__init__(cells, scale, vertex_keys[self.order].take(self.stars))
        self.construction = "V"

    def positions(self, d: int, ids: Longs) -> Array | None:
        points = self.cells.coordinates
        return None if points is None else points[self.order[self.stars[ids]]]

    def _cut(self, entered: Array) -> Values:
        own = entered[: len(self.order)]
        return self._leaves(OnVertices(self._part(entered), self.scale, self.keys[: len(own)][own]), own)
