"""Store the flow of the gradient that the graph shows."""

from functools import partial
from importlib import import_module
from typing import TYPE_CHECKING, Literal

from neo4j import Transaction

from morsedb.core.matching import gradient_of
from morsedb.core.runtime import progress, threads
from morsedb.store import changes
from morsedb.store.client import capacity
from morsedb.store.errors import command
from morsedb.store.graph import edits, flow, gradient, links, runs
from morsedb.store.header import State, check_interface
from morsedb.store.writer import Writer

if TYPE_CHECKING:
    from morsedb.store.graph.pull import Pulled

# What must be stored at least. Heights need a Morse matching, and the histogram of lengths can take long.
Needs = Literal["arrows", "heights", "lengths"]


def store_flow(writer: Writer, dim: int | None = None, needs: Needs = "arrows") -> int:
    """Of one interface, or of all. Returns the number of FLOW relationships."""
    from morsedb.store.graph import active
    from morsedb.store.graph.pull import Pulled

    writer.header.require_hasse("the flow")
    writer.header.require_matching()
    _, pulled = threads.beside(
        partial(_prepare, writer), partial(changes.pull_for_writing, writer, needs_marks=True)
    )
    assert isinstance(pulled, Pulled)
    check_interface(writer.name, pulled.cells.dim, dim)
    dim = None if dim is None or pulled.cells.dim == 1 else int(dim)
    dims = list(range(1, pulled.cells.dim + 1)) if dim is None else [dim]
    try:
        matched = gradient_of(active.of_graph(writer.connection, writer.header, pulled))
    except active.NotAMatchingError:
        if needs != "arrows" or active.of_orientation(pulled) is not None:
            raise
        found = flow.of_orientation(pulled, dims)
        _write(writer, pulled, found, dim, edits.of_pairs(writer.connection, writer.header))
        progress.warn(
            f"Warning: '{writer.name}' has been edited and is no Morse matching, so FLOW follows orientation "
            f"and the cells get no height, depth or paths. {command('check', writer.name)} says why."
        )
        return found.relationships
    with progress.task("Counting the paths"):
        found = threads.interruptible(lambda: flow.of_gradient(matched, dims, needs == "lengths"))
    _write(writer, pulled, found, dim, edits.of_partners(pulled, matched.partner))
    if any(counts is None for counts in found.histograms.values()):
        query = command("query lengths", writer.name)
        progress.note(f"The paths are so long that counting them by length is left to {query}")
    return found.relationships


def _prepare(writer: Writer) -> None:
    """What can be done while the graph is pulled."""
    import_module("morsedb.core.gradients.paths")
    flow.refuse_users_own(writer.connection, writer.header)


def _write(writer: Writer, pulled: "Pulled", found: flow.Flow, dim: int | None, checksum: list[int]) -> None:
    before, dims, is_valid = writer.header, tuple(found.arrows), found.numbers is not None
    has_arrows = (
        (before.flow, before.flow_heights) == (dims, is_valid)
        and edits.stored(writer.connection, before, edits.COMPLEX, "flow_checksum") == [checksum]
        and links.count(writer, "FLOW") == found.relationships
    )

    def forget_checksum(tx: Transaction) -> None:
        """The marks are about to change, and that must be noticed even if the edit is undone by hand."""
        runs.mark_active(tx, writer.name, before.active_run)

    capacity.require(
        writer.connection, found.size_on_disk() * (before.flow is None), f"the flow of '{writer.name}'"
    )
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
        found.write_arrows(writer, pulled.ids)
    found.write_numbers(writer, pulled.ids)
    keep = partial(found.keep_histograms, header=before)
    writer.enter(State.READY, keep, flow_interface=dim, flow_checksum=checksum, flow_heights=is_valid)
