"""What tracing paths needs of a gradient, from the graph or from a matching in memory."""

from collections.abc import Iterable
from contextlib import suppress
from itertools import chain
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from morsedb import queries
from morsedb.core.complexes.complex import cells_of
from morsedb.core.complexes.cubes import found_in
from morsedb.core.errors import InputError
from morsedb.core.grids.lattice import UP
from morsedb.core.hasse import adjacency
from morsedb.core.labels import format_cell
from morsedb.core.matching import Matching, gradient_of
from morsedb.core.types import Array, Cell, Label
from morsedb.queries.arrows import ArrowGraph, named
from morsedb.queries.critical import critical_rows
from morsedb.store import labels
from morsedb.store.client.connection import Connection
from morsedb.store.errors import ShortOfMemoryError
from morsedb.store.header import Header
from morsedb.store.layouts import StorageLayout
from morsedb.store.reports import edited_matching

if TYPE_CHECKING:
    from morsedb.core.gradients.packed import PackedGradient

_CELL = """
MATCH (s:Simplex {complex: $complex, vertices: $vertices}) USING INDEX SEEK s:Simplex(complex, vertices)
WHERE s.morsedb_id IS NOT NULL
RETURN s.morsedb_id, EXISTS { (s)-[:GRADIENT]->() }, coalesce(toIntegerOrNull(s.dim), 0)
"""


class PathEnd(NamedTuple):
    vertices: list[Label]
    cell_id: int
    dim: int
    is_tail: bool  # it is paired with a cofacet


class StoredGradient:
    def __init__(self, connection: Connection, header: Header) -> None:
        header.require_matching()
        self._connection, self._header, self.name = connection, header, header.name

    def find(self, cell: str | Iterable[Label]) -> PathEnd:
        vertices = labels.stored_cell(self._header.label_type, cell)
        rows = self._connection.rows(self._header.fit(_CELL), complex=self.name, vertices=vertices)
        if not rows:
            raise InputError(f"{format_cell(vertices) or 'the empty set'} is not a cell of '{self.name}'")
        return PathEnd(vertices, rows[0][0] - self._header.first_id, rows[0][2], rows[0][1])

    def critical(self) -> tuple[Array, Array]:
        """The ids and dimensions of the critical cells."""
        rows = critical_rows(self._connection, self._header, None)
        ids = np.array([row["id"] for row in rows], np.int64) - self._header.first_id
        return ids, np.array([row["dim"] for row in rows], np.int64)

    def arrows(self, dim: int, start: PathEnd | None = None, end: PathEnd | None = None) -> ArrowGraph:
        """An interface, or at least its paths from `start` or the critical cells, to `end` or to those."""
        if start is not None:
            query = self._header.fit(queries.text("reachable"))
            parameters = {"complex": self.name, "vertices": start.vertices, "dim": dim}
            # One search cannot be split, but the whole interface can.
            with suppress(ShortOfMemoryError):
                rows = self._connection.transact(lambda tx: list(tx.run(query, parameters)), shrinks=True)
                return ArrowGraph.of(self._header, rows)
        return ArrowGraph.fetch(self._connection, self._header, dim)

    def named(self, walks: list[list[int]]) -> list[list[Cell]]:
        return named(self._connection, self._header, walks)


class ComputedGradient:
    def __init__(self, name: str, matching: Matching) -> None:
        self.name, self._gradient, self._cells = name, gradient_of(matching), cells_of(matching.complex)

    def find(self, cell: str | Iterable[Label]) -> PathEnd:
        cell_id = labels.find(self._cells, cell)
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

    def __init__(self, name: str, gradient: "PackedGradient") -> None:
        self.name, self._gradient, self._grid = name, gradient, gradient.cubes.grid

    def find(self, cell: str | Iterable[Label]) -> PathEnd:
        vertices = labels.stored_cell(labels.INTEGER, cell)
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


AnyGradient = StoredGradient | ComputedGradient | GridGradient


def in_memory(name: str, matching: Matching) -> AnyGradient:
    from morsedb.core.gradients.packed import PackedGradient

    if isinstance(gradient := gradient_of(matching), PackedGradient):
        return GridGradient(name, gradient)
    return ComputedGradient(name, matching)


def stored(layout: StorageLayout) -> AnyGradient:
    """The gradient that the graph shows. It is read into memory only if Cypher cannot follow it."""
    connection, header = layout.connection, layout.header
    matching = edited_matching(layout) if layout.has_hasse_graph else layout.matching()
    return StoredGradient(connection, header) if matching is None else in_memory(header.name, matching)
