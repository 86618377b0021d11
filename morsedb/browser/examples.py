"""Cells and numbers of one complex, chosen so that the guide's queries find something."""

from collections.abc import Callable
from typing import Any

from morsedb.queries import library
from morsedb.store.client.connection import Connection
from morsedb.store.header import Header, span

# Cells for the guide's examples. Each is null where the complex has no such cell.
_EXAMPLES = """
CALL () {
  OPTIONAL MATCH (s:Critical {complex: $complex}) USING INDEX SEEK s:Critical(complex)
  RETURN s AS top ORDER BY s.dim DESC, s.morsedb_id LIMIT 1
}
CALL () {
  OPTIONAL MATCH (s:Critical {complex: $complex}) USING INDEX SEEK s:Critical(complex)
  RETURN s AS bottom ORDER BY s.dim, s.morsedb_id LIMIT 1
}
CALL () {
  MATCH (s:Simplex) USING INDEX SEEK s:Simplex(morsedb_id) WHERE $low <= s.morsedb_id < $high
  RETURN s AS first ORDER BY s.morsedb_id LIMIT 1
}
CALL () {
  MATCH (s:Simplex) USING INDEX SEEK s:Simplex(morsedb_id)
  WHERE $low <= s.morsedb_id < $high AND EXISTS { (s)-[:GRADIENT]->() }
  WITH s ORDER BY s.morsedb_id LIMIT 1
  RETURN collect([(s)-[:GRADIENT]->(cofacet) | cofacet][0])[0] AS paired
}
WITH first, coalesce(top, first) AS top, coalesce(bottom, first) AS bottom, coalesce(paired, first) AS paired
CALL (top) {
  MATCH path = (top)-[r:FACET|GRADIENT*0..5]->(s) WHERE all(step IN r WHERE step.dim = top.dim)
  WITH s, min(length(path)) AS steps RETURN s AS far ORDER BY steps DESC, far.morsedb_id LIMIT 1
}
RETURN top.vertices AS top, bottom.vertices AS bottom, paired.vertices AS paired, far.vertices AS far
"""
# The two most persistent extrema of dimension 0, and the box between them.
_EXTREMA = """
MATCH (s:Critical {complex: $complex}) USING INDEX SEEK s:Critical(complex) WHERE s.dim = 0
WITH s ORDER BY s.persistence DESC, s.morsedb_id LIMIT 2 WITH collect(s) AS two
WITH two[0] AS one, two[-1] AS other
WITH one, other,
     [i IN range(0, size(coalesce(one.position, [])) - 1) | [one.position[i], other.position[i]]] AS ends
RETURN one.vertices AS cell, one.vertices AS source, other.vertices AS target,
       [e IN ends | CASE WHEN e[0] < e[1] THEN e[0] ELSE e[1] END] AS low,
       [e IN ends | CASE WHEN e[0] < e[1] THEN e[1] ELSE e[0] END] AS high
"""
_NODE = "OPTIONAL MATCH (c:Cycle:MorseDB {complex: $complex, rank: 1}) RETURN min(c.vertices[0])"


def examples_of(connection: Connection, header: Header) -> Callable[[str], dict[str, Any]]:
    """A function from the name of a query to a value for each of its parameters."""
    extrema = connection.rows(_EXTREMA, complex=header.name)[0].data() if header.morse_smale else {}
    cells = dict.fromkeys(("top", "bottom", "paired", "far"))
    node = connection.rows(_NODE, complex=header.name)[0][0] if header.cycles else None
    if not (header.compact or header.has_only_loops):  # their guides ask about no particular cell
        cells = connection.rows(header.fit(_EXAMPLES), complex=header.name, **span(header.ids))[0].data()

    def examples(query: str) -> dict[str, Any]:
        if library.find(query).needs_loops:
            return {"complex": header.name, "node": node, **({"count": 1} if query == "loops" else {})}
        if library.find(query).needs_morse_smale:
            return {"complex": header.name, "kind": "maximum", "threshold": 1, **extrema}
        cell = cells[{"pair": "paired", "boundary": "top", "descending": "top"}.get(query, "bottom")]
        return {
            "complex": header.name,
            "cell": cell,
            "dim": 1,
            "source": cells["top"],
            "target": cells["far"],
        }

    return examples
