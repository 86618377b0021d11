"""Run a query that someone else wrote, without showing it a half-written matching.

Nothing here refuses a query. Its text only decides which warnings come with the answer.
"""

from collections.abc import Mapping
from typing import Any

from neo4j import EagerResult

from morsedb.core.errors import InputError
from morsedb.core.runtime import progress
from morsedb.store import hints, mending, reports
from morsedb.store.client.connection import Connection
from morsedb.store.errors import TooLargeError, command, needs_hasse
from morsedb.store.header import COMPLEXES, Header, State
from morsedb.store.layouts import MorseSource, layout_of

# A query does not say which complexes it reads, so it waits for all that are being rewritten.
_REWRITING = (
    State.SWAPPING,
    State.MATCHING,
    State.CONNECTING,
    State.FLOWING,
    State.ADDING_LOOPS,
    State.SWITCHING_LOOPS,
)
_REVISIONS = """
MATCH (c:MorseDB:Complex) WHERE NOT c.state IN ['ingesting', 'dropping']
RETURN collect([c.name, c.revision])
"""
_STORAGE = f"{COMPLEXES} RETURN c.name, c.packed IS NOT NULL ORDER BY c.name"
_WITH_VALUES = f"{COMPLEXES} AND c.values IS NOT NULL RETURN c.name, c.morse_smale ORDER BY c.name"
_ALL = f"{COMPLEXES} RETURN properties(c) ORDER BY c.name"
_ATTEMPTS = 3
_BACK = (
    "Warning: a pair is both a FACET and a GRADIENT, so this pattern also goes up a pair and back down. "
    "For gradient paths, run morsedb flow and follow FLOW."
)
_PATHS = """Most likely it walks along every path, and there can be billions, even if few are in the answer.
- With both ends given, Neo4j may walk backwards from the target. Leave the target out of the pattern:
  MATCH (s ...)-[:FLOW* {dim: 2}]->(t) WITH t, count(*) AS n WHERE t.vertices = ...
- For the cells that paths reach, use RETURN DISTINCT t. For one path, use shortestPath.
- Numbers and lengths of paths are stored: paths and depth on the cells after morsedb flow,
  and paths on MORSE after morsedb morse-complex.
- The library has the queries paths, longest, lengths and cycle. See also docs/cookbook.md."""
_ROWS = """Most likely it reads the whole database, or combines all rows of two patterns.
Start from an index, as in (s:Simplex {complex: $c, vertices: $v}). EXPLAIN in front shows the plan."""


def run(
    connection: Connection,
    morse_source: MorseSource,
    query: str,
    parameters: Mapping[str, Any],
    timeout: float | None,
) -> EagerResult:
    if not isinstance(query, str) or not query.strip():
        raise InputError("the query is empty")
    if hints.goes_back_along_pairs(query):
        progress.warn(_BACK)
    for _ in range(_ATTEMPTS):
        before = _revisions(connection)
        for name, state in mending.mend_all(connection, morse_source, wait_for=_REWRITING):
            progress.note(f"'{name}' is incomplete ({state}), and the query may see that.")
        try:
            result = connection.run(query, parameters, timeout)
        except TooLargeError as error:
            raise error.because(_PATHS if hints.lists_paths(query) else _ROWS) from error
        if result.summary.query_type != "r" or before <= _revisions(connection):
            break
    else:
        progress.note("Other commands kept changing a complex while the query ran.")
    texts = hints.texts(query, parameters)
    if hints.may_need_hasse(query):
        _warn_of_compact(connection, texts)
    if hints.needs_morse_smale(query):
        _warn_of_morse_smale(connection, texts)
    if result.summary.query_type == "r":
        _warn_of_gradients(connection, query, texts)
    return result


def _warn_of_gradients(connection: Connection, query: str, texts: set[str]) -> None:
    """Say so if what it reads has been edited, is out of date, or has not been stored."""
    checks = [
        warn
        for reads, warn in (
            (hints.reads_gradient, reports.warn_of_edit),
            (hints.reads_flow, reports.warn_of_stale_flow),
            (hints.reads_morse_complex, reports.warn_of_stale_morse_complex),
            (hints.reads_runs, reports.warn_of_stale_run),
        )
        if reads(query)
    ]
    if not checks:
        return
    every = (Header.of(properties) for (properties,) in connection.rows(_ALL))
    headers = [header for header in every if not header.has_only_loops]
    named = [header for header in headers if header.name in texts]
    for header in named or headers:
        for warn in checks if header.is_readable else ():
            warn(layout_of(connection, header))
    if hints.reads_flow(query):
        _warn_of_flow(connection, query, named or headers, bool(named))


def _warn_of_flow(connection: Connection, query: str, concerned: list[Header], is_named: bool) -> None:
    """The flow goes with each change of the active run, and an empty answer would not say so."""
    for header in concerned:
        if (dim := header.flow_interface) and hints.interfaces_of_flow(query) != {dim}:
            progress.warn(
                f"Warning: the graph has the flow of '{header.name}' in the interface {dim} alone. "
                f"For all, run {command('flow', header.name)}"
            )
    lacking = [header for header in concerned if header.flow is None]
    if not lacking or not (is_named or len(lacking) == len(concerned)):
        return
    # The user's own graph may have relationships of this type.
    if hints.names_cells(query) or not connection.rows("MATCH ()-[r:FLOW]->() RETURN count(r)")[0][0]:
        name = lacking[0].name
        first = f"{command('expand', name)}, then " * lacking[0].compact
        progress.warn(f"Warning: the graph has no flow of '{name}': run {first}{command('flow', name)}")


def _warn_of_morse_smale(connection: Connection, texts: set[str]) -> None:
    """The same for the Morse-Smale complex."""
    stored = dict(map(tuple, connection.rows(_WITH_VALUES)))
    lacking = [name for name in stored if not stored[name] and (name in texts or not any(stored.values()))]
    if lacking:
        name = next((name for name in lacking if name in texts), lacking[0])
        progress.warn(
            f"Warning: the graph has no Morse-Smale complex of '{name}': run {command('morse-smale', name)}"
        )


def _warn_of_compact(connection: Connection, texts: set[str]) -> None:
    """An answer from the critical cells alone must not pass for an answer from all cells."""
    stored = dict(map(tuple, connection.rows(_STORAGE)))
    if compact := [name for name in [name for name in stored if name in texts] or stored if stored[name]]:
        progress.warn(
            f"Warning: the answer may be incomplete: {needs_hasse('the query', compact[0], 'may need')}"
        )


def _revisions(connection: Connection) -> set[tuple[str, ...]]:
    return set(map(tuple, connection.rows(_REVISIONS)[0][0]))
