"""The Morse complex of a matching, and the chain maps between it and the simplicial chains."""

from collections.abc import Iterable, Mapping
from itertools import islice
from numbers import Integral
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from morsedb.algorithms.algebra.sparse import Sparse
from morsedb.algorithms.homology import flow
from morsedb.algorithms.homology.pushing import Pusher, facets_of
from morsedb.algorithms.run import check_matching
from morsedb.core.errors import InputError, LimitError
from morsedb.core.labels import as_label, format_cell
from morsedb.core.matching import Matching
from morsedb.core.types import Array, Cell, Label, Longs

if TYPE_CHECKING:
    from scipy.sparse import csc_array

Chain = dict[Cell, int]


class Incidence(NamedTuple):
    """Two critical cells that gradient paths join."""

    cell: Cell
    facet: Cell
    coefficient: int
    paths: int


class MorseComplex:
    """The chain complex on the critical cells. Chains are dicts from cells to integers of any size.

    A cell is oriented by the order of its labels as written, and comes back with them sorted.
    """

    def __init__(self, matching: Matching) -> None:
        check_matching(matching)
        self.matching = matching
        self._pushers: dict[int, Pusher] = {}

    def cells(self, dim: int | None = None) -> list[Cell]:
        return self.matching.critical_cells(dim)

    def boundary_matrix(self, dim: int) -> "csc_array[np.int64]":
        """The boundary operator, with ``cells(dim)`` as columns and ``cells(dim - 1)`` as rows."""
        from scipy.sparse import csc_array

        columns, rows, values = flow.boundary(self.matching, dim)
        try:
            entries = values.astype(np.int64)
        except OverflowError:
            raise LimitError("a coefficient does not fit in 64 bits: incidences() gives it exactly") from None
        shape = (len(self.matching._critical_of(dim - 1)), len(self.matching._critical_of(dim)))
        return csc_array((entries, (rows, columns)), shape=shape)

    def incidences(self, dim: int | None = None) -> list[Incidence]:
        """Each critical `dim`-cell with each one that it reaches. Exactly one path lets them cancel."""
        name = self.matching.complex._cells
        found: list[Incidence] = []
        for d in range(1, self.matching.complex.dim + 1) if dim is None else [dim]:
            cells, facets, coefficients, paths = self._incidences(d)
            found += map(Incidence, name(cells), name(facets), coefficients.tolist(), paths.tolist())
        return found

    def lift(self, chain: Mapping[Cell, int]) -> Chain:
        """The simplicial chain that a chain of critical cells stands for. Cycles lift to cycles."""
        d, numbered = self._numbered(chain)
        if len(regular := numbered.rows[self.matching._partner[numbered.rows] >= 0]):
            raise InputError(f"{format_cell(self.matching.complex._cells(regular)[0])} is not critical")
        return self._named(self._lift(d, numbered), 1)[0]

    def project(self, chain: Mapping[Cell, int]) -> Chain:
        """Where the gradient carries a simplicial chain. It undoes `lift`, and keeps homology classes."""
        d, numbered = self._numbered(chain)
        pushed = self._pusher(d + 1).push(numbered)
        return self._named(pushed.where(self.matching._partner[pushed.rows] < 0), 1)[0]

    def __reduce__(self) -> tuple[type["MorseComplex"], tuple[Matching]]:
        return MorseComplex, (self.matching,)

    def __repr__(self) -> str:
        return f"<MorseComplex cells={self.matching.critical_vector}>"

    def _incidences(self, dim: int) -> tuple[Longs, Longs, Array, Array]:
        """(cell, facet, coefficient, paths) by cell number."""
        cells, facets = self.matching._critical_of(dim), self.matching._critical_of(dim - 1)
        columns, rows, paths = flow.boundary(self.matching, dim, signed=False)
        keys = columns * len(facets) + rows
        order = np.argsort(keys)
        signed_columns, signed_rows, values = flow.boundary(self.matching, dim)
        coefficients = np.zeros(len(paths), values.dtype)
        coefficients[np.searchsorted(keys[order], signed_columns * len(facets) + signed_rows)] = values
        return cells[columns[order]], facets[rows[order]], coefficients, paths[order]

    def _lift(self, d: int, chains: Sparse) -> Sparse:
        if d == 0 or len(chains.rows) == 0:
            return chains
        hasse = self.matching.complex._hasse
        pushed = self._pusher(d).push(facets_of(hasse, d, chains))
        return Sparse.joined((chains, pushed.where(pushed.rows >= hasse.offsets[d])))

    def _pusher(self, d: int) -> Pusher:
        if d not in self._pushers:
            self._pushers[d] = Pusher(self.matching, d)
        return self._pushers[d]

    def _numbered(self, chain: Mapping[Cell, int]) -> tuple[int, Sparse]:
        if not isinstance(chain, Mapping) or not all(isinstance(c, Integral) for c in chain.values()):
            raise InputError("a chain is a dict from cells to integers")
        ids = self.matching.complex._ids(chain).astype(np.int64)
        dims = set(self.matching.complex._dims(ids).tolist())
        if len(dims) > 1:
            raise InputError("the cells of a chain must have one dimension")
        sums: dict[int, int] = {}
        for number, (cell, value) in zip(ids.tolist(), chain.items(), strict=True):
            sums[number] = sums.get(number, 0) + self._orientation(cell) * int(value)
        return max(dims, default=0), Sparse.of([sums])

    def _orientation(self, cell: Iterable[Label]) -> int:
        ranks = [self.matching.complex._rank[as_label(label)] for label in cell]
        return -1 if sum(a > b for i, a in enumerate(ranks) for b in ranks[i:]) % 2 else 1

    def _named(self, chains: Sparse, count: int) -> list[Chain]:
        """The first `count` columns, whose entries may come in any order."""
        order = np.lexsort((chains.rows, chains.columns))
        columns, ids, values = chains.where(order[chains.values[order] != 0])
        terms = zip(self.matching.complex._cells(ids), values.tolist(), strict=True)
        return [dict(islice(terms, size)) for size in np.bincount(columns, minlength=count).tolist()]


def morse_complex(matching: Matching) -> MorseComplex:
    """The Morse complex of `matching`.

    >>> from morsedb import generate, match
    >>> abs(morse_complex(match(generate.projective_plane())).boundary_matrix(2).toarray()).tolist()
    [[2]]
    """
    return MorseComplex(matching)
