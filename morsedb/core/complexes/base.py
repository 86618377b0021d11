"""The base class of the public complexes, and the way to the cells behind one. Import it from complex.py."""

from collections.abc import Hashable, Iterable
from numbers import Integral
from typing import TYPE_CHECKING, Any, Self, TypeVar, cast

import numpy as np

from morsedb.core import display
from morsedb.core.complexes.cells import Cells
from morsedb.core.complexes.cellular import Cellular
from morsedb.core.complexes.derived import subcomplexes
from morsedb.core.complexes.matrices import NO_CELLS, Matrices
from morsedb.core.complexes.simplices import Simplices
from morsedb.core.errors import InputError
from morsedb.core.types import Cell, Floats, Label, Mask

if TYPE_CHECKING:
    from scipy.sparse import csc_array


AnyComplex = TypeVar("AnyComplex", bound="Complex")
BY_KIND: dict[str, type["Complex"]] = {}
NO_VERTICES = (
    "the complex has no vertices, and holds only the empty simplex. It has homology, joins and an "
    "Alexander dual, and nothing else"
)


class Complex:
    """A complex is a `SimplicialComplex`, a `CubicalComplex`, a `CellComplex` or a `ChainComplex`.

    All four classes have the members below. Their base class itself is not public.

    A complex never changes once it is built. `len(K)` is the number of its cells, and `cell in K` tests for
    a cell. `K == L` compares the cells and their labels, but not the coordinates.
    """

    def __init_subclass__(cls, kind: str | None = None) -> None:
        if kind is not None:
            BY_KIND[kind] = cls

    def __init__(self, cells: Cells | None = None, /) -> None:
        if not isinstance(cells, Cells):
            ways = (f"{type(self).__name__}.{name}" for name in dir(self) if name.startswith("from_"))
            raise InputError(f"build a complex with {', '.join(ways)} or morsedb.read")
        self._cells = cells

    @property
    def dim(self) -> int:
        """The dimension is the highest dimension of a cell, or -1 if there is no cell."""
        return self._cells.dim

    @property
    def f_vector(self) -> tuple[int, ...]:
        """The f-vector holds the number of cells of each dimension, from dimension 0 up."""
        return self._cells.f_vector

    @property
    def euler_characteristic(self) -> int:
        """The Euler characteristic is the alternating sum of the f-vector."""
        return sum(self.f_vector[::2]) - sum(self.f_vector[1::2])

    @property
    def vertices(self) -> tuple[Label, ...]:
        """The labels of the vertices come in order: first the integers, then the text."""
        return tuple(self._cells.labels.tolist())

    @property
    def coordinates(self) -> Floats | None:
        """The array has a row for each of `vertices`. It is None if the complex has no coordinates."""
        points = self._cells.coordinates
        return None if points is None else points.copy()

    def cells(self, dim: int | None = None) -> list[Cell]:
        """List the cells.

        Parameters
        ----------
        dim : int, optional
            List only the cells of this dimension.

        Returns
        -------
        list of Cell
            The cells by dimension, then by their number of vertices, then lexicographically.
        """
        blocks = (block.rows for block in self._cells.blocks if dim in (None, block.dim))
        return [cell for rows in blocks for cell in map(tuple, self._cells.labels[rows].tolist())]

    def facets(self) -> list[Cell]:
        """List the maximal cells.

        Returns
        -------
        list of Cell
            The cells that are not a face of another cell, in the order of `cells`.
        """
        return self._cells.named(self._cells.hasse.maximal())

    def boundary_matrix(self, dim: int) -> "csc_array[np.int64]":
        """Return the matrix of the boundary operator.

        Parameters
        ----------
        dim : int
            The dimension of the cells whose boundaries are taken.

        Returns
        -------
        scipy.sparse.csc_array
            The incidence numbers, with `cells(dim)` as columns and `cells(dim - 1)` as rows.
        """
        from scipy.sparse import csc_array

        if 1 <= dim <= self.dim:
            return self._cells.hasse.interface(dim).T
        sizes = dict(enumerate(self.f_vector))
        return csc_array((sizes.get(dim - 1, 0), sizes.get(dim, 0)), dtype=np.int64)

    def closed_star(self, cell: Label | Iterable[Hashable]) -> Self:
        """Build the closed star of a cell.

        Parameters
        ----------
        cell : tuple or label
            The labels of the cell's vertices. A bare label stands for its vertex.

        Returns
        -------
        Complex
            The subcomplex of the cells that have `cell` as a face, and all their faces.
        """
        cells = cells_of(self)
        star = np.concatenate(cells.hasse.open_star(number_of(cells, cell)))
        return _part(self, subcomplexes.closure(cells.hasse, star))

    def deletion(self, cell: Label | Iterable[Hashable]) -> Self:
        """Delete a cell and its cofaces.

        Parameters
        ----------
        cell : tuple or label
            The labels of the cell's vertices. A bare label stands for its vertex.

        Returns
        -------
        Complex
            The subcomplex of the cells that do not have `cell` as a face.
        """
        kept = np.ones(len(cells := cells_of(self)), np.bool_)
        kept[np.concatenate(cells.hasse.open_star(number_of(cells, cell)))] = False
        return _part(self, kept)

    def skeleton(self, dim: int) -> Self:
        """Build a skeleton.

        Parameters
        ----------
        dim : int
            The highest dimension to keep, at least -1.

        Returns
        -------
        Complex
            The subcomplex of the cells up to that dimension.
        """
        if isinstance(dim, bool) or not isinstance(dim, Integral) or dim < -1:
            raise InputError(f"the dimension of a skeleton is a whole number from -1, not {dim!r:.60}")
        if dim >= self.dim:
            return self
        return _part(self, np.arange(len(cells_of(self))) < sum(self.f_vector[: dim + 1]))

    def __len__(self) -> int:
        return len(self._cells)

    def __contains__(self, cell: Iterable[Label]) -> bool:
        try:
            self._cells.ids([cell])
        except InputError:
            return False
        return True

    def __eq__(self, other: object) -> bool:
        """The same cells on the same labels. Coordinates are not compared."""
        if not isinstance(other, Complex):
            return NotImplemented
        if isinstance(self._cells, Matrices) != isinstance(chains_of(other), Matrices):
            return False
        return self._cells is chains_of(other) or self._cells.equals(chains_of(other))

    def __hash__(self) -> int:
        return hash(self.f_vector)

    def __repr__(self) -> str:
        return f"<{BY_KIND[self._cells.kind].__name__} dim={self.dim} f_vector={self.f_vector}>"

    def _repr_html_(self) -> str:
        maximal, named = self._cells.hasse.maximal(), self._cells.named
        dims = self._cells.hasse.dims(maximal)
        facets = [maximal[dims == d] for d in range(self.dim + 1)]
        examples = (display.some_cells(named(ids[: display.SHOWN]), len(ids)) for ids in facets)
        rows = ((d, f"{self.f_vector[d]:,}", f"{len(facets[d]):,}", text) for d, text in enumerate(examples))
        return display.table(caption_of(self), ("dim", "cells", "maximal", "maximal cells"), rows)


