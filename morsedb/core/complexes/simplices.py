"""The cells of a simplicial complex. Code that needs simplices asks for this type."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import chain
from math import factorial
from typing import Any, Self

import numpy as np

from morsedb.core import limits
from morsedb.core.complexes.blocks import CellBlock
from morsedb.core.complexes.cells import ListedCells
from morsedb.core.complexes.geometry import Geometry, spanned_volumes
from morsedb.core.errors import FacetError, InputError
from morsedb.core.labels import Coded, as_label, rank_labels
from morsedb.core.runtime import progress
from morsedb.core.types import Array, Cell, Floats, Ids, Label, Longs, Mask


class SimplexGeometry(Geometry):
    """The vertices of a simplex tell its shape in any order, and orient it in the order of their ranks."""

    face_shape, solid_shape = "triangle", "tetra"
    _cells: "Simplices"

    @property
    def blocks(self) -> list[CellBlock]:
        return self._cells.blocks

    def _oriented_corners(self, d: int, cells: Sequence[Cell]) -> Array:
        ranks = map(self._cells.rank.__getitem__, chain.from_iterable(cells))
        return np.fromiter(ranks, np.int64).reshape(-1, d + 1)

    def _measures(self, d: int, sides: Floats) -> Floats:
        return spanned_volumes(sides) / factorial(d)


class Simplices(ListedCells):
    """The j-th facet of a simplex omits its j-th vertex, and has the sign (-1)^j."""

    kind = "simplicial"

    @classmethod
    def from_flat(
        cls,
        values: Array | Sequence[Any] | Coded,
        sizes: Array,
        coordinates: Array | Mapping[Label, Sequence[float]] | None,
        max_cells: int,
    ) -> Self:
        """All faces of some facets. `values` has their labels end to end, and `sizes` the length of each."""
        if len(sizes) == 0:
            raise InputError("there are no simplices")
        if sizes.min() == 0:
            raise FacetError(int(sizes.argmin()), "it has no vertices")
        limits.check_simplex(int(sizes.max()), max_cells)
        labels, ranks = rank_labels(values)
        blocks = _by_dimension(labels, ranks, sizes)
        return cls.from_ranks(labels, blocks, positions(labels, coordinates), max_cells)

    @classmethod
    def from_ranks(
        cls, labels: Array, blocks: dict[int, Ids], coordinates: Floats | None, max_cells: int
    ) -> Self:
        """All faces of `blocks`, which has C-ordered rows of ascending ranks by dimension, unchecked."""
        from morsedb.core.complexes.closure import close

        with progress.task("Closing under faces"):
            return cls(labels, *close(blocks, len(labels), max_cells), coordinates)

    @property
    def rows(self) -> list[Ids]:
        """For each dimension, a row for each simplex with the ranks of its vertices, ascending."""
        return [block.rows for block in self.blocks]

    def maximal_rows(self) -> list[Longs]:
        """The `rows` of the maximal simplices, for each dimension that has any."""
        return [block.rows.astype(np.int64) for _, block in self.by_block(self.hasse.maximal())]

    @property
    def geometry(self) -> Geometry:
        return SimplexGeometry(self)

    def as_json(self) -> dict[str, object]:
        """Nothing: a list of facets that states no kind is simplicial."""
        return {}

    def part(self, kept: Mask) -> "Simplices":
        vertices = kept[self.hasse.level(0)]
        ranks = np.cumsum(vertices, dtype=np.int32) - np.int32(1)
        by_dimension = (ranks[rows[kept[self.hasse.level(d)]]] for d, rows in enumerate(self.rows))
        blocks = {d: rows for d, rows in enumerate(by_dimension) if len(rows)}
        labels, _ = rank_labels(self.labels[vertices])  # those left may all be integers
        points = None if self.coordinates is None else self.coordinates[vertices]
        return Simplices.from_ranks(labels, blocks, points, len(self))

    def orientation(self, cell: Iterable[Label]) -> int:
        ranks = [self.rank[as_label(label)] for label in cell]
        return -1 if sum(a > b for i, a in enumerate(ranks) for b in ranks[i:]) % 2 else 1


def _by_dimension(labels: Array, ranks: Ids, sizes: Array) -> dict[int, Ids]:
    from morsedb.core.complexes.closure import sort_each_row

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


def positions(labels: Array, coordinates: Array | Mapping[Label, Sequence[float]] | None) -> Floats | None:
    """The user's ``coordinates[label]`` for each label."""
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
