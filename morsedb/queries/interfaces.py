"""One oriented interface of a stored complex, with its cells in the order of `cells(d)`."""

from typing import TYPE_CHECKING

import numpy as np

from morsedb.core.hasse import adjacency, check_interface
from morsedb.core.runtime import progress
from morsedb.queries.arrows import Arrows
from morsedb.store.client.connection import Connection
from morsedb.store.errors import EditedError
from morsedb.store.graph import active
from morsedb.store.graph.nodes import NODES_OF_INTERFACE, Nodes
from morsedb.store.graph.pull import pull, refuse_added
from morsedb.store.header import Header

if TYPE_CHECKING:
    from scipy.sparse import csr_array


def oriented_interface(connection: Connection, header: Header, dim: int) -> "csr_array[np.int64]":
    check_interface(f"'{header.name}'", len(header.f_vector) - 1, dim)
    dim = int(dim)
    if header.compact:  # its cells are packed together, and have no relationships
        held = pull(connection, header)
        if header.active_run is None:
            return held.cells.hasse.oriented_interface(dim, None)
        return active.of_graph(connection, header, held).interface(dim)
    refuse_added(connection, header)
    with progress.task(f"Reading {header.name}", header.id_count) as advance:
        given = {"first": header.first_id, "has_values": False, "dim": dim}
        # After an edit of the cells, their ids no longer give their order.
        places = Nodes(header, header.read(connection, NODES_OF_INTERFACE, advance, **given)).sorted_places()
    numbers = np.full(header.id_count, -1, np.int32)
    numbers[places] = np.arange(len(places))
    tails, heads = (numbers[ends] for ends in Arrows.fetch(connection, header, dim).graph.nonzero())
    if (tails < 0).any() or (heads < 0).any():
        raise EditedError(
            header.name, f"a FACET leads from a cell of dimension {dim} to one that is not its facet"
        )
    return adjacency(tails, heads, len(places))
