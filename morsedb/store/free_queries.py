"""Run a query that someone else wrote, without showing it a half-written matching or a part for the whole."""

from collections.abc import Mapping
from typing import Any

from neo4j import EagerResult

from morsedb.core.errors import InputError
from morsedb.core.runtime import progress
from morsedb.store import header, hints, mending, reports
from morsedb.store.client.connection import Connection
from morsedb.store.errors import TooLargeError, command
from morsedb.store.header import State

# A query does not say which complexes it reads, so it waits for all that are being rewritten.
_REWRITING = (State.SWAPPING, State.MATCHING, State.CONNECTING, State.FLOWING)
_REVISIONS = """
MATCH (c:MorseDB:Complex) WHERE NOT c.state IN ['ingesting', 'dropping']
RETURN collect([c.name, c.revision])
"""
_STORAGE = f"{header.COMPLEXES} RETURN c.name, c.packed IS NOT NULL ORDER BY c.name"
_WITH_VALUES = f"{header.COMPLEXES} AND c.values IS NOT NULL RETURN c.name, c.morse_smale ORDER BY c.name"
_ALL = f"{header.COMPLEXES} RETURN properties(c) ORDER BY c.name"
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
    connection: Connection, query: str, parameters: Mapping[str, Any], timeout: float | None
) -> EagerResult:
    if not isinstance(query, str) or not query.strip():
        raise InputError("the query is empty")
    if hints.goes_back_along_pairs(query):
        progress.warn(_BACK)
    for _ in range(_ATTEMPTS):
        before = _revisions(connection)
        for name, state in mending.tidy(connection, wait_for=_REWRITING):
            progress.note(f"'{name}' is incomplete ({state}), and the query may see that.")
        try:
            result = connection.run(query, parameters, timeout)
        except TooLargeError as error:
            raise error.because(_PATHS if hints.lists_paths(query) else _ROWS) from error
        if result.summary.query_type != "r" or before <= _revisions(connection):
            break
    else:
        progress.note("Other commands kept changing a complex while the query ran.")
    if hints.may_need_hasse(query):
        _mind_compact(connection, query, parameters, result)
    if hints.needs_morse_smale(query):
        _mind_morse_smale(connection, query, parameters)
    if result.summary.query_type == "r":
        _mind_gradients(connection, query, parameters)
    return result


def _mind_gradients(connection: Connection, query: str, parameters: Mapping[str, Any]) -> None:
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
    stored = [header.Header.of(properties) for (properties,) in connection.rows(_ALL)]
    texts = hints.texts(query, parameters)
    named = [each for each in stored if each.name in texts]
    for found in named or stored:
        for warn in checks if found.is_readable else ():
            warn(connection, found)
    if hints.reads_flow(query):
        _mind_flow(connection, query, named or stored, bool(named))


def _mind_flow(connection: Connection, query: str, concerned: list[header.Header], is_named: bool) -> None:
    """It goes with each change of the active run, and an empty answer would not say so."""
    for found in concerned:
        if found.flow_interface and hints.interfaces_of_flow(query) != {found.flow_interface}:
            progress.warn(
                f"Warning: the graph has the flow of '{found.name}' in the interface {found.flow_interface} "
                f"alone. For all, run {command('flow', found.name)}"
            )
    lacking = [found for found in concerned if found.flow is None]
    if not lacking or not (is_named or len(lacking) == len(concerned)):
        return
    # The user's own graph may have relationships of this type.
    if hints.names_cells(query) or not connection.rows("MATCH ()-[r:FLOW]->() RETURN count(r)")[0][0]:
        name = lacking[0].name
        first = f"{command('expand', name)}, then " * lacking[0].compact
        progress.warn(f"Warning: the graph has no flow of '{name}': run {first}{command('flow', name)}")


def _mind_morse_smale(connection: Connection, query: str, parameters: Mapping[str, Any]) -> None:
    """It goes with each change of the active run, and an empty answer would not say so."""
    stored, texts = dict(map(tuple, connection.rows(_WITH_VALUES))), hints.texts(query, parameters)
    lacking = [name for name in stored if not stored[name] and (name in texts or not any(stored.values()))]
    if lacking:
        name = next((name for name in lacking if name in texts), lacking[0])
        progress.warn(
            f"Warning: the graph has no Morse-Smale complex of '{name}': run {command('morse-smale', name)}"
        )


def _mind_compact(
    connection: Connection, query: str, parameters: Mapping[str, Any], result: EagerResult
) -> None:
    """An answer from the critical cells alone must not pass for one from all."""
    stored, texts = dict(map(tuple, connection.rows(_STORAGE))), hints.texts(query, parameters)
    concerned = {name: compact for name, compact in stored.items() if name in texts} or stored
    if compact := [name for name in concerned if concerned[name]]:
        is_useless = hints.needs_hasse(query) or not result.records
        if len(compact) == len(concerned) and is_useless and result.summary.query_type == "r":
            raise header.needs_hasse("the query", compact[0])
        others = f"\nIn all, {len(compact):,} complexes that it may read are compact." * (len(compact) > 1)
        cause = header.needs_hasse("the query", compact[0], "may need")
        progress.warn(f"Warning: the answer may be incomplete: {cause}{others}")


def _revisions(connection: Connection) -> set[tuple[str, ...]]:
    return set(map(tuple, connection.rows(_REVISIONS)[0][0]))
