"""The complex that the nodes name by their vertices, trusting none of them."""

import json
from collections.abc import Iterable
from itertools import chain
from typing import Any

import numpy as np
from neo4j import Record

from morsedb.core.complexes.cells import Cells
from morsedb.core.complexes.closure import find_rows
from morsedb.core.complexes.cubes import Cubes, found_in
from morsedb.core.complexes.simplices import Simplices
from morsedb.core.errors import InputError, LimitError
from morsedb.core.grids.grid import Grid
from morsedb.core.labels import format_cell, rank_labels
from morsedb.core.runtime import progress
from morsedb.core.types import Array, Floats, Ids
from morsedb.store import labels
from morsedb.store.errors import EditedError
from morsedb.store.header import CELLS, Header

_RETURN = """
RETURN collect(s.morsedb_id - $first), collect(coalesce(s.vertices, [])),
       collect(coalesce(toIntegerOrNull(s.dim), -1)), collect(s:Critical),
       collect(CASE s.dim WHEN 0 THEN coalesce(s.coordinates, []) END),
       collect(CASE WHEN $has_values THEN coalesce(s.value, '') END)
"""
NODES = CELLS + _RETURN
NODES_OF_INTERFACE = f"{CELLS} AND s.dim IN [$dim - 1, $dim]{_RETURN}"


class Nodes:
    """What NODES finds, in the order in which it came."""

    def __init__(self, header: Header, batches: Iterable[Record]) -> None:
        self._header = header
        self._points: list[Any] = []
        parts, numbers = [], []
        for places, vertices, dims, critical, positions, own in batches:
            values, sizes = self._flatten(vertices, dims)
            parts.append((np.array(places, np.int32), np.array(critical, np.bool_), sizes, values))
            self._points += positions
            numbers += own
        self.numbers = np.fromiter(numbers, object, len(numbers))  # each `value`, if there are values
        self.places, self.critical, self._sizes, self._values = map(np.concatenate, zip(*parts, strict=True))

    def assemble(self) -> tuple[Cells, Array]:
        """The complex, and for each of its cells which of the nodes it is. This uses the nodes up."""
        names, rows = self._rows()
        complex = self._close(names, rows)
        order = np.concatenate([self._sort(complex, rows, d) for d in range(complex.dim + 1)])
        if isinstance(complex, Simplices):
            complex.coordinates = _coordinates(self._points, rows[0])
        return complex, order

    def sorted_places(self) -> Array:
        """By dimension and then lexicographically, for nodes that need not be a whole complex."""
        levels = self._rows()[1].values() if len(self.places) else ()
        parts = (self.places[self._sizes == rows.shape[1]][np.lexsort(rows.T[::-1])] for rows in levels)
        return np.concatenate([self.places[:0], *parts])

    def _rows(self) -> tuple[Array, dict[int, Ids]]:
        """The labels in order, and by dimension the ranks of the vertices of each node."""
        try:
            names, ranks = rank_labels(self._values)
        except InputError as error:
            raise self._edited(str(error)) from error
        del self._values
        sizes = self._sizes
        rows = {
            self._dim(size): ranks[np.repeat(sizes == size, sizes)].reshape(-1, size)
            for size in np.flatnonzero(np.bincount(sizes)).tolist()
        }
        return names, rows

    def _dim(self, size: int) -> int:
        return size - 1 if self._header.grid is None else size.bit_length() - 1

    def _size(self, dim: Any) -> Any:
        return dim + 1 if self._header.grid is None else 1 << np.clip(dim, 0, 30)

    def _flatten(self, vertices: list[Any], dims: list[int]) -> tuple[Array, Array]:
        kind = int if self._header.label_type == labels.INTEGER else str
        if not set(map(type, vertices)) <= {list} or not all(vertices):
            raise self._edited(f"a {self._header.label} node has no list of vertices")
        values = list(chain.from_iterable(vertices))
        if not set(map(type, values)) <= {kind}:
            bad = next(cell for cell in vertices if type(cell[0]) is not kind)
            raise self._edited(f"the labels of {format_cell(bad)} are not of the type that the others have")
        sizes = np.fromiter(map(len, vertices), np.int32, len(vertices))
        stated = np.array(dims, np.int64)
        if (wrong := (sizes != self._size(stated)) | (stated < 0)).any():
            raise self._edited(f"the cell {format_cell(vertices[wrong.argmax()])} has the wrong dim")
        if kind is int:
            return np.array(values, np.int64), sizes
        # One object for each label, not for each use of it.
        distinct = list(set(values))
        meaning = dict(zip(distinct, labels.decode(self._header.label_type, distinct), strict=True))
        return np.fromiter(map(meaning.__getitem__, values), object, len(values)), sizes

    def _close(self, names: Array, rows: dict[int, Ids]) -> Cells:
        for level in rows.values():
            if (unsorted := (level[:, 1:] <= level[:, :-1]).any(axis=1)).any():
                cell = format_cell(names[level[unsorted.argmax()]])
                raise self._edited(f"the vertices of {cell} are repeated or out of order")
        if self._header.grid is not None:
            try:
                grid = Grid.from_json(json.loads(self._header.grid), 2**31)
                ids = np.concatenate([found_in(grid, names[level]) for level in rows.values()])
            except (ValueError, LimitError) as error:
                raise self._edited(str(error)) from None
            cubes = Cubes.closing(grid, ids, 2**31 - 1)
            if len(lost := np.setdiff1d(cubes.labels, names)):
                raise self._edited(f"the cell {lost[0]} is a face of another but has no node")
            return cubes
        # Checked first, so that one absurd node cannot have us build its 2^n faces.
        count = sum(map(len, rows.values()))
        if max(rows) > max(count.bit_length(), 12):
            raise self._edited(f"faces of {format_cell(names[rows[max(rows)][0]]):.80} are missing")
        return Simplices.from_ranks(names, rows, None, 2**31 - 1)

    def _sort(self, complex: Cells, rows: dict[int, Ids], dim: int) -> Array:
        """For each cell of one dimension, which of the pulled nodes it is."""
        level, nodes = complex.rows[dim], np.flatnonzero(self._sizes == self._size(dim))
        given = rows.get(dim, level[:0])
        if np.array_equal(level, given):
            return nodes
        numbers = find_rows(level, given)
        uses = np.bincount(numbers, minlength=len(level))
        if (uses != 1).any():
            cell = int((uses != 1).argmax())
            fault = "has more than one node" if uses[cell] else "is a face of another but has no node"
            raise self._edited(f"the cell {format_cell(complex.labels[level[cell]])} {fault}")
        return nodes[np.argsort(numbers)]

    def _edited(self, cause: str) -> EditedError:
        return EditedError(self._header.name, cause)


def _coordinates(points: list[Any], vertices: Ids) -> Floats | None:
    if not any(points):
        return None
    try:
        array = np.array(points, np.float64)
        if array.ndim == 2 and len(array) == len(vertices) and np.isfinite(array).all():
            return array[np.argsort(vertices[:, 0])]
    except (TypeError, ValueError):
        pass
    progress.note("The coordinates are left out, because not every vertex has a point of the same length.")
    return None
