"""Gradient paths, in time linear in the interface and the answer.

A gradient path stays in one interface: up along a pair, down to another facet, and so on.
"""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, islice
from typing import NamedTuple, Protocol

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, connected_components, dijkstra

from morsedb.core import written_cells
from morsedb.core.complexes.cells import Cells
from morsedb.core.complexes.complex import Complex, cells_of
from morsedb.core.complexes.cubes import found_in
from morsedb.core.errors import InputError
from morsedb.core.gradients.gradient import Gradient
from morsedb.core.gradients.packed import PackedGradient
from morsedb.core.grids.lattice import UP
from morsedb.core.hasse import adjacency
from morsedb.core.labels import format_cell
from morsedb.core.types import Array, Cell, Ids, Label


@dataclass(frozen=True)
class ArrowGraph:
    """Arrows between cells. The id of a stored cell is here its morsedb_id less the first of the complex."""

    graph: "csr_array[np.int64]"
    ids: Array | None = None  # of the nodes, where the graph has only some cells

    def nodes(self, ids: Array) -> Array:
        """The nodes of those cells that the graph has, in the order given."""
        if self.ids is None:
            return ids
        order = np.argsort(self.ids)
        nodes = order[np.searchsorted(self.ids, ids, sorter=order).clip(max=len(order) - 1)]
        return np.asarray(nodes[self.ids[nodes] == ids])

    def after(self, cell: int) -> Ids:
        return self.graph.indices[self.graph.indptr[cell] : self.graph.indptr[cell + 1]]

    def cycle(self) -> list[int] | None:
        """A shortest cycle through some cell that is on one, with that cell at both ends."""
        _, component = connected_components(self.graph, connection="strong")
        on_cycle = np.bincount(component)[component] > 1
        if not on_cycle.any():
            return None
        start = int(on_cycle.argmax())
        order, before = breadth_first_order(self.graph, start)
        closing = np.isin(order, self.graph[:, [start]].nonzero()[0]) & (order != start)
        walk = [start, int(order[closing.argmax()])]
        while walk[-1] != start:
            walk.append(int(before[walk[-1]]))
        return walk[::-1]


class PathEnd(NamedTuple):
    vertices: list[Label]
    cell_id: int
    dim: int
    is_tail: bool  # it is paired with a cofacet


class AnyGradient(Protocol):
    """What tracing needs of a gradient, in memory or in the database."""

    def find(self, cell: str | Iterable[Label]) -> PathEnd: ...

    def critical(self) -> tuple[Array, Array]:
        """The ids and dimensions of the critical cells."""

    def arrows(self, dim: int, start: PathEnd | None = None, end: PathEnd | None = None) -> ArrowGraph:
        """An interface, or at least its paths from `start` or the critical cells, to `end` or to those."""

    def named(self, walks: list[list[int]]) -> list[list[Cell]]: ...


class ComputedGradient:
    def __init__(self, cells: Cells, gradient: Gradient) -> None:
        self._cells, self._gradient = cells, gradient

    def find(self, cell: str | Iterable[Label]) -> PathEnd:
        cell_id = written_cells.find(self._cells, cell)
        vertices, dim = list(self._cells.named([cell_id])[0]), int(self._cells.hasse.dims(np.array(cell_id)))
        return PathEnd(vertices, cell_id, dim, bool(self._gradient.partner[cell_id] > cell_id))

    def critical(self) -> tuple[Array, Array]:
        return self._gradient.critical, self._cells.hasse.dims(self._gradient.critical)

    def arrows(self, dim: int, start: PathEnd | None = None, end: PathEnd | None = None) -> ArrowGraph:
        hasse = self._cells.hasse
        tails, heads, _ = hasse.oriented(
            dim, np.arange(*hasse.offsets[dim : dim + 2]), self._gradient.partner
        )
        return ArrowGraph(adjacency(tails, heads, hasse.size))

    def named(self, walks: list[list[int]]) -> list[list[Cell]]:
        return list(map(self._cells.named, walks))


