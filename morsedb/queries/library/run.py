"""Run a library query on a stored complex, with cells as people write them."""

import shlex
from collections.abc import Mapping
from functools import partial
from typing import Any

from neo4j import EagerResult
from neo4j.graph import Node, Path

from morsedb.core.hasse import check_interface
from morsedb.core.runtime import progress
from morsedb.core.tracing import gradient_paths
from morsedb.operations.flows import store_flow
from morsedb.operations.morse_complexes import store_morse_complex
from morsedb.queries import library
from morsedb.queries.arrows import fetch_arrows
from morsedb.queries.gradients import stored
from morsedb.queries.library.parameters import bind
from morsedb.store import hints, labels, reports
from morsedb.store.client.connection import Connection
from morsedb.store.errors import StoreError, TooLargeError, command, needs_hasse
from morsedb.store.graph import flow
from morsedb.store.header import Header
from morsedb.store.layouts import StorageLayout
from morsedb.store.store import Store

_ATTEMPTS = 5
_SLOW = "No library query walks along every path, so most likely the answer is large or the server is busy."
_CYCLE = """
UNWIND $ids AS id MATCH (s:Simplex {morsedb_id: id}) USING INDEX SEEK s:Simplex(morsedb_id)
WITH collect(s) AS cycle WHERE cycle <> [] RETURN cycle
"""
_PATHS = """
UNWIND $paths AS cells
RETURN size(cells) - 1 AS steps, COLLECT {
  UNWIND cells AS cell MATCH (s:Simplex {complex: $complex, vertices: cell})
  USING INDEX SEEK s:Simplex(complex, vertices) RETURN s
} AS path
"""


def run(
    store: Store, query_name: str, name: str | None, given: Mapping[str, Any], timeout: float | None = None
) -> tuple[EagerResult, str]:
    """The driver's records, and the label type of the complex."""
    query, connection = library.find(query_name), store.connection
    query.check(given)
    if query.needs_loops:
        return store.read(store.name(name, "loops"), partial(_of_loops, connection, query, given, timeout))

    def read(layout: StorageLayout) -> tuple[EagerResult, str] | None:
        header = layout.header
        query.text_for(header.label)  # expanding cubes would not help a query for simplices
        if (fitting := query if layout.has_hasse_graph else query.on_compact) is None:
            raise needs_hasse(f"the query {query.name}", header.name)
        if query.needs_morse_smale:
            header.require_values()
            if header.active_run is None:
                remedy = command("morse-smale", header.name)
                raise StoreError(f"'{header.name}' has no Morse-Smale complex yet: run {remedy}")
        if fitting.needs_matching:
            header.require_matching()
        if (query.needs_morse_complex or query.needs_morse_smale) and not _has_morse(layout, query):
            return None
        parameters = {
            key: bind(connection, header, key, given.get(key), query.needs_morse_smale)
            for key in query.parameters
        }
        if (query.needs_flow or query.name in ("cycle", "trace")) and parameters["dim"] is not None:
            check_interface(f"'{header.name}'", len(header.f_vector) - 1, parameters["dim"])
        if query.needs_flow and not _has_flow(layout, query, parameters["dim"]):
            return None
        text = fitting.text_for(header.label)
        if query.name in _IN_PYTHON:
            text, parameters = _IN_PYTHON[query.name](layout, parameters)
        elif query.reads_runs:
            reports.warn_of_stale_run(layout)
        elif hints.reads_gradient(text) or query.name == "trace":
            reports.warn_of_edit(layout)
        try:
            return connection.run(text, {"complex": header.name, **parameters}, timeout), header.label_type
        except TooLargeError as error:
            raise error.because(_SLOW) from error

    name = store.name(name)
    for _ in range(_ATTEMPTS):
        if (answer := store.ask(name, read)) is not None:
            break
        if query.needs_flow:
            progress.note(f"Storing the flow of '{name}' first.")
            with store.writing(name) as writer:
                store_flow(writer, None, "lengths" if query.name == "lengths" else "heights")
        else:
            progress.note(f"Storing the Morse{'-Smale' * query.needs_morse_smale} complex of '{name}' first.")
            with store.writing(name) as writer:
                store_morse_complex(writer, query.needs_morse_smale)
    else:
        raise StoreError(f"'{name}' keeps changing, or is not as it was stored: see {command('check', name)}")
    if query.if_empty and not answer[0].records:
        progress.warn(query.if_empty)
    return answer


