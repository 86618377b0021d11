"""What tracing paths needs of a gradient, from the graph or from a matching in memory."""

from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from morsedb import queries
from morsedb.core.errors import InputError
from morsedb.core.labels import format_cell
from morsedb.core.matching import Matching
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
RETURN s.morsedb_id, EXISTS { (s)-[:GRADIENT]->() }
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
        rows = self._connection.rows(_CELL, complex=self.name, vertices=vertices)
        if not rows:
            raise InputError(f"{format_cell(vertices) or 'the empty set'} is not a cell of '{self.name}'")
        return End(vertices, rows[0][0] - self._header.first_id, len(vertices) - 1, rows[0][1])

    def critical(self) -> tuple[Array, Array]:
        """The places and dimensions of the critical cells."""
        rows = critical_rows(self._connection, self._header, None)
        places = np.array([row["id"] for row in rows], np.int64) - self._header.first_id
        return places, np.array([row["dim"] for row in rows], np.int64)

    def arrows(self, dim: int, start: End | None = None) -> Arrows:
        """An interface, or at least as much of it as `start` reaches."""
        if start is not None:
            query = queries.text("reachable")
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
        self.name, self._matching, self._complex = name, matching, matching.complex

    def find(self, cell: str | Iterable[Label]) -> End:
        kind = labels.type_of(self._complex)
        vertices = list(labels.decode(kind, labels.stored_cell(kind, cell)))
        place = int(self._complex._ids([vertices])[0])
        return End(vertices, place, len(vertices) - 1, bool(self._matching._partner[place] > place))

    def critical(self) -> tuple[Array, Array]:
        return self._matching._critical, self._complex._dims(self._matching._critical)

    def arrows(self, dim: int, start: End | None = None) -> Arrows:
        offsets, down_ptr, down, _, _ = self._complex._hasse
        facets = down[down_ptr[offsets[dim]] : down_ptr[offsets[dim + 1]]]
        cofacets = offsets[dim] + np.arange(len(facets)) // (dim + 1)
        ends = np.where(self._matching._partner[cofacets] == facets, [facets, cofacets], [cofacets, facets])
        size = len(self._complex)
        return Arrows(csr_array((np.ones(len(facets)), (ends[0], ends[1])), shape=(size, size)))

    def named(self, walks: list[list[int]]) -> list[list[Cell]]:
        return list(map(self._complex._cells, walks))


Gradient = StoredGradient | ComputedGradient
