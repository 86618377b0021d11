"""Whether the graph shows a Morse matching. Linear in the size of the complex."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

from morsedb import queries
from morsedb.core.errors import InputError
from morsedb.core.labels import digits, format_cell
from morsedb.core.runtime import progress
from morsedb.core.types import Cell
from morsedb.operations.arcs import morse_graph_for
from morsedb.queries.arrows import find_cycle
from morsedb.store.client.connection import Connection
from morsedb.store.errors import EditedError, StoreError, command
from morsedb.store.graph import cells
from morsedb.store.header import CELLS, Header
from morsedb.store.layouts import StorageLayout
from morsedb.store.layouts.compact import critical_blocks
from morsedb.store.reports import warn_of_edit

_SHOWN = 20
_NODES = f"""{CELLS} AND s:Critical AND s.complex = $name
RETURN collect([s.morsedb_id - $first, s.dim, s.vertices, CASE WHEN $has_values THEN s.value END])
"""
_MORSE = f"""{CELLS} MATCH (s)-[r:MORSE]->(f) WHERE f:Simplex
RETURN collect([s.morsedb_id - $first, f.morsedb_id - $first, r.coefficient_exact, r.paths_exact,
    coalesce(r.coefficient IS :: FLOAT NOT NULL OR toStringOrNull(r.coefficient) = r.coefficient_exact, false)
    AND coalesce(r.paths IS :: FLOAT NOT NULL OR toStringOrNull(r.paths) = r.paths_exact, false)])
"""


@dataclass(frozen=True)
class Check:
    """This record says whether the graph shows a Morse matching. Its truth value is `ok`.

    Attributes
    ----------
    ok : bool
        Whether no fault was found.
    problems : tuple of str
        The first faults, in words.
    cycle : tuple of Cell, or None
        The cells of a closed gradient path, with the first cell again at the end.
    """

    ok: bool
    problems: tuple[str, ...]
    cycle: tuple[Cell, ...] | None

    def __bool__(self) -> bool:
        return self.ok


def check(layout: StorageLayout, *, needs_run: bool = True) -> Check:
    connection, header = layout.connection, layout.header
    if needs_run or not layout.has_hasse_graph:
        header.require_matching()
    if not layout.has_hasse_graph:
        first = tuple(islice(_compact_faults(layout), _SHOWN))
        return _advised(header, Check(not first, first, None), False)
    cycle = find_cycle(connection, header)
    any_faults = _faults(connection, header, marks=True)
    # Critical and GRADIENT would only hide what is wrong with orientation.
    problems = _faults(connection, header, marks=False) if any_faults else []
    if cycle:
        problems.insert(0, "there is a cycle: " + " -> ".join(map(format_cell, cycle)))
    can_be_kept = bool(any_faults and not problems)
    problems = problems or any_faults
    if cells.count(connection, header.name, header.label, cells.ADDED):
        problems.append("cells have been added since the matching was computed")
    elif header.facet_counts is None:  # so only the cells themselves tell whether a FACET is missing
        try:
            _ = layout.snapshot
        except EditedError as error:
            problems.append(str(error).partition("\n")[0])
    if header.values is not None and layout.has_other_values():
        problems.append("values have been edited since the active run was simplified, or morse-smale was run")
    if not problems:
        warn_of_edit(layout)
    return _advised(header, Check(not problems, tuple(problems), tuple(cycle) or None), can_be_kept)


def _faults(connection: Connection, header: Header, *, marks: bool) -> list[str]:
    with progress.task("Checking the pairs", header.id_count) as advance:
        given = {"limit": _SHOWN, "facets": header.facet_counts, "marks": marks}
        rows = islice(header.read(connection, queries.text("faults"), advance, **given), _SHOWN)
        return [
            f"{format_cell(cell) if isinstance(cell, list) else 'a cell'} {fault}" for cell, fault in rows
        ]


def _advised(header: Header, result: Check, can_be_kept: bool) -> Check:
    name, run = header.name, header.active_run
    if can_be_kept:
        progress.note(
            f"'{name}' has been edited, and orientation alone is a Morse matching. "
            f"To make it a run, with Critical and GRADIENT to fit: {command('check', name, '--keep')}"
        )
    elif not result.ok:
        restore = f", or {command('activate', name, f'--run {run}')}" * (run is not None)
        progress.note(f"To put right what has been edited, run {command('match', name)}{restore}")
    return result


def _compact_faults(layout: StorageLayout) -> Iterator[str]:
    """The chunks must be whole, and the nodes must show the matching that is packed."""
    connection, header = layout.connection, layout.header
    try:
        matching = layout.matching()
        morse = morse_graph_for(layout, matching)
    except (StoreError, InputError) as error:
        yield " ".join(str(error).split())
        return

    def fetch(query: str) -> list[Any]:
        with progress.task("Checking the Morse complex", header.id_count) as advance:
            given = {"name": header.name, "first": header.first_id, "has_values": header.values is not None}
            rows = header.read(connection, query, advance, **given)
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
    if cells.count(connection, header.name, header.label, cells.WITH_VERTICES) > len(names):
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
