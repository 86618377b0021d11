"""The public complexes of simplices, cubes and regular cells."""

import warnings
from collections.abc import Hashable, Iterable, Mapping, Sequence, Sized
from typing import Any, Self

import numpy as np

from morsedb.core import display, limits
from morsedb.core.complexes.base import (
    BY_KIND,
    NO_VERTICES,
    Complex,
    caption_of,
    cells_of,
    chains_of,
    complex_of,
    number_of,
    simplices_of,
    subcomplex_in,
)
from morsedb.core.complexes.cells import flatten
from morsedb.core.complexes.cellular import Cellular
from morsedb.core.complexes.cubes import Cubes
from morsedb.core.complexes.derived import simplicial
from morsedb.core.complexes.simplices import Simplices
from morsedb.core.errors import InputError
from morsedb.core.grids.grid import Grid, Periodic
from morsedb.core.labels import label_of_node, looks_padded
from morsedb.core.types import Array, Label

# Other modules take the names of base.py from here, so that `BY_KIND` has these classes.
__all__ = [
    "BY_KIND",
    "NO_VERTICES",
    "CellComplex",
    "Complex",
    "CubicalComplex",
    "SimplicialComplex",
    "cells_of",
    "chains_of",
    "complex_of",
    "simplices_of",
    "subcomplex_in",
]


class SimplicialComplex(Complex, kind=Simplices.kind):
    """A simplicial complex keeps the labels that you gave its vertices.

    Build one with `from_facets`, `read` or a function of `generate`.

    Examples
    --------
    >>> K = morsedb.SimplicialComplex.from_facets([(1, 2, 3), (3, "a")])
    >>> K.f_vector, K.vertices
    ((4, 4, 1), (1, 2, 3, 'a'))
    >>> (1, 3) in K
    True
    """

    @classmethod
    def from_facets(
        cls,
        facets: Array | Iterable[Iterable[Hashable]],
        *,
        coordinates: Array | Mapping[Any, Sequence[float]] | None = None,
        max_cells: int = limits.MAX_CELLS,
    ) -> Self:
        """Build the complex of some simplices and all their faces.

        Parameters
        ----------
        facets : ndarray of shape (n, d + 1), or iterable of iterables
            The labels of the vertices of each simplex. Simplices may repeat, or lie within others. A vertex
            that is named by a tuple or a set gets its text as a label.
        coordinates : ndarray or mapping, optional
            `coordinates[vertex]` is the position of a vertex.
        max_cells : int
            A complex with more cells is refused.

        Returns
        -------
        SimplicialComplex
            The complex.
        """
        if isinstance(facets, np.ndarray) and facets.dtype != object:
            if facets.ndim != 2:
                raise InputError(f"an array of facets must have shape (n, d+1), not {facets.shape}")
            if np.ma.is_masked(facets):
                raise InputError("the array of facets has masked entries: give ragged facets as lists")
            values: Array | list[Any] = np.asarray(facets).ravel()
            sizes = np.full(len(facets), facets.shape[1])
            if looks_padded(np.asarray(values), sizes):
                warnings.warn("read -1 as a vertex; if it is padding, give the facets as lists", stacklevel=2)
        else:
            values, sizes = flatten(facets)
        if isinstance(coordinates, Mapping) and not {tuple, frozenset}.isdisjoint(map(type, coordinates)):
            coordinates = {label_of_node(name): point for name, point in coordinates.items()}
        return cls(Simplices.from_flat(values, sizes, coordinates, max_cells))

    def link(self, cell: Label | Iterable[Hashable]) -> Self:
        """Build the link of a simplex.

        Parameters
        ----------
        cell : tuple or label
            The labels of the cell's vertices. A bare label stands for its vertex.

        Returns
        -------
        SimplicialComplex
            The simplices that are disjoint from `cell`, and span a simplex with it. The link of a facet has
            only the empty simplex, so it has no vertices and the dimension -1.

        Examples
        --------
        >>> morsedb.SimplicialComplex.from_facets([(1, 2, 3), (3, 4)]).link(3).facets()
        [(4,), (1, 2)]
        """
        if isinstance(cell, Sized) and not isinstance(cell, str) and len(cell) == 0:
            return self
        cells = simplices_of(self, "a link")
        return type(self)(simplicial.link(cells, number_of(cells, cell)))

    def join(self, other: "SimplicialComplex", *, max_cells: int = limits.MAX_CELLS) -> Self:
        """Build the join with another simplicial complex.

        Parameters
        ----------
        other : SimplicialComplex
            If the two complexes share a label, each vertex v of this complex becomes `(0, v)`, and each
            vertex v of `other` becomes `(1, v)`.
        max_cells : int
            A complex with more cells is refused.

        Returns
        -------
        SimplicialComplex
            The unions of a simplex of this complex with a simplex of `other`. Either simplex may be empty.

        Examples
        --------
        >>> point = morsedb.SimplicialComplex.from_facets([(1,)])
        >>> point.join(point).facets()
        [('(0, 1)', '(1, 1)')]
        """
        first, second = (simplices_of(each, "a join", may_be_empty=True) for each in (self, other))
        return type(self)(simplicial.join(first, second, max_cells))

    def alexander_dual(
        self, ground: Iterable[Hashable] | None = None, *, max_cells: int = limits.MAX_CELLS
    ) -> Self:
        """Build the Alexander dual.

        Parameters
        ----------
        ground : iterable of Label, optional
            The ground set. The default is the set of vertices.
        max_cells : int
            A complex with more cells is refused.

        Returns
        -------
        SimplicialComplex
            The subsets of the ground set whose complements are not simplices of this complex.

        Examples
        --------
        >>> morsedb.SimplicialComplex.from_facets([(1, 2)]).alexander_dual([1, 2, 3]).facets()
        [(1, 2)]
        """
        cells = simplices_of(self, "an Alexander dual", may_be_empty=True)
        return type(self)(simplicial.alexander_dual(cells, ground, max_cells))


