"""A Cycle node for each cycle, with THROUGH to the nodes on its loops."""

from collections.abc import Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from morsedb.core.runtime import progress
from morsedb.core.types import Label
from morsedb.store.client import capacity
from morsedb.store.client.connection import Connection
from morsedb.store.client.throttle import split, split_by_load
from morsedb.store.errors import StoreError
from morsedb.store.graph import cells
from morsedb.store.writer import Batch, Writer

CYCLES = "MATCH (s:MorseDB {complex: $name}) USING INDEX SEEK s:MorseDB(complex) WHERE s:Cycle"
_KEYS = (
    *("complex", "dim", "rank", "birth", "death", "persistence", "finite_persistence", "length"),
    *("vertices", "loop_sizes", "morsedb_token"),
)
_BATCH = 20_000  # nodes and relationships
_SAME_NODES = """UNWIND range(0, size($ids) - 1) AS i
MATCH (n) WHERE elementId(n) = $ids[i] AND n[$key] = $values[i]"""
_CREATE = "UNWIND $cycles AS cycle CREATE (c:Cycle:MorseDB) SET c = cycle.properties"
# Should a node have gone, the list would slip. Then nothing is made, and the count tells.
_CREATE_TIED = f"""{_SAME_NODES} WITH collect(n) AS nodes WHERE size(nodes) = size($ids)
{_CREATE} WITH c, cycle, nodes
UNWIND range(0, size(cycle.loops) - 1) AS loop UNWIND range(0, size(cycle.loops[loop]) - 1) AS index
WITH c, loop, index, nodes[cycle.loops[loop][index]] AS n
CREATE (c)-[:THROUGH {{loop: loop, index: index}}]->(n)"""
_COUNT = f"{CYCLES} AND s.morsedb_token = $token RETURN sum(COUNT {{ (s)-[:THROUGH]->() }})"
_ANNOTATED = f"""{CYCLES} AND (any(key IN keys(s) WHERE NOT key IN $keys) OR size(labels(s)) > 2
  OR COUNT {{ (s)--() }} > COUNT {{ (s)-[t:THROUGH]->() WHERE size(keys(t)) = 2 AND t.index IS NOT NULL }}
) RETURN count(s)"""


class Cycle(NamedTuple):
    loops: list[list[Label]]  # the vertices of each loop, in order
    facts: dict[str, float]  # its birth, its length and the like

    @property
    def size(self) -> int:
        return sum(map(len, self.loops))


class Anchors(NamedTuple):
    """The nodes of the vertices. Each must still have the value that it had in the property `key`."""

    key: str
    ids: dict[Label, str]
    values: dict[Label, Any]

    def parameters(self, vertices: Sequence[Label]) -> dict[str, Any]:
        ids, values = (list(map(column.get, vertices)) for column in (self.ids, self.values))
        return {"key": self.key, "ids": ids, "values": values}


def check_anchors(connection: Connection, anchors: Anchors) -> None:
    """An element id is used again after a delete, so it does not tell alone that a node is the same."""
    vertices, lost = list(anchors.values), []
    for part in split(range(len(vertices)), _BATCH):
        given = anchors.parameters(vertices[part.start : part.stop])
        [(same,)] = connection.rows(f"{_SAME_NODES} RETURN collect(i)", **given)
        lost += np.setdiff1d(part, np.array(same, np.int64) + part.start).tolist()
    if lost:
        more = f" and {len(lost) - 1:,} more" * (len(lost) > 1)
        raise changed(f"the node {vertices[lost[0]]!r:.60}{more}")


def changed(what: str) -> StoreError:
    return StoreError(
        f"{what} on the loops has been deleted or renamed since it was read, or was read from another "
        "database. Nothing was stored: read the graph again"
    )


def refuse_annotated(connection: Connection, name: str) -> None:
    if count := connection.rows(_ANNOTATED, name=name, keys=list(_KEYS))[0][0]:
        raise StoreError(
            f"you have added properties, labels or relationships to {count:,} of the Cycle nodes of "
            f"'{name}', which new loops would replace: choose another name"
        )


def size_on_disk(cycles: list[Cycle]) -> int:
    node = capacity.NODE + 3 * capacity.PROPERTY_RECORD
    return sum(node + cycle.size * capacity.RELATIONSHIP for cycle in cycles)


def write(writer: Writer, cycles: list[Cycle], anchors: Anchors | None, is_text: bool, token: str) -> None:
    """With `is_text`, the labels are stored as text."""

    def parameters(part: range) -> dict[str, Any]:
        chosen = cycles[part.start : part.stop]
        vertices = list(dict.fromkeys(chain.from_iterable(chain.from_iterable(c.loops for c in chosen))))
        index, rows = dict(zip(vertices, range(len(vertices)), strict=True)), []
        for rank, (loops, facts) in enumerate(chosen, part.start + 1):
            flat = list(chain.from_iterable(loops))
            lists = {
                "vertices": list(map(str, flat)) if is_text else flat,
                "loop_sizes": list(map(len, loops)),
            }
            properties = {
                "complex": writer.name,
                "dim": 1,
                "rank": rank,
                **facts,
                **lists,
                "morsedb_token": token,
            }
            rows.append({"properties": properties, "loops": [list(map(index.get, loop)) for loop in loops]})
        return {"cycles": rows, **(anchors.parameters(vertices) if anchors else {})}

    query, sizes = _CREATE_TIED if anchors else _CREATE, np.array([cycle.size for cycle in cycles], np.int64)
    batches = (Batch(query, part, parameters) for part in split_by_load(1 + sizes, _BATCH))
    with progress.task("Writing the loops", len(cycles)) as advance:
        writer.write_in_turn(batches, advance)
    if anchors and writer.connection.rows(_COUNT, name=writer.name, token=token)[0][0] != sizes.sum():
        raise changed("a node")


def exist(connection: Connection, name: str) -> bool:
    return bool(connection.rows(f"{CYCLES} RETURN 1 LIMIT 1", name=name))


def delete(writer: Writer, *, but: str | None) -> None:
    """Delete the cycles of every write but the one with this token."""
    cells.delete_found(writer, f"{CYCLES} AND coalesce(s.morsedb_token <> $token, true)", token=but)
