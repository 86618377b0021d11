"""Make a run of a change to the gradient: of an edit by hand, or of a cancellation."""

from collections.abc import Iterable

from morsedb.core.matching import Matching
from morsedb.core.types import Label
from morsedb.store import changes
from morsedb.store.graph import active, labels
from morsedb.store.graph.pull import Pulled
from morsedb.store.writer import Writer


def keep_orientation(writer: Writer) -> None:
    """If `orientation` is a Morse matching, it becomes the active run, and the other marks follow it."""
    held = changes.pull_with_added(writer)
    if not isinstance(held, Pulled) or (matching := active.of_orientation(held)) is None:
        return
    if (stored := active.if_stored(writer.connection, writer.header, held)) is None:
        changes.add_run(writer, held, matching)
    elif not held.has_marks_of_orientation:
        changes.activate(writer, held, stored, writer.header.require_matching())


def cancel(writer: Writer, source: str | Iterable[Label], target: str | Iterable[Label]) -> Matching:
    held = changes.pull_for_writing(writer, needs_matching=True)
    first, last = held.cells.named([labels.find(held.cells, cell) for cell in (source, target)])
    matching = active.of_graph(writer.connection, writer.header, held).cancel(first, last)
    changes.add_run(writer, held, matching)
    return matching
