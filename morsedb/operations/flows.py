"""Compute and store the flow of the gradient that the graph shows."""

from functools import partial
from importlib import import_module
from typing import Literal, cast

import numpy as np

from morsedb.core.gradients.gradient import Gradient
from morsedb.core.hasse import adjacency, check_interface
from morsedb.core.matching import gradient_of
from morsedb.core.runtime import progress, threads
from morsedb.operations.matchings import keep_edits
from morsedb.store import changes
from morsedb.store.errors import NotAMatchingError, command
from morsedb.store.graph import edits, runs
from morsedb.store.graph.flow import Flow, FlowNumbers, refuse_users_own
from morsedb.store.graph.pull import Pulled
from morsedb.store.layouts import layout_of
from morsedb.store.writer import Writer

# What must be stored at least. Heights need a Morse matching, and the histogram of lengths can take long.
Needs = Literal["arrows", "heights", "lengths"]
_STEPS = 200_000_000  # of counting by length, which take a second or two


def store_flow(writer: Writer, dim: int | None = None, needs: Needs = "arrows") -> int:
    """Store the flow of one interface, or of all. Returns the number of FLOW relationships."""
    layout_of(writer.connection, writer.header).require_hasse("the flow")
    writer.header.require_matching()
    _, layout = threads.beside(partial(_prepare, writer), partial(keep_edits, writer, "marks"))
    pulled = cast(Pulled, layout.snapshot)
    if dim is not None:
        check_interface(f"'{writer.name}'", pulled.cells.dim, dim)
    dim = None if dim is None or pulled.cells.dim == 1 else int(dim)
    dims = list(range(1, pulled.cells.dim + 1)) if dim is None else [dim]
    try:
        gradient = gradient_of(layout.matching())
    except NotAMatchingError:
        if needs != "arrows" or runs.of_orientation(pulled) is not None:
            raise
        flow = _of_orientation(pulled, dims)
        changes.write_flow(writer, flow, pulled.ids, dim, edits.of_pairs(writer.connection, writer.header))
        progress.warn(
            f"Warning: '{writer.name}' has been edited and is no Morse matching, so FLOW follows orientation "
            f"and the cells get no height, depth or paths. {command('check', writer.name)} says why."
        )
        return flow.relationships
    with progress.task("Counting the paths"):
        flow = threads.interruptible(lambda: _of_gradient(gradient, dims, needs == "lengths"))
    changes.write_flow(writer, flow, pulled.ids, dim, edits.of_partners(pulled, gradient.partner))
    if any(counts is None for counts in flow.histograms.values()):
        query = command("query lengths", writer.name)
        progress.note(f"The paths are so long that counting them by length is left to {query}")
    return flow.relationships


def _prepare(writer: Writer) -> None:
    """Do what can be done while the graph is pulled."""
    import_module("morsedb.core.gradients.paths")
    refuse_users_own(writer.connection, writer.header)


def _of_gradient(gradient: Gradient, dims: list[int], needs_lengths: bool) -> Flow:
    from morsedb.core.gradients.paths import count_by_length, exact_counts, flow_arrows, measure_paths

    hasse, partner = gradient.hasse, gradient.partner
    numbers = np.arange(hasse.size)
    # A critical cell belongs to the interface in which paths end at it.
    interfaces = hasse.dims(numbers) + ((partner < 0) | (partner > numbers))
    depths = np.where((interfaces > hasse.dim) & (len(dims) == hasse.dim), 0, -1).astype(np.int32)
    counts, arrows, histograms = depths.astype(np.int64), {}, {}
    budget = np.inf if needs_lengths else _STEPS
    for d in dims:
        sources, inside = gradient.critical_of(d), interfaces == d
        paths = measure_paths(gradient, d, sources)
        histograms[d] = count_by_length(paths, sources, gradient.critical_of(d - 1), budget)
        depths[inside] = paths.depths[inside]
        counts = np.where(inside, exact_counts(gradient, d, sources, paths), counts)
        arrows[d] = flow_arrows(hasse, d, numbers[hasse.level(d)], partner)
    cells = range(hasse.offsets[min(dims) - 1], hasse.offsets[max(dims) + 1]) if dims else range(hasse.size)
    return Flow(arrows, cells, FlowNumbers(gradient.heights(), depths, counts), histograms)


def _of_orientation(pulled: Pulled, dims: list[int]) -> Flow:
    """The flow of an edit that is no Morse matching. It has every arrow that lies on a cycle."""
    from scipy.sparse.csgraph import connected_components

    hasse, size = pulled.cells.hasse, len(pulled.cells)
    facets, cofacets = hasse.down, np.repeat(np.arange(size, dtype=np.int32), np.diff(hasse.down_ptr))
    up = np.isin(facets * np.int64(size) + cofacets, pulled.up[:, 0] * np.int64(size) + pulled.up[:, 1])
    tails, heads = np.where(up, facets, cofacets), np.where(up, cofacets, facets)
    _, component = connected_components(adjacency(tails, heads, size), connection="strong")
    way = np.sign(np.bincount(facets[up], minlength=size) - np.bincount(cofacets[up], minlength=size))
    kept = up | ((way[tails] <= 0) & (way[heads] >= 0)) | (component[tails] == component[heads])
    parts = {d: kept & (hasse.dims(cofacets) == d) for d in dims}
    return Flow(
        {d: (tails[part], heads[part]) for d, part in parts.items()}, range(0), None, dict.fromkeys(dims)
    )
