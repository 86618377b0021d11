"""The library queries that are answered here and not by their Cypher, which is for Browser.

Cypher needs a search for each pair to find a cycle, and runs out of stack on a very long path.
The searches of `check` and `paths` are linear.
"""

from typing import Any

from morsedb.core.runtime import progress
from morsedb.queries import library
from morsedb.queries.arrows import ArrowGraph
from morsedb.queries.gradients import stored
from morsedb.queries.paths import gradient_paths
from morsedb.store import labels, reports
from morsedb.store.client.connection import Connection
from morsedb.store.errors import command
from morsedb.store.header import Header

_CYCLE = """
UNWIND $ids AS id MATCH (s:Simplex {morsedb_id: id}) USING INDEX SEEK s:Simplex(morsedb_id)
WITH collect(s) AS cycle WHERE cycle <> [] RETURN cycle
"""
_PATHS = """
UNWIND $paths AS cells
RETURN size(cells) - 1 AS steps, COLLECT {
  UNWIND cells AS cell MATCH (s:Simplex {complex: $complex, vertices: cell})
  USING INDEX SEEK s:Simplex(complex, vertices) RETURN s
} AS path
"""


def _cycle(connection: Connection, header: Header, given: dict[str, Any]) -> tuple[str, dict[str, Any]]:
    reports.warn_of_edit(connection, header)
    if walk := ArrowGraph.fetch(connection, header, given["dim"]).cycle():
        progress.note(f"To see the cycle drawn, run {command('browse', header.name)}")
    return header.fit(_CYCLE), {"ids": [header.first_id + cell_id for cell_id in walk or ()]}


def _paths(connection: Connection, header: Header, given: dict[str, Any]) -> tuple[str, dict[str, Any]]:
    count = library.find("paths").default("count") if given["count"] is None else given["count"]
    walks = gradient_paths(stored(connection, header), given["source"], given["target"], count + 1)
    if len(walks) > count:
        progress.note(
            "There are more paths: raise count. Between critical cells, the query morse counts them."
        )
    paths = sorted(walks[:count], key=len)
    cells = {cell: labels.stored_cell(header.label_type, cell) for cell in set().union(*paths)}
    return header.fit(_PATHS), {"paths": [list(map(cells.get, path)) for path in paths]}


# Each gives the Cypher that fetches its answer, and the parameters for that.
TRACED = {"cycle": _cycle, "paths": _paths}