def _of_loops(
    connection: Connection,
    query: library.Query,
    given: Mapping[str, Any],
    timeout: float | None,
    header: Header,
) -> tuple[EagerResult, str]:
    if header.cycles is None:
        verb = "homology" if header.values is None else "persistence"
        remedy = command(verb, header.name, f"--write={shlex.quote(header.name)}")
        raise StoreError(f"'{header.name}' has no stored loops: run {remedy}")
    parameters = {key: bind(connection, header, key, given.get(key), False) for key in query.parameters}
    result = connection.run(query.text, {"complex": header.name, **parameters}, timeout)
    if not result.records:
        progress.warn(query.if_empty)
    return result, header.label_type


def _has_morse(layout: StorageLayout, query: library.Query) -> bool:
    is_stored = layout.header.morse_smale if query.needs_morse_smale else layout.header.morse_complex
    return is_stored and not layout.has_stale_morse_complex()


def _has_flow(layout: StorageLayout, query: library.Query, dim: Any) -> bool:
    header = layout.header
    if query.name == "lengths" and not flow.has_histograms(layout.connection, header, dim):
        return False
    is_stored = header.flow_heights and header.flow_interface in (None, dim)
    return is_stored and not reports.has_stale_flow(layout)


def rows(result: EagerResult, label_type: str) -> list[dict[str, Any]]:
    """A cell becomes a tuple of the user's labels, and a path a list of cells."""

    def plain(value: Any) -> Any:
        if isinstance(value, Node):
            return labels.decode(label_type, value["vertices"])
        if isinstance(value, Path | list):
            return list(map(plain, value.nodes if isinstance(value, Path) else value))
        return value

    def labelled(value: Any) -> Any:
        return (
            list(map(labelled, value)) if isinstance(value, list) else labels.decode(label_type, [value])[0]
        )

    # The queries on loops give labels, and no nodes.
    is_on_loops = "loops" in result.keys
    return [
        dict(zip(result.keys, map(labelled if is_on_loops else plain, r), strict=True))
        for r in result.records
    ]


def _cycle(layout: StorageLayout, given: dict[str, Any]) -> tuple[str, dict[str, Any]]:
    reports.warn_of_edit(layout)
    connection, header = layout.connection, layout.header
    if walk := fetch_arrows(connection, header, given["dim"]).cycle():
        progress.note(f"To see the cycle drawn, run {command('browse', header.name)}")
    return header.fit(_CYCLE), {"ids": [header.first_id + cell_id for cell_id in walk or ()]}


def _paths(layout: StorageLayout, given: dict[str, Any]) -> tuple[str, dict[str, Any]]:
    count = library.find("paths").default("count") if given["count"] is None else given["count"]
    walks = gradient_paths(stored(layout), given["source"], given["target"], count + 1)
    if len(walks) > count:
        progress.note(
            "There are more paths: raise count. Between critical cells, the query morse counts them."
        )
    paths = sorted(walks[:count], key=len)
    cells = {cell: labels.stored_cell(layout.header.label_type, cell) for cell in set().union(*paths)}
    return layout.header.fit(_PATHS), {"paths": [list(map(cells.get, path)) for path in paths]}


# Cypher needs a search for each pair to find a cycle, and runs out of stack on a very long path. So these are
# answered by the linear searches of `check` and `paths`, and their own Cypher is for Browser.
# Each gives the Cypher that fetches its answer, and the parameters for that.
_IN_PYTHON = {"cycle": _cycle, "paths": _paths}
