"""The flow: FLOW relationships, and `height`, `depth` and `paths` on the cells."""

from typing import Any, NamedTuple

import numpy as np
from neo4j import Transaction

from morsedb.core.runtime import progress
from morsedb.core.types import Array, Floats, Ids, Longs
from morsedb.store.client import capacity
from morsedb.store.client.connection import Connection
from morsedb.store.client.throttle import split
from morsedb.store.errors import StoreError
from morsedb.store.graph import edits, links, morse
from morsedb.store.graph.links import Relationships
from morsedb.store.header import CELLS, Header, span
from morsedb.store.writer import Batch, Writer

_FACTS = ("flow", "flow_interface", "flow_checksum", "flow_heights")
_BATCH = 5_000
_BITS = 1_000  # of a count, whose digits weigh as much as one more cell
_PROPERTIES = ("height", "depth", "paths", "paths_exact")
# The lists have an entry for each id of the batch.
_SET = f"""{CELLS} WITH s, s.morsedb_id - $low AS i WHERE $heights[i] >= 0
SET s.height = $heights[i], s.depth = nullIf($depths[i], -1),
    s.paths = nullIf($paths[i], -1), s.paths_exact = nullIf(coalesce($exact[i], toString($paths[i])), '-1')"""
_KEYS = ", ".join(f"s.{key}" for key in _PROPERTIES)
_REMOVE = f"{CELLS} AND ($dim IS NULL OR s.dim IN [$dim - 1, $dim]) REMOVE {_KEYS}"
_TAKEN = f"""{CELLS} AND NOT s.dim IN $ours
WITH CASE {" ".join(f"WHEN s.{key} IS NOT NULL THEN '{key}'" for key in _PROPERTIES)}
    WHEN EXISTS {{ (s)-[:FLOW]->({{complex: $name}}) }} THEN 'FLOW' END AS taken
RETURN max(taken)"""


class FlowNumbers(NamedTuple):
    """The numbers of each cell. The last two are -1 where the interface of the cell is left out."""

    heights: Longs
    depths: Ids
    paths: Array


class Flow(NamedTuple):
    """The arrows of some interfaces. Only a Morse matching has `numbers`."""

    arrows: dict[int, tuple[Ids, Ids]]
    cells: range  # of the dimensions that those interfaces join
    numbers: FlowNumbers | None
    histograms: dict[int, Floats | None]  # of the lengths of paths; None where that would take long

    @property
    def relationships(self) -> int:
        return sum(len(tails) for tails, _ in self.arrows.values())

    def size_on_disk(self) -> int:
        properties = 0 if self.numbers is None else len(self.cells) * capacity.PROPERTY_RECORD
        return self.relationships * capacity.RELATIONSHIP + properties

    def keep_histograms(self, tx: Transaction, header: Header) -> None:
        """On the active run, since every command reads all of the Complex node."""
        lists = {
            f"histogram_{d}": None if counts is None else counts.tolist()
            for d, counts in self.histograms.items()
        }
        tx.run(f"{edits.ACTIVE} SET m += $lists", name=header.name, run=header.active_run, lists=lists)

    def write_arrows(self, writer: Writer, ids: Longs) -> None:
        groups = [
            Relationships("FLOW", tails[part], heads[part], f"dim: {dim}", lambda _: {})
            for dim, (tails, heads) in self.arrows.items()
            for part in (tails < heads, tails > heads)
        ]
        links.write(writer, groups, ids, "the flow")

    def write_numbers(self, writer: Writer, ids: Longs) -> None:
        if (numbers := self.numbers) is None:
            return
        # By id, since a run of ids is read much faster than single ones are found.
        chosen, first = ids[self.cells], int(ids[self.cells].min())
        cells = np.full(chosen.max() + 1 - first, -1)
        cells[chosen - first] = self.cells

        def parameters(run: range) -> dict[str, object]:
            part = cells[run.start - first : run.stop - first]
            paths, exact = morse.forms(numbers.paths[part])
            heights, depths = np.where(part < 0, -1, numbers.heights[part]), numbers.depths[part]
            columns = {"heights": heights.tolist(), "depths": depths.tolist(), "paths": paths, "exact": exact}
            return {**span(run), **columns}

        size = max(1, _BATCH // (1 + int(numbers.paths.max()).bit_length() // _BITS))
        runs = split(range(first, first + len(cells)), size)
        with progress.task("Writing heights and counts", len(cells)) as advance:
            writer.write((Batch(writer.header.fit(_SET), run, parameters) for run in runs), advance)


def has_histograms(connection: Connection, header: Header, dim: int | None) -> bool:
    dims = [d for d in header.flow or () if dim in (None, d)]
    return None not in edits.stored(connection, header, edits.ACTIVE, *(f"histogram_{d}" for d in dims))


def refuse_users_own(connection: Connection, header: Header) -> None:
    """Storing and deleting the flow would destroy what has one of its names."""
    if header.flow is not None and header.flow_interface is None:
        return
    ours = [] if (dim := header.flow_interface) is None else [dim - 1, dim]
    rows = header.read(connection, _TAKEN, lambda _: None, name=header.name, ours=ours)
    if taken := next((key for (key,) in rows if key), None):
        what = "relationships of the type FLOW" if taken == "FLOW" else f"the property {taken}"
        raise StoreError(
            f"you have given cells of '{header.name}' {what}, which the flow would replace: "
            f"choose another name for {'those' if taken == 'FLOW' else 'it'}"
        )


def forgotten(header: Header) -> dict[str, Any]:
    """The changes to the Complex node once the flow is deleted."""
    return dict.fromkeys(_FACTS) | header.versioned(bool(header.trace))


def delete(writer: Writer, dim: int | None) -> None:
    """`dim` is the only interface that has a flow. The properties of other cells are the user's."""
    links.delete(writer, "FLOW", "the flow")
    writer.write(Batch.over(writer.header.fit(_REMOVE), writer.header.ids, _BATCH, True, dim=dim))
