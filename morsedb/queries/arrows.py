"""The oriented Hasse graph, or a part of it, as a sparse array.

Cypher lists every path that it matches, and there can be exponentially many. So the queries return
the arrows, each once, and paths and cycles are traced here.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, connected_components

from morsedb import queries
from morsedb.core.hasse import adjacency
from morsedb.core.runtime import progress
from morsedb.core.types import Array, Cell, Ids
from morsedb.store import labels
from morsedb.store.client.connection import Connection
from morsedb.store.client.throttle import split
from morsedb.store.header import Header

_BATCH = 10_000
_VERTICES = """
UNWIND $ids AS id MATCH (s:Simplex {morsedb_id: id}) USING INDEX SEEK s:Simplex(morsedb_id)
RETURN collect(id), collect(coalesce(s.vertices, []))
"""


@dataclass(frozen=True)
class ArrowGraph:
    """Arrows between cells. The id of a stored cell is here its morsedb_id less the first of the complex."""

    graph: "csr_array[np.int64]"
    ids: Array | None = None  # of the nodes, where the graph has only some cells

    @classmethod
    def of(cls, header: Header, rows: Iterable[Sequence[Any]]) -> Self:
        size = header.id_count
        parts = [np.empty((2, 0), np.int32)]
        for cofacets, facets, up in rows:
            ends = np.array([cofacets, facets], np.int64) - header.first_id
            ends = np.where(np.array(up, np.bool_), ends[::-1], ends)
            parts.append(ends[:, ((ends >= 0) & (ends < size)).all(axis=0)].astype(np.int32))
        tails, heads = np.concatenate(parts, axis=1)
        return cls(adjacency(tails, heads, size))

    @classmethod
    def fetch(cls, connection: Connection, header: Header, dim: int | None) -> Self:
        """The arrows of one interface, or of all."""
        with progress.task("Reading the gradient", header.id_count) as advance:
            return cls.of(header, header.read(connection, queries.text("arrows"), advance, dim=dim))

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


def find_cycle(connection: Connection, header: Header) -> list[Cell]:
    """A cycle by `orientation` alone, with its first cell again at the end; or an empty list."""
    walk = ArrowGraph.fetch(connection, header, None).cycle()
    return named(connection, header, [walk])[0] if walk else []


def named(connection: Connection, header: Header, walks: list[list[int]]) -> list[list[Cell]]:
    """Walks of ids as walks of cells."""
    wanted = [header.first_id + cell_id for cell_id in set().union(*walks)]
    cells: dict[int, Cell] = {}
    batches = split(range(len(wanted)), _BATCH)
    for ids, stored in connection.read(
        header.fit(_VERTICES), batches, lambda part: {"ids": wanted[part.start : part.stop]}
    ):
        cells.update(zip(ids, (labels.decode(header.label_type, cell) for cell in stored), strict=True))
    return [[cells.get(header.first_id + cell_id, ()) for cell_id in walk] for walk in walks]
