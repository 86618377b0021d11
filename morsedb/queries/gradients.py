"""What tracing paths needs of a gradient, from the graph or from a matching in memory."""

from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from morsedb import queries
from morsedb.core.complex import cells_of
from morsedb.core.errors import InputError
from morsedb.core.labels import format_cell
from morsedb.core.matching import Matching, gradient_of
from morsedb.core.types import Array, Cell, Label
from morsedb.queries.arrows import Arrows, named
from morsedb.queries.critical import critical_rows
from morsedb.store.client.connection import Connection
from morsedb.store.errors import ShortOfMemoryError
from morsedb.store.graph import labels
from morsedb.store.header import Header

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

    def arrows(self, dim: int, start: End | None = None) -> Arrows:
        """An interface, or at least as much of it as `start` reaches."""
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

    def arrows(self, dim: int, start: End | None = None) -> Arrows:
        hasse = self._cells.hasse
        tails, heads, _ = hasse.oriented(
            dim, np.arange(*hasse.offsets[dim : dim + 2]), self._gradient.partner
        )
        return Arrows(csr_array((np.ones(len(tails)), (tails, heads)), shape=(hasse.size, hasse.size)))

    def named(self, walks: list[list[int]]) -> list[list[Cell]]:
        return list(map(self._cells.named, walks))


AnyGradient = StoredGradient | ComputedGradient
