"""The oriented Hasse graph, or a part of it, as a sparse array.

Cypher lists every path that it matches, and there can be exponentially many. So the queries return
the arrows, each once, and paths and cycles are traced in memory.
"""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from morsedb import queries
from morsedb.core.hasse import adjacency, check_interface
from morsedb.core.runtime import progress
from morsedb.core.tracing import ArrowGraph
from morsedb.core.types import Cell
from morsedb.store import labels
from morsedb.store.client.connection import Connection
from morsedb.store.client.throttle import split
from morsedb.store.graph.nodes import NODES_OF_INTERFACE, Nodes
from morsedb.store.graph.pull import refuse_added
from morsedb.store.header import Header
from morsedb.store.layouts import StorageLayout

_BATCH = 10_000
_VERTICES = """
UNWIND $ids AS id MATCH (s:Simplex {morsedb_id: id}) USING INDEX SEEK s:Simplex(morsedb_id)
RETURN collect(id), collect(coalesce(s.vertices, []))
"""


def arrows_of(header: Header, rows: Iterable[Sequence[Any]]) -> ArrowGraph:
    size = header.id_count
    parts = [np.empty((2, 0), np.int32)]
    for cofacets, facets, up in rows:
        ends = np.array([cofacets, facets], np.int64) - header.first_id
        ends = np.where(np.array(up, np.bool_), ends[::-1], ends)
        parts.append(ends[:, ((ends >= 0) & (ends < size)).all(axis=0)].astype(np.int32))
    tails, heads = np.concatenate(parts, axis=1)
    return ArrowGraph(adjacency(tails, heads, size))


def fetch_arrows(connection: Connection, header: Header, dim: int | None) -> ArrowGraph:
    """The arrows of one interface, or of all."""
    with progress.task("Reading the gradient", header.id_count) as advance:
        return arrows_of(header, header.read(connection, queries.text("arrows"), advance, dim=dim))


def find_cycle(connection: Connection, header: Header) -> list[Cell]:
    """A cycle by `orientation` alone, with its first cell again at the end; or an empty list."""
    walk = fetch_arrows(connection, header, None).cycle()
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


def oriented_interface(layout: StorageLayout, dim: int) -> "csr_array[np.int64]":
    """One oriented interface of a stored complex, with its cells in the order of `cells(d)`."""
    connection, header = layout.connection, layout.header
    check_interface(f"'{header.name}'", len(header.f_vector) - 1, dim)
    dim = int(dim)
    if not layout.has_hasse_graph:
        if header.active_run is None:
            return layout.snapshot.cells.hasse.oriented_interface(dim, None)
        return layout.matching().interface(dim)
    refuse_added(connection, header)
    with progress.task(f"Reading {header.name}", header.id_count) as advance:
        given = {"first": header.first_id, "has_values": False, "dim": dim}
        nodes = Nodes(header, header.read(connection, NODES_OF_INTERFACE, advance, **given))
    offsets = nodes.sorted_offsets()  # after an edit of the cells, their ids no longer give their order
    numbers = np.full(header.id_count, -1, np.int32)
    numbers[offsets] = np.arange(len(offsets))
    tails, heads = (numbers[ends] for ends in fetch_arrows(connection, header, dim).graph.nonzero())
    if (tails < 0).any() or (heads < 0).any():
        raise header.edited(f"a FACET leads from a cell of dimension {dim} to one that is not its facet")
    return adjacency(tails, heads, len(offsets))
