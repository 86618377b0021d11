"""Join the critical cells of the active run, as a Morse complex or as a Morse-Smale complex."""

from contextlib import suppress
from typing import TYPE_CHECKING, cast

from morsedb.core.matching import Matching, gradient_of
from morsedb.core.runtime import progress
from morsedb.core.values.filtration import values_of
from morsedb.operations import arcs, matchings
from morsedb.store import changes
from morsedb.store.client import capacity
from morsedb.store.errors import StoreError, command
from morsedb.store.graph import links
from morsedb.store.graph.morse import MorseGraph, SmaleGraph
from morsedb.store.graph.pull import Pulled
from morsedb.store.layouts import StorageLayout, layout_of
from morsedb.store.writer import Writer

if TYPE_CHECKING:
    from morsedb.algorithms.morse_smale.result import MorseSmale


def store_morse_complex(writer: Writer, with_values: bool = False) -> int:
    """Returns the number of MORSE relationships. A Morse-Smale complex that is there stays one."""
    from morsedb.algorithms.morse.incidences import incidences

    run = writer.header.require_matching()
    layout = matchings.keep_edits(writer, "marks")
    matching = layout.matching()
    if matching.filtration is not None and (with_values or writer.header.morse_smale):
        _show_morse_smale(writer, layout, matching)
    elif with_values:
        raise StoreError(
            f"the active run of '{writer.name}' does not follow its values: "
            f"run {command('morse-smale', writer.name)}"
        )
    elif not layout.keeps_morse_complex:
        morse = MorseGraph([incidences(gradient_of(matching), d) for d in range(1, matching.complex.dim + 1)])
        progress.note(f"Writing {morse.load:,} MORSE relationship{'s' * (morse.load != 1)}.")
        changes.connect(writer, layout, morse, cast(Pulled, layout.snapshot).ids)
        return morse.load
    elif not writer.header.morse_complex:
        matchings.activate(writer, layout, matching, run)
    return links.count(writer, "MORSE")


def store_morse_smale(writer: Writer, simplify: float | str | None) -> "MorseSmale":
    """Of the active run, or of a new one if that ignores the values or has another threshold."""
    from morsedb.algorithms.morse_smale.result import morse_smale
    from morsedb.algorithms.persistence.thresholds import absolute
    from morsedb.algorithms.run import match

    writer.header.require_values()
    layout, matching = matchings.keep_edits(writer, "marks"), None
    filtration = layout.snapshot.filtration
    threshold = None if simplify is None else absolute(simplify, values_of(filtration))
    with suppress(StoreError):  # it has no matching, or a damaged one
        matching = layout.matching()
    if matching is not None and matching.filtration is not None and threshold in (None, matching.simplify):
        return _show_morse_smale(writer, layout, matching)
    result = morse_smale(matching := match(filtration, simplify=threshold or 0.0))
    arcs.check_count(layout, matching)
    graph = arcs.smale_graph(result)
    changes.add_run(writer, layout, matching, graph, matchings.run_facts(matching))
    if not layout.keeps_morse_complex:
        _connect(writer, layout, matching, graph)
    return result


def expand(writer: Writer) -> None:
    """Give a complex its whole Hasse graph. Its runs stay, and so does its Morse or Morse-Smale complex."""
    if not layout_of(writer.connection, before := writer.header).has_hasse_graph:
        changes.expand(writer, arcs.morse_graph_for)
        if writer.header.active_run is not None:
            store_morse_complex(writer, before.morse_smale)


def _show_morse_smale(writer: Writer, layout: StorageLayout, matching: Matching) -> "MorseSmale":
    from morsedb.algorithms.morse_smale.result import morse_smale

    result = morse_smale(matching)
    if not (layout.snapshot.has_fixed_values and writer.header.morse_smale):
        _connect(writer, layout, matching, arcs.smale_graph(result))
    return result


def _connect(writer: Writer, layout: StorageLayout, matching: Matching, graph: SmaleGraph) -> None:
    capacity.announce("the Morse-Smale complex", graph.load)
    changes.connect(writer, layout, graph, layout.critical_ids(matching))
