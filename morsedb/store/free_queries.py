"""Run a query that someone else wrote, without showing it a half-written matching."""

from collections.abc import Mapping
from typing import Any

from neo4j import EagerResult

from morsedb.core.errors import InputError
from morsedb.core.runtime import progress
from morsedb.store import changes
from morsedb.store.client.connection import Connection
from morsedb.store.header import State

# A query does not say which complexes it reads, so it waits for all that are being rewritten.
_REWRITING = (State.SWAPPING, State.MATCHING, State.CONNECTING)
_REVISIONS = """
MATCH (c:MorseDB:Complex) WHERE NOT c.state IN ['ingesting', 'dropping']
RETURN collect([c.name, c.revision])
"""
_ATTEMPTS = 3


def run(
    connection: Connection, query: str, parameters: Mapping[str, Any], timeout: float | None
) -> EagerResult:
    if not isinstance(query, str) or not query.strip():
        raise InputError("the query is empty")
    for _ in range(_ATTEMPTS):
        before = _revisions(connection)
        for name, state in changes.tidy(connection, wait_for=_REWRITING):
            progress.note(f"'{name}' is incomplete ({state}), and the query may see that.")
        result = connection.run(query, parameters, timeout)
        if result.summary.query_type != "r" or before <= _revisions(connection):
            return result
    progress.note("Other commands kept changing a complex while the query ran.")
    return result


def _revisions(connection: Connection) -> set[tuple[str, ...]]:
    return set(map(tuple, connection.rows(_REVISIONS)[0][0]))
