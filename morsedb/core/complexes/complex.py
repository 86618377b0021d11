"""The public complexes."""

import warnings
from collections.abc import Hashable, Iterable, Mapping, Sequence, Sized
from numbers import Integral
from typing import TYPE_CHECKING, Any, Self, TypeVar, cast

import numpy as np

from morsedb.core import display, limits
from morsedb.core.complexes.cells import Cells, flatten
from morsedb.core.complexes.cellular import Cellular
from morsedb.core.complexes.cubes import Cubes
from morsedb.core.complexes.derived import simplicial, subcomplexes
from morsedb.core.complexes.matrices import NO_CELLS, Matrices
from morsedb.core.complexes.simplices import Simplices
from morsedb.core.errors import InputError
from morsedb.core.grids.grid import Grid, Periodic
from morsedb.core.labels import label_of_node, looks_padded
from morsedb.core.types import Array, Cell, Floats, Label, Mask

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
        star = np.concatenate(cells.hasse.open_star(_number(cells, cell)))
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
        kept[np.concatenate(cells.hasse.open_star(_number(cells, cell)))] = False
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
        return display.table(_caption(self), ("dim", "cells", "maximal", "maximal cells"), rows)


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
        return type(self)(simplicial.link(cells, _number(cells, cell)))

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
        return display.table(_caption(self), ("dim", "cells"), rows)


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


def complex_of(cells: Cells) -> Complex:
    """The public complex of these cells. Its class is the one that names their kind."""
    if cells.kind not in BY_KIND:
        raise InputError(f"morsedb knows no {cells.kind} complexes, but only {', '.join(BY_KIND)} ones")
    return BY_KIND[cells.kind](cells)


def _caption(complex: Complex) -> str:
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


def _number(cells: Cells, cell: Any) -> int:
    """The number of a cell. A bare label stands for its vertex."""
    return int(cells.ids([[cell] if isinstance(cell, str) or not isinstance(cell, Iterable) else cell])[0])


def _part(complex: AnyComplex, kept: Mask) -> AnyComplex:
    cells = cells_of(complex).part(kept) if kept.any() else subcomplexes.no_vertices()
    return cast(AnyComplex, complex_of(cells))
