"""What is reported of a complex and its runs, with a hand edit of the gradient as the run that it will be."""

from dataclasses import replace
from datetime import UTC, datetime
from typing import NamedTuple

from morsedb.core.errors import InputError
from morsedb.core.matching import Matching, gradient_of
from morsedb.core.runtime import progress
from morsedb.store.client.connection import Connection
from morsedb.store.errors import StoreError
from morsedb.store.graph import edits, runs
from morsedb.store.graph.infos import ComplexInfo
from morsedb.store.graph.runs import Run
from morsedb.store.header import Header


class Edit(NamedTuple):
    """The matching that the graph shows, or else why it shows none."""

    matching: Matching | None
    fault: str = ""


def find_edit(connection: Connection, header: Header) -> Edit | None:
    if not edits.may_be_edited(connection, header):
        return None
    from morsedb.store.graph import active
    from morsedb.store.graph.pull import Pulled, pull

    try:
        pulled = pull(connection, header)
        matching = active.of_graph(connection, header, pulled)
    except (StoreError, InputError) as error:
        return Edit(None, " ".join(str(error).split()))
    assert isinstance(pulled, Pulled)
    if active.is_edited(connection, header, pulled, gradient_of(matching).partner):
        return Edit(matching)
    edits.remember(connection, header, edits.checksum(pulled, gradient_of(matching).partner))
    return None


def has_other_values(connection: Connection, header: Header) -> bool:
    """Than those for which the active run was simplified, or the Morse-Smale complex was stored."""
    query = f"MATCH (c:MorseDB {{name: $name}}) {runs.RUNS} WHERE m.active RETURN "
    query += "coalesce(c.values_digest, m.values_digest), c.values_checksum"
    for digest, checksum in connection.rows(query, name=header.name):
        if (
            header.compact
            or digest is None
            or (checksum and checksum == edits.values_checksum(connection, header))
        ):
            return False
        from morsedb.core.values.filtration import values_of
        from morsedb.store.graph.pull import pull

        try:
            return bool(digest != values_of(pull(connection, header).filtration).digest)
        except StoreError:
            return True
    return False


def current_info(connection: Connection, header: Header, info: ComplexInfo) -> ComplexInfo:
    if (edit := _noted_edit(connection, header)) is None:
        return info
    info = replace(info, morse_complex=False, morse_smale=False)
    if edit.matching is None:
        return info
    f_vector = edit.matching.complex.f_vector
    run = _as_run(connection, header, edit.matching)
    return replace(info, dim=len(f_vector) - 1, f_vector=f_vector, matching=run)


def current_runs(connection: Connection, header: Header) -> list[Run]:
    stored, edit = runs.listed(connection, header.name), _noted_edit(connection, header)
    if edit is None or edit.matching is None:
        return stored
    return [*(replace(run, active=False) for run in stored), _as_run(connection, header, edit.matching)]


def better_runs(connection: Connection, header: Header, more: list[Run]) -> dict[int, int]:
    """For each run that another shows not to be optimal, the best such run. `more` may hold an edit."""
    inputs = runs.fingerprints(connection, header.name)
    every = {run.run: run for run in (*runs.listed(connection, header.name), *more)}.values()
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


def warn_if_stale(connection: Connection, header: Header) -> None:
    """For a query that reads the runs, or the relationships between critical cells, as they are stored."""
    if find_edit(connection, header) or (header.morse_smale and has_other_values(connection, header)):
        progress.warn(
            f"Warning: '{header.name}' has been edited since run {header.active_run}, so its Matching nodes "
            "and any MORSE, BAR or PASS are out of date: run morsedb morse-complex"
        )


def _noted_edit(connection: Connection, header: Header) -> Edit | None:
    if (edit := find_edit(connection, header)) is None:
        return None
    if edit.matching is None:
        progress.warn(f"Warning: the graph no longer shows run {header.active_run}: {edit.fault}")
    else:
        progress.note(
            f"The gradient of '{header.name}' has been edited since run {header.active_run}. "
            "The next command that writes to the complex keeps the edit as a run."
        )
    return edit


def _as_run(connection: Connection, header: Header, matching: Matching) -> Run:
    facts = {**runs.properties(matching, None, False), "run": runs.next_number(connection, header.name)}
    return runs.summary({**facts, "active": True}, datetime.now(UTC))