class GridGradient:
    """A gradient with the ids of the lattice. It lists only the cells that paths pass."""

    def __init__(self, gradient: PackedGradient) -> None:
        self._gradient, self._grid = gradient, gradient.cubes.grid

    def find(self, cell: str | Iterable[Label]) -> PathEnd:
        vertices = written_cells.stored_cell(written_cells.INTEGER, cell)
        with suppress(InputError):
            if (
                vertices
                and self._gradient.cubes.present[cell_id := found_in(self._grid, np.array([vertices]))]
            ):
                is_tail = bool(self._gradient.field.codes[cell_id] >= UP)
                return PathEnd(vertices, cell_id.item(), len(vertices).bit_length() - 1, is_tail)
        raise InputError(f"{format_cell(vertices) or 'the empty set'} is not a cell of the complex")

    def critical(self) -> tuple[Array, Array]:
        dims = range(len(counts := self._gradient.critical_vector))
        return np.concatenate(list(map(self._gradient.critical_ids, dims))), np.repeat(dims, counts)

    def arrows(self, dim: int, start: PathEnd | None = None, end: PathEnd | None = None) -> ArrowGraph:
        from morsedb.core.gradients.walks import tails_between

        gradient, lattice = self._gradient, self._grid.lattice
        if not 0 < dim < len(gradient.critical_vector):
            return ArrowGraph(csr_array((1, 1), dtype=np.int64))
        sources = self._near(start, dim) if start else gradient.critical_ids(dim)
        targets = None if start else self._near(end, dim - 1) if end else gradient.critical_ids(dim - 1)
        tails = tails_between(gradient.field, dim, sources, targets)
        upper = self._grid.lattice.in_order(dim, np.union1d(sources, gradient.partners(tails)))
        facets = lattice.facets(dim, upper)
        ids = np.concatenate((self._grid.lattice.in_order(dim - 1, np.unique(facets)), upper))
        empty = ArrowGraph(csr_array((len(ids), len(ids)), dtype=np.int64), ids)
        below, above = empty.nodes(facets.ravel()), np.repeat(empty.nodes(upper), 2 * dim)
        up = (facets == gradient.partners(upper)[:, None]).ravel()
        ends = np.where(up, below, above), np.where(up, above, below)
        return ArrowGraph(adjacency(*ends, len(ids)), ids)

    def named(self, walks: list[list[int]]) -> list[list[Cell]]:
        ids = np.unique(np.fromiter(chain.from_iterable(walks), np.int64))
        dims, cells = self._grid.lattice.dims_of(ids), dict[int, Cell]()
        for d in np.unique(dims).tolist():
            cells.update(
                zip(ids[dims == d].tolist(), self._grid.lattice.named(d, ids[dims == d]), strict=True)
            )
        return [[cells[cell_id] for cell_id in walk] for walk in walks]

    def _near(self, end: PathEnd, dim: int) -> Array:
        """The cell or its partner, whichever has this dimension."""
        both = np.append(self._gradient.partners(np.array([end.cell_id])), end.cell_id)
        return np.unique(both[self._grid.lattice.dims_of(both) == dim])


def in_memory(complex: Complex, gradient: Gradient) -> AnyGradient:
    if isinstance(gradient, PackedGradient):
        return GridGradient(gradient)
    return ComputedGradient(cells_of(complex), gradient)


def gradient_paths(
    gradient: AnyGradient,
    source: str | Iterable[Label] | None,
    target: str | Iterable[Label] | None,
    limit: int,
) -> list[list[Cell]]:
    if not isinstance(limit, int | np.integer) or limit < 1:
        raise InputError(f"the limit must be a positive integer, not {limit!r:.60}")
    start, end = (None if cell is None else gradient.find(cell) for cell in (source, target))
    walks = _from_cell(gradient, start, end) if start else _from_critical(gradient, end)
    return gradient.named(list(islice(walks, min(limit, 2**62))))


def _from_cell(gradient: AnyGradient, start: PathEnd, end: PathEnd | None) -> Iterator[list[int]]:
    arrows = gradient.arrows(start.dim + (start.is_tail and (end is None or end.dim >= start.dim)), start)
    return _walks(arrows, np.array([start.cell_id]), np.array([end.cell_id]) if end else None)


def _from_critical(gradient: AnyGradient, end: PathEnd | None) -> Iterator[list[int]]:
    ids, dims = gradient.critical()

    def interface(dim: int) -> Iterator[list[int]]:
        starts = ids[dims == dim]
        ends = np.array([end.cell_id]) if end else ids[dims == dim - 1]
        if dim > 0 and len(starts) and len(ends):
            yield from _walks(gradient.arrows(dim, end=end), starts, ends)

    return chain.from_iterable(map(interface, (end.dim, end.dim + 1) if end else np.unique(dims).tolist()))


def _walks(arrows: ArrowGraph, starts: Array, ends: Array | None) -> Iterator[list[int]]:
    """Depth first, nearest end first: by default, wherever paths end. No step is wasted."""
    if not arrows.graph.nnz:
        return
    starts = arrows.nodes(starts)
    ends = np.flatnonzero(np.diff(arrows.graph.indptr) == 0) if ends is None else arrows.nodes(ends)
    if len(ends) == 0:
        return
    distance = dijkstra(arrows.graph.T, indices=ends, unweighted=True, min_only=True)
    for start in starts[np.isfinite(distance[starts]) & (distance[starts] > 0)].tolist():
        walk: list[int] = []
        stack = [(start, 0)]
        while stack:
            cell, depth = stack.pop()
            walk[depth:] = [cell]
            if distance[cell] == 0:
                yield walk.copy() if arrows.ids is None else arrows.ids[walk].tolist()
                continue
            onward = sorted(((distance[c], c) for c in arrows.after(cell).tolist()), reverse=True)
            stack += [(c, depth + 1) for steps, c in onward if steps < np.inf]
