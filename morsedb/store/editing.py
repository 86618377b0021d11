"""Make a run of a change to the gradient: of an edit by hand, or of a cancellation."""

from collections.abc import Iterable

from morsedb.core.matching import Matching
from morsedb.core.types import Label
from morsedb.store import changes, labels
from morsedb.store.graph import active
from morsedb.store.graph.pull import Pulled
from morsedb.store.writer import Writer


def keep_orientation(writer: Writer) -> None:
    """If `orientation` is a Morse matching, it becomes the active run, and the other marks follow it."""
    held = changes.pull_with_added(writer)
    if not isinstance(held, Pulled) or not len(held.up):
        writer.header.require_matching()
    if isinstance(held, Pulled) and (matching := active.of_orientation(held)) is not None:
        changes.keep(writer, held, matching)


def cancel(writer: Writer, source: str | Iterable[Label], target: str | Iterable[Label]) -> Matching:
    writer.header.require_matching()
    held = changes.pull_for_writing(writer)
    first, last = held.cells.named([labels.find(held.cells, cell) for cell in (source, target)])
    matching = active.of_graph(writer.connection, writer.header, held).cancel(first, last)
    changes.add_run(writer, held, matching)
    return matching
