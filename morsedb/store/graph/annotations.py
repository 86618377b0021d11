"""What users add to the nodes of a compact complex, which morsedb replaces with each change of the run.

A node with such additions is set aside while the others are replaced. It then takes the place of the new node
of its cell, so it stays the same node. Both steps can be repeated after a crash.
"""

import numpy as np

from morsedb.core.display import counted
from morsedb.core.runtime import progress
from morsedb.store.client.throttle import split
from morsedb.store.graph import cells, morse
from morsedb.store.graph.gradient import in_batches
from morsedb.store.header import CELLS, READ_BATCH, span
from morsedb.store.writer import Batch, Writer, drain

_KEYS = ("complex", "dim", "morsedb_id", "vertices")
_LABELS = ("Critical", "Minimum", "Saddle", "Maximum", "MorseDBEnd", "MorseDBPass", "MorseDBKept")
_ADDED_KEYS = "[key IN keys(s) WHERE NOT (key IN $keys OR key = 'coordinates' AND s:Dim0)]"
_ADDED_LABELS = "[label IN labels(s) WHERE NOT label IN $labels]"
_ANNOTATED = f"""{CELLS} AND (
  any(key IN {_ADDED_KEYS} WHERE NOT ({morse.IS_MARK})) OR {_ADDED_LABELS} <> []
  OR EXISTS {{ (s)-[r]-(t) WHERE NOT (r:MORSE|BAR|PASS AND t:Simplex|MorseDBKept) }})
RETURN collect(elementId(s))"""
_EACH = "UNWIND $ids AS id MATCH (s) WHERE elementId(s) = id"
_SET_ASIDE = f"""{_EACH} AND s:Simplex
CALL (s) {{ WITH s WHERE s:{morse.MARKED} {morse.UNMARK} }}
SET s:MorseDBKept, s.complex = $name REMOVE s:Simplex:Critical, s.morsedb_id"""
_KEPT = "MATCH (s:MorseDBKept {complex: $name})"
_UNLINK = drain(f"{_KEPT} MATCH (s)-[r:MORSE|BAR|PASS]->(t) WHERE t:MorseDBKept", "DELETE r")
_PUT_BACK = f"""{_EACH} AND s:MorseDBKept
MATCH (new:Simplex {{complex: $name, vertices: s.vertices}}) USING INDEX SEEK new:Simplex(complex, vertices)
WITH collect([s, new]) AS pairs
CALL (pairs) {{
  UNWIND pairs AS pair WITH pair[0] AS s, pair[1] AS new
  MATCH (new)-[r:FACET]->(f) CREATE (s)-[copy:FACET]->(f) SET copy = properties(r)
}}
CALL (pairs) {{
  UNWIND pairs AS pair WITH pair[0] AS s, pair[1] AS new
  MATCH (f)-[r:FACET]->(new) CREATE (f)-[copy:FACET]->(s) SET copy = properties(r)
}}
CALL (pairs) {{
  UNWIND pairs AS pair WITH pair[0] AS s, pair[1] AS new
  SET s += properties(new), s:$(labels(new)) REMOVE s:MorseDBKept
}}
UNWIND pairs AS pair WITH pair[1] AS new DETACH DELETE new"""
# Of two nodes that an edit has given the same vertices, only one can go back.
_ONE_OF_EACH = f"{_KEPT} WITH s.vertices AS cell, min(elementId(s)) AS id RETURN collect(id)"
_LOST = f"""{_KEPT}
RETURN count(s), sum(size({_ADDED_KEYS})), sum(size({_ADDED_LABELS})),
       sum(COUNT {{ (s)-->() }} + COUNT {{ (s)<--(t) WHERE NOT t:MorseDBKept }})"""


def set_aside(writer: Writer, first_id: int) -> None:
    """Take the annotated nodes out of a block of ids that is about to be deleted."""
    header, given = writer.header, _our_names(writer)
    parts = split(cells.extent(writer, first_id, header.label), READ_BATCH // 4)
    rows = writer.connection.read(header.fit(_ANNOTATED), parts, lambda part: span(part) | given)
    ids = np.array([id for (batch,) in rows for id in batch])
    writer.write(in_batches(header.fit(_SET_ASIDE), {"ids": ids}, name=writer.name))


def put_back(writer: Writer) -> None:
    """Once the old nodes are gone and the new nodes are there, but have no MORSE yet."""
    connection, name = writer.connection, writer.name
    if not (ids := connection.rows(_ONE_OF_EACH, name=name)[0][0]):
        return
    writer.write([Batch.draining(_UNLINK, name=name)])
    writer.write_in_turn(in_batches(writer.header.fit(_PUT_BACK), {"ids": np.array(ids)}, name=name))
    [(nodes, *counts)] = connection.rows(_LOST, name=name, **_our_names(writer))
    nouns = ("property", "properties"), ("label", ""), ("relationship", "")
    if lost := [counted(count, *noun) for count, noun in zip(counts, nouns, strict=True) if count]:
        progress.warn(
            f"{counted(nodes, 'cell')} of '{name}' that you had added to {'is' if nodes == 1 else 'are'} "
            f"no longer critical, and a compact complex has no other nodes. Deleted: {', '.join(lost)}."
        )
    delete(writer)


def delete(writer: Writer) -> None:
    """Delete the nodes that are still set aside."""
    cells.delete_found(writer, _KEPT)


def _our_names(writer: Writer) -> dict[str, list[str]]:
    header = writer.header
    dims = (f"Dim{dim}" for dim in range(len(header.f_vector)))
    return {
        "keys": [*_KEYS, *["value"] * (header.values is not None)],
        "labels": [*_LABELS, header.label, *dims],
    }
