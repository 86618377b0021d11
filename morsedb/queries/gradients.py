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
from morsedb.queries.arrows import Arrows, named
from morsedb.queries.critical import critical_rows
from morsedb.store import labels
from morsedb.store.client.connection import Connection
from morsedb.store.errors import ShortOfMemoryError
from morsedb.store.header import Header
from morsedb.store.reports import edited_matching

if TYPE_CHECKING:
    from morsedb.core.gradients.packed import PackedGradient

_CELL = """
MATCH (s:Simplex {complex: $complex, vertices: $vertices}) USING INDEX SEEK s:Simplex(complex, vertices)
WHERE s.morsedb_id IS NOT NULL
RETURN s.morsedb_id, EXISTS { (s)-[:GRADIENT]->() }, coalesce(toIntegerOrNull(s.dim), 0)
"""


class End(NamedTuple):
    vertices: list[Label]
    place: int
    dim: int
    rises: bool  # it is paired with a cofacet


class StoredGradient:
    def __init__(self, connection: Connection, header: Header) -> None:
        header.require_matching()
        self._connection, self._header, self.name = connection, header, header.name

    def find(self, cell: str | Iterable[Label]) -> End:
        vertices = labels.stored_cell(self._header.label_type, cell)
        rows = self._connection.rows(self._header.fit(_CELL), complex=self.name, vertices=vertices)
        if not rows:
            raise InputError(f"{format_cell(vertices) or 'the empty set'} is not a cell of '{self.name}'")
        return End(vertices, rows[0][0] - self._header.first_id, rows[0][2], rows[0][1])

    def critical(self) -> tuple[Array, Array]:
        """The places and dimensions of the critical cells."""
        rows = critical_rows(self._connection, self._header, None)
        places = np.array([row["id"] for row in rows], np.int64) - self._header.first_id
        return places, np.array([row["dim"] for row in rows], np.int64)

    def arrows(self, dim: int, start: End | None = None, end: End | None = None) -> Arrows:
        """An interface, or at least its paths from `start` or the critical cells, to `end` or to those."""
        if start is not None:
            query = self._header.fit(queries.text("reachable"))
            parameters = {"complex": self.name, "vertices": start.vertices, "dim": dim}
            # One search cannot be split, but the whole interface can.
            with suppress(ShortOfMemoryError):
                rows = self._connection.transact(lambda tx: list(tx.run(query, parameters)), shrinks=True)
                return Arrows.of(self._header, rows)
        return Arrows.fetch(self._connection, self._header, dim)

    def named(self, walks: list[list[int]]) -> list[list[Cell]]:
        return named(self._connection, self._header, walks)


class ComputedGradient:
    def __init__(self, name: str, matching: Matching) -> None:
        self.name, self._gradient, self._cells = name, gradient_of(matching), cells_of(matching.complex)

    def find(self, cell: str | Iterable[Label]) -> End:
        place = labels.find(self._cells, cell)
        vertices, dim = list(self._cells.named([place])[0]), int(self._cells.hasse.dims(np.array(place)))
        return End(vertices, place, dim, bool(self._gradient.partner[place] > place))

    def critical(self) -> tuple[Array, Array]:
        return self._gradient.critical, self._cells.hasse.dims(self._gradient.critical)

    def arrows(self, dim: int, start: End | None = None, end: End | None = None) -> Arrows:
        hasse = self._cells.hasse
        tails, heads, _ = hasse.oriented(
            dim, np.arange(*hasse.offsets[dim : dim + 2]), self._gradient.partner
        )
        return Arrows(adjacency(tails, heads, hasse.size))

    def named(self, walks: list[list[int]]) -> list[list[Cell]]:
        return list(map(self._cells.named, walks))


class GridGradient:
    """Its places are ids of the lattice, and it lists only the cells that paths pass."""

    def __init__(self, name: str, gradient: "PackedGradient") -> None:
        self.name, self._gradient, self._grid = name, gradient, gradient.cubes.grid

    def find(self, cell: str | Iterable[Label]) -> End:
        vertices = labels.stored_cell(labels.INTEGER, cell)
        with suppress(InputError):
            if vertices and self._gradient.cubes.present[place := found_in(self._grid, np.array([vertices]))]:
                rises = bool(self._gradient.field.codes[place] >= UP)
                return End(vertices, place.item(), len(vertices).bit_length() - 1, rises)
        raise InputError(f"{format_cell(vertices) or 'the empty set'} is not a cell of the complex")

    def critical(self) -> tuple[Array, Array]:
        dims = range(len(counts := self._gradient.critical_vector))
        return np.concatenate(list(map(self._gradient.critical_ids, dims))), np.repeat(dims, counts)

    def arrows(self, dim: int, start: End | None = None, end: End | None = None) -> Arrows:
        from morsedb.core.gradients.walks import tails_between

        gradient, lattice = self._gradient, self._grid.lattice
        if not 0 < dim < len(gradient.critical_vector):
            return Arrows(csr_array((1, 1), dtype=np.int64))
        sources = self._near(start, dim) if start else gradient.critical_ids(dim)
        targets = None if start else self._near(end, dim - 1) if end else gradient.critical_ids(dim - 1)
        feet = tails_between(gradient.field, dim, sources, targets)
        upper = self._grid.lattice.in_order(dim, np.union1d(sources, gradient.partners(feet)))
        facets = lattice.facets(dim, upper)
        places = np.concatenate((self._grid.lattice.in_order(dim - 1, np.unique(facets)), upper))
        empty = Arrows(csr_array((len(places), len(places)), dtype=np.int64), places)
        below, above = empty.nodes(facets.ravel()), np.repeat(empty.nodes(upper), 2 * dim)
        up = (facets == gradient.partners(upper)[:, None]).ravel()
        ends = np.where(up, below, above), np.where(up, above, below)
        return Arrows(adjacency(*ends, len(places)), places)

    def named(self, walks: list[list[int]]) -> list[list[Cell]]:
        ids = np.unique(np.fromiter(chain.from_iterable(walks), np.int64))
        dims, cells = self._grid.lattice.dims_of(ids), dict[int, Cell]()
        for d in np.unique(dims).tolist():
            cells.update(
                zip(ids[dims == d].tolist(), self._grid.lattice.named(d, ids[dims == d]), strict=True)
            )
        return [[cells[place] for place in walk] for walk in walks]

    def _near(self, end: End, dim: int) -> Array:
        """The cell or its mate, whichever has this dimension."""
        both = np.append(self._gradient.partners(np.array([end.place])), end.place)
        return np.unique(both[self._grid.lattice.dims_of(both) == dim])


AnyGradient = StoredGradient | ComputedGradient | GridGradient


def in_memory(name: str, matching: Matching) -> AnyGradient:
    from morsedb.core.gradients.packed import PackedGradient

    if isinstance(gradient := gradient_of(matching), PackedGradient):
        return GridGradient(name, gradient)
    return ComputedGradient(name, matching)


def stored(connection: Connection, header: Header) -> AnyGradient:
    if not header.compact:
        edited = edited_matching(connection, header)
        return StoredGradient(connection, header) if edited is None else in_memory(header.name, edited)
    from morsedb.store.graph import active
    from morsedb.store.graph.pull import pull

    header.require_matching()
    return in_memory(header.name, active.of_graph(connection, header, pull(connection, header)))
