"""Each change to a stored complex as a series of states.

A change has one transaction that decides it. Interrupted before that, it is undone; after, finished.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

from neo4j import Transaction

from morsedb.core.errors import InputError
from morsedb.core.matching import Matching
from morsedb.core.runtime import progress
from morsedb.core.types import Longs
from morsedb.core.values.filtration import values_of
from morsedb.store.client import capacity
from morsedb.store.client.connection import Connection
from morsedb.store.client.throttle import split
from morsedb.store.errors import AddedError, StoreError, command
from morsedb.store.graph import annotations, cells, chunks, edits, flow, gradient, links, runs
from morsedb.store.graph.morse import MorseGraph, delete_morse_complex
from morsedb.store.header import LABELS, Header, State
from morsedb.store.layouts import Contents, MorseSource, StorageLayout, contents_of, layout_of
from morsedb.store.loops import cycles
from morsedb.store.writer import Writer

_ADOPT = f"""{cells.ADDED} WITH s LIMIT $count WITH collect(s) AS added
UNWIND range(0, $count - 1) AS i WITH added[i] AS s, i SET s.morsedb_id = $first + i
"""


def check_free(connection: Connection, name: str, existing: Header | None, replace: bool) -> None:
    if existing and existing.has_only_loops:
        raise StoreError(f"'{name}' holds loops: choose another --name, or run {command('drop', name)}")
    if existing and not replace:
        raise StoreError(
            f"'{name}' is stored already: give --replace (replace=True in Python), or choose another --name"
        )
    if not existing and (count := sum(cells.count(connection, name, label, cells.ADDED) for label in LABELS)):
        raise StoreError(
            f"{count:,} Simplex or Cell nodes that morsedb did not write have complex '{name}': "
            "choose another --name"
        )


def ingest(writer: Writer, contents: Contents) -> None:
    facts = contents.facts
    capacity.require(writer.connection, contents.size_on_disk(), f"storing '{writer.name}'")
    if writer.existing is None:
        writer.create(State.INGESTING, **facts)
        contents.write(writer, writer.header.first_id, writer.name)
        writer.enter(State.READY, stamp=True)
        return
    gone: dict[str, Any] = dict.fromkeys(("active_run", "cycles", "cycles_token"))
    _swap(writer, contents, lambda tx: tx.run(runs.DELETE_ALL, name=writer.name), stamp=True, **gone)
    if writer.header.schema_version != facts["schema_version"]:
        writer.enter(State.READY, schema_version=facts["schema_version"])


def expand(writer: Writer, morse_source: MorseSource) -> None:
    """Replace a compact complex by the same cells in full. Its runs stay."""
    header, snapshot = writer.header, layout_of(writer.connection, writer.header).snapshot
    contents = contents_of(snapshot.cells if header.values is None else values_of(snapshot.filtration), False)
    pairs = (len(snapshot.cells) - header.id_count) // 2 * (header.active_run is not None)
    size = contents.size_on_disk() + pairs * capacity.RELATIONSHIP
    capacity.require(writer.connection, size, f"expanding '{writer.name}'")
    contents.announce()
    old, new = snapshot.facts["fingerprint"], contents.facts["fingerprint"]
    _swap(writer, contents, lambda tx: runs.move(tx, writer.name, old, new))
    resume_matching(writer, morse_source)


def read_with_added(writer: Writer) -> StorageLayout:
    """The complex as the graph has it now. Cells that someone has added join it."""
    while True:
        layout = layout_of(writer.connection, writer.header)
        try:
            _ = layout.snapshot
            return layout
        except AddedError:
            count = cells.count(writer.connection, writer.name, writer.header.label, cells.ADDED)
            for added in split(range(count), cells.BATCH // 4):
                _adopt(writer, len(added))


def add_run(
    writer: Writer, layout: StorageLayout, matching: Matching, morse: MorseGraph | None, facts: dict[str, Any]
) -> int:
    """Store a matching as the active run, with these `facts` on its node. Returns the number of the run."""
    run = runs.next_number(writer.connection, writer.name)
    facts = {**facts, "run": run, "fingerprint": layout.snapshot.facts["fingerprint"]}
    _choose_run(writer, layout, run, facts | layout.store_pairs(writer, matching, morse))
    layout.show(writer, matching, morse)
    return run


def activate(
    writer: Writer, layout: StorageLayout, matching: Matching, morse: MorseGraph | None, run: int
) -> None:
    """Show a stored run, whose pairs are `matching`."""
    layout.check_space(writer, matching, morse)
    _choose_run(writer, layout, run, None)
    layout.show(writer, matching, morse)


def connect(writer: Writer, layout: StorageLayout, morse: MorseGraph, ids: Longs) -> None:
    """Write the Morse or Morse-Smale complex of the active run. Its arcs end at indices into `ids`."""
    before, is_smale = writer.header, morse.is_smale
    digest = values_of(layout.snapshot.filtration).digest if is_smale else None
    size = 0 if (before.morse_smale if is_smale else before.morse_complex) else morse.size_on_disk()
    capacity.require(writer.connection, size, f"the Morse complex of '{writer.name}'")
    # Until it is ready, the flag says what there may be to delete.
    writer.enter(State.CONNECTING, morse_smale=is_smale or before.morse_smale or None)
    if before.morse_complex:
        delete_morse_complex(writer)
    morse.write(writer, ids)
    shown: dict[str, Any] = {"morse_complex": True, "morse_smale": is_smale or None, "values_digest": digest}
    writer.enter(State.READY, **shown | layout.checksums(writer, is_smale))


def write_flow(writer: Writer, new: flow.Flow, ids: Longs, dim: int | None, checksum: list[int]) -> None:
    """Store the flow of the interface `dim`, or of all. `checksum` is that of the pairs that it follows."""
    before, dims, is_valid = writer.header, tuple(new.arrows), new.numbers is not None
    has_arrows = (
        (before.flow, before.flow_heights) == (dims, is_valid)
        and edits.stored(writer.connection, before, edits.COMPLEX, "flow_checksum") == [checksum]
        and links.count(writer, "FLOW") == new.relationships
    )

    def forget_checksum(tx: Transaction) -> None:
        """The marks are about to change, and that must be noticed even if the edit is undone by hand."""
        runs.mark_active(tx, writer.name, before.active_run)

    size = new.size_on_disk() * (before.flow is None)
    capacity.require(writer.connection, size, f"the flow of '{writer.name}'")
    writer.enter(
        State.FLOWING,
        None if is_valid else forget_checksum,
        flow=dims,
        # Until it is ready, this says what there may be to delete.
        flow_interface=dim if before.flow is None or before.flow_interface == dim else None,
        **before.versioned(True),
    )
    if not is_valid:
        gradient.delete_contradicted(writer)
    if not has_arrows:
        if before.flow is not None:
            flow.delete(writer, before.flow_interface)
        new.write_arrows(writer, ids)
    new.write_numbers(writer, ids)
    keep = partial(new.keep_histograms, header=before)
    writer.enter(State.READY, keep, flow_interface=dim, flow_checksum=checksum, flow_heights=is_valid)


def delete_unowned_packs(writer: Writer) -> None:
    chunks.delete(writer, but=[writer.header.packed or "", *runs.packs(writer.connection, writer.name)])


def finish_swap(writer: Writer) -> None:
    """A complex that has been expanded keeps its active run, which `resume_matching` then has to show."""
    header = writer.header
    if header.active_run is not None:
        annotations.set_aside(writer, header.spare_id)
    cycles.delete(writer, but=header.cycles_token)
    cells.delete(writer, header.spare_id)
    cells.delete_all(writer, cells.ADDED)
    delete_unowned_packs(writer)
    cells.publish(writer)
    if header.active_run is not None:
        annotations.put_back(writer)
    writer.enter(State.READY if header.active_run is None else State.MATCHING)


def resume_matching(writer: Writer, morse_source: MorseSource) -> None:
    """If the state is matching, make the graph show the active run, from its stored pairs."""
    if writer.existing is None or writer.header.state != State.MATCHING:
        return
    layout = layout_of(writer.connection, writer.header)
    try:
        matching = layout.run(writer.header.require_matching())
        morse = morse_source(layout, matching)
    except (StoreError, InputError):
        progress.note(f"'{writer.name}' has been edited since, so it is left without a matching.")
        layout.show(writer, None, None)
    else:
        layout.show(writer, matching, morse)


def _swap(
    writer: Writer, contents: Contents, decide: Callable[[Transaction], object], **changes: Any
) -> None:
    # While there is something of both, only a release that knows both may mend it.
    version = max(writer.header.schema_version, contents.facts["schema_version"])
    spare = writer.header.spare_id
    writer.enter(State.REPLACING, schema_version=version)
    contents.write(writer, spare, None)
    facts = {"kind": None, **contents.facts, **flow.forgotten(writer.header), "schema_version": version}
    facts |= {"trace": None, "base_version": None}
    writer.enter(State.SWAPPING, decide, first_id=spare, **facts, **changes)
    finish_swap(writer)


def _choose_run(writer: Writer, layout: StorageLayout, run: int, new: dict[str, Any] | None) -> None:
    """The transaction that decides a change of the active run. A `new` run gets its node in it."""

    def decide(tx: Transaction) -> None:
        runs.mark_active(tx, writer.name, None)
        if new is not None:
            runs.create(tx, writer.name, new)

    writer.enter(State.MATCHING, decide, active_run=run, **layout.snapshot.facts)


def _adopt(writer: Writer, count: int) -> None:
    before = writer.header
    parameters = {"name": writer.name, "first": before.ids.stop, "count": count}
    writer.enter(
        before.state, lambda tx: tx.run(before.fit(_ADOPT), parameters), id_count=before.id_count + count
    )
