"""The public Morse matching."""

from collections.abc import Iterable, Mapping
from functools import cached_property, partial
from itertools import chain
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np

from morsedb.core import display
from morsedb.core.complexes.cells import Cells
from morsedb.core.complexes.complex import NO_VERTICES, Complex, chains_of
from morsedb.core.errors import FacetError, InputError
from morsedb.core.gradients.gradient import Gradient, check_pairs
from morsedb.core.hasse import check_interface
from morsedb.core.pairs import of_cells, of_indices
from morsedb.core.runtime.threads import interruptible
from morsedb.core.types import Cell, Ids, Label
from morsedb.core.values.filtration import Filtration, values_of

if TYPE_CHECKING:
    from numpy.typing import ArrayLike
    from scipy.sparse import csr_array


class Relative(NamedTuple):
    """The pairs of a matching onto a subcomplex, on the chain complex of the cells outside the subcomplex."""

    chains: Cells
    gradient: Gradient


class Matching:
    """A Morse matching is an acyclic matching on the Hasse graph of a complex.

    Get one from `match`, `from_pairs`, `from_indices` or `read_matching`. Every instance has been verified.

    Attributes
    ----------
    algo : str
        The name of the algorithm. It is only a label: you may change it, and no guarantee depends on it.
    seed : int or None
        The seed of the run. It is only a label too.

    Examples
    --------
    >>> edge = morsedb.SimplicialComplex.from_facets([(1, 2)])
    >>> matching = morsedb.Matching.from_pairs(edge, [((2,), (1, 2))])
    >>> matching.critical_vector, matching.critical_cells()
    ((1, 0), [(1,)])
    """

    def __init__(
        self,
        complex: Complex | None = None,
        gradient: Gradient | None = None,
        algo: str = "imported",
        seed: int | None = None,
        follows: Filtration | None = None,
        relative: Relative | None = None,
        /,
    ) -> None:
        if complex is None or not isinstance(gradient, Gradient):
            raise InputError("get a matching from morsedb.match or Matching.from_pairs")
        if not gradient.belongs_to(chains_of(complex)):
            raise InputError("the matching belongs to another complex")
        self.algo = algo
        self.seed = seed
        self._complex = complex
        self._filtration = follows
        self._relative = relative
        self._gradient = gradient

    @property
    def complex(self) -> Complex:
        """This is the complex that is matched. You may assign an equal one, such as one with coordinates."""
        return self._complex

    @complex.setter
    def complex(self, complex: Complex) -> None:
        cells = chains_of(complex)
        if complex != self._complex:
            raise InputError("the matching belongs to another complex: see Matching.from_pairs")
        self._gradient = self._gradient.on(cells)
        self._complex = complex

    @property
    def filtration(self) -> Filtration | None:
        """This is the filtration that the matching follows, or None.

        A matching that follows a filtration pairs only cells of equal value, unless it is simplified.
        """
        return self._filtration

    @filtration.setter
    def filtration(self, filtration: Filtration | None) -> None:
        if filtration is self._filtration:
            return
        gradient = self._gradient.with_bars(None)
        if filtration is not None:
            values = values_of(filtration)
            if filtration.complex != self._complex:
                raise InputError("these values lie on another complex than the matching")
            if self._filtration is not None and values.digest == values_of(self._filtration).digest:
                gradient = self._gradient.on(values.cells)
            elif not values.follows(gradient := gradient.on(values.cells)):
                raise InputError("the matching does not follow these values: get one from morsedb.match")
            self._complex = filtration.complex
        self._gradient = gradient
        self._filtration = filtration

    @classmethod
    def from_pairs(
        cls,
        complex: Complex,
        pairs: Iterable[tuple[Iterable[Label], Iterable[Label]]],
        *,
        algo: str = "imported",
        break_cycles: bool = False,
    ) -> Self:
        """Check some pairs of cells, and make a matching of them.

        Parameters
        ----------
        complex : Complex
            The complex that has the cells.
        pairs : iterable of (Cell, Cell)
            Each pair is a facet and then its cofacet. The cells that are in no pair are critical.
        algo : str
            The label that the matching gets as its `algo`.
        break_cycles : bool
            Whether the paper's Algorithm 1 first takes out each pair that would close a cycle.

        Returns
        -------
        Matching
            The verified matching.

        Raises
        ------
        MatchingError
            If the pairs are not a Morse matching. The error holds the cells or the cycle at fault.
        """
        return cls._checked(complex, of_cells(chains_of(complex), pairs), algo, break_cycles)

    @classmethod
    def from_indices(
        cls,
        complex: Complex,
        indices: Mapping[int, Iterable["ArrayLike"]],
        *,
        algo: str = "imported",
        break_cycles: bool = False,
    ) -> Self:
        """Check pairs that are given as arrays of indices, and make a matching of them.

        Parameters
        ----------
        complex : Complex
            The complex that has the cells.
        indices : mapping
            `{d: (facets, cofacets)}`, with two arrays for each interface that has pairs. `facets` holds
            indices into `complex.cells(d - 1)`, and `cofacets` holds indices into `complex.cells(d)`.
        algo : str
            The label that the matching gets as its `algo`.
        break_cycles : bool
            Whether the paper's Algorithm 1 first takes out each pair that would close a cycle.

        Returns
        -------
        Matching
            The verified matching.

        Raises
        ------
        MatchingError
            If the pairs are not a Morse matching.

        Examples
        --------
        >>> path = morsedb.SimplicialComplex.from_facets([(1, 2), (2, 3)])
        >>> morsedb.Matching.from_indices(path, {1: ([1, 2], [0, 1])}).pairs()
        [((2,), (1, 2)), ((3,), (2, 3))]
        """
        return cls._checked(complex, of_indices(chains_of(complex), indices), algo, break_cycles)

    @classmethod
    def _checked(cls, complex: Complex, partner: Ids, algo: str, break_cycles: bool) -> Self:
        if not (cells := chains_of(complex)).f_vector:
            raise InputError(NO_VERTICES)
        if not (isinstance(algo, str) and algo.strip() and algo.isprintable()):
            raise InputError(f"algo must be a name of printable characters, not {algo!r:.60}")
        if break_cycles:
            from morsedb.algorithms.approximation.frontier import without_cycles

            check_pairs(cells.hasse, partner, cells)
            partner = interruptible(partial(without_cycles, cells.hasse, partner))
        return cls(complex, Gradient(cells.hasse, partner, cells), algo)

    @property
    def critical_vector(self) -> tuple[int, ...]:
        """The critical vector holds the number of critical cells of each dimension."""
        return self._gradient.critical_vector

    @property
    def simplify(self) -> float:
        """The bars up to this length have been cancelled where possible. It is 0 if not simplified."""
        simplified = self._gradient.simplified
        return 0.0 if simplified is None else simplified.threshold

    def pairs(self) -> list[tuple[Cell, Cell]]:
        """List the gradient pairs.

        Returns
        -------
        list of (Cell, Cell)
            Each pair as (facet, cofacet), in the order of the facets.
        """
        named, tails = chains_of(self.complex).named, np.sort(self._gradient.order)
        return list(zip(named(tails), named(self._gradient.partner[tails]), strict=True))

    def critical_cells(self, dim: int | None = None) -> list[Cell]:
        """List the critical cells, which are the cells that are in no pair.

        Parameters
        ----------
        dim : int, optional
            List only the cells of this dimension.

        Returns
        -------
        list of Cell
            The critical cells, by dimension.
        """
        cells, dims = chains_of(self.complex), range(self.complex.dim + 1) if dim is None else [dim]
        return [cell for d in dims for cell in self._gradient.named_critical(cells, d)]

    def interface(self, dim: int) -> "csr_array[np.int64]":
        """Return the oriented Hasse graph between two neighbouring dimensions.

        Parameters
        ----------
        dim : int
            The higher of the two dimensions, from 1 to the dimension of the complex.

        Returns
        -------
        scipy.sparse.csr_array
            A square array with 1 at (i, j) for an arrow from cell i to cell j. The cells are `cells(dim - 1)`
            and then `cells(dim)` of the complex. The arrow of a pair leads up, and all others lead down.

        Examples
        --------
        >>> edge = morsedb.SimplicialComplex.from_facets([(1, 2)])
        >>> morsedb.Matching.from_pairs(edge, [((2,), (1, 2))]).interface(1).toarray().tolist()
        [[0, 0, 0], [0, 0, 1], [1, 0, 0]]
        """
        check_interface("the complex", self.complex.dim, dim)
        return self._gradient.hasse.oriented_interface(dim, self._gradient.partner)

    @cached_property
    def trace(self) -> list[dict[str, Any]] | None:
        """The trace has a dict for each up-edge that the algorithm met, in that order.

        It is None unless `match` was called with `trace=True`. Each dict has the keys `facet`, `cofacet`,
        `dim`, `component` and `role`. The role is "seed", "forward", "backward" or "tree". The pairs of the
        matching are the edges that are not backward.

        Examples
        --------
        >>> matching = morsedb.match(morsedb.generate.sphere(1), "frontier", trace=True)
        >>> [edge["role"] for edge in matching.trace]
        ['seed', 'forward', 'backward']
        """
        cells, gradient = chains_of(self.complex), self._gradient
        return gradient.trace and gradient.trace.rows(cells.hasse, cells.named, gradient.algorithm)

    def paths(
        self,
        *,
        source: str | Iterable[Label] | None = None,
        target: str | Iterable[Label] | None = None,
        limit: int = 20,
    ) -> list[list[Cell]]:
        """Trace gradient paths. With neither `source` nor `target`, they join critical cells.

        Parameters
        ----------
        source : Cell or str, optional
            The cell at which the paths start. By default they start at critical cells.
        target : Cell or str, optional
            The cell at which the paths end. With only a `source`, they go as far as they can.
        limit : int
            The most paths to return.

        Returns
        -------
        list of lists of Cell
            The cells of each path, in order.

        Examples
        --------
        >>> edge = morsedb.SimplicialComplex.from_facets([(1, 2)])
        >>> morsedb.Matching.from_pairs(edge, [((2,), (1, 2))]).paths(source=(2,))
        [[(2,), (1, 2), (1,)]]
        """
        from morsedb.core.tracing import gradient_paths, in_memory

        return gradient_paths(in_memory(self.complex, self._gradient), source, target, limit)

    def cancel(self, source: Iterable[Label], target: Iterable[Label]) -> "Matching":
        """Cancel two critical cells, by reversing the only gradient path between them.

        If the number of paths between them is not 1, the error gives that number.

        Parameters
        ----------
        source : Cell
            The critical cell at which the path starts.
        target : Cell
            The critical cell at which the path ends. It is one dimension lower.

        Returns
        -------
        Matching
            A new matching, in which neither cell is critical. It keeps the `filtration` only if all its pairs
            join equal values.

        Examples
        --------
        >>> edge = morsedb.SimplicialComplex.from_facets([(1, 2)])
        >>> morsedb.Matching.from_pairs(edge, []).cancel((1, 2), (2,)).critical_cells()
        [(1,)]
        """
        from morsedb.core.gradients.paths import cancel

        cells, filtration = chains_of(self.complex), self._filtration
        try:
            first, last = cells.ids([source, target]).tolist()
        except FacetError as error:
            raise InputError(error.cause) from None
        gradient = cancel(self._gradient, first, last, cells.name)
        if filtration is not None and not values_of(filtration).follows(gradient):
            filtration = None
        return Matching(self.complex, gradient, "cancelled", None, filtration)

    def collapses(self) -> list[tuple[Cell, ...]]:
        """List the steps that take the complex apart.

        Returns
        -------
        list of tuple
            The steps in order. A step is (facet, cofacet) for an elementary collapse, or (cell,) where a
            critical cell is removed.

        Examples
        --------
        >>> edge = morsedb.SimplicialComplex.from_facets([(1, 2)])
        >>> morsedb.Matching.from_pairs(edge, [((2,), (1, 2))]).collapses()
        [((2,), (1, 2)), ((1,),)]
        """
        named = chains_of(self.complex).named
        blocks = (zip(*map(named, steps.T), strict=True) for steps in self._gradient.collapses())
        return list(chain.from_iterable(blocks))

    def __repr__(self) -> str:
        return f"<Matching algo={self.algo!r} critical_vector={self.critical_vector}>"

    def _repr_html_(self) -> str:
        cells = chains_of(self.complex)
        seed = "" if self.seed is None else f", seed {self.seed}"
        seed += f", simplified by {self.simplify:g}" if self.simplify else ""
        first = [self._gradient.named_critical(cells, d, display.SHOWN) for d in range(cells.dim + 1)]
        return display.table(
            f"Morse matching ({self.algo}{seed}) with critical vector {self.critical_vector}",
            ("dim", "cells", "critical", "critical cells"),
            (
                (d, f"{cells.f_vector[d]:,}", f"{count:,}", display.some_cells(first[d], count))
                for d, count in enumerate(self.critical_vector)
            ),
        )


def gradient_of(matching: object) -> Gradient:
    """The gradient behind a public matching. Anything else is refused."""
    if not isinstance(matching, Matching):
        raise InputError(f"expected a Matching, not {type(matching).__name__}: get one from morsedb.match")
    return matching._gradient  # noqa: SLF001


def relative_of(matching: Matching) -> Relative | None:
    return getattr(matching, "_relative", None)  # a matching from an older pickle has none


def complex_and_matching(source: object) -> tuple[Complex, Matching | None]:
    """The complex of a matching, a filtration or a complex; and the matching, if `source` is one."""
    if isinstance(source, Matching):
        return source.complex, source
    if isinstance(source, Complex):
        return source, None
    if isinstance(source, Filtration):
        return source.complex, None
    remedy = ": pass its .chain_complex()" * (type(source).__name__ == "MorseComplex")
    raise InputError(f"expected a SimplicialComplex or a Matching, not {type(source).__name__}{remedy}")
