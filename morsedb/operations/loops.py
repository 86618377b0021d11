"""Store the loops of a result: on the user's own graph, or on a stored complex."""

from itertools import chain
from typing import TYPE_CHECKING

import numpy as np

from morsedb.algorithms.options import check_max_cycles
from morsedb.core.complexes.cells import Cells
from morsedb.core.errors import InputError
from morsedb.core.provenance import StoredComplex, UserNodes
from morsedb.core.runtime import progress
from morsedb.core.runtime.memory import uncollected
from morsedb.core.types import Label
from morsedb.core.values.filtration import values_of
from morsedb.core.values.values import Values
from morsedb.store import header, labels
from morsedb.store.client.connection import Connection
from morsedb.store.errors import StoreError, command
from morsedb.store.graph.morse import nearest
from morsedb.store.header import Header
from morsedb.store.layouts import layout_of
from morsedb.store.loops import changes, scaffold
from morsedb.store.loops.cycles import Anchors, Cycle
from morsedb.store.store import Store
from morsedb.store.writer import Writer

if TYPE_CHECKING:
    from morsedb.algorithms.persistence.loops import Ranked

_VERTICES = """UNWIND $cells AS cell OPTIONAL MATCH (s:Simplex {complex: $name, vertices: cell})
USING INDEX SEEK s:Simplex(complex, vertices)
WITH cell, min(elementId(s)) AS id RETURN collect([cell[0], id])"""
_THROUGH = (
    "Your nodes now have THROUGH relationships. A pattern with no type also matches them, and they block a "
    "plain DELETE of the node. To remove all that was written, run {}"
)


@uncollected()
def store_cycles(store: Store, name: str, result: object, property: str | None, most: int | None) -> int:
    """Returns the number of Cycle nodes."""
    from morsedb.algorithms.persistence.loops import loops_of, ranked_cycles

    header.check_name(name)
    check_max_cycles(most)
    ranked = ranked_cycles(result, most)
    source = ranked.space.provenance
    check_source(source, property)
    facts = zip(*(map(nearest, column) for column in ranked.columns.values()), strict=True)
    cycles = [
        Cycle(loops_of(edges), dict(zip(ranked.columns, row, strict=True)))
        for edges, row in zip(ranked.cycles, facts, strict=True)
    ]
    vertices = list(dict.fromkeys(chain.from_iterable(chain.from_iterable(ranked.cycles))))
    with store.writing_loops(name) as writer:
        if isinstance(source, UserNodes) and (writer.existing is None or writer.header.has_only_loops):
            loops = _on_user_nodes(source, ranked, cycles, vertices, property)
        else:
            stored = _complex_of(writer, ranked.space)
            anchors = None if stored.compact else _vertex_nodes(store.connection, stored, vertices)
            loops = changes.Loops(cycles, stored.label_type, anchors, None, [])
        before = writer.existing and writer.existing.cycles
        changes.write(writer, loops)
    if before:
        progress.note(f"Replaced the earlier loops of '{name}'.")
    if len(cycles) < ranked.total:
        progress.warn(
            f"Stored the {len(cycles):,} longest of {ranked.total:,} loops: "
            "--max-cycles (max_cycles in Python) takes more."
        )
    if "birth" in ranked.columns and cycles and all(cycle.facts["length"] == cycle.size for cycle in cycles):
        progress.note("The length of each stored loop is its number of edges.")
    if isinstance(source, UserNodes) and cycles:
        progress.note(_THROUGH.format(command("drop", name)))
    return len(cycles)


def check_source(source: UserNodes | StoredComplex | None, property: str | None) -> None:
    """Refuse what cannot be written for loops that come from there."""
    if isinstance(source, UserNodes) and source.node_ids is None:
        raise InputError(
            "loops are tied to nodes, and the query returned plain values: return a, b, not a.name"
        )
    if property is not None:
        scaffold.check_key(property)
        if not isinstance(source, UserNodes) or source.relationship_ids is None:
            raise InputError(
                "--write-property (write_property in Python) writes on the relationships that a query has "
                "returned, as in RETURN a, b, r"
            )


