"""The matching that the graph shows, which is the active run unless someone has edited it."""

from contextlib import suppress

import numpy as np

from morsedb.core.errors import InputError
from morsedb.core.gradient import Gradient
from morsedb.core.matching import Matching, gradient_of
from morsedb.store.client.connection import Connection
from morsedb.store.errors import StoreError
from morsedb.store.graph import runs
from morsedb.store.graph.pull import Held, Pulled
from morsedb.store.header import Header


def of_run(connection: Connection, header: Header, pulled: Held, run: int) -> Matching:
    stored = runs.fetch(connection, header.name, run)
    return runs.restore(connection, stored, pulled)


def of_graph(connection: Connection, header: Header, pulled: Held) -> Matching:
    run = header.require_matching()
    if not isinstance(pulled, Pulled):  # there the nodes only show what is packed
        return of_run(connection, header, pulled, run)
    refusal = StoreError(
        f"the matching of '{header.name}' has been edited and is not valid: "
        f"morsedb check says why, and morsedb activate --run {run} restores it"
    )
    partner = np.full(len(pulled.complex), -1, np.int32)
    facets, cofacets = pulled.up.T
    partner[facets], partner[cofacets] = cofacets, facets
    if (
        len(pulled.astray)
        or np.count_nonzero(partner >= 0) != pulled.up.size
        or not np.array_equal(pulled.critical, partner < 0)
        or not np.array_equal(
            pulled.up[np.argsort(facets)], pulled.gradient[np.argsort(pulled.gradient[:, 0])]
        )
    ):
        raise refusal
    with suppress(StoreError):
        stored = of_run(connection, header, pulled, run)
        if np.array_equal(gradient_of(stored).partner, partner):
            return stored
    try:
        return Matching(pulled.complex, Gradient(pulled.cells.hasse, partner), "edited")
    except InputError:
        raise refusal from None
