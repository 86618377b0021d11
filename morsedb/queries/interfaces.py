"""One oriented interface of a stored complex, with its cells in the order of `cells(d)`."""

from typing import TYPE_CHECKING

import numpy as np

from morsedb.core.hasse import adjacency, check_interface
from morsedb.core.runtime import progress
from morsedb.queries.arrows import ArrowGraph
from morsedb.store.client.connection import Connection
from morsedb.store.graph.nodes import NODES_OF_INTERFACE, Nodes
from morsedb.store.graph.pull import refuse_added
from morsedb.store.header import Header
from morsedb.store.layouts.choice import layout_of

if TYPE_CHECKING:
    from scipy.sparse import csr_array


def oriented_interface(connection: Connection, header: Header, dim: int) -> "csr_array[np.int64]":
    check_interface(f"'{header.name}'", len(header.f_vector) - 1, dim)
    dim = int(dim)
    if not (layout := layout_of(connection, header)).has_hasse_graph:
        if header.active_run is None:
            return layout.snapshot.cells.hasse.oriented_interface(dim, None)
        return layout.matching().interface(dim)
    refuse_added(connection, header)
    with progress.task(f"Reading {header.name}", header.id_count) as advance:
        given = {"first": header.first_id, "has_values": False, "dim": dim}
        # After an edit of the cells, their ids no longer give their order.
        offsets = Nodes(
            header, header.read(connection, NODES_OF_INTERFACE, advance, **given)
        ).sorted_offsets()
    numbers = np.full(header.id_count, -1, np.int32)
    numbers[offsets] = np.arange(len(offsets))
    tails, heads = (numbers[ends] for ends in ArrowGraph.fetch(connection, header, dim).graph.nonzero())
    if (tails < 0).any() or (heads < 0).any():
        raise header.edited(f"a FACET leads from a cell of dimension {dim} to one that is not its facet")
    return adjacency(tails, heads, len(offsets))
