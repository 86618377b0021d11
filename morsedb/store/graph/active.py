"""The matching that the graph shows, which is the active run unless someone has edited it."""

from contextlib import suppress

import numpy as np

from morsedb.core.errors import InputError
from morsedb.core.gradient import Gradient
from morsedb.core.matching import Matching, gradient_of
from morsedb.core.types import Ids
from morsedb.store.client.connection import Connection
from morsedb.store.errors import StoreError
from morsedb.store.graph import edits, runs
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
    if (
        (partner := _partners(pulled)) is None
        or len(pulled.astray)
        or not np.array_equal(pulled.critical, partner < 0)
        or not np.array_equal(_sorted(pulled.up), _sorted(pulled.gradient))
    ):
        raise refusal
    if (matching := _if_stored(connection, header, pulled, partner) or _edited(pulled, partner)) is None:
        raise refusal
    return matching


def is_stored(connection: Connection, header: Header, pulled: Pulled, partner: Ids) -> bool:
    """Whether this is the active run, on the cells that it was computed for."""
    return _if_stored(connection, header, pulled, partner) is not None


def has_other_pairs(connection: Connection, header: Header, pulled: Pulled, partner: Ids) -> bool:
    """Than the active run, apart from those that went with deleted cells."""
    if pulled.facts["fingerprint"] == header.fingerprint or header.active_run is None:
        return not is_stored(connection, header, pulled, partner)
    # The run's pairs cannot be read without its cells, so only their number and checksum are left.
    critical, checksum = edits.stored(connection, header, edits.ACTIVE, "critical_vector", "checksum")
    lost = (sum(header.f_vector) - sum(critical or ())) // 2 - len(pulled.up)
    if lost == 0 and checksum is not None:
        return bool(checksum[1] != edits.of_partners(pulled, partner)[1])
    return not 0 <= lost <= header.id_count - len(partner)


def edit_of(connection: Connection, header: Header, pulled: Held) -> Matching | None:
    """The Morse matching that `orientation` shows, if there is one, and no run has it."""
    if not isinstance(pulled, Pulled) or (header.active_run is None and not len(pulled.up)):
        return None
    if (partner := _partners(pulled)) is None or not has_other_pairs(connection, header, pulled, partner):
        return None
    return _edited(pulled, partner)


def _sorted(pairs: Ids) -> Ids:
    return pairs[np.argsort(pairs[:, 0])]


def _partners(pulled: Pulled) -> Ids | None:
    """None if a cell is in two pairs."""
    partner = np.full(len(pulled.complex), -1, np.int32)
    facets, cofacets = pulled.up.T
    partner[facets], partner[cofacets] = cofacets, facets
    return partner if np.count_nonzero(partner >= 0) == pulled.up.size else None


def _if_stored(connection: Connection, header: Header, pulled: Pulled, partner: Ids) -> Matching | None:
    with suppress(StoreError):
        stored = of_run(connection, header, pulled, header.require_matching())
        if np.array_equal(gradient_of(stored).partner, partner):
            return stored
    return None


def _edited(pulled: Pulled, partner: Ids) -> Matching | None:
    """None if there is a cycle."""
    try:
        gradient = Gradient(pulled.cells.hasse, partner)
    except InputError:
        return None
    return runs.on_stored(pulled, gradient, "edited", None, pulled.header.values is not None, None)