def complex_of(cells: Cells) -> Complex:
    """The public complex of these cells. Its class is the one that names their kind."""
    if cells.kind not in BY_KIND:
        raise InputError(f"morsedb knows no {cells.kind} complexes, but only {', '.join(BY_KIND)} ones")
    return BY_KIND[cells.kind](cells)


def caption_of(complex: Complex) -> str:
    kind, euler = chains_of(complex).kind.capitalize(), complex.euler_characteristic
    return f"{kind} complex of dimension {complex.dim}, Euler characteristic {euler}"


def cells_of(complex: object) -> Cells:
    """The cells behind a public complex. Anything else is refused: also a chain complex, and no vertices."""
    if isinstance(cells := chains_of(complex), Matrices):
        raise InputError(NO_CELLS)
    if not cells.f_vector:
        raise InputError(NO_VERTICES)
    return cells


def chains_of(complex: object) -> Cells:
    """The same for code that needs only the Hasse graph, and so takes any complex."""
    if not isinstance(complex, Complex):
        if type(complex).__name__ == "MorseComplex":
            raise InputError("expected a complex, not a MorseComplex: pass its .chain_complex()")
        if type(complex).__name__ == "Filtration":  # which is built on this module
            raise InputError("expected a complex, not a Filtration: pass its .complex, or .at(threshold)")
        if hasattr(complex, "__array__"):
            raise InputError(
                f"expected a complex, not {type(complex).__name__}: pass CubicalComplex.from_mask(mask) for "
                "a mask, morsedb.filtration(array).at(threshold) for an image or a volume, "
                "or SimplicialComplex.from_facets(array) for rows of vertices"
            )
        raise InputError(
            f"expected a SimplicialComplex, not {type(complex).__name__}: "
            "get one from morsedb.read or SimplicialComplex.from_facets"
        )
    return complex._cells  # noqa: SLF001


def simplices_of(complex: object, purpose: str, *, may_be_empty: bool = False) -> Simplices:
    """The simplices behind a public complex. Other kinds are refused, in the name of the `purpose`."""
    if not isinstance(cells := (chains_of if may_be_empty else cells_of)(complex), Simplices):
        if isinstance(cells, Matrices):
            raise InputError(NO_CELLS)
        remedy = ": JSON holds any cells, and the order complex subdivides them" * isinstance(cells, Cellular)
        raise InputError(f"{purpose} needs a simplicial complex, and this complex is {cells.kind}{remedy}")
    return cells


def subcomplex_in(cells: Cells, given: object) -> Mask:
    """The cells of a subcomplex, which is given as a public complex or as "boundary"."""
    if isinstance(cells, Matrices):
        raise InputError(NO_CELLS)
    if isinstance(given, Complex):
        return subcomplexes.within(cells, chains_of(given))
    if not (isinstance(given, str) and given == "boundary"):
        raise InputError(f'a subcomplex is a complex or "boundary", not {given!r:.60}')
    return subcomplexes.boundary(cells.hasse)


def number_of(cells: Cells, cell: Any) -> int:
    """The number of a cell. A bare label stands for its vertex."""
    return int(cells.ids([[cell] if isinstance(cell, str) or not isinstance(cell, Iterable) else cell])[0])


def _part(complex: AnyComplex, kept: Mask) -> AnyComplex:
    cells = cells_of(complex).part(kept) if kept.any() else subcomplexes.no_vertices()
    return cast(AnyComplex, complex_of(cells))
