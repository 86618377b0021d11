"""Warnings that the graph has been edited by hand, and the comparison of stored runs."""

from collections.abc import Callable

from morsedb.core.matching import Matching
from morsedb.core.runtime import progress
from morsedb.store.client.connection import Connection
from morsedb.store.errors import command
from morsedb.store.graph import edits, runs
from morsedb.store.graph.edits import COMPLEX
from morsedb.store.graph.runs import Run
from morsedb.store.header import Header
from morsedb.store.layouts import StorageLayout
from morsedb.store.layouts.protocol import Edit


def edited_matching(layout: StorageLayout) -> Matching | None:
    """What an edit has made of the active run, if that is a Morse matching. It warns of any edit."""
    edit = noted_edit(layout, progress.warn) if layout.is_edited() else None
    return edit and edit.matching


def has_stale_flow(layout: StorageLayout) -> bool:
    where = layout.connection, layout.header
    return layout.header.flow is not None and edits.stored(*where, COMPLEX, "flow_checksum") != [
        edits.of_pairs(*where)
    ]


def better_runs(connection: Connection, header: Header, shown: list[Run]) -> dict[int, int]:
    """For each run that another shows not to be optimal, the best such run. `shown` may hold an edit."""
    inputs = runs.fingerprints(connection, header.name)
    every = {run.run: run for run in (*runs.listed(connection, header.name), *shown)}.values()
    best: dict[object, Run] = {}
    better = {}
    for run in sorted(every, key=lambda run: sum(run.critical_vector)):
        cells, values = inputs.get(run.run, (header.fingerprint, None))
        # A run that follows values competes only with its like. Any other competes with all.
        of_kind = best.setdefault((cells, run.follows_values, run.simplify, values), run)
        of_all = best.setdefault(cells, run)
        rival = of_kind if run.follows_values else of_all
        if sum(rival.critical_vector) < sum(run.critical_vector):
            better[run.run] = rival.run
    return better


def warn_of_stale_run(layout: StorageLayout) -> None:
    """Warn a query that reads the runs as they are stored."""
    name, run = layout.header.name, layout.header.active_run
    if layout.find_edit():
        progress.warn(
            f"Warning: '{name}' has been edited since run {run}, so that run is out of date: "
            f"{command('matchings', name)} shows the matching as it is now"
        )


def warn_of_edit(layout: StorageLayout) -> None:
    if layout.is_edited():
        progress.warn(edits.warning(layout.header))


def warn_of_stale_flow(layout: StorageLayout) -> None:
    if has_stale_flow(layout):
        _warn_stale(layout.header.name, "flow", "flow")


def warn_of_stale_morse_complex(layout: StorageLayout) -> None:
    if layout.has_stale_morse_complex():
        verb = "morse-smale" if layout.header.morse_smale else "morse-complex"
        _warn_stale(layout.header.name, "Morse complex", verb)


def _warn_stale(name: str, what: str, verb: str) -> None:
    progress.warn(
        f"Warning: '{name}' has been edited, so its {what} is out of date: run {command(verb, name)}"
    )


def noted_edit(layout: StorageLayout, say: Callable[[str], None] = progress.note) -> Edit | None:
    """The layout's hand edit, if it has one, of which the user is told."""
    connection, header = layout.connection, layout.header
    if (edit := layout.find_edit()) is None:
        return None
    if edit.matching is None:
        progress.warn(f"Warning: the graph no longer shows run {header.active_run}: {edit.fault}")
    elif edit.is_new_run or not edits.shows_run(connection, header):
        say(edits.warning(header))
    else:
        say(f"The values of '{header.name}' have been edited, so run {header.active_run} is assessed anew.")
    return edit
