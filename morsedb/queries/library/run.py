"""Run a library query on a stored complex, with cells as people write them."""

from collections.abc import Mapping
from typing import Any

from neo4j import EagerResult
from neo4j.graph import Node, Path

from morsedb.core.runtime import progress
from morsedb.queries import library
from morsedb.queries.library.parameters import bind
from morsedb.store import reports
from morsedb.store.errors import StoreError
from morsedb.store.graph import labels
from morsedb.store.header import Header, needs_hasse
from morsedb.store.store import Store

_ATTEMPTS = 5


def run(
    store: Store, query_name: str, name: str | None, given: Mapping[str, Any], timeout: float | None = None
) -> tuple[EagerResult, str]:
    """The driver's records, and the label type of the complex."""
    query = library.find(query_name)
    query.check(given)

    def read(header: Header) -> tuple[EagerResult, str] | None:
        query.text_for(header.label)  # expanding cubes would not help a query for simplices
        if (fitting := query.on_compact if header.compact else query) is None:
            raise needs_hasse(f"the query {query.name}", header.name)
        text = fitting.text_for(header.label)
        if is_smale := query.needs_morse_smale:
            header.require_values()
            if header.active_run is None:
                raise StoreError(f"'{header.name}' has no Morse-Smale complex yet: run morsedb morse-smale")
        if fitting.needs_matching:
            header.require_matching()
        if (query.needs_morse_complex and not header.morse_complex) or (is_smale and not header.morse_smale):
            return None
        if (query.needs_morse_complex or is_smale) and reports.has_stale_morse_complex(
            store.connection, header
        ):
            return None
        if query.reads_runs:
            reports.warn_of_stale_run(store.connection, header)
        parameters = {
            key: bind(store.connection, header, key, given.get(key), is_smale) for key in query.parameters
        }
        result = store.connection.run(text, {"complex": header.name, **parameters}, timeout)
        return result, header.label_type

    name = store.name(name)
    for _ in range(_ATTEMPTS):
        if (found := store.read(name, read)) is not None:
            break
        progress.note(f"Storing the Morse{'-Smale' * query.needs_morse_smale} complex of '{name}' first.")
        store.store_morse_complex(name, query.needs_morse_smale)
    else:
        raise StoreError(f"'{name}' keeps changing, or is not as it was stored: see morsedb check")
    if query.if_empty and not found[0].records:
        progress.warn(query.if_empty)
    return found


def rows(result: EagerResult, label_type: str) -> list[dict[str, Any]]:
    """A cell becomes a tuple of the user's labels, and a path a list of cells."""

    def plain(value: Any) -> Any:
        if isinstance(value, Node):
            return labels.decode(label_type, value["vertices"])
        if isinstance(value, Path | list):
            return list(map(plain, value.nodes if isinstance(value, Path) else value))
        return value

    return [dict(zip(result.keys, map(plain, record), strict=True)) for record in result.records]
