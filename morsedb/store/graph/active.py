"""The matching that the graph shows, which is the active run unless someone has edited it."""

from contextlib import suppress

import numpy as np

from morsedb.core.errors import InputError
from morsedb.core.gradients.gradient import Gradient
from morsedb.core.matching import Matching, gradient_of
from morsedb.core.runtime import progress
from morsedb.store.client.connection import Connection
from morsedb.store.errors import StoreError, command
from morsedb.store.graph import edits, runs
from morsedb.store.graph.pull import Held, Pulled
from morsedb.store.header import Header


class NotAMatchingError(StoreError):
    def __str__(self) -> str:
        [name] = self.args
        return (
            f"the matching of '{name}' has been edited and is not valid: "
            f"{command('check', name)} says why, and how to put it right"
        )


def of_run(connection: Connection, header: Header, pulled: Held, run: int) -> Matching:
    stored = runs.fetch(connection, header.name, run)
    return runs.restore(connection, stored, pulled)


def of_graph(connection: Connection, header: Header, pulled: Held, *, warns: bool = False) -> Matching:
    """Where `orientation` has been edited, GRADIENT and Critical need not agree with it.

    An edit of only those two is refused, since it is unknown what was meant.
    """
    run = header.require_matching()
    if not isinstance(pulled, Pulled):  # there the nodes only show what is packed
        return of_run(connection, header, pulled, run)
    matching = if_stored(connection, header, pulled)
    if matching is not None and pulled.has_marks_of_orientation:
        return matching
    if matching is None:
        matching = of_orientation(pulled)
    elif header.flow is None or header.flow_heights:  # else `flow` deleted marks for an edit, now undone
        matching = None
    if matching is None:
        raise NotAMatchingError(header.name)
    if warns:
        progress.warn(edits.warning(header))
    return matching


def of_orientation(pulled: Pulled) -> Matching | None:
    """None if `orientation` is no Morse matching."""
    if pulled.partner is None:
        return None
    try:
        gradient = Gradient(pulled.cells.hasse, pulled.partner)
    except InputError:
        return None
    return runs.on_stored(pulled, gradient, "edited", None, pulled.header.values is not None, None)


def if_stored(connection: Connection, header: Header, pulled: Pulled) -> Matching | None:
    """The active run, if `orientation` shows it on the cells that it was computed for."""
    with suppress(StoreError):
        stored = of_run(connection, header, pulled, header.require_matching())
        if pulled.partner is not None and np.array_equal(gradient_of(stored).partner, pulled.partner):
            return stored
    return None


def has_other_pairs(connection: Connection, header: Header, pulled: Pulled) -> bool:
    """Whether the pairs differ from the active run, apart from pairs that went with deleted cells."""
    partner = pulled.partner
    if pulled.facts["fingerprint"] == header.fingerprint or header.active_run is None or partner is None:
        return if_stored(connection, header, pulled) is None
    # The run's pairs cannot be read without its cells, so only their number and checksum are left.
    critical, checksum = edits.stored(connection, header, edits.ACTIVE, "critical_vector", "checksum")
    lost = (sum(header.f_vector) - sum(critical or ())) // 2 - len(pulled.up)
    if lost == 0 and checksum is not None:
        return bool(checksum[1] != edits.of_partners(pulled, partner)[1])
    return not 0 <= lost <= header.id_count - len(partner)


def edit_of(connection: Connection, header: Header, pulled: Pulled) -> Matching | None:
    """The Morse matching that `orientation` shows, if there is one, and no run has it."""
    if header.active_run is None and not len(pulled.up):
        return None
    return of_orientation(pulled) if has_other_pairs(connection, header, pulled) else None
