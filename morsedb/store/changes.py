"""Each change to a stored complex as a series of states.

A change has one transaction that decides it. Interrupted before that, it is undone; after, finished.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import TYPE_CHECKING, Any, TypeGuard

import numpy as np
from neo4j import Transaction

from morsedb.core.errors import InputError
from morsedb.core.matching import Matching, gradient_of
from morsedb.core.runtime import progress
from morsedb.core.values.filtration import values_of
from morsedb.store import header
from morsedb.store.client import capacity
from morsedb.store.client.connection import Connection
from morsedb.store.client.throttle import split
from morsedb.store.content import UNJOINED, Compact, announce, announce_size, in_full
from morsedb.store.errors import StoreError
from morsedb.store.graph import (
    cells,
    chunks,
    critical,
    edits,
    flow,
    gradient,
    links,
    morse,
    runs,
    smale,
    trace,
)
from morsedb.store.graph.packed import Unpacked
from morsedb.store.header import State
from morsedb.store.writer import Writer

if TYPE_CHECKING:
    from morsedb.algorithms.morse_smale.data import MorseSmaleData
    from morsedb.store.graph.pull import Held, Pulled

# What the graph shows of a matching.
Marks = gradient.Arrows | critical.Graph

_ADOPT = f"""{cells.ADDED} WITH s LIMIT $count WITH collect(s) AS added
UNWIND range(0, $count - 1) AS i WITH added[i] AS s, i SET s.morsedb_id = $first + i
"""


def check_free(connection: Connection, name: str, found: header.Header | None, replace: bool) -> None:
    if found and not replace:
        raise StoreError(
            f"'{name}' is stored already: give --replace (replace=True in Python), or choose another --name"
        )
    if not found and (count := sum(cells.count_added(connection, name, label) for label in header.LABELS)):
        raise StoreError(
            f"{count:,} Simplex or Cell nodes that morsedb did not write have complex '{name}': "
            "choose another --name"
        )


def ingest(writer: Writer, content: cells.Content | Compact) -> None:
    facts = content.facts
    capacity.require(writer.connection, content.size_on_disk(), f"storing '{writer.name}'")
    if writer.found is None:
        writer.create(**facts)
        _write(writer, content, writer.header.first_id, writer.name)
        writer.enter(State.READY, stamp=True)
        return
    _swap(writer, content, lambda tx: runs.delete_all(tx, writer.name), stamp=True, active_run=None)
    finish_swap(writer)
    if writer.header.schema_version != facts["schema_version"]:
        writer.enter(State.READY, schema_version=facts["schema_version"])


def expand(writer: Writer) -> None:
    """A replacement by the same cells, which keeps the runs."""
    held = pull_for_writing(writer)
    content = in_full(held.cells if writer.header.values is None else values_of(held.filtration))
    pairs = (len(held.cells) - writer.header.id_count) // 2 * (writer.header.active_run is not None)
    size = content.size_on_disk() + pairs * capacity.RELATIONSHIP
    capacity.require(writer.connection, size, f"expanding '{writer.name}'")
    announce(content)
    old, new = held.facts["fingerprint"], content.facts["fingerprint"]
    _swap(writer, content, lambda tx: runs.move(tx, writer.name, old, new))
    finish_swap(writer)


def pull_with_added(writer: Writer) -> "Held":
    """The graph as it is now. Cells that someone has added join the complex."""
    from morsedb.store.graph.pull import AddedError, pull

    try:
        return pull(writer.connection, writer.header)
    except AddedError:
        count = cells.count_added(writer.connection, writer.name, writer.header.label)
        for added in split(range(count), cells.BATCH // 4):
            _adopt(writer, len(added))
        return pull(writer.connection, writer.header)


def pull_for_writing(writer: Writer, *, needs_marks: bool = False) -> "Held":
    """The same, once an edit of the gradient has become a run.

    A writer that `needs_marks` builds on Critical and GRADIENT, so those follow any other edit too.
    """
    from morsedb.store.graph import active
    from morsedb.store.graph.pull import pull

    if isinstance(held := pull_with_added(writer), Unpacked):
        return held
    before = writer.header
    edited = active.edit_of(writer.connection, before, held)
    if edited is None and needs_marks and not held.has_marks_of_orientation:
        with suppress(StoreError):
            edited = active.of_graph(writer.connection, before, held)
    if edited is None:
        return held
    if (run := keep(writer, held, edited)) != before.active_run:
        progress.warn(f"The gradient of '{writer.name}' had been edited. The edit is kept as run {run}.")
    return pull(writer.connection, writer.header)


def keep(writer: Writer, pulled: "Pulled", matching: Matching) -> int:
    """Make the `matching` that `orientation` shows the active run, with all its marks. Returns the run."""
    from morsedb.store.graph.active import if_stored

    if (stored := if_stored(writer.connection, writer.header, pulled)) is None:
        return add_run(writer, pulled, matching)
    if not pulled.has_marks_of_orientation:
        activate(writer, pulled, stored, writer.header.require_matching())
    return writer.header.require_matching()


def add_run(
    writer: Writer,
    held: "Held",
    matching: Matching,
    time_limit: float | None = None,
    linear: bool = False,
    smale_data: "MorseSmaleData | None" = None,
) -> int:
    """With `land`, the graph also gets that Morse-Smale complex."""
    marks = _marks(held, matching, smale_data)
    later = smale.Smale(smale_data) if smale_data is not None and not writer.header.compact else None
    run = runs.next_number(writer.connection, writer.name)
    new = {
        **runs.properties(matching, time_limit, linear),
        "run": run,
        "fingerprint": held.facts["fingerprint"],
    }
    if writer.header.compact:
        pack = runs.packed_pairs(gradient_of(matching))
        _require_room(writer, marks, pack.size_on_disk())
        writer.enter(State.PACKING)
        chunks.write(writer, pack)
        new["packed"] = pack.contents
    else:
        new |= (pairs := runs.inline_pairs(gradient_of(matching)))
        if matching.filtration is not None and not isinstance(held, Unpacked):
            new["values_checksum"] = edits.of_pulled_values(held)
        _require_room(writer, marks, sum(map(len, pairs.values())))
    _activate(writer, held, marks, run, new)
    if later is not None:
        connect_landscape(writer, held, matching, later)
    return run


def activate(writer: Writer, held: "Held", matching: Matching, run: int) -> None:
    marks = _marks(held, matching)
    _require_room(writer, marks, 0)
    _activate(writer, held, marks, run, None)


def connect_critical_cells(writer: Writer, held: "Held", matching: Matching) -> int:
    from morsedb.algorithms.morse.incidences import incidences

    if isinstance(held, Unpacked):  # its matching has written them
        if not writer.header.morse_complex:
            activate(writer, held, matching, writer.header.require_matching())
        return links.count(writer, "MORSE")
    levels = [incidences(gradient_of(matching), dim) for dim in range(1, held.cells.dim + 1)]
    count = sum(len(level.cells) for level in levels)
    progress.note(f"Writing {count:,} MORSE relationship{'s' * (count != 1)}.")
    _connect(writer, count * morse.SIZE_ON_DISK, lambda: morse.write(writer, levels, held.ids), None)
    return count


def connect_landscape(writer: Writer, held: "Held", matching: Matching, shown: smale.Smale) -> None:
    """`matching` is the active one."""
    ids = (
        np.array(writer.header.ids)
        if isinstance(held, Unpacked)
        else held.ids[gradient_of(matching).critical]
    )
    announce_size("the Morse-Smale complex", shown.load)
    _connect(
        writer, shown.size_on_disk(), lambda: shown.write(writer, ids), values_of(held.filtration).digest
    )


def _connect(writer: Writer, size: int, write: Callable[[], None], digest: str | None) -> None:
    """A Morse-Smale complex comes with the `digest` of its values."""
    before, is_smale = writer.header, digest is not None
    replaces = before.morse_smale if is_smale else before.morse_complex
    capacity.require(writer.connection, size * (not replaces), f"the Morse complex of '{writer.name}'")
    # Until it is ready, the flag says what there may be to delete.
    writer.enter(State.CONNECTING, morse_smale=is_smale or before.morse_smale or None)
    if before.morse_complex:
        smale.delete(writer)
    write()
    shown: dict[str, Any] = {"morse_smale": is_smale or None, "values_digest": digest}
    if not before.compact:
        shown["checksum"] = edits.of_pairs(writer.connection, before)
        shown["values_checksum"] = edits.of_values(writer.connection, before) if is_smale else None
    writer.enter(State.READY, morse_complex=True, **shown)


def _write(writer: Writer, content: cells.Content | Compact, first_id: int, name: str | None) -> None:
    if isinstance(content, Compact):
        chunks.write(writer, content.pack)
    else:
        cells.write(writer, content, first_id, name)


def _swap(
    writer: Writer, content: cells.Content | Compact, decide: Callable[[Transaction], object], **changes: Any
) -> None:
    # While there is something of both, only a release that knows both may mend it.
    version = max(writer.header.schema_version, content.facts["schema_version"])
    spare = writer.header.spare_id
    writer.enter(State.REPLACING, schema_version=version)
    _write(writer, content, spare, None)
    facts = {**content.facts, **flow.forgotten(writer.header), "schema_version": version}
    facts |= {"trace": None, "base_version": None}
    writer.enter(State.SWAPPING, decide, first_id=spare, **facts, **changes)


def _marks(held: "Held", matching: Matching, smale_data: "MorseSmaleData | None" = None) -> Marks:
    if isinstance(held, Unpacked):
        return critical.graph_of(held, matching, smale_data)
    return gradient.Arrows(held, gradient_of(matching))


def _has_trace(marks: Marks | None) -> TypeGuard[gradient.Arrows]:
    return isinstance(marks, gradient.Arrows) and marks.gradient.trace is not None


def _require_room(writer: Writer, marks: Marks, for_pairs: int) -> None:
    what = f"matching '{writer.name}'"
    if isinstance(marks, critical.Graph):  # it takes the place of the one that is there
        growth = max(0, 1 - writer.header.id_count / marks.nodes)
        capacity.require(writer.connection, int(marks.size_on_disk() * growth) + for_pairs, what)
        announce_size(f"{marks.nodes:,} critical cells", marks.nodes + marks.relationships)
    else:  # what a Morse complex frees cannot be told, so a matching that replaces one is given the chance
        capacity.require(
            writer.connection, (marks.size_on_disk() + for_pairs) * (not writer.header.morse_complex), what
        )


def _activate(writer: Writer, held: "Held", marks: Marks, run: int, new: dict[str, Any] | None) -> None:
    def decide(tx: Transaction) -> None:
        runs.mark_active(tx, writer.name, None)
        if new is not None:
            runs.create(tx, writer.name, new)

    if _has_trace(marks):
        trace.refuse_users_own(writer.connection, writer.header, marks.gradient)
    writer.enter(State.MATCHING, decide, active_run=run, **held.facts)
    _finish_matching(writer, marks)


def _adopt(writer: Writer, count: int) -> None:
    before = writer.header
    parameters = {"name": writer.name, "first": before.ids.stop, "count": count}
    writer.enter(
        before.state, lambda tx: tx.run(before.fit(_ADOPT), parameters), id_count=before.id_count + count
    )


def delete_unowned_packs(writer: Writer) -> None:
    chunks.delete(writer, but=[writer.header.packed or "", *runs.packs(writer.connection, writer.name)])


def finish_swap(writer: Writer) -> None:
    cells.delete(writer, writer.header.spare_id)
    cells.delete_added(writer)
    delete_unowned_packs(writer)
    cells.publish(writer)
    if writer.header.active_run is None:
        writer.enter(State.READY)
    else:  # it has been expanded
        writer.enter(State.MATCHING)
        resume_matching(writer)


def _finish_matching(writer: Writer, marks: Marks | None) -> None:
    shown = UNJOINED | flow.forgotten(writer.header)
    if isinstance(marks, critical.Graph):
        shown = {"morse_complex": True, "morse_smale": marks.smale and True}
    if writer.header.compact:
        cells.delete(writer, writer.header.first_id)
        shown["id_count"] = marks.nodes if isinstance(marks, critical.Graph) else 0
    elif writer.header.morse_complex:
        smale.delete(writer)
    if writer.header.flow is not None:
        flow.delete(writer, writer.header.flow_interface)
    if writer.header.trace:
        trace.delete(writer)
    if marks is not None:
        marks.write(writer)
    elif not writer.header.compact:
        gradient.clear(writer)
    if _has_trace(marks):
        trace.write(writer, marks)
    else:
        shown["trace"] = None
    shown |= writer.header.versioned(_has_trace(marks))
    run = None if marks is None else writer.header.active_run
    checksum = (
        edits.of_partners(marks.pulled, marks.gradient.partner)
        if isinstance(marks, gradient.Arrows)
        else None
    )
    writer.enter(
        State.READY, lambda tx: runs.mark_active(tx, writer.name, run, checksum), active_run=run, **shown
    )


def resume_matching(writer: Writer) -> None:
    from morsedb.store.graph.pull import pull

    marks = None
    try:
        held = pull(writer.connection, writer.header)
        stored = runs.fetch(writer.connection, writer.name, writer.header.require_matching())
        marks = _marks(held, runs.restore(writer.connection, stored, held))
    except (StoreError, InputError):
        progress.note(f"'{writer.name}' has been edited since, so it is left without a matching.")
    _finish_matching(writer, marks)
