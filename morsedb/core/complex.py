"""A finite simplicial complex, closed under faces and held in flat arrays."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from itertools import chain
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from morsedb.core import display, limits
from morsedb.core.errors import FacetError, InputError
from morsedb.core.labels import Coded, as_label, format_cell, rank_labels
from morsedb.core.runtime import progress
from morsedb.core.types import Array, Cell, Floats, Hasse, Ids, Label

if TYPE_CHECKING:
    from scipy.sparse import csc_array


class SimplicialComplex:
    """A simplicial complex with the user's vertex labels. It never changes once built.

    >>> SimplicialComplex.from_facets([(1, 2, 3), (3, "a")]).f_vector
    (4, 4, 1)
    """

    _labels: Array  # the vertex of rank i is _labels[i]
    _rows: list[Ids]  # _rows[d][i]: the ranks of the vertices of the i-th d-cell, ascending
    _hasse: Hasse
    _coordinates: Floats | None
    _memo: dict[str, Any]  # what the algorithms have found out about this complex

    def __init__(self) -> None:
        raise InputError("build a complex with SimplicialComplex.from_facets or morsedb.read")

    @classmethod
    def from_facets(
        cls,
        facets: Array | Iterable[Iterable[Label]],
        *,
        coordinates: Array | Mapping[Label, Sequence[float]] | None = None,
        max_cells: int = limits.MAX_CELLS,
    ) -> Self:
        """The complex of all faces of `facets`: an (n, d+1) array, or iterables of labels.

        ``coordinates[label]`` is the position of a vertex.
        """
        if isinstance(facets, np.ndarray) and facets.dtype != object:
            if facets.ndim != 2:
                raise InputError(f"an array of facets must have shape (n, d+1), not {facets.shape}")
            if np.ma.is_masked(facets):
                raise InputError("the array of facets has masked entries: give ragged facets as lists")
            values: Array | list[Any] = np.asarray(facets).ravel()
            sizes = np.full(len(facets), facets.shape[1])
        else:
            values, sizes = _flatten(facets)
        return cls._from_flat(values, sizes, coordinates=coordinates, max_cells=max_cells)

    @classmethod
    def _from_flat(
        cls,
        values: Array | Sequence[Any] | Coded,
        sizes: Array,
        *,
        coordinates: Array | Mapping[Label, Sequence[float]] | None = None,
        max_cells: int = limits.MAX_CELLS,
    ) -> Self:
        """From the labels of all facets end to end, and the number of labels in each."""
        if len(sizes) == 0:
            raise InputError("there are no simplices")
        if sizes.min() == 0:
            raise FacetError(int(sizes.argmin()), "it has no vertices")
        limits.check_simplex(int(sizes.max()), max_cells)
        labels, ranks = rank_labels(values)
        blocks = _by_dimension(labels, ranks, sizes)
        return cls._from_ranks(labels, blocks, _positions(labels, coordinates), max_cells)

    @classmethod
    def _from_ranks(
        cls,
        labels: Array,
        blocks: dict[int, Ids],
        coordinates: Floats | None = None,
        max_cells: int = limits.MAX_CELLS,
    ) -> Self:
        """From ordered labels, and for each dimension C-ordered rows of ascending ranks. Unchecked."""
        from morsedb.core.closure import close
        from morsedb.core.hasse import assemble

        self = cls.__new__(cls)
        with progress.task("Closing under faces"):
            self._rows, facets = close(blocks, len(labels), max_cells)
            self._hasse = assemble(facets)
        self._labels, self._coordinates, self._memo = labels, coordinates, {}
        return self

    @property
    def dim(self) -> int:
        return len(self._rows) - 1

    @property
    def f_vector(self) -> tuple[int, ...]:
        return tuple(map(len, self._rows))

    @property
    def euler_characteristic(self) -> int:
        return sum(self.f_vector[::2]) - sum(self.f_vector[1::2])

    @property
    def vertices(self) -> tuple[Label, ...]:
        """The labels in order: integers first, then text."""
        return tuple(self._labels.tolist())

    @property
    def coordinates(self) -> Floats | None:
        """A row for each of `vertices`, if the complex came with positions."""
        return None if self._coordinates is None else self._coordinates.copy()

    def cells(self, dim: int | None = None) -> list[Cell]:
        """The cells of one dimension, or all of them, by dimension and then lexicographically."""
        levels = (rows for d, rows in enumerate(self._rows) if dim in (None, d))
        return [cell for rows in levels for cell in map(tuple, self._labels[rows].tolist())]

    def facets(self) -> list[Cell]:
        """The maximal cells."""
        return self._cells(self._maximal())

    def boundary_matrix(self, dim: int) -> "csc_array[np.int64]":
        """The boundary operator, with ``cells(dim)`` as columns and ``cells(dim - 1)`` as rows."""
        from scipy.sparse import csc_array

        from morsedb.core.interface import Interface

        if 1 <= dim <= self.dim:
            return Interface.from_facets(self._facets_of(dim), self.f_vector[dim - 1]).incidence.T
        sizes = dict(enumerate(self.f_vector))
        return csc_array((sizes.get(dim - 1, 0), sizes.get(dim, 0)), dtype=np.int64)

    def __len__(self) -> int:
        return int(self._hasse.offsets[-1])

    def __contains__(self, cell: Iterable[Label]) -> bool:
        try:
            self._ids([cell])
        except InputError:
            return False
        return True

    def __eq__(self, other: object) -> bool:
        """The same cells on the same labels. Coordinates are not compared."""
        if not isinstance(other, SimplicialComplex):
            return NotImplemented
        return self is other or (
            self.f_vector == other.f_vector
            and all(map(np.array_equal, (self._labels, *self._rows), (other._labels, *other._rows)))
        )

    def __hash__(self) -> int:
        return hash(self.f_vector)

    def __repr__(self) -> str:
        return f"<SimplicialComplex dim={self.dim} f_vector={self.f_vector}>"

    def _repr_html_(self) -> str:
        return display.complex_html(self)

    def _facets_of(self, dim: int) -> Ids:
        """Column j holds the facet that omits vertex j, numbered within level ``dim - 1``."""
        offsets, down_ptr, down, _, _ = self._hasse
        edges = down[down_ptr[offsets[dim]] : down_ptr[offsets[dim + 1]]]
        return edges.reshape(-1, dim + 1) - np.int32(offsets[dim - 1])

    def _maximal(self) -> Array:
        return np.flatnonzero(np.diff(self._hasse.up_ptr) == 0)

    def _dims(self, ids: Array) -> Array:
        return np.searchsorted(self._hasse.offsets, ids, side="right") - 1

    def _cells(self, ids: Array | Sequence[int]) -> list[Cell]:
        """Cell numbers as tuples of labels, in the order given."""
        ids = np.asarray(ids, dtype=np.int64)
        dims = self._dims(ids)
        cells = np.empty(len(ids), object)
        for d in np.unique(dims):
            rows = self._labels[self._rows[d][ids[dims == d] - self._hasse.offsets[d]]]
            cells[dims == d] = np.fromiter(map(tuple, rows.tolist()), object, len(rows))
        return list(cells)

    def _ids(self, cells: Iterable[Iterable[Label]]) -> Ids:
        """The numbers of cells whose labels come in any order."""
        from morsedb.core.closure import find_rows

        values, sizes = _flatten(cells)
        ranks = np.array([self._rank.get(as_label(value), -1) for value in values], np.int32)
        starts = np.cumsum(sizes) - sizes
        ids = np.full(len(sizes), -1, np.int32)
        for d in np.intersect1d(sizes - 1, range(self.dim + 1)):
            rows = np.sort(ranks[starts[sizes == d + 1, None] + np.arange(d + 1)], axis=1)
            found = find_rows(self._rows[d], rows)
            ids[sizes == d + 1] = np.where(found < 0, -1, found + self._hasse.offsets[d])
        if (ids < 0).any():
            i = int(ids.argmin())
            cell = format_cell(values[starts[i] : starts[i] + sizes[i]])
            raise InputError(f"{cell or 'the empty set'} is not a cell of the complex")
        return ids

    @cached_property
    def _rank(self) -> dict[Label, int]:
        return dict(zip(self.vertices, range(len(self._labels)), strict=True))


def _flatten(facets: Iterable[Iterable[Label]]) -> tuple[list[Any], Array]:
    if isinstance(facets, str | bytes) or not isinstance(facets, Iterable):
        raise InputError(f"expected a list of simplices, not {facets!r:.60}; morsedb.read opens files")
    rows: list[Any] = list(facets)
    if not set(map(type, rows)) <= {list, tuple}:
        for i, row in enumerate(rows):
            if isinstance(row, str | bytes) or not isinstance(row, Iterable) or getattr(row, "ndim", 1) != 1:
                raise FacetError(i, f"{row!r:.60} is not a list of vertex labels")
        rows = list(map(tuple, rows))
    return list(chain.from_iterable(rows)), np.fromiter(map(len, rows), np.int64, len(rows))


def _by_dimension(labels: Array, ranks: Ids, sizes: Array) -> dict[int, Ids]:
    from morsedb.core.closure import sort_each_row

    blocks = {}
    faults = []
    for size in np.flatnonzero(np.bincount(sizes)).tolist():
        chosen = sizes == size
        rows = (ranks if chosen.all() else ranks[np.repeat(chosen, sizes)]).reshape(-1, size)
        if (bad := sort_each_row(rows)) >= 0:
            twice = rows[bad, 1:][np.diff(rows[bad]) == 0][0]
            faults.append((int(np.flatnonzero(chosen)[bad]), f"the vertex {labels[twice]} is repeated"))
        blocks[size - 1] = rows
    if faults:
        raise FacetError(*min(faults))
    return blocks


def _positions(labels: Array, coordinates: Array | Mapping[Label, Sequence[float]] | None) -> Floats | None:
    if coordinates is None:
        return None
    try:
        if isinstance(coordinates, Mapping):
            points = np.array([coordinates[label] for label in labels.tolist()], dtype=np.float64)
        elif labels[0] < 0:
            raise IndexError(labels[0])
        else:
            points = np.asarray(coordinates, dtype=np.float64)[labels]
    except (LookupError, TypeError, ValueError) as error:
        raise InputError("coordinates[label] must be a point for every vertex label") from error
    if points.ndim != 2 or points.shape[1] == 0 or not np.isfinite(points).all():
        raise InputError("the coordinates of each vertex must be a row of finite numbers")
    return points