def _on_user_nodes(
    source: UserNodes, ranked: "Ranked", cycles: list[Cycle], vertices: list[Label], property: str | None
) -> changes.Loops:
    from morsedb.algorithms.persistence.loops import ranks_in

    assert source.node_ids is not None
    ranks = ranks_in(source.labels, vertices)
    ids = dict(zip(vertices, source.node_ids.take(ranks), strict=True))
    anchors = Anchors(source.node_name, ids, dict(zip(vertices, vertices, strict=True)))
    edges = [] if property is None else _scaffold(source, ranked, ids)
    return changes.Loops(cycles, labels.type_of(source.labels), anchors, property, edges)


def _scaffold(source: UserNodes, ranked: "Ranked", node_ids: dict[Label, str]) -> list[scaffold.Edge]:
    """Of parallel relationships, the first to enter stands for the edge."""
    from morsedb.algorithms.persistence.loops import edge_keys, ranks_in
    from morsedb.algorithms.persistence.scaffold import scaffold_of

    assert source.relationship_ids is not None
    lengths = ranked.columns.get("finite_persistence")
    sums = scaffold_of(ranked.cycles, lengths or [0] * len(ranked.cycles))
    listed, wanted = edge_keys(source.ends), edge_keys(ranks_in(source.labels, chain.from_iterable(sums)))
    rows = np.flatnonzero(np.isin(listed, wanted))
    rows = rows[np.lexsort((rows if source.entry_order is None else source.entry_order[rows], listed[rows]))]
    ids = source.relationship_ids.take(rows[np.searchsorted(listed[rows], wanted)])
    return [
        scaffold.Edge(
            cell,
            id,
            set(map(node_ids.__getitem__, cell)),
            count,
            nearest(total) if lengths else None,
        )
        for (cell, (count, total)), id in zip(sums.items(), ids, strict=True)
    ]


def _complex_of(writer: Writer, space: Cells | Values) -> Header:
    """The stored complex that the loops lie in: the complex with their name, or else their source."""
    source, own = space.provenance, writer.existing
    if own is not None and not own.has_only_loops:
        if _is_stored(writer, space):
            return own
        raise StoreError(
            f"'{own.name}' is a stored complex, and these are not its loops: choose another name"
        )
    if not isinstance(source, StoredComplex):
        raise StoreError(
            f"no complex named '{writer.name}' is stored, and these loops are not from this database: "
            "ingest their complex, or read a graph with read_graph"
        )
    stored = header.find(writer.connection, source.name)
    if stored is None or stored.ingested != source.ingested or not stored.is_readable:
        raise StoreError(f"'{source.name}' has changed since it was read: compute its loops again")
    return stored


def _is_stored(writer: Writer, space: Cells | Values) -> bool:
    if isinstance(space.provenance, UserNodes):
        return False
    if space.provenance == StoredComplex(writer.name, writer.header.ingested):
        return True
    snapshot = layout_of(writer.connection, writer.header).snapshot
    if isinstance(space, Cells):
        return snapshot.cells.equals(space)
    has_values = writer.header.values is not None
    return snapshot.cells.equals(space.cells) and (
        not has_values or values_of(snapshot.filtration).digest == space.listed.digest
    )


def _vertex_nodes(connection: Connection, stored: Header, vertices: list[Label]) -> Anchors:
    names = vertices if stored.label_type == labels.INTEGER else list(map(str, vertices))
    cells = [[name] for name in names]
    ids = dict(connection.rows(stored.fit(_VERTICES), name=stored.name, cells=cells)[0][0])
    return Anchors(
        "vertices",
        dict(zip(vertices, map(ids.__getitem__, names), strict=True)),
        dict(zip(vertices, cells, strict=True)),
    )
