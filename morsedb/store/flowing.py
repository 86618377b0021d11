"""Store the flow of the gradient that the graph shows."""

from functools import partial
from typing import Literal

from neo4j import Transaction

from morsedb.core.errors import InputError
from morsedb.core.matching import gradient_of
from morsedb.core.runtime import progress, threads
from morsedb.store import changes
from morsedb.store.client import room
from morsedb.store.errors import command
from morsedb.store.graph import edits, flow, gradient, runs
from morsedb.store.header import State
from morsedb.store.writer import Writer

# What must be stored at least. Heights need a Morse matching, and the histogram of lengths can take long.
Needs = Literal["arrows", "heights", "lengths"]
# Earlier releases would leave FLOW in the graph when they change the matching.
_VERSION = 3


def store_flow(writer: Writer, dim: int | None = None, needs: Needs = "arrows") -> int:
    """Of one interface, or of all. Returns the number of FLOW relationships."""
    from morsedb.store.graph import active
    from morsedb.store.graph.pull import Pulled

    writer.header.require_hasse("the flow")
    held = changes.pull_for_writing(writer, needs_matching=True)
    assert isinstance(held, Pulled)
    dims = list(range(1, held.cells.dim + 1))
    if dim is not None:
        if not hasattr(dim, "__index__") or dim not in dims:
            known = f"the interfaces 1 to {dims[-1]}" if dims else "no interface"
            raise InputError(f"'{writer.name}' has {known}, so the dimension cannot be {dim!r:.60}")
        dims = [int(dim)]
    if writer.header.flow is None:
        flow.refuse_users_own(writer)
    try:
        matched = gradient_of(active.of_graph(writer.connection, writer.header, held))
    except active.NotAMatchingError:
        if needs != "arrows" or active.of_orientation(held) is not None:
            raise
        found, checksum = flow.of_orientation(held, dims), edits.of_pairs(writer.connection, writer.header)
    else:
        with progress.task("Counting the paths"):
            found = threads.interruptible(lambda: flow.of_gradient(matched, dims, needs == "lengths"))
        checksum = edits.of_partners(held, matched.partner)

    def decide(tx: Transaction) -> None:
        if found.numbers is None:  # GRADIENT changes, and that must be noticed if the edit is undone by hand
            runs.mark_active(tx, writer.name, writer.header.active_run)

    replaces = writer.header.flow is not None
    room.require(writer.connection, found.size_on_disk() * (not replaces), f"the flow of '{writer.name}'")
    version = max(writer.header.schema_version, _VERSION)
    writer.enter(State.FLOWING, decide, flow=dims, schema_version=version)
    if replaces:
        flow.delete(writer)
    if found.numbers is None:
        gradient.delete_contradicted(writer)
    found.write(writer, held.ids)
    writer.enter(
        State.READY,
        partial(found.keep_histograms, header=writer.header),
        flow_checksum=checksum,
        flow_heights=found.numbers is not None,
    )
    if found.numbers is None:
        progress.warn(
            f"Warning: '{writer.name}' has been edited and is no Morse matching, so FLOW follows orientation "
            f"and the cells get no height, depth or paths. {command('check', writer.name)} says why."
        )
    return found.relationships
