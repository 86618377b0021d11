"""The public chain complex."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, NoReturn, Self

from morsedb.core import display, limits
from morsedb.core.complexes.complex import Complex
from morsedb.core.complexes.matrices import NO_CELLS, Matrices
from morsedb.core.errors import InputError
from morsedb.core.types import Cell

if TYPE_CHECKING:
    from numpy.typing import ArrayLike
    from scipy.sparse import sparray, spmatrix


class ChainComplex(Complex, kind=Matrices.kind):
    """A chain complex of free abelian groups has its generators as cells, named (degree, index).

    It can be matched where an entry is 1 or -1, and it has homology and a Morse complex. A function or a
    method that needs vertices refuses it.

    Examples
    --------
    >>> C = morsedb.ChainComplex.from_matrices([[[0]], [[2]]])
    >>> C.cells()
    [(0, 0), (1, 0), (2, 0)]
    >>> print(morsedb.homology(C))
    Z, Z/2, 0
    """

    @classmethod
    def from_matrices(
        cls, matrices: "Iterable[ArrayLike | sparray | spmatrix]", *, max_cells: int = limits.MAX_CELLS
    ) -> Self:
        """Build the chain complex that has these boundary operators.

        The boundary of each boundary must be 0. A refusal names the row and the column at fault, from 0.

        Parameters
        ----------
        matrices : iterable of matrices
            The boundaries d1, d2, ... from degree 1 up: scipy matrices, arrays or lists of rows. The matrix
            d1 has a row for each 0-cell and a column for each 1-cell. The entries are integers below 2^62.
        max_cells : int
            A complex with more generators is refused.

        Returns
        -------
        ChainComplex
            The complex.
        """
        if (
            not isinstance(matrices, Iterable)
            or isinstance(matrices, str | Mapping)
            or getattr(matrices, "ndim", 3) != 3
        ):
            raise InputError("expected a list of matrices, [d1, d2, ...]; morsedb.read opens files")
        if not (given := list(matrices)):
            raise InputError("a chain complex needs at least one matrix")
        return cls(Matrices.checked(given, [f"d{d}" for d in range(1, len(given) + 1)], max_cells))

    def cells(self, dim: int | None = None) -> list[Cell]:
        """List the generators.

        Parameters
        ----------
        dim : int, optional
            List only the generators of this degree.

        Returns
        -------
        list of Cell
            The pairs (degree, index) in order. Both numbers count from 0.
        """
        return [(d, i) for d, size in enumerate(self.f_vector) if dim in (None, d) for i in range(size)]

    def facets(self) -> NoReturn:
        """Raise a `MorseDBError`, because generators have no vertices."""
        raise InputError(NO_CELLS)

    def _repr_html_(self) -> str:
        rows = ((d, f"{count:,}") for d, count in enumerate(self.f_vector))
        return display.table(
            f"Chain complex, Euler characteristic {self.euler_characteristic}", ("degree", "generators"), rows
        )
