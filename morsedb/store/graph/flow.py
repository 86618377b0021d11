"""The flow: FLOW relationships, and `height`, `depth` and `paths` on the cells."""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from neo4j import Transaction

from morsedb.core.hasse import adjacency
from morsedb.core.runtime import progress
from morsedb.core.types import Array, Floats, Ids, Longs
from morsedb.store.client import capacity
from morsedb.store.client.connection import Connection
from morsedb.store.client.throttle import split
from morsedb.store.errors import StoreError
from morsedb.store.graph import edits, links, morse
from morsedb.store.graph.links import Links
from morsedb.store.header import CELLS, Header, span
from morsedb.store.writer import Batch, Writer

if TYPE_CHECKING:
    from morsedb.core.gradients.gradient import Gradient
    from morsedb.store.graph.pull import Pulled

_FACTS = ("flow", "flow_interface", "flow_checksum", "flow_heights")
_BATCH = 5_000
_BITS = 1_000  # of a count, whose digits weigh as much as one more cell
_STEPS = 200_000_000  # of counting by length, which take a second or two
_PROPERTIES = ("height", "depth", "paths", "paths_exact")
# The lists have a place for each id of the batch.
_SET = f"""{CELLS} WITH s, s.morsedb_id - $low AS i WHERE $heights[i] >= 0
SET s.height = $heights[i], s.depth = nullIf($depths[i], -1),
    s.paths = nullIf($paths[i], -1), s.paths_exact = nullIf(coalesce($exact[i], toString($paths[i])), '-1')"""
_KEYS = ", ".join(f"s.{key}" for key in _PROPERTIES)
_REMOVE = f"{CELLS} AND ($dim IS NULL OR s.dim IN [$dim - 1, $dim]) REMOVE {_KEYS}"
_TAKEN = f"""{CELLS} AND NOT s.dim IN $ours
WITH CASE {" ".join(f"WHEN s.{key} IS NOT NULL THEN '{key}'" for key in _PROPERTIES)}
    WHEN EXISTS {{ (s)-[:FLOW]->({{complex: $name}}) }} THEN 'FLOW' END AS taken
RETURN max(taken)"""


class Numbers(NamedTuple):
    """For each cell. The last two are -1 where the interface of the cell is left out."""

    heights: Longs
    depths: Ids
    paths: Array


class Flow(NamedTuple):
    """The arrows of some interfaces. Only a Morse matching has `numbers`."""

    arrows: dict[int, tuple[Ids, Ids]]
    cells: range  # of the dimensions that those interfaces join
    numbers: Numbers | None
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
            f"histogram_{d}": None if own is None else own.tolist() for d, own in self.histograms.items()
        }
        tx.run(f"{edits.ACTIVE} SET m += $lists", name=header.name, run=header.active_run, lists=lists)

    def write_arrows(self, writer: Writer, ids: Longs) -> None:
        groups = [
            Links("FLOW", tails[part], heads[part], f"dim: {dim}", lambda _: {})
            for dim, (tails, heads) in self.arrows.items()
            for part in (tails < heads, tails > heads)
        ]
        links.write(writer, groups, ids, "the flow")

    def write_numbers(self, writer: Writer, ids: Longs) -> None:
        if (numbers := self.numbers) is None:
            return
        # By id, since a run of ids is read much faster than single ones are found.
        own, first = ids[self.cells], int(ids[self.cells].min())
        cells = np.full(own.max() + 1 - first, -1)
        cells[own - first] = self.cells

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


def of_gradient(gradient: "Gradient", dims: list[int], needs_lengths: bool) -> Flow:
    from morsedb.core.gradients.paths import count_by_length, exact_counts, flow_arrows, measure_paths

    hasse, partner = gradient.hasse, gradient.partner
    numbers = np.arange(hasse.size)
    # A critical cell belongs to the interface in which paths end at it.
    interfaces = hasse.dims(numbers) + ((partner < 0) | (partner > numbers))
    depths = np.where((interfaces > hasse.dim) & (len(dims) == hasse.dim), 0, -1).astype(np.int32)
    counts, arrows, histograms = depths.astype(np.int64), {}, {}
    budget = np.inf if needs_lengths else _STEPS
    for d in dims:
        sources, own = gradient.critical_of(d), interfaces == d
        paths = measure_paths(gradient, d, sources)
        histograms[d] = count_by_length(paths, sources, gradient.critical_of(d - 1), budget)
        depths[own], counts = (
            paths.depths[own],
            np.where(own, exact_counts(gradient, d, sources, paths), counts),
        )
        arrows[d] = flow_arrows(hasse, d, numbers[hasse.level(d)], partner)
    cells = range(hasse.offsets[min(dims) - 1], hasse.offsets[max(dims) + 1]) if dims else range(hasse.size)
    return Flow(arrows, cells, Numbers(gradient.heights(), depths, counts), histograms)


def of_orientation(pulled: "Pulled", dims: list[int]) -> Flow:
    """For an edit that is no Morse matching. Every arrow that lies on a cycle is among them."""
    from scipy.sparse.csgraph import connected_components

    hasse, size = pulled.cells.hasse, len(pulled.cells)
    facets, cofacets = hasse.down, np.repeat(np.arange(size, dtype=np.int32), np.diff(hasse.down_ptr))
    up = np.isin(facets * np.int64(size) + cofacets, pulled.up[:, 0] * np.int64(size) + pulled.up[:, 1])
    tails, heads = np.where(up, facets, cofacets), np.where(up, cofacets, facets)
    _, component = connected_components(adjacency(tails, heads, size), connection="strong")
    way = np.sign(np.bincount(facets[up], minlength=size) - np.bincount(cofacets[up], minlength=size))
    kept = up | ((way[tails] <= 0) & (way[heads] >= 0)) | (component[tails] == component[heads])
    parts = {d: kept & (hasse.dims(cofacets) == d) for d in dims}
    return Flow(
        {d: (tails[part], heads[part]) for d, part in parts.items()}, range(0), None, dict.fromkeys(dims)
    )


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
