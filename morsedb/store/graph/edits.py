"""Whether someone has edited a full complex since morsedb wrote its matching, told without pulling it.

The server sums up the marks in the graph, and the active run keeps what that sum should be.
"""

import hashlib
from contextlib import suppress
from typing import TYPE_CHECKING

import numpy as np

from morsedb.core.runtime import progress
from morsedb.core.types import Array
from morsedb.store.client.connection import Connection
from morsedb.store.errors import QueryError
from morsedb.store.graph.cells import NAMED
from morsedb.store.graph.runs import RUNS
from morsedb.store.header import CELLS, Header

if TYPE_CHECKING:
    from morsedb.store.graph.pull import Pulled

# A hash of two places among the ids, which are below 2^31. No step leaves 64 bits.
_PRIME, _FACTORS = 2**31 - 1, (1103515245, 742938285)
_MIXED = f"(i * {_FACTORS[0]} + j * {_FACTORS[1]} + 1) % {_PRIME}"
_SUM = f"sum(reduce(total = 0, x IN [j IN {{}} | {_MIXED}] | total + x * x % {_PRIME}))"
_PLACE = "(coalesce(toIntegerOrNull(f.morsedb_id), -1) - $first) % 2147483648"
_MARKS = f"""{CELLS} WITH s, s.morsedb_id - $first AS i
RETURN {_SUM.format("[j IN [i] WHERE s:Critical]")},
       {_SUM.format(f"[(s)-[r:FACET]->(f) WHERE coalesce(r.orientation <> 'down', true) | {_PLACE}]")},
       {_SUM.format(f"[(f)-[:GRADIENT]->(s) | {_PLACE}]")}
"""
_VALUES = f"{CELLS} WITH s ORDER BY s.morsedb_id RETURN collect(coalesce(toFloatOrNull(s.value), 0.0 / 0))"
_ACTIVE = f"{RUNS} WHERE m.run = $run"
_CRITICAL = """
MATCH (s:Critical {complex: $name}) USING INDEX SEEK s:Critical(complex) WHERE s.vertices IS NOT NULL
RETURN s.dim, count(*)
"""


def checksum(pulled: "Pulled", partner: Array) -> list[int]:
    """What `may_be_edited` finds once the graph shows this matching."""
    places, cells = pulled.ids - pulled.header.first_id, np.arange(len(partner))
    critical, cofacets = places[partner < 0], np.flatnonzero((partner >= 0) & (partner < cells))
    pairs = _sum(places[cofacets], places[partner[cofacets]])
    return [len(partner), _sum(critical, critical), pairs, pairs]


def may_be_edited(connection: Connection, header: Header) -> bool:
    """True also for a run that an earlier release wrote, which has no checksum."""
    if header.compact or header.active_run is None:
        return False
    known = connection.rows(f"{_ACTIVE} RETURN m.checksum", name=header.name, run=header.active_run)
    if not known or known[0][0] is None:
        return True
    with progress.task("Looking for edits", header.id_count) as advance:
        sums = list(header.read(connection, _MARKS, advance, first=header.first_id))
    return bool(known[0][0] != [_count(connection, header), *map(sum, zip(*sums, strict=True))])


def has_other_counts(connection: Connection, header: Header, critical_vector: tuple[int, ...]) -> bool:
    """A quicker test, which sees only the edits that change a vector."""
    if header.compact:
        return False
    counts = {str(dim): n for dim, n in connection.rows(_CRITICAL, name=header.name)}
    wanted = {str(dim): n for dim, n in enumerate(critical_vector) if n}
    return counts != wanted or _count(connection, header) != sum(header.f_vector)


def remember(connection: Connection, header: Header, marks: list[int]) -> None:
    """For a run that was found unedited. It only saves time, so a server that is read-only may refuse."""
    with suppress(QueryError):
        parameters = {"name": header.name, "run": header.active_run, "marks": marks}
        connection.run(f"{_ACTIVE} SET m.checksum = $marks", parameters)


def values_checksum(connection: Connection, header: Header) -> str:
    digest = hashlib.sha256()
    for (numbers,) in header.read(connection, _VALUES, lambda _: None):
        digest.update(np.array(numbers, "<f8").data)
    return digest.hexdigest()


def _count(connection: Connection, header: Header) -> int:
    return int(connection.rows(header.fit(f"{NAMED} RETURN count(s)"), name=header.name)[0][0])


def _sum(ones: Array, others: Array) -> int:
    mixed = (ones * _FACTORS[0] + others * _FACTORS[1] + 1) % _PRIME
    return int((mixed * mixed % _PRIME).sum())
