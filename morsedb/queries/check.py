"""Whether the graph shows a Morse matching. Linear in the size of the complex."""

from dataclasses import dataclass
from itertools import islice

from morsedb import queries
from morsedb.core.labels import format_cell
from morsedb.core.runtime import progress
from morsedb.core.types import Cell
from morsedb.queries.arrows import Arrows, named
from morsedb.store.client.connection import Connection
from morsedb.store.graph.cells import count_added
from morsedb.store.header import Header
from morsedb.store.reports import has_other_values

_SHOWN = 20


@dataclass(frozen=True)
class Check:
    """`problems` names the first faults, and `cycle` has its first cell again at the end."""

    ok: bool
    problems: tuple[str, ...]
    cycle: tuple[Cell, ...] | None

    def __bool__(self) -> bool:
        return self.ok


def check(connection: Connection, header: Header) -> Check:
    header.require_matching()
    if header.compact:
        from morsedb.queries.check_compact import faults

        found = tuple(islice(faults(connection, header), _SHOWN))
        return Check(not found, found, None)
    with progress.task("Checking the pairs", header.id_count) as advance:
        rows = header.read(
            connection, queries.text("faults"), advance, limit=_SHOWN, facets=header.facet_counts
        )
        problems = [
            f"{format_cell(cell) if isinstance(cell, list) else 'a cell'} {fault}"
            for cell, fault in islice(rows, _SHOWN)
        ]
    if count_added(connection, header.name, header.label):
        problems.append("cells have been added since the matching was computed")
    if header.values is not None and has_other_values(connection, header):
        problems.append("values have been edited since the active run was simplified, or morse-smale was run")
    walk = Arrows.fetch(connection, header, None).cycle()
    cycle = named(connection, header, [walk])[0] if walk else []
    if cycle:
        problems.insert(0, "there is a cycle: " + " -> ".join(map(format_cell, cycle)))
    return Check(not problems, tuple(problems), tuple(cycle) or None)
