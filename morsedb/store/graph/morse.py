"""The Morse complex as MORSE relationships between Critical nodes."""

import math
from decimal import Decimal
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from morsedb.core.runtime import progress
from morsedb.core.types import Array, Longs
from morsedb.store.client import room
from morsedb.store.client.connection import LANES
from morsedb.store.client.throttle import split
from morsedb.store.graph.cells import looked_up
from morsedb.store.header import CELLS, span
from morsedb.store.writer import Batch, Writer, drain

if TYPE_CHECKING:
    from morsedb.algorithms.homology.chains import Incidences

# Each end is looked up once a batch.
_CREATE = """{} {}
UNWIND range(0, size($from) - 1) AS i WITH i, cells[$from[i]] AS s, facets[$to[i]] AS f
CREATE (s)-[:MORSE {{
    dim: $dim, coefficient: $coefficients[i], paths: $paths[i],
    coefficient_exact: coalesce($coefficients_exact[i], toString($coefficients[i])),
    paths_exact: coalesce($paths_exact[i], toString($paths[i]))
}}]->(f)
"""
# A run of ids is read some 25 times as fast as single ones are found.
_SCAN = """CALL () {{
  MATCH (s:{label}) USING INDEX SEEK s:{label}(morsedb_id) WHERE ${ids}[0] <= s.morsedb_id <= ${ids}[1]
  WITH s ORDER BY s.morsedb_id WITH collect(s) AS run
  RETURN CASE size(run) WHEN ${ids}[1] - ${ids}[0] + 1 THEN run END AS {ids}
}}"""
_BATCH = 5_000
_DELETE = drain(f"{CELLS} MATCH (s)-[r:MORSE]->(:Simplex {{complex: $name}})", "DELETE r")
# Its five properties take a second record.
SIZE_ON_DISK = room.RELATIONSHIP + room.PROPERTY_RECORD


def write(writer: Writer, levels: list["Incidences"], ids: Longs) -> None:
    """`levels` begins with the interface 1."""
    label, compact = writer.header.label, writer.header.compact

    def parameters(dim: int, scans: bool, rows: range) -> dict[str, object]:
        cells, facets, coefficients, paths = (own[rows.start : rows.stop] for own in levels[dim - 1])
        given: dict[str, object] = {"dim": dim}
        for name, places, ends in (("cells", "from", cells), ("facets", "to", facets)):
            if scans:
                wanted, which = np.array([ends.min(), ends.max()]), ends - ends.min()
            else:
                wanted, which = np.unique(ends, return_inverse=True)
            given[name], given[places] = ids[wanted].tolist(), which.tolist()
        for name, values in (("coefficients", coefficients), ("paths", paths)):
            given[name], given[f"{name}_exact"] = _forms(values)
        return given

    def batch(dim: int, rows: range) -> Batch:
        spread = sum(int(np.ptp(ends[rows.start : rows.stop])) for ends in levels[dim - 1][:2])
        scans = compact and spread < 10 * len(rows)  # only there do the critical cells have a run of ids
        ends = (
            _SCAN.format(label=label, ids=e) if scans else looked_up(label, e) for e in ("cells", "facets")
        )
        return Batch(_CREATE.format(*ends), rows, partial(parameters, dim, scans))

    batches = (
        batch(dim, rows)
        for dim, level in enumerate(levels, 1)
        for rows in _far_apart(list(split(range(len(level.cells)), _BATCH)))
    )
    with progress.task("Writing the Morse complex", sum(len(level.cells) for level in levels)) as advance:
        writer.write(batches, advance)


def count(writer: Writer) -> int:
    query = writer.header.fit(f"{CELLS} MATCH (s)-[r:MORSE]->() RETURN count(r)")
    return int(writer.connection.rows(query, **span(writer.header.ids))[0][0])


def delete(writer: Writer) -> None:
    ids = writer.header.ids
    with progress.task("Deleting the Morse complex", len(ids)) as advance:
        writer.write(Batch.over(writer.header.fit(_DELETE), ids, 5_000, True, name=writer.name), advance)


def digits(value: int) -> str:
    """Through Decimal, because str refuses integers of more than 4,300 digits."""
    return format(Decimal(int(value)), "f")


def _far_apart(batches: list[range]) -> list[range]:
    """Neighbouring batches share nodes, and would wait for each other's locks."""
    step = max(1, len(batches) // LANES)
    return [batch for start in range(step) for batch in batches[start::step]]


def _forms(values: Array) -> tuple[list[int | float], list[str] | None]:
    """Each integer as a number that Cypher can compare and, if that may not be exact, as its digits."""
    if values.dtype != object:
        return values.tolist(), None
    return [_nearest(int(value)) for value in values], list(map(digits, values))


def _nearest(value: int) -> int | float:
    if -(2**63) <= value < 2**63:
        return value
    try:
        return float(value)
    except OverflowError:
        return math.inf if value > 0 else -math.inf
