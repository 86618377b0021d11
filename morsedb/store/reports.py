"""What is reported of a complex and its runs: the graph as it is now, also after a hand edit."""

from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, datetime
from typing import NamedTuple

from morsedb.core.errors import InputError
from morsedb.core.matching import Matching, gradient_of
from morsedb.core.runtime import progress
from morsedb.core.values.filtration import values_of
from morsedb.store.client.connection import Connection
from morsedb.store.errors import StoreError, command
from morsedb.store.graph import edits, runs
from morsedb.store.graph.edits import ACTIVE, COMPLEX
from morsedb.store.graph.infos import ComplexInfo
from morsedb.store.graph.runs import Run
from morsedb.store.header import Header


class Edit(NamedTuple):
    """The matching that the graph shows in place of its active run, or else why it shows none."""

    matching: Matching | None
    is_new_run: bool = False  # its pairs were edited, and not only its cells, marks or values
    fault: str = ""


def find_edit(connection: Connection, header: Header) -> Edit | None:
    if header.compact or header.active_run is None:
        return None
    follows, values = edits.stored(connection, header, ACTIVE, "follows_values", "values_checksum")
    has_its_values = not follows or (values is not None and values == edits.of_values(connection, header))
    if has_its_values and edits.shows_run(connection, header):
        return None
    from morsedb.store.graph import active
    from morsedb.store.graph.pull import Pulled, pull

    try:
        pulled = pull(connection, header)
        matching = active.of_graph(connection, header, pulled)
    except (StoreError, InputError) as error:
        return Edit(None, fault=" ".join(str(error).split()))
    assert isinstance(pulled, Pulled)
    if active.if_stored(connection, header, pulled) is None:
        return Edit(matching, active.has_other_pairs(connection, header, pulled))
    if not pulled.has_marks_of_orientation:
        return Edit(matching)
    # An earlier release kept no checksums. Its run holds if it still follows the values.
    if not has_its_values and (values is not None or matching.filtration is None):
        return Edit(matching)
    values = edits.of_pulled_values(pulled) if follows else None
    checksum = edits.of_partners(pulled, gradient_of(matching).partner)
    edits.remember(connection, header, ACTIVE, checksum=checksum, values_checksum=values)
    return None


def is_edited(connection: Connection, header: Header) -> bool:
    """Whether the pairs or the cells differ from the active run. It is quicker than `find_edit`."""
    if header.compact or header.active_run is None:
        return False
    shows_run = edits.shows_run(connection, header)
    return find_edit(connection, header) is not None if shows_run is None else not shows_run


def edited_matching(connection: Connection, header: Header) -> Matching | None:
    """What an edit has made of the active run, if that is a Morse matching. It warns of any edit."""
    edit = _noted_edit(connection, header, progress.warn) if is_edited(connection, header) else None
    return edit and edit.matching


def has_stale_flow(connection: Connection, header: Header) -> bool:
    if header.flow is None:
        return False
    return edits.stored(connection, header, COMPLEX, "flow_checksum") != [edits.of_pairs(connection, header)]


def has_stale_morse_complex(connection: Connection, header: Header) -> bool:
    """Whether the graph has been edited since its MORSE relationships, and any others, were computed."""
    if header.compact or not header.morse_complex:
        return False
    [pairs] = edits.stored(connection, header, COMPLEX, "checksum")
    if pairs is not None:
        is_stale = pairs != edits.of_pairs(connection, header)
    else:
        is_stale = find_edit(connection, header) is not None
    return bool(is_stale or (header.morse_smale and has_other_values(connection, header)))


def has_other_values(connection: Connection, header: Header) -> bool:
    """Than those for which the Morse-Smale complex was stored, or else the active run was simplified."""
    node = COMPLEX if header.morse_smale else ACTIVE
    digest, checksum = edits.stored(connection, header, node, "values_digest", "values_checksum")
    if header.compact or digest is None:
        return False
    if checksum is not None:
        return bool(checksum != edits.of_values(connection, header))
    from morsedb.store.graph.pull import Pulled, pull

    try:
        if digest != values_of((pulled := pull(connection, header)).filtration).digest:
            return True
    except StoreError:
        return True
    assert isinstance(pulled, Pulled)
    edits.remember(connection, header, node, values_checksum=edits.of_pulled_values(pulled))
    return False


def current_info(connection: Connection, header: Header, info: ComplexInfo) -> ComplexInfo:
    if has_stale_morse_complex(connection, header):
        info = replace(info, morse_complex=False, morse_smale=False)
    if has_stale_flow(connection, header):
        info = replace(info, flow=())
    if (edit := _noted_edit(connection, header)) is None or edit.matching is None:
        return info
    f_vector, run = edit.matching.complex.f_vector, _as_run(connection, header, edit)
    return replace(info, dim=len(f_vector) - 1, f_vector=f_vector, matching=run)


def current_runs(connection: Connection, header: Header) -> list[Run]:
    stored, edit = runs.listed(connection, header.name), _noted_edit(connection, header)
    if edit is None or edit.matching is None:
        return stored
    shown = _as_run(connection, header, edit)
    others = [replace(run, active=False) for run in stored if run.run != shown.run]
    return sorted([*others, shown], key=lambda run: run.run)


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


def warn_of_stale_run(connection: Connection, header: Header) -> None:
    """For a query that reads the runs as they are stored."""
    if find_edit(connection, header):
        progress.warn(
            f"Warning: '{header.name}' has been edited since run {header.active_run}, so that run is out of "
            f"date: {command('matchings', header.name)} shows the matching as it is now"
        )


def warn_of_edit(connection: Connection, header: Header) -> None:
    if is_edited(connection, header):
        progress.warn(edits.warning(header))


def warn_of_stale_flow(connection: Connection, header: Header) -> None:
    if has_stale_flow(connection, header):
        remedy = command("flow", header.name)
        progress.warn(f"Warning: '{header.name}' has been edited, so its flow is out of date: run {remedy}")


def warn_of_stale_morse_complex(connection: Connection, header: Header) -> None:
    if has_stale_morse_complex(connection, header):
        verb = "morse-smale" if header.morse_smale else "morse-complex"
        progress.warn(
            f"Warning: '{header.name}' has been edited, so its Morse complex is out of date: "
            f"run {command(verb, header.name)}"
        )


def _noted_edit(
    connection: Connection, header: Header, say: Callable[[str], None] = progress.note
) -> Edit | None:
    if (edit := find_edit(connection, header)) is None:
        return None
    if edit.matching is None:
        progress.warn(f"Warning: the graph no longer shows run {header.active_run}: {edit.fault}")
    elif edit.is_new_run or not edits.shows_run(connection, header):
        say(edits.warning(header))
    else:
        say(f"The values of '{header.name}' have been edited, so run {header.active_run} is assessed anew.")
    return edit


def _as_run(connection: Connection, header: Header, edit: Edit) -> Run:
    """Under the number that it has, or will get."""
    assert edit.matching is not None
    number = runs.next_number(connection, header.name) if edit.is_new_run else header.active_run
    facts = {**runs.properties(edit.matching, None, False), "run": number, "active": True}
    return runs.summary(facts, datetime.now(UTC))
