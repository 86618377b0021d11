"""The public Morse complex of a matching, with cells by name."""

from collections.abc import Mapping
from functools import cached_property
from numbers import Integral
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from morsedb.algorithms.morse.chain_complex import MorseChainComplex
from morsedb.algorithms.morse.incidences import incidences
from morsedb.algorithms.morse.named_chains import Chain, named_chains
from morsedb.core.complexes.chain_complex import ChainComplex
from morsedb.core.complexes.complex import chains_of
from morsedb.core.complexes.matrices import LARGEST_ENTRY, Matrices
from morsedb.core.errors import InputError, LimitError
from morsedb.core.matching import Matching, gradient_of
from morsedb.core.sparse import Sparse
from morsedb.core.types import Cell

if TYPE_CHECKING:
    from scipy.sparse import csc_array

_TOO_LARGE = "a coefficient does not fit in 64 bits: incidences() gives it exactly"


class Incidence(NamedTuple):
    """An incidence is a record of two critical cells that gradient paths join.

    Attributes
    ----------
    cell : Cell
        The critical cell at which the paths start.
    facet : Cell
        The critical cell at which they end, one dimension lower.
    coefficient : int
        The coefficient of `facet` in the Morse boundary of `cell`. It is exact, and may be 0.
    paths : int
        The number of gradient paths.
    """

    cell: Cell
    facet: Cell
    coefficient: int
    paths: int