class CubicalComplex(Complex, kind=Cubes.kind):
    """A cubical complex consists of cubes in a grid of 1 to 4 axes.

    The label of a vertex is its flat index in C order. Build one with `from_mask` or `read`.

    Examples
    --------
    >>> morsedb.CubicalComplex.from_mask([[True, True], [True, False]]).facets()
    [(0, 1), (0, 2)]
    >>> morsedb.CubicalComplex.from_mask(np.ones((3, 3), bool), periodic=True).f_vector
    (9, 18, 9)
    """

    @classmethod
    def from_mask(
        cls,
        mask: object,
        construction: str = "V",
        *,
        periodic: Periodic = None,
        max_cells: int = limits.MAX_CELLS,
        max_voxels: int = limits.MAX_VOXELS,
    ) -> Self:
        """Build the complex of the true entries of an array.

        Parameters
        ----------
        mask : array_like
            True and False, or 1 and 0, on 1 to 4 axes. At least one entry must be true.
        construction : "V" or "T"
            With "V", the true entries are vertices, and the complex has every cube that they span. With "T",
            they are the top cubes.
        periodic : bool, int or sequence, optional
            The axes whose ends are joined: True for all axes, a flag for each axis, or the numbers of the
            periodic axes. A periodic axis needs at least 3 entries.
        max_cells : int
            The most cubes that may be listed.
        max_voxels : int
            A mask with more entries is refused.

        Returns
        -------
        CubicalComplex
            The complex.
        """
        try:
            array = np.ma.filled(np.asanyarray(mask), False)
        except ValueError:
            raise InputError("a mask must be an array, with rows of equal length") from None
        grid = Grid.of(array.shape, construction, periodic, max_voxels)
        if array.dtype.kind not in "biuf" or (array.dtype != bool and ((array != 0) & (array != 1)).any()):
            raise InputError("a mask holds True and False: compare the values with a threshold first")
        if not array.any():
            raise InputError("the mask has no true entry, so there are no cubes")
        return cls(Cubes(grid, grid.lattice.cells_of(array.astype(bool, copy=False)), max_cells))

    def __repr__(self) -> str:
        if isinstance(self._cells, Cubes) and not self._cells.is_read:
            return f"<CubicalComplex shape={self._cells.grid.shape}, not read yet>"
        return super().__repr__()

    def _repr_html_(self) -> str:
        if isinstance(self._cells, Cubes) and not self._cells.is_read:
            return display.table("Cubical complex, not read yet", ("shape",), [(self._cells.grid.shape,)])
        # Its maximal cells are not worth a Hasse graph.
        rows = ((d, f"{count:,}") for d, count in enumerate(self.f_vector))
        return display.table(caption_of(self), ("dim", "cells"), rows)


