"""What tracing paths needs of a gradient that is stored."""

from collections.abc import Iterable
from contextlib import suppress

import numpy as np

from morsedb import queries
from morsedb.core.errors import InputError
from morsedb.core.labels import format_cell
from morsedb.core.matching import gradient_of
from morsedb.core.tracing import AnyGradient, ArrowGraph, PathEnd, in_memory
from morsedb.core.types import Array, Cell, Label
from morsedb.queries.arrows import arrows_of, fetch_arrows, named
from morsedb.queries.critical import critical_rows
from morsedb.store import labels
from morsedb.store.client.connection import Connection
from morsedb.store.errors import ShortOfMemoryError, StoreError, command
from morsedb.store.header import Header
from morsedb.store.layouts import StorageLayout
from morsedb.store.reports import edited_matching

_CELL = """
MATCH (s:Simplex {complex: $complex, vertices: $vertices}) USING INDEX SEEK s:Simplex(complex, vertices)
WHERE s.morsedb_id IS NOT NULL
RETURN s.morsedb_id, EXISTS { (s)-[:GRADIENT]->() }, coalesce(toIntegerOrNull(s.dim), 0)
"""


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
        rows = critical_rows(self._connection, self._header, None)
        ids = np.array([row["id"] for row in rows], np.int64) - self._header.first_id
        return ids, np.array([row["dim"] for row in rows], np.int64)

    def arrows(self, dim: int, start: PathEnd | None = None, end: PathEnd | None = None) -> ArrowGraph:
        arrows = self._fetch(dim, start)
        if arrows.graph.nnz and arrows.cycle():  # someone may have edited the graph
            name = self.name
            raise StoreError(f"the gradient of '{name}' has a cycle: {command('check', name)} prints it")
        return arrows

    def _fetch(self, dim: int, start: PathEnd | None) -> ArrowGraph:
        if start is not None:
            query = self._header.fit(queries.text("reachable"))
            parameters = {"complex": self.name, "vertices": start.vertices, "dim": dim}
            # One search cannot be split, but the whole interface can.
            with suppress(ShortOfMemoryError):
                rows = self._connection.transact(lambda tx: list(tx.run(query, parameters)), shrinks=True)
                return arrows_of(self._header, rows)
        return fetch_arrows(self._connection, self._header, dim)

    def named(self, walks: list[list[int]]) -> list[list[Cell]]:
        return named(self._connection, self._header, walks)


def stored(layout: StorageLayout) -> AnyGradient:
    """The gradient that the graph shows. It is read into memory only if Cypher cannot follow it."""
    connection, header = layout.connection, layout.header
    matching = edited_matching(layout) if layout.has_hasse_graph else layout.matching()
    return (
        StoredGradient(connection, header)
        if matching is None
        else in_memory(matching.complex, gradient_of(matching))
    )
