"""Write and delete relationships between cells, other than FACET and GRADIENT."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from morsedb.core.runtime import progress
from morsedb.core.types import Array, Longs
from morsedb.store.client.connection import CONCURRENCY
from morsedb.store.client.throttle import split_by_load
from morsedb.store.graph.cells import looked_up
from morsedb.store.header import CELLS, span
from morsedb.store.writer import Batch, Writer, drain

# Each end is looked up once a batch.
_CREATE = """{} {}
UNWIND range(0, size($from) - 1) AS i WITH i, tails[$from[i]] AS s, heads[$to[i]] AS f
CREATE (s)-[:{} {{{}}}]->(f)
"""
# A run of ids is read some 25 times as fast as single ones are found.
_SCAN = """CALL () {{
  MATCH (s:{label}) USING INDEX SEEK s:{label}(morsedb_id) WHERE ${ids}[0] <= s.morsedb_id <= ${ids}[1]
  WITH s ORDER BY s.morsedb_id WITH collect(s) AS run
  RETURN CASE size(run) WHEN ${ids}[1] - ${ids}[0] + 1 THEN run END AS {ids}
}}"""
_BATCH = 5_000
_SPREAD = 10  # ids for each end, up to which a run of them is read


class Relationships(NamedTuple):
    """Relationships of one type. Their ends are indices into a list of ids."""

    type: str
    tails: Array
    heads: Array
    properties: str  # Cypher, for the i-th of a batch
    parameters: Callable[[slice], dict[str, object]]  # for those
    loads: Array | None = None  # for how many plain ones each counts


def write(writer: Writer, groups: list[Relationships], ids: Longs, what: str = "the Morse complex") -> None:
    label, is_run = writer.header.label, bool((np.diff(ids) == 1).all())

    def parameters(links: Relationships, scanned: list[str], rows: range) -> dict[str, object]:
        given = links.parameters(part := slice(rows.start, rows.stop))
        for name, key, ends in (("tails", "from", links.tails[part]), ("heads", "to", links.heads[part])):
            if name in scanned:
                wanted, which = np.array([ends.min(), ends.max()]), ends - ends.min()
            else:
                wanted, which = np.unique(ends, return_inverse=True)
            given[name], given[key] = ids[wanted].tolist(), which.tolist()
        return given

    def batch(links: Relationships, rows: range) -> Batch:
        ends = {"tails": links.tails[rows.start : rows.stop], "heads": links.heads[rows.start : rows.stop]}
        scanned = [name for name in ends if is_run and np.ptp(ends[name]) < _SPREAD * len(rows)]
        lookups = (_SCAN.format(label=label, ids=e) if e in scanned else looked_up(label, e) for e in ends)
        query = _CREATE.format(*lookups, links.type, links.properties)
        return Batch(query, rows, partial(parameters, links, scanned))

    batches = (batch(links, rows) for links in groups for rows in _far_apart(list(_split(links))))
    with progress.task(f"Writing {what}", sum(len(links.tails) for links in groups)) as advance:
        writer.write(batches, advance)


def count(writer: Writer, type: str) -> int:
    query = writer.header.fit(f"{CELLS} MATCH (s)-[r:{type}]->() RETURN count(r)")
    return int(writer.connection.rows(query, **span(writer.header.ids))[0][0])


def delete(writer: Writer, types: str, what: str = "the Morse complex") -> None:
    ids = writer.header.ids
    # With a label on the other end, a plan made on stale statistics can start there, once for each cell.
    pattern = f"{CELLS} MATCH (s)-[r:{types}]->(t) WHERE t.complex = $name AND t.vertices IS NOT NULL"
    query = drain(pattern, "DELETE r")
    with progress.task(f"Deleting {what}", len(ids)) as advance:
        writer.write(Batch.over(writer.header.fit(query), ids, _BATCH, True, name=writer.name), advance)


def _split(links: Relationships) -> Iterator[range]:
    return split_by_load(np.ones(len(links.tails)) if links.loads is None else links.loads, _BATCH)


def _far_apart(batches: list[range]) -> list[range]:
    """Neighbouring batches share nodes, and would wait for each other's locks."""
    step = max(1, len(batches) // CONCURRENCY)
    return [batch for start in range(step) for batch in batches[start::step]]
