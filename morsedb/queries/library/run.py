"""Run a library query on a stored complex, with cells as people write them."""

from collections.abc import Mapping
from numbers import Integral
from typing import Any

from neo4j import EagerResult
from neo4j.graph import Node, Path

from morsedb.core.errors import InputError
from morsedb.core.labels import format_cell
from morsedb.core.runtime import progress
from morsedb.queries import library
from morsedb.store.graph import labels
from morsedb.store.header import Header, needs_hasse
from morsedb.store.store import Store

_EXISTS = """
MATCH (s:Simplex {complex: $complex, vertices: $vertices})
USING INDEX SEEK s:Simplex(complex, vertices) RETURN 1
"""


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
        if fitting.needs_matching:
            header.require_matching()
        if query.needs_morse_complex and not header.morse_complex:
            return None
        parameters = {key: _bind(store, header, key, given.get(key)) for key in query.parameters}
        result = store.connection.run(text, {"complex": header.name, **parameters}, timeout)
        return result, header.label_type

    name = store.name(name)
    while (found := store.read(name, read)) is None:
        progress.note(f"Storing the Morse complex of '{name}' first.")
        store.store_morse_complex(name)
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


def _bind(store: Store, header: Header, key: str, value: Any) -> object:
    if value is None:
        return None
    if key == "dim":
        if isinstance(value, str) and value.strip().isdecimal() and len(value) < 19:
            value = int(value)
        if not isinstance(value, Integral) or not 0 <= int(value) < 2**63:
            raise InputError(f"dim must be a dimension such as 2, not {value!r:.60}")
        return int(value)
    vertices = labels.stored_cell(header.label_type, value)
    if not store.connection.rows(header.fit(_EXISTS), complex=header.name, vertices=vertices):
        raise InputError(f"{format_cell(vertices) or 'the empty set'} is not a cell of '{header.name}'")
    return vertices
