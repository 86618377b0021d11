"""What one of the paper's algorithms did with each up-edge, in the order of its run."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, Self

import numpy as np

from morsedb.core.hasse import Hasse
from morsedb.core.types import Array, Cell, Ids, Longs

# A mark is one of these kinds, plus flags. Runs are stored with these numbers.
SEED, FORWARD, BACKWARD, TREE, ADDED = range(5)
_KIND, STARTS_TREE, STARTS_MIN_FACET = 7, 8, 16
ROLES = ("seed", "forward", "backward", "tree")


class Trace(NamedTuple):
    facets: Ids
    cofacets: Ids
    marks: Array

    @property
    def kinds(self) -> Array:
        return np.asarray(self.marks & _KIND)

    @property
    def roles(self) -> Array:
        """Each edge's role, as an index in ROLES. An added pair is alone in its component, so a seed."""
        return np.where(self.kinds == ADDED, SEED, self.kinds)

    @property
    def starts(self) -> Array:
        """Whether each edge is the first of its component."""
        return np.asarray((self.roles == SEED) | (self.marks & STARTS_TREE > 0))

    @property
    def min_facet_starts(self) -> Array:
        """Whether each edge is the first of a min-facet component."""
        return np.asarray(self.marks & STARTS_MIN_FACET > 0)

    def counts(self, hasse: Hasse) -> Iterator[list[int]]:
        """For each interface: its dimension, its components, and its edges in each role."""
        dims, roles, starts = hasse.dims(self.cofacets), self.roles, self.starts
        for d in range(1, hasse.dim + 1):
            by_role = np.bincount(roles[dims == d], minlength=len(ROLES))
            yield [d, int(starts[dims == d].sum()), *by_role.tolist()]

    def columns(self, algorithm: str | None) -> dict[str, Array]:
        """The columns of `Matching.trace`, except the cells and their dimension. Components count from 1."""
        kinds = self.kinds
        columns = {"component": np.cumsum(self.starts), "role": np.array(ROLES, object)[self.roles]}
        if algorithm in ("interface", "minfacet"):
            columns["added"] = kinds == ADDED
        if algorithm == "minfacet":
            numbers = np.cumsum(self.min_facet_starts).astype(object)
            numbers[kinds == TREE] = None
            columns["min_facet_component"] = numbers
        return columns

    def rows(self, hasse: Hasse, named: Callable[[Array], list[Cell]], algorithm: str | None) -> list[Any]:
        columns: dict[str, list[Any]] = {
            "facet": named(self.facets),
            "cofacet": named(self.cofacets),
            "dim": hasse.dims(self.cofacets).tolist(),
            **{key: column.tolist() for key, column in self.columns(algorithm).items()},
        }
        return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


class TraceLog(NamedTuple):
    """The arrays of a trace while the kernels fill them. A log with no capacity records nothing."""

    facets: Ids
    cofacets: Ids
    marks: Array
    length: Longs  # one number

    @classmethod
    def with_capacity(cls, edges: int) -> Self:
        facets, cofacets = np.empty((2, edges), np.int32)
        return cls(facets, cofacets, np.zeros(edges, np.uint8), np.zeros(1, np.int64))

    def renumber(self, numbers: Array) -> None:
        for cells in (self.facets[: self.length[0]], self.cofacets[: self.length[0]]):
            cells[:] = numbers[cells]

    def trace(self) -> Trace:
        return Trace(
            *(column[: self.length[0]].copy() for column in (self.facets, self.cofacets, self.marks))
        )


NO_LOG = TraceLog.with_capacity(0)
