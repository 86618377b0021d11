"""Complexes of combinatorics: those of graphs, posets and families of sets."""

from collections.abc import Hashable, Iterable, Mapping
from itertools import chain
from math import comb, factorial, perm
from typing import Any

import numpy as np

from morsedb.core import limits
from morsedb.core.complexes.cells import flatten
from morsedb.core.complexes.cliques import cliques_of
from morsedb.core.complexes.complex import Complex, SimplicialComplex, cells_of
from morsedb.core.complexes.derived.subcomplexes import no_vertices
from morsedb.core.complexes.simplices import Simplices
from morsedb.core.errors import FacetError, InputError
from morsedb.core.hasse import adjacency
from morsedb.core.labels import format_cell, rank_labels, rank_names
from morsedb.core.limits import MAX_CELLS
from morsedb.core.types import Array, Ids
from morsedb.generators.parts import require

_ENTRIES = 2**22  # of an adjacency matrix, at a time


def chessboard(m: int, n: int, *, max_cells: int = MAX_CELLS) -> SimplicialComplex:
    """Build a chessboard complex: the ways to place rooks on a board so that no two attack each other.

    Parameters
    ----------
    m : int
        The number of rows.
    n : int
        The number of columns.
    max_cells : int
        A complex with more cells is refused.

    Returns
    -------
    SimplicialComplex
        The square in row i and column j is the vertex `i * n + j`.

    Examples
    --------
    >>> morsedb.generate.chessboard(3, 4).f_vector
    (12, 36, 24)
    """
    require("m", m, 1)
    require("n", n, 1)
    limits.check_simplex(min(m, n), max_cells)
    limits.check_cells(sum(comb(m, k) * perm(n, k) for k in range(1, min(m, n) + 1)), max_cells)
    rows, columns = np.divmod(np.arange(m * n), n)
    return _disjoint_edges(rows, m + columns, min(m, n) > 1, max_cells)


