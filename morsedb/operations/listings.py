"""Complexes and runs as they are listed. A hand edit is assessed as the run that it will be."""

from dataclasses import replace
from datetime import UTC, datetime

from morsedb.operations.matchings import run_facts
from morsedb.store import header, reports
from morsedb.store.client.connection import Connection
from morsedb.store.graph import edits, infos, runs
from morsedb.store.graph.infos import ComplexInfo
from morsedb.store.graph.runs import Run
from morsedb.store.header import Header, State
from morsedb.store.layouts import StorageLayout, layout_of
from morsedb.store.store import Store


def complexes(store: Store) -> list[ComplexInfo]:
    """All complexes, by name. The list looks only for the edits that change a vector."""
    store.mend_all()
    return [_recounted(store.connection, info) for info in infos.listed(store.connection)]


def _recounted(connection: Connection, info: ComplexInfo) -> ComplexInfo:
    run, stored = info.matching, header.find(connection, info.name) if info.matching else None
    if not (run and stored and stored.state == State.READY and stored.is_readable):
        return info
    layout = layout_of(connection, stored)
    is_edited = layout.has_hasse_graph and edits.has_other_counts(connection, stored, run.critical_vector)
    return current_info(layout) if is_edited else info


def info(store: Store, name: str | None) -> ComplexInfo:
    def read(stored: Header) -> ComplexInfo:
        if stored.has_only_loops:
            return infos.info(stored, None)
        return current_info(layout_of(store.connection, stored))

    return store.read(name, read)


def current_info(layout: StorageLayout) -> ComplexInfo:
    [info] = infos.listed(layout.connection, layout.header.name)
    if layout.has_stale_morse_complex():
        info = replace(info, morse_complex=False, morse_smale=False)
    if reports.has_stale_flow(layout):
        info = replace(info, flow=())
    if (run := _edited_run(layout)) is None:
        return info
    cells = layout.snapshot.cells
    return replace(info, dim=cells.dim, f_vector=cells.f_vector, matching=run)


def current_runs(layout: StorageLayout) -> list[Run]:
    listed = runs.listed(layout.connection, layout.header.name)
    if (shown := _edited_run(layout)) is None:
        return listed
    others = [replace(run, active=False) for run in listed if run.run != shown.run]
    return sorted([*others, shown], key=lambda run: run.run)


def _edited_run(layout: StorageLayout) -> Run | None:
    """The run that a hand edit has made, under the number that it has or will get."""
    if (edit := reports.noted_edit(layout)) is None or edit.matching is None:
        return None
    stored = layout.header
    number = runs.next_number(layout.connection, stored.name) if edit.is_new_run else stored.active_run
    return runs.summary({**run_facts(edit.matching), "run": number, "active": True}, datetime.now(UTC))
