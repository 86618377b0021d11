"""Whether the graph shows a Morse matching. Linear in the size of the complex."""

from dataclasses import dataclass
from itertools import islice

from morsedb import queries
from morsedb.core.labels import format_cell
from morsedb.core.runtime import progress
from morsedb.core.types import Cell
from morsedb.queries.arrows import find_cycle
from morsedb.store.client.connection import Connection
from morsedb.store.errors import EditedError, command
from morsedb.store.graph.cells import count_added
from morsedb.store.header import Header
from morsedb.store.layouts.choice import layout_of
from morsedb.store.reports import warn_of_edit

_SHOWN = 20


@dataclass(frozen=True)
class Check:
    """`problems` names the first faults, and `cycle` has its first cell again at the end."""

    ok: bool
    problems: tuple[str, ...]
    cycle: tuple[Cell, ...] | None

    def __bool__(self) -> bool:
        return self.ok


def check(connection: Connection, header: Header, *, needs_run: bool = True) -> Check:
    layout = layout_of(connection, header)
    if needs_run or not layout.has_hasse_graph:
        header.require_matching()
    if not layout.has_hasse_graph:
        from morsedb.queries.check_compact import faults

        first = tuple(islice(faults(layout), _SHOWN))
        return _advised(header, Check(not first, first, None), False)
    cycle = find_cycle(connection, header)
    any_faults = _faults(connection, header, marks=True)
    # Critical and GRADIENT would only hide what is wrong with orientation.
    problems = _faults(connection, header, marks=False) if any_faults else []
    if cycle:
        problems.insert(0, "there is a cycle: " + " -> ".join(map(format_cell, cycle)))
    can_be_kept = bool(any_faults and not problems)
    problems = problems or any_faults
    if count_added(connection, header.name, header.label):
        problems.append("cells have been added since the matching was computed")
    elif header.facet_counts is None:  # so only the cells themselves tell whether a FACET is missing
        try:
            _ = layout.snapshot
        except EditedError as error:
            problems.append(str(error).partition("\n")[0])
    if header.values is not None and layout.has_other_values():
        problems.append("values have been edited since the active run was simplified, or morse-smale was run")
    if not problems:
        warn_of_edit(connection, header)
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
