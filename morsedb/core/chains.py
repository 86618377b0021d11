"""The graded chain complex: what each reduction returns, and what homology and persistence take."""

from typing import NamedTuple, Protocol, Self

import numpy as np

from morsedb.core.sparse import ZERO, Columns, Sparse
from morsedb.core.types import Array, Longs, Mask
from morsedb.core.values.scale import in_order


class Generators(NamedTuple):
    """The generators of one degree. They enter by grade, and then in the order in which they stand here.

    Any order among equal grades will do: no boundary has a higher grade than its generator.
    """

    ids: Longs  # in the complex that was reduced
    grades: Array

    @classmethod
    def ungraded(cls, ids: Longs) -> Self:
        return cls(ids, np.zeros(len(ids), np.int8))

    def by_grade(self, chosen: Mask) -> Longs:
        """The indices of the chosen generators, in the order in which they enter."""
        indices = np.flatnonzero(chosen)
        return indices.take(in_order(self.grades.take(indices)))

    def indices(self, wanted: Longs) -> Longs:
        """The index of each of these ids, or -1 if it is no generator."""
        ids = np.append(self.ids, np.iinfo(np.int64).max)
        order = np.argsort(ids, kind="stable")
        indices = order[np.searchsorted(ids[order], wanted)]
        return np.where(ids[indices] == wanted, indices, -1)


class ColumnSource(Protocol):
    """All that persistence needs. A source may compute its columns only when they are asked for."""

    generators: list[Generators]  # by degree

    def columns(self, d: int, columns: Longs, rows: Longs, prime: int) -> Columns:
        """The boundary from degree d modulo `prime`, with these columns and rows in this order."""


class DenseError(Exception):
    """The boundary from `degree` takes too much work, or more than 64 bits. The caller knows the remedy."""

    def __init__(self, degree: int) -> None:
        self.degree = degree


class GradedChainComplex:
    """Free generators in the degrees 0 to `top`, each with a grade, and the boundary matrices between them.

    A matrix names generators by their indices within their degrees. Its entries are integers, or
    residues if the complex has a `modulus`.
    """

    def __init__(self, generators: list[Generators], boundaries: dict[int, Sparse], modulus: int = 0) -> None:
        self.generators, self._boundaries, self.modulus = generators, boundaries, modulus
        self.sizes = tuple(len(degree.ids) for degree in generators)
        self.top = len(generators) - 1

    def boundary(self, d: int, columns: Mask | None = None, *, if_sparse: bool = False) -> Sparse:
        """The matrix from degree d to degree d - 1, or the chosen columns of it. Any d is allowed.

        With `if_sparse`, a complex that has yet to compute the matrix may raise `DenseError`.
        """
        matrix = self._boundaries.get(d, ZERO)
        return matrix if columns is None else matrix.where(columns[matrix.columns])

    def columns(self, d: int, columns: Longs, rows: Longs, prime: int) -> Columns:
        """See `ColumnSource`."""
        matrix, numbers = self.boundary(d), np.full(self.sizes[d - 1], -1, np.int32)
        matrix = matrix if prime == self.modulus else matrix.modulo(prime)
        numbers[rows] = np.arange(len(rows))
        matrix = matrix.where(numbers[matrix.rows] >= 0)
        starts, stops = (np.searchsorted(matrix.columns, columns + end) for end in (0, 1))
        return Columns(starts, stops, numbers[matrix.rows], matrix.values)
