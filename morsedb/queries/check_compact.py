"""Whether the chunks of a compact complex are whole, and its nodes show their matching."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from morsedb.core.errors import InputError
from morsedb.core.labels import digits, format_cell
from morsedb.core.runtime import progress
from morsedb.store.client.connection import Connection
from morsedb.store.errors import StoreError
from morsedb.store.graph import active, cells, critical
from morsedb.store.graph.packed import unpack
from morsedb.store.header import CELLS, Header

_NODES = f"""{CELLS} AND s:Critical AND s.complex = $name
RETURN collect([s.morsedb_id - $first, s.dim, s.vertices, s.value])
"""
_MORSE = f"""{CELLS} MATCH (s)-[r:MORSE]->(f)
RETURN collect([s.morsedb_id - $first, f.morsedb_id - $first, r.coefficient_exact, r.paths_exact,
    coalesce(r.coefficient IS :: FLOAT NOT NULL OR toStringOrNull(r.coefficient) = r.coefficient_exact, false)
    AND coalesce(r.paths IS :: FLOAT NOT NULL OR toStringOrNull(r.paths) = r.paths_exact, false)])
"""


def faults(connection: Connection, header: Header) -> Iterator[str]:
    try:
        held = unpack(connection, header)
        graph = critical.graph_of(held, active.of_graph(connection, header, held))
    except (StoreError, InputError) as error:
        yield " ".join(str(error).split())
        return

    def found(query: str) -> list[Any]:
        with progress.task("Checking the Morse complex", header.id_count) as advance:
            rows = header.read(connection, query, advance, name=header.name, first=header.first_id)
            return [each for (batch,) in rows for each in batch]

    names = [row for level in graph.levels for row in level.vertices(slice(None))]
    dims = [level.dim for level in graph.levels for _ in level.rows]
    numbers = [x for level in graph.levels if level.values is not None for x in level.values.tolist()]
    shown = {row[0]: row[1:] for row in found(_NODES)}
    for place, name in enumerate(names):
        if place not in shown:
            yield f"{format_cell(name)} is critical but has no Critical node"
        elif shown[place] != [dims[place], name, numbers[place] if numbers else None]:
            yield f"the node of {format_cell(name)} has the wrong dim, vertices or value"
    if cells.count_with_vertices(connection, header.name, header.label) > len(names):
        yield "there are nodes of cells that are not critical"
    wanted = Counter[tuple[Any, ...]](
        (cell, facet, digits(coefficient), digits(paths), True)
        for level in graph.joins
        for cell, facet, coefficient, paths in zip(*(own.tolist() for own in level), strict=True)
    )
    stored = Counter(tuple(str(x) if isinstance(x, list) else x for x in row) for row in found(_MORSE))
    for cell, facet, *_ in (missing := wanted - stored):
        yield f"the MORSE from {format_cell(names[cell])} to {format_cell(names[facet])} is missing or wrong"
    if (stored - wanted).total() > missing.total():
        yield "there are MORSE relationships that no gradient path gives"
