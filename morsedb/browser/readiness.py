"""What the graph needs so that Browser draws it correctly."""

from contextlib import suppress

from morsedb.core.runtime import progress
from morsedb.core.types import Cell
from morsedb.operations.flows import store_flow
from morsedb.queries.arrows import find_cycle
from morsedb.store import reports
from morsedb.store.errors import QueryError, StoreError, command
from morsedb.store.graph import morse
from morsedb.store.header import Header
from morsedb.store.layouts import layout_of
from morsedb.store.store import Store

# Browser warns of a name that the database has never seen, as Minimum is where a complex has no minimum.
_NAMES = """
CALL () { UNWIND $labels AS name CALL db.createLabel(name) }
CALL () { UNWIND $types AS name CALL db.createRelationshipType(name) }
CALL () { UNWIND $keys AS name CALL db.createProperty(name) }
"""
_USED = {
    "labels": ["Critical", "Matching", "Minimum", "Saddle", "Maximum"],
    "types": ["FACET", "GRADIENT", "FLOW", "MORSE", "BAR", "PASS"],
    "keys": [
        *("height", "depth", "flow", "seed", "simplify", "position", "size", "tree"),
        *("coefficient", "coefficient_exact", "paths", "paths_exact"),
        *("trace", "step", "role", "component", "min_facet_component"),
    ],
}


def make_ready(store: Store, name: str) -> list[Cell]:
    """Add the names and captions that Browser needs. Returns the cycle of an edit, now stored as FLOW."""
    connection = store.connection

    def read(header: Header) -> list[Cell]:
        if header.has_only_loops:
            return []
        if header.compact and not header.cycles:
            header.require_matching()
        elif header.active_run is None and not header.cycles:
            progress.note(
                f"'{name}' has no matching yet, so Browser shows its cells alone: "
                f"run {command('match', name)}, and browse again."
            )
        with suppress(QueryError):  # the account may only read
            connection.run(_NAMES, _USED)
            morse.add_missing_captions(connection, header)
        layout = layout_of(connection, header)
        reports.warn_of_stale_morse_complex(layout)
        if layout.is_edited() and (cycle := find_cycle(connection, header)):
            return cycle
        reports.warn_of_edit(layout)
        reports.warn_of_stale_flow(layout)
        return []

    if cycle := store.read(name, read):
        progress.note(f"An edit has made a cycle in '{name}'. Storing the flow, so that Browser can draw it.")
        try:
            with store.writing(name) as writer:
                store_flow(writer)
        except (StoreError, QueryError) as error:
            progress.warn(f"Warning: the arrows are those from before the edit: {error}")
            return []
    return cycle
