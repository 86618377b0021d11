"""Run a query that someone else wrote, without showing it a half-written matching or a part for the whole."""

from collections.abc import Mapping
from typing import Any

from neo4j import EagerResult

from morsedb.core.errors import InputError
from morsedb.core.runtime import progress
from morsedb.store import header, mending, reports, wants
from morsedb.store.client.connection import Connection
from morsedb.store.header import State

# A query does not say which complexes it reads, so it waits for all that are being rewritten.
_REWRITING = (State.SWAPPING, State.MATCHING, State.CONNECTING)
_REVISIONS = """
MATCH (c:MorseDB:Complex) WHERE NOT c.state IN ['ingesting', 'dropping']
RETURN collect([c.name, c.revision])
"""
_STORAGE = f"{header.COMPLEXES} RETURN c.name, c.packed IS NOT NULL ORDER BY c.name"
_WITH_VALUES = f"{header.COMPLEXES} AND c.values IS NOT NULL RETURN c.name, c.morse_smale ORDER BY c.name"
_MATCHED = f"{header.COMPLEXES} AND c.active_run IS NOT NULL RETURN properties(c)"
_ATTEMPTS = 3


def run(
    connection: Connection, query: str, parameters: Mapping[str, Any], timeout: float | None
) -> EagerResult:
    if not isinstance(query, str) or not query.strip():
        raise InputError("the query is empty")
    for _ in range(_ATTEMPTS):
        before = _revisions(connection)
        for name, state in mending.tidy(connection, wait_for=_REWRITING):
            progress.note(f"'{name}' is incomplete ({state}), and the query may see that.")
        result = connection.run(query, parameters, timeout)
        if result.summary.query_type != "r" or before <= _revisions(connection):
            break
    else:
        progress.note("Other commands kept changing a complex while the query ran.")
    if wants.may_need_hasse(query):
        _mind_compact(connection, query, parameters, result)
    if wants.needs_morse_smale(query):
        _mind_morse_smale(connection, query, parameters)
    if result.summary.query_type == "r" and (wants.reads_morse_complex(query) or wants.reads_runs(query)):
        _mind_edits(connection, query, parameters)
    return result


def _mind_edits(connection: Connection, query: str, parameters: Mapping[str, Any]) -> None:
    stored = [header.Header.of(properties) for (properties,) in connection.rows(_MATCHED)]
    texts = wants.texts(query, parameters)
    for found in [each for each in stored if each.name in texts] or stored:
        if found.is_readable and wants.reads_morse_complex(query):
            reports.warn_of_stale_morse_complex(connection, found)
        if found.is_readable and wants.reads_runs(query):
            reports.warn_of_stale_run(connection, found)


def _mind_morse_smale(connection: Connection, query: str, parameters: Mapping[str, Any]) -> None:
    """It goes with each change of the active run, and an empty answer would not say so."""
    stored, texts = dict(map(tuple, connection.rows(_WITH_VALUES))), wants.texts(query, parameters)
    lacking = [name for name in stored if not stored[name] and (name in texts or not any(stored.values()))]
    if lacking:
        name = next((name for name in lacking if name in texts), lacking[0])
        progress.warn(f"Warning: the graph has no Morse-Smale complex of '{name}': run morsedb morse-smale")


def _mind_compact(
    connection: Connection, query: str, parameters: Mapping[str, Any], result: EagerResult
) -> None:
    """An answer from the critical cells alone must not pass for one from all."""
    stored, texts = dict(map(tuple, connection.rows(_STORAGE))), wants.texts(query, parameters)
    concerned = {name: compact for name, compact in stored.items() if name in texts} or stored
    if compact := [name for name in concerned if concerned[name]]:
        is_useless = wants.needs_hasse(query) or not result.records
        if len(compact) == len(concerned) and is_useless and result.summary.query_type == "r":
            raise header.needs_hasse("the query", compact[0])
        others = f"\nIn all, {len(compact):,} complexes that it may read are compact." * (len(compact) > 1)
        cause = header.needs_hasse("the query", compact[0], "may need")
        progress.warn(f"Warning: the answer may be incomplete: {cause}{others}")


def _revisions(connection: Connection) -> set[tuple[str, ...]]:
    return set(map(tuple, connection.rows(_REVISIONS)[0][0]))