class MorseComplex:
    """The Morse complex of a matching is the chain complex on its critical cells.

    Get one from `morse_complex`. A chain is a dict from cells to integers of any size. A cell is oriented by
    the order in which you write its labels, and comes back with its labels sorted.

    Attributes
    ----------
    matching : Matching
        The matching that it was made from.

    Examples
    --------
    >>> circle = morsedb.generate.sphere(1)
    >>> M = morsedb.morse_complex(morsedb.Matching.from_pairs(circle, [((1,), (0, 1)), ((2,), (0, 2))]))
    >>> M.cells()
    [(0,), (1, 2)]
    >>> M.lift({(1, 2): 1})
    {(0, 1): 1, (0, 2): -1, (1, 2): 1}
    """

    def __init__(self, matching: Matching) -> None:
        self._gradient, self._cells = gradient_of(matching), chains_of(matching.complex)
        self.matching = matching

    def cells(self, dim: int | None = None) -> list[Cell]:
        """List the critical cells.

        Parameters
        ----------
        dim : int, optional
            List only the cells of this dimension.

        Returns
        -------
        list of Cell
            The same list as `matching.critical_cells(dim)`.
        """
        return self.matching.critical_cells(dim)

    def boundary_matrix(self, dim: int) -> "csc_array[np.int64]":
        """Return the matrix of the Morse boundary operator.

        A coefficient that does not fit in 64 bits is an error here. `incidences` gives it exactly.

        Parameters
        ----------
        dim : int
            The dimension of the cells whose boundaries are taken.

        Returns
        -------
        scipy.sparse.csc_array
            The coefficients, with `cells(dim)` as columns and `cells(dim - 1)` as rows.
        """
        from scipy.sparse import csc_array

        columns, rows, values = (chains := MorseChainComplex.of(self._gradient)).boundary(dim)
        try:
            entries = values.astype(np.int64)
        except OverflowError:
            raise LimitError(_TOO_LARGE) from None
        sizes = dict(enumerate(chains.sizes))
        shape = sizes.get(dim - 1, 0), sizes.get(dim, 0)
        return csc_array((entries, (rows, columns)), shape=shape)

    def chain_complex(self) -> ChainComplex:
        """Convert the Morse complex to a `ChainComplex`, which can be matched again.

        Returns
        -------
        ChainComplex
            The same boundary matrices. The generator (d, i) stands for `cells(d)[i]`.

        Examples
        --------
        >>> M = morsedb.morse_complex(morsedb.match(morsedb.generate.klein_bottle()))
        >>> print(morsedb.homology(M.chain_complex()))
        Z, Z + Z/2, 0
        """
        sizes = self.matching.critical_vector
        matrices = [self.boundary_matrix(d) for d in range(1, len(sizes))]
        if any(((matrix.data > LARGEST_ENTRY) | (matrix.data < -LARGEST_ENTRY)).any() for matrix in matrices):
            raise LimitError(_TOO_LARGE)
        return ChainComplex(Matrices(sizes[0], matrices))

    def incidences(self, dim: int | None = None) -> list[Incidence]:
        """List the pairs of critical cells that gradient paths join.

        Two cells can be cancelled if exactly one path joins them.

        Parameters
        ----------
        dim : int, optional
            Take only the paths that start at a cell of this dimension.

        Returns
        -------
        list of Incidence
            A record for each critical cell and each critical cell one dimension lower that it reaches.
        """
        name = self._cells.named
        named: list[Incidence] = []
        for d in range(1, self.matching.complex.dim + 1) if dim is None else [dim]:
            cells, facets, coefficients, paths = incidences(self._gradient, d)
            named += map(Incidence, name(cells), name(facets), coefficients.tolist(), paths.tolist())
        return named

    def lift(self, chain: Mapping[Cell, int]) -> Chain:
        """Map a chain of the Morse complex to the chain of the complex that it stands for.

        Parameters
        ----------
        chain : mapping from Cell to int
            A chain of critical cells of one dimension.

        Returns
        -------
        Chain
            A chain of the complex. The lift of a cycle is a cycle.
        """
        d, numbered = self._numbered(chain)
        if len(regular := numbered.rows[self._gradient.partner[numbered.rows] >= 0]):
            raise InputError(f"{self._cells.name(regular[0])} is not critical")
        indices = np.searchsorted(self._listed.generators[d].ids, numbered.rows)
        return named_chains(self._cells, self._listed.lift(d, numbered._replace(rows=indices)), 1)[0]

    def project(self, chain: Mapping[Cell, int]) -> Chain:
        """Carry a chain of the complex along the gradient, to a chain of the Morse complex.

        Parameters
        ----------
        chain : mapping from Cell to int
            A chain of cells of one dimension.

        Returns
        -------
        Chain
            A chain of critical cells. The projection undoes `lift`, and keeps homology classes.
        """
        return named_chains(self._cells, self._listed.project(*self._numbered(chain)), 1)[0]

    def __reduce__(self) -> tuple[type["MorseComplex"], tuple[Matching]]:
        return MorseComplex, (self.matching,)

    def __repr__(self) -> str:
        return f"<MorseComplex cells={self.matching.critical_vector}>"

    @cached_property
    def _listed(self) -> MorseChainComplex:
        """The chain complex with cell numbers as its ids."""
        return MorseChainComplex.of(self._gradient.listed())

    def _numbered(self, chain: Mapping[Cell, int]) -> tuple[int, Sparse]:
        if not isinstance(chain, Mapping) or not all(isinstance(c, Integral) for c in chain.values()):
            raise InputError("a chain is a dict from cells to integers")
        ids = self._cells.ids(chain).astype(np.int64)
        dims = set(self._cells.hasse.dims(ids).tolist())
        if len(dims) > 1:
            raise InputError("the cells of a chain must have one dimension")
        sums: dict[int, int] = {}
        for number, (cell, value) in zip(ids.tolist(), chain.items(), strict=True):
            sums[number] = sums.get(number, 0) + self._cells.orientation(cell) * int(value)
        return max(dims, default=0), Sparse.of([sums])


def morse_complex(matching: Matching) -> MorseComplex:
    """Build the Morse complex of a matching.

    Parameters
    ----------
    matching : Matching
        Any Morse matching.

    Returns
    -------
    MorseComplex
        The chain complex on the critical cells. It has the same homology as the matched complex.

    Examples
    --------
    >>> M = morsedb.morse_complex(morsedb.match(morsedb.generate.projective_plane()))
    >>> abs(M.boundary_matrix(2).toarray()).tolist()
    [[2]]
    """
    return MorseComplex(matching)