class CellComplex(Complex, kind=Cellular.kind):
    """A regular cell complex consists of polygons, polyhedra, and cells of any higher dimension.

    A cell is named by the tuple of its vertices' labels, so no two cells may have the same vertices. The
    boundary of each cell is tested to have the homology of a sphere. Up to dimension 3 this proves that the
    complex is regular. From dimension 4 it does not, and claims on the homotopy type assume it.

    Examples
    --------
    >>> morsedb.CellComplex.from_polygons([(0, 1, 2, 3), (0, 1, 4)])
    <CellComplex dim=2 f_vector=(5, 6, 2)>
    """

    @classmethod
    def from_polygons(
        cls,
        rings: Array | Iterable[Iterable[Hashable]],
        *,
        coordinates: Array | Mapping[Any, Sequence[float]] | None = None,
        max_cells: int = limits.MAX_CELLS,
    ) -> Self:
        """Build the complex of some polygons, with their edges and vertices.

        Parameters
        ----------
        rings : ndarray, or iterable of iterables
            For each polygon, its vertices in order around it, each once. A ring of two is an edge, and a ring
            of one is a vertex. A vertex that is neither an integer nor text gets its text as a label.
        coordinates : ndarray or mapping, optional
            `coordinates[vertex]` is the position of a vertex.
        max_cells : int
            A complex with more cells is refused.

        Returns
        -------
        CellComplex
            The complex. A polygon that is listed twice is one cell.

        Examples
        --------
        >>> morsedb.CellComplex.from_polygons([(0, 1, 3, 2), (3, "a")]).facets()
        [(3, 'a'), (0, 1, 2, 3)]
        """
        from morsedb.core.complexes.regular.shapes import from_rings

        return cls(from_rings(rings, coordinates, max_cells))

    @classmethod
    def from_facets_of(
        cls,
        facets_of: Mapping[Any, Iterable[Hashable]],
        /,
        *,
        coordinates: Array | Mapping[Any, Sequence[float]] | None = None,
        max_cells: int = limits.MAX_CELLS,
    ) -> Self:
        """Build the complex that has a given face poset.

        Parameters
        ----------
        facets_of : mapping
            For the name of each cell, the names of its facets. A name that is not a key, or has no facets, is
            a vertex. A vertex that is neither an integer nor text gets its text as a label.
        coordinates : ndarray or mapping, optional
            `coordinates[vertex]` is the position of a vertex.
        max_cells : int
            A complex with more cells is refused.

        Returns
        -------
        CellComplex
            The complex, in which each cell is named by its vertices. The signs of its boundary operator
            follow from the poset.

        Examples
        --------
        >>> edges = {"e": ["a", "b"], "f": ["b", "c"], "g": ["c", "a"]}
        >>> morsedb.CellComplex.from_facets_of({**edges, "disk": ["e", "f", "g"]}).facets()
        [('a', 'b', 'c')]
        """
        from morsedb.core.complexes.regular.posets import from_mapping

        return cls(from_mapping(facets_of, coordinates, max_cells))
