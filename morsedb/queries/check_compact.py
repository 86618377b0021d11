"""Whether the chunks of a compact complex are whole, and its nodes show their matching."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from morsedb.core.errors import InputError
from morsedb.core.labels import digits, format_cell
from morsedb.core.runtime import progress
from morsedb.operations.arcs import morse_graph_for
from morsedb.store.errors import StoreError
from morsedb.store.graph import cells
from morsedb.store.header import CELLS
from morsedb.store.layouts.compact import critical_blocks
from morsedb.store.layouts.protocol import StorageLayout

_NODES = f"""{CELLS} AND s:Critical AND s.complex = $name
RETURN collect([s.morsedb_id - $first, s.dim, s.vertices, s.value])
"""
_MORSE = f"""{CELLS} MATCH (s)-[r:MORSE]->(f)
RETURN collect([s.morsedb_id - $first, f.morsedb_id - $first, r.coefficient_exact, r.paths_exact,
    coalesce(r.coefficient IS :: FLOAT NOT NULL OR toStringOrNull(r.coefficient) = r.coefficient_exact, false)
    AND coalesce(r.paths IS :: FLOAT NOT NULL OR toStringOrNull(r.paths) = r.paths_exact, false)])
"""


def faults(layout: StorageLayout) -> Iterator[str]:
    connection, header = layout.connection, layout.header
    try:
        matching = layout.matching()
        morse = morse_graph_for(layout, matching)
    except (StoreError, InputError) as error:
        yield " ".join(str(error).split())
        return

    def fetch(query: str) -> list[Any]:
        with progress.task("Checking the Morse complex", header.id_count) as advance:
            rows = header.read(connection, query, advance, name=header.name, first=header.first_id)
            return [each for (batch,) in rows for each in batch]

    assert morse is not None
    blocks = list(critical_blocks(layout.snapshot, matching))
    names = [row for block in blocks for row in block.vertices(slice(None))]
    dims = [block.dim for block in blocks for _ in block.rows]
    numbers = [x for block in blocks if block.values is not None for x in block.values.tolist()]
    shown = {row[0]: row[1:] for row in fetch(_NODES)}
    for index, name in enumerate(names):
        if index not in shown:
            yield f"{format_cell(name)} is critical but has no Critical node"
        elif shown[index] != [dims[index], name, numbers[index] if numbers else None]:
            yield f"the node of {format_cell(name)} has the wrong dim, vertices or value"
    if cells.count_with_vertices(connection, header.name, header.label) > len(names):
        yield "there are nodes of cells that are not critical"
    wanted = Counter[tuple[Any, ...]](
        (cell, facet, digits(coefficient), digits(paths), True)
        for arcs in morse.arcs
        for cell, facet, coefficient, paths in zip(*(column.tolist() for column in arcs), strict=True)
    )
    stored = Counter(tuple(str(x) if isinstance(x, list) else x for x in row) for row in fetch(_MORSE))
    for cell, facet, *_ in (missing := wanted - stored):
        yield f"the MORSE from {format_cell(names[cell])} to {format_cell(names[facet])} is missing or wrong"
    if (stored - wanted).total() > missing.total():
        yield "there are MORSE relationships that no gradient path gives"
