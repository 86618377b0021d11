"""Which matching the graph joins the critical cells of, and whether as a Morse-Smale complex."""

from contextlib import suppress
from typing import TYPE_CHECKING

from morsedb.core.matching import Matching
from morsedb.core.values.filtration import values_of
from morsedb.store import changes
from morsedb.store.errors import StoreError, command
from morsedb.store.graph import links, smale
from morsedb.store.writer import Writer

if TYPE_CHECKING:
    from morsedb.algorithms.morse_smale.result import MorseSmale
    from morsedb.store.graph.pull import Held


def join(writer: Writer, with_values: bool) -> int:
    """The active matching. A Morse-Smale complex that is there stays one. Returns the number of MORSE."""
    writer.header.require_matching()
    held = changes.pull_for_writing(writer, needs_marks=True)
    matching = _active(writer, held)
    if matching.filtration is not None and (with_values or writer.header.morse_smale):
        _show(writer, held, matching)
        return links.count(writer, "MORSE")
    if with_values:
        raise StoreError(
            f"the active run of '{writer.name}' does not follow its values: "
            f"run {command('morse-smale', writer.name)}"
        )
    return changes.connect_critical_cells(writer, held, matching)


def morse_smale(writer: Writer, simplify: float | str | None) -> "MorseSmale":
    from morsedb.algorithms.morse_smale import result
    from morsedb.algorithms.persistence.thresholds import absolute
    from morsedb.algorithms.run import match

    writer.header.require_values()
    held, matching = changes.pull_for_writing(writer, needs_marks=True), None
    threshold = None if simplify is None else absolute(simplify, values_of(held.filtration))
    with suppress(StoreError):  # it has no matching, or a damaged one
        matching = _active(writer, held)
    if matching is not None and matching.filtration is not None and threshold in (None, matching.simplify):
        return _show(writer, held, matching)
    found = result.morse_smale(match(held.filtration, simplify=threshold or 0.0))
    changes.add_run(writer, held, found.matching, smale_data=result.smale_data_of(found))
    return found


def _active(writer: Writer, held: "Held") -> Matching:
    from morsedb.store.graph import active

    return active.of_graph(writer.connection, writer.header, held)


def _show(writer: Writer, held: "Held", matching: Matching) -> "MorseSmale":
    from morsedb.algorithms.morse_smale import result

    found = result.morse_smale(matching)
    if not (writer.header.compact and writer.header.morse_smale):  # packed values cannot have changed
        changes.connect_landscape(writer, held, matching, smale.Smale(result.smale_data_of(found)))
    return found
