"""Checksums of a full complex, which tell whether someone has edited it without pulling it.

A run keeps the checksum of its pairs and of the values that it follows. The Complex node keeps those from
which MORSE and FLOW were computed.
"""

import hashlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
from neo4j import Record

from morsedb.core.runtime import progress
from morsedb.core.types import Array
from morsedb.store.client.connection import Connection
from morsedb.store.errors import QueryError, command
from morsedb.store.graph import cells
from morsedb.store.graph.pull import Pulled
from morsedb.store.graph.runs import RUNS
from morsedb.store.header import CELLS, Header

# A hash of two offsets among the ids, which are below 2^31. No step leaves 64 bits.
_PRIME, _FACTORS = 2**31 - 1, (1103515245, 742938285)
_PAIRS = f"""{CELLS} MATCH (s)-[r:FACET]->(f) WHERE coalesce(r.orientation <> 'down', true)
WITH s.morsedb_id - $first AS i, (coalesce(toIntegerOrNull(f.morsedb_id), -1) - $first) % {2**31} AS j,
     CASE r.orientation WHEN 'up' THEN 1 ELSE 2 END AS k
WITH (i * {_FACTORS[0]} + j * {_FACTORS[1]} + k) % {_PRIME} AS mixed
RETURN sum(mixed * mixed % {_PRIME})
"""
_VALUES = f"{CELLS} WITH s ORDER BY s.morsedb_id RETURN collect(coalesce(toFloatOrNull(s.value), 0.0 / 0))"
_CRITICAL = """
MATCH (s:Critical {complex: $name}) USING INDEX SEEK s:Critical(complex) WHERE s.vertices IS NOT NULL
RETURN s.dim, count(*)
"""
ACTIVE = f"{RUNS} WHERE m.run = $run"
COMPLEX = "MATCH (m:MorseDB {name: $name})"


def of_pairs(connection: Connection, header: Header) -> list[int]:
    """The number of cells, and a sum over the FACET relationships that do not point down."""

    def total(rows: Iterator[Record]) -> list[int]:
        return [_count_cells(connection, header), sum(row[0] for row in rows)]

    return list(_scanned(connection, header, "pairs", _PAIRS, total))


def of_partners(pulled: Pulled, partner: Array) -> list[int]:
    """What `of_pairs` gives once the graph shows this matching."""
    offsets = pulled.ids - pulled.header.first_id
    cofacets = np.flatnonzero((partner >= 0) & (partner < np.arange(len(partner))))
    mixed = (offsets[cofacets] * _FACTORS[0] + offsets[partner[cofacets]] * _FACTORS[1] + 1) % _PRIME
    return [len(partner), int((mixed * mixed % _PRIME).sum())]


def of_values(connection: Connection, header: Header) -> str:
    def digest(rows: Iterator[Record]) -> str:
        return _digest(np.concatenate([np.array(numbers, "<f8") for (numbers,) in rows]))

    return str(_scanned(connection, header, "values", _VALUES, digest))


def of_pulled_values(pulled: Pulled) -> str:
    return _digest(pulled.values[np.argsort(pulled.ids)])


def has_other_counts(connection: Connection, header: Header, critical_vector: tuple[int, ...]) -> bool:
    """A quicker test, which sees only the edits that change a vector."""
    counts = {str(dim): n for dim, n in connection.rows(_CRITICAL, name=header.name)}
    wanted = {str(dim): n for dim, n in enumerate(critical_vector) if n}
    return counts != wanted or _count_cells(connection, header) != sum(header.f_vector)


def shows_run(connection: Connection, header: Header) -> bool | None:
    """Whether the pairs and the number of Critical cells are those of the active run. None if unknown."""
    pairs, vector = stored(connection, header, ACTIVE, "checksum", "critical_vector")
    if pairs is None or vector is None:
        return None
    recount = partial(has_other_counts, connection, header, vector)
    is_same = pairs == of_pairs(connection, header)
    return is_same and not connection.since_last_write(f"counts {header.revision}", recount)


def warning(header: Header) -> str:
    name, run = header.name, header.active_run
    return (
        f"Warning: '{name}' has been edited since run {run}. If orientation is a Morse matching, "
        f"{command('check', name, '--keep')} makes it a run and brings Critical and GRADIENT up to date."
    )


def stored(connection: Connection, header: Header, node: str, *keys: str) -> list[Any]:
    """Properties of the ACTIVE run or of the COMPLEX."""
    query = f"{node} RETURN [key IN $keys | m[key]]"
    rows = connection.rows(query, name=header.name, run=header.active_run, keys=list(keys))
    return list(rows[0][0]) if rows else [None] * len(keys)


def remember(connection: Connection, header: Header, node: str, **checksums: object) -> None:
    """For what an earlier release wrote, once it is found unedited. A server that is read-only may refuse."""
    with suppress(QueryError):
        parameters = {"name": header.name, "run": header.active_run, "checksums": checksums}
        connection.run(f"{node} SET m += $checksums", parameters)


def _count_cells(connection: Connection, header: Header) -> int:
    if (count := cells.count(connection, header.name, header.label, cells.NAMED)) == sum(header.f_vector):
        return count
    return cells.count(connection, header.name, header.label, cells.WITH_VERTICES)


def _scanned(connection: Connection, header: Header, what: str, query: str, fold: Callable[..., Any]) -> Any:
    """What `fold` makes of a query's rows for all cells. It is remembered until someone writes."""

    def scan() -> Any:
        with progress.task("Looking for edits", header.id_count) as advance:
            return fold(header.read(connection, query, advance, first=header.first_id))

    return connection.since_last_write(f"{what} {header.revision}", scan)


def _digest(values: Array) -> str:
    return hashlib.sha256(np.ascontiguousarray(values, "<f8").data).hexdigest()
