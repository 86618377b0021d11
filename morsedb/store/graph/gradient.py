"""Bring orientation, GRADIENT and Critical in line with a matching, writing only what differs."""

from collections.abc import Iterator

import numpy as np

from morsedb.core.gradients.gradient import Gradient
from morsedb.core.runtime import progress
from morsedb.core.types import Array, Ids, Longs, Mask
from morsedb.store.client import capacity
from morsedb.store.client.throttle import split
from morsedb.store.graph.pull import Pulled
from morsedb.store.header import CELLS
from morsedb.store.writer import Batch, Writer, drain

_BATCH = 5_000
EACH_CELL = (
    "UNWIND range(0, size($ids) - 1) AS i "
    "MATCH (s:Simplex {morsedb_id: $ids[i]}) USING INDEX SEEK s:Simplex(morsedb_id)"
)
# A pair is reached from its cofacet, which has few facets. The facet may have any number of cofacets.
EACH_PAIR = f"{EACH_CELL} MATCH (s)-[r:FACET]->(f) WHERE f.morsedb_id = $facets[i]"
_PAIR = f"{EACH_PAIR} SET r.orientation = 'up' CREATE (f)-[:GRADIENT {{dim: s.dim}}]->(s)"
_UNPAIR = f"{EACH_PAIR} SET r.orientation = 'down' FOREACH (g IN [(f)-[g:GRADIENT]->() | g] | DELETE g)"
_ARROWS = "MATCH (s)-[r:GRADIENT]->()"
_MARKED = "MATCH (s)<-[r:FACET]-() WHERE coalesce(r.orientation <> 'down', true)"


def size_on_disk(pulled: Pulled, gradient: Gradient) -> int:
    """The bytes that showing a gradient adds. New GRADIENT relationships take the place of the old ones."""
    pairs, trace = len(gradient.order), gradient.trace
    traced = 0 if trace is None or pulled.header.trace else len(trace.marks) * capacity.PROPERTY_RECORD
    return max(0, pairs - len(pulled.gradient)) * capacity.RELATIONSHIP + traced


def write(writer: Writer, pulled: Pulled, partner: Ids) -> None:
    cells = np.arange(len(partner), dtype=np.int32)
    wanted = np.where(partner > cells, partner, -1)
    ups, right_up = _agreement(pulled.up, wanted)
    arrows, right_arrow = _agreement(pulled.gradient, wanted)
    astray = np.bincount(pulled.astray[:, 0], minlength=len(partner))
    kept = right_up & right_arrow & (astray == 0)
    # Only an edit leaves a cell with more arrows than the one that goes with its one mark.
    tangled = (arrows > 1) | ((arrows > 0) & (ups + astray != 1))
    marks = np.concatenate((pulled.up, pulled.astray))
    marks = marks[~kept[marks[:, 0]]]
    cofacets = np.sort(wanted[(wanted >= 0) & ~kept])
    ids = pulled.ids
    steps = [
        (drain(f"{EACH_CELL} {_ARROWS}", "DELETE r"), {"ids": ids[tangled]}, True),
        (_UNPAIR, {"ids": ids[marks[:, 1]], "facets": ids[marks[:, 0]]}, False),
        (_PAIR, {"ids": ids[cofacets], "facets": ids[partner[cofacets]]}, False),
        (f"{EACH_CELL} REMOVE s:Critical", {"ids": ids[pulled.critical & (partner >= 0)]}, False),
        (f"{EACH_CELL} SET s:Critical", {"ids": ids[~pulled.critical & (partner < 0)]}, False),
    ]
    with progress.task("Writing the matching", sum(len(step[1]["ids"]) for step in steps)) as advance:
        for query, columns, drains in steps:
            writer.write(in_batches(writer.header.fit(query), columns, drains), advance)


def clear(writer: Writer) -> None:
    """Remove every mark, whatever has become of the graph."""
    for query in (
        drain(f"{CELLS} {_ARROWS}", "DELETE r"),
        drain(f"{CELLS} {_MARKED}", "SET r.orientation = 'down'"),
        f"{CELLS} REMOVE s:Critical",
    ):
        writer.write(Batch.over(writer.header.fit(query), writer.header.ids, _BATCH, True))


def delete_contradicted(writer: Writer) -> None:
    """Delete the GRADIENT relationships that repeat no up-edge, and the label Critical of paired cells."""
    arrows = f"{CELLS} MATCH (s)-[r:GRADIENT]->(t) WHERE NOT (t)-[:FACET {{orientation: 'up'}}]->(s)"
    paired = f"{CELLS} MATCH (s)-[:FACET {{orientation: 'up'}}]->(f) REMOVE s:Critical, f:Critical"
    for query in (drain(arrows, "DELETE r"), paired):
        writer.write(Batch.over(writer.header.fit(query), writer.header.ids, _BATCH, True))


def in_batches(
    query: str, columns: dict[str, Array], drains: bool = False, **shared: object
) -> Iterator[Batch]:
    def parameters(rows: range) -> dict[str, object]:
        return {name: column[rows.start : rows.stop].tolist() for name, column in columns.items()} | shared

    for rows in split(range(len(columns["ids"])), _BATCH):
        yield Batch(query, rows, parameters, drains=drains)


def _agreement(marks: Ids, wanted: Ids) -> tuple[Longs, Mask]:
    """For each cell: how many marks pair it upwards, and whether just the wanted one does."""
    counts = np.bincount(marks[:, 0], minlength=len(wanted))
    target = np.full(len(wanted), -1, np.int32)
    target[marks[:, 0]] = marks[:, 1]
    return counts, (counts == 1) & (target == wanted) & (wanted >= 0)