def matching_complex(n: int, *, max_cells: int = MAX_CELLS) -> SimplicialComplex:
    """Build the matching complex of a complete graph: its sets of disjoint edges.

    Parameters
    ----------
    n : int
        The number of nodes, at least 2.
    max_cells : int
        A complex with more cells is refused.

    Returns
    -------
    SimplicialComplex
        Vertex i is the i-th edge of `itertools.combinations(range(n), 2)`.

    Examples
    --------
    >>> morsedb.generate.matching_complex(5).f_vector
    (10, 15)
    """
    require("n", n, 2)
    limits.check_simplex(n // 2, max_cells)
    limits.check_cells(sum(perm(n, 2 * k) // (2**k * factorial(k)) for k in range(1, n // 2 + 1)), max_cells)
    return _disjoint_edges(*np.triu_indices(n, 1), True, max_cells)


def independence_complex(
    graph: Complex | Iterable[object], *, max_cells: int = MAX_CELLS
) -> SimplicialComplex:
    """Build the independence complex of a graph: the sets of vertices among which there is no edge.

    Parameters
    ----------
    graph : networkx.Graph, Complex, mapping or iterable
        A NetworkX graph, a complex of dimension at most 1, a dict of neighbours, or a list of edges. In that
        list a vertex may also stand alone, as `(v,)`.
    max_cells : int
        A complex with more cells is refused.

    Returns
    -------
    SimplicialComplex
        The vertices keep their names. A vertex with a loop is in no independent set.

    Examples
    --------
    >>> morsedb.generate.independence_complex([(1, 2), (2, 3)]).facets()
    [(2,), (1, 3)]
    """
    if isinstance(graph, Complex):
        if (cells := cells_of(graph)).dim > 1:
            raise InputError(
                f"a graph has dimension 1, and this complex has {cells.dim}: take its skeleton(1)"
            )
        labels, edges = cells.labels, cells.hasse.facets(1) if cells.dim else np.empty((0, 2), np.int32)
    else:
        labels, edges = _relation(graph, "graph", longest=2)
    kept = np.setdiff1d(np.arange(len(labels)), edges[edges[:, 0] == edges[:, 1], 0])
    if not (n := len(kept)):
        return SimplicialComplex(no_vertices())
    joined = adjacency(edges.min(axis=1), edges.max(axis=1), len(labels))[kept][:, kept]
    limits.check_cells(n + comb(n, 2) - joined.nnz, max_cells)
    degrees = np.bincount(np.concatenate(joined.nonzero()), minlength=n)
    limits.check_simplex(int((1 / (degrees + 1)).sum()), max_cells)  # so large a set exists (Caro and Wei)
    step, parts = max(1, _ENTRIES // n), []
    for start in range(0, n, step):
        parts.append(
            np.argwhere(np.triu(joined[start : start + step].toarray() == 0, start + 1))
            + np.array([start, 0])
        )
    return _cliques(rank_labels(labels[kept])[0], np.vstack(parts), max_cells)


def order_complex(poset: Complex | Iterable[object], *, max_cells: int = MAX_CELLS) -> SimplicialComplex:
    """Build the order complex of a poset, whose simplices are the chains.

    Parameters
    ----------
    poset : networkx.DiGraph, Complex, mapping or iterable
        Relations that generate the order: a NetworkX DiGraph, a dict from each element to elements above it,
        or a list of chains such as `(a, b)` for a < b. A complex stands for its face poset.
    max_cells : int
        A complex with more cells is refused.

    Returns
    -------
    SimplicialComplex
        The vertices are the elements. For a complex, vertex i stands for `poset.cells()[i]`.

    Examples
    --------
    >>> morsedb.generate.order_complex([(1, 2), (2, 4), (1, 3)]).facets()
    [(1, 3), (1, 2, 4)]
    """
    from scipy.sparse.csgraph import connected_components

    if isinstance(poset, Complex):
        hasse = cells_of(poset).hasse
        labels, edges = (
            np.arange(hasse.size),
            np.column_stack((hasse.down, np.repeat(np.arange(hasse.size), np.diff(hasse.down_ptr)))),
        )
    elif hasattr(poset, "is_directed") and not poset.is_directed():
        raise InputError("an undirected graph gives no order: pass a DiGraph")
    else:
        labels, edges = _relation(poset, "poset")
    if not len(labels):
        return SimplicialComplex(no_vertices())
    tails, heads = edges[edges[:, 0] != edges[:, 1]].T
    steps: Any = adjacency(tails, heads, len(labels)).astype(np.bool_)
    count, components = connected_components(steps, connection="strong")
    if count < len(labels):
        one, other = labels[components == np.bincount(components).argmax()][:2].tolist()
        raise InputError(
            f"this is no poset: {format_cell([one]):.60} is both below and above {format_cell([other]):.60}"
        )
    below, longer, length = steps, steps, 1
    while longer.nnz:
        limits.check_simplex(length := length + 1, max_cells)
        # Each term of the next product stands for a chain of three, which is a triangle.
        terms = int(np.diff(steps.indptr)[longer.indices].sum())
        limits.check_cells(len(labels) + max(below.nnz, terms), max_cells)
        below = below + (longer := longer @ steps)
    return _cliques(labels, np.sort(np.column_stack(below.nonzero()), axis=1), max_cells)


def nerve(
    sets: Complex | Iterable[Complex | Iterable[Hashable]] | Mapping[Any, Complex | Iterable[Hashable]],
    *,
    max_cells: int = MAX_CELLS,
) -> SimplicialComplex:
    """Build the nerve of a family of sets: the subfamilies that have a member in common.

    Parameters
    ----------
    sets : iterable, mapping or Complex
        A list of sets, or a dict from names to sets. A complex among the sets stands for its vertices. If
        `sets` is itself a complex, the sets are its `facets()`.
    max_cells : int
        A complex with more cells is refused.

    Returns
    -------
    SimplicialComplex
        Each set that is not empty is a vertex. Its label is its name, or else its index in the list.

    Examples
    --------
    >>> morsedb.generate.nerve({"a": {1, 2}, "b": {2, 3}, "c": {3, 1}}).facets()
    [('a', 'b'), ('a', 'c'), ('b', 'c')]
    """
    if isinstance(sets, Complex):
        sets = sets.facets()
    names = list(sets) if isinstance(sets, Mapping) else None
    given = sets.values() if isinstance(sets, Mapping) else _listed(sets, "family of sets")
    # Subcomplexes meet just if they share a vertex.
    members, sizes = _rows((each.vertices if isinstance(each, Complex) else each for each in given), "set")
    if not members:
        return SimplicialComplex(no_vertices())
    _, points = _numbered(members)
    points, owners = np.divmod(
        np.unique(points * len(sizes) + np.repeat(np.arange(len(sizes)), sizes)), len(sizes)
    )
    if names is not None:
        labels, ranks = rank_names(names)
        owners = labels[ranks[owners]]
    return SimplicialComplex(Simplices.from_flat(owners, np.bincount(points), None, max_cells))


def _disjoint_edges(tails: Array, heads: Array, has_any: bool, max_cells: int) -> SimplicialComplex:
    """The matching complex of the graph with these edges. Unless it `has_any` disjoint edges, only points."""
    one, other = np.triu_indices(len(tails) if has_any else 0, 1)
    apart = (tails[one] != tails[other]) & (heads[one] != heads[other])
    apart &= (tails[one] != heads[other]) & (heads[one] != tails[other])
    return _cliques(np.arange(len(tails)), np.column_stack((one[apart], other[apart])), max_cells)


def _cliques(labels: Array, edges: Array, max_cells: int) -> SimplicialComplex:
    """The clique complex. Each edge has its lower rank first."""
    blocks = {0: np.arange(len(labels), dtype=np.int32)[:, None]}
    if len(edges):
        blocks[1] = np.ascontiguousarray(edges, np.int32)
    graph = Simplices.from_ranks(labels, blocks, None, max_cells)
    return SimplicialComplex(cliques_of(graph, int(max_cells).bit_length(), max_cells)[0])


def _relation(given: Any, what: str, longest: int | None = None) -> tuple[Array, Ids]:
    """The labels in order, and the related pairs as their ranks. A row relates each entry to the next."""
    if hasattr(given, "is_directed"):  # a graph of NetworkX
        given = given.adj
    elif type(given).__module__.startswith("networkx") and "Edge" in type(given).__name__:
        given = [edge[:2] for edge in given]  # a view of edges is a mapping too, and may have keys or data
    if isinstance(given, Mapping):
        others, counts = _rows(given.values(), "entry")
        keys = chain.from_iterable([key] * count for key, count in zip(given, counts.tolist(), strict=True))
        given = [*zip(keys, others, strict=True), *zip(given)]
    rows = _listed(given, what)
    if longest is None and any(isinstance(row, set | frozenset) for row in rows):
        raise InputError("a set has no order: give each relation as a tuple, (a, b) for a < b")
    names, sizes = _rows(rows, "entry")
    if longest is not None and sizes.max(initial=0) > longest:
        raise InputError(
            f"an edge has two ends, and entry {sizes.argmax() + 1} of the graph has {sizes.max()}"
        )
    if not names:
        return np.empty(0, np.int64), np.empty((0, 2), np.int32)
    distinct, indices = _numbered(names)
    labels, ranks = rank_names(distinct)
    starts = np.delete(np.arange(len(names)), np.cumsum(sizes)[sizes > 0] - 1)
    return labels, ranks[indices[np.column_stack((starts, starts + 1))]]


def _listed(given: Any, what: str) -> list[Any]:
    if isinstance(given, str | bytes) or not isinstance(given, Iterable):
        raise InputError(f"expected a {what}, not {given!r:.60}")
    # Rows of zeros and ones are an incidence matrix more often than they are labels.
    is_binary = (
        isinstance(given, np.ndarray) and given.ndim == 2 and given.size > 2 and np.isin(given, (0, 1)).all()
    )
    if hasattr(given, "toarray") or hasattr(given, "columns") or is_binary:
        raise InputError(f"a matrix or a table can mean several things: give the {what} as lists")
    return list(given)


def _rows(rows: Iterable[Any], noun: str) -> tuple[list[Any], Array]:
    try:
        return flatten(rows)
    except FacetError as error:
        raise InputError(f"{noun} {error.index + 1}: {error.cause}") from None


def _numbered(names: list[Hashable]) -> tuple[list[Hashable], Array]:
    """The distinct names, and the index of each name among them."""
    names = [frozenset(name) if isinstance(name, set) else name for name in names]
    try:
        indices = {name: i for i, name in enumerate(dict.fromkeys(names))}
    except TypeError as error:
        raise InputError(
            f"an element must be a number, a text, a tuple or a set, and one is an {error}"
        ) from None
    return list(indices), np.fromiter(map(indices.__getitem__, names), np.int64, len(names))
