"""The cells of a complex of any kind, by number and by name: what stands behind a public complex."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import chain
from typing import Any, Self

import numpy as np

from morsedb.core.errors import FacetError, InputError, UnknownCellError
from morsedb.core.hasse import Hasse
from morsedb.core.knowledge import Knowledge
from morsedb.core.labels import as_label, format_cell
from morsedb.core.types import Array, Cell, Floats, Ids, Label, Mask


class Cells(ABC):
    """A cell is named by its vertices. Cells are numbered by dimension, then lexicographically."""

    def __init__(self, labels: Array, rows: list[Ids], hasse: Hasse, coordinates: Floats | None) -> None:
        self.labels = labels  # the vertex of rank i is labels[i]
        self.rows = rows  # rows[d][i]: the ranks of the vertices of the i-th d-cell, ascending
        self.hasse = hasse
        self.coordinates = coordinates
        self.known = Knowledge()

    @abstractmethod
    def orientation(self, cell: Iterable[Label]) -> int:
        """The sign that a cell takes from the order in which its labels are written."""

    @abstractmethod
    def part(self, kept: Mask) -> "Cells":
        """The subcomplex of the cells `kept`, which are closed under faces. They stay in order."""

    @property
    def dim(self) -> int:
        return len(self.f_vector) - 1

    @property
    def f_vector(self) -> tuple[int, ...]:
        return tuple(map(len, self.rows))

    def __len__(self) -> int:
        return sum(self.f_vector)

    def knowing(self, known: Knowledge) -> Self:
        """The same cells, with their own record of what has been computed."""
        twin = copy.copy(self)
        twin.known, twin.hasse = known, self.hasse
        return twin

    def equals(self, other: "Cells") -> bool:
        return self.f_vector == other.f_vector and all(
            map(np.array_equal, (self.labels, *self.rows), (other.labels, *other.rows))
        )

    @cached_property
    def rank(self) -> dict[Label, int]:
        return dict(zip(self.labels.tolist(), range(len(self.labels)), strict=True))

    def rows_of(self, d: int, ids: Array) -> Ids:
        """The vertices of the d-cells `ids`."""
        rows: Ids = self.rows[d][ids - self.hasse.offsets[d]]
        return rows

    def middles(self, d: int, ids: Array) -> Floats:
        """Of the d-cells `ids`, where there are coordinates."""
        assert self.coordinates is not None
        return np.asarray(self.coordinates[self.rows_of(d, ids)].mean(axis=1))

    def named(self, ids: Array | Sequence[int]) -> list[Cell]:
        """Cell numbers as tuples of labels, in the order given."""
        ids = np.asarray(ids, dtype=np.int64)
        dims = self.hasse.dims(ids)
        cells = np.empty(len(ids), object)
        for d in np.unique(dims):
            rows = self.labels[self.rows_of(d, ids[dims == d])]
            cells[dims == d] = np.fromiter(map(tuple, rows.tolist()), object, len(rows))
        return list(cells)

    def name(self, cell: int) -> str:
        """One cell, for a message."""
        return format_cell(self.named([cell])[0])

    def ids(self, cells: Iterable[Iterable[Label]]) -> Ids:
        """The numbers of cells whose labels come in any order."""
        from morsedb.core.closure import find_rows

        values, sizes = flatten(cells)
        ranks = np.array([self.rank.get(as_label(value), -1) for value in values], np.int32)
        starts = np.cumsum(sizes) - sizes
        ids = np.full(len(sizes), -1, np.int32)
        for level, first in zip(self.rows, self.hasse.offsets, strict=False):
            if (chosen := sizes == level.shape[1]).any():
                rows = np.sort(ranks[starts[chosen, None] + np.arange(level.shape[1])], axis=1)
                found = find_rows(level, rows)
                ids[chosen] = np.where(found < 0, -1, found + first)
        if (ids < 0).any():
            i = int(ids.argmin())
            cell = tuple(values[starts[i] : starts[i] + sizes[i]])
            error = UnknownCellError(
                f"{format_cell(cell) or 'the empty set':.200} is not a cell of the complex"
            )
            error.cell = cell
            raise error
        return ids


def flatten(cells: Iterable[Iterable[Label]]) -> tuple[list[Any], Array]:
    """The labels of all cells end to end, and the number of labels in each."""
    if isinstance(cells, str | bytes) or not isinstance(cells, Iterable):
        raise InputError(f"expected a list of simplices, not {cells!r:.60}; morsedb.read opens files")
    rows: list[Any] = list(cells)
    if not set(map(type, rows)) <= {list, tuple}:
        for i, row in enumerate(rows):
            if isinstance(row, str | bytes) or not isinstance(row, Iterable) or getattr(row, "ndim", 1) != 1:
                raise FacetError(i, f"{row!r:.60} is not a list of vertex labels")
        rows = list(map(tuple, rows))
    return list(chain.from_iterable(rows)), np.fromiter(map(len, rows), np.int64, len(rows))
