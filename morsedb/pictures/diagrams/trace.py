"""The trace of a run on the Hasse diagram, as in the figures of the paper."""

from dataclasses import replace

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from scipy.sparse.csgraph import dijkstra

from morsedb.core.complexes.cells import Cells
from morsedb.core.errors import InputError
from morsedb.core.gradients.gradient import Gradient
from morsedb.core.gradients.trace import BACKWARD, FORWARD, ROLES, SEED, TREE, Trace
from morsedb.core.hasse import Hasse, adjacency
from morsedb.core.types import Array
from morsedb.pictures.diagrams import layout as layouts
from morsedb.pictures.diagrams.layers import hasse_fits
from morsedb.pictures.sheet import BLUE, GREY, INK, RED, Sheet, key, names, sheet

_MOST_EDGES = 12  # of a complex that does not fit
_HEADING = 0.7  # inches, above each moment
# The states of an edge: its role once it has one, and until then one of these.
FRONTIER, WAITING, ABSENT = range(len(ROLES), len(ROLES) + 3)
_STYLES = {
    SEED: ("seed", INK, 2.4, "solid"),
    FORWARD: ("forward edge", BLUE, 1.7, "solid"),
    BACKWARD: ("backward edge, reversed", RED, 1.7, "dotted"),
    TREE: ("edge of a spanning tree", "#009E73", 1.2, "solid"),
    FRONTIER: ("frontier edge", "#E69F00", 2.0, "dashed"),
    WAITING: ("up-edge not yet reached", "#7B858F", 0.8, "solid"),
}


def picture(
    complex: Cells, gradient: Gradient | None, centre: int | None, step: int | None, caption: str
) -> Sheet:
    """The moment after `step` edges. By default two moments: one that has frontier edges, and the end."""
    if gradient is None or (trace := gradient.trace) is None:
        raise InputError(
            "there is no trace to draw: match with naive, frontier, interface or minfacet, "
            "and give --trace (trace=True in Python)"
        )
    count = len(trace.marks)
    if not count:
        raise InputError("the complex has no edge, so its trace is empty")
    if step is not None and (not hasattr(step, "__index__") or step not in range(count + 1)):
        raise InputError(f"the trace has {count:,} steps, so the step cannot be {step!r:.60}")
    tails, heads = _leading(complex.hasse, trace)
    focus = _focus(complex, trace, centre, step)
    cycle = _cycle_closed_by(trace, tails, heads, focus)
    ids = np.arange(len(complex))
    if centre is not None or not hasse_fits(complex):
        first = cycle if 0 < len(cycle) <= _MOST_EDGES else [focus]
        near = _nearest(complex.hasse.dims(trace.cofacets), tails, heads, first)[:_MOST_EDGES]
        ids = np.union1d(trace.facets[near], trace.cofacets[near])
        caption += f"Shown: {len(ids)} of {len(complex):,} cells, around the edge of step {focus + 1:,}. "
    steps = [focus, count] if step is None else [int(step)]
    matchings = _maximum_matchings(complex.hasse, trace, gradient.algorithm)
    shown = [_states(trace, tails, heads, matchings, moment) for moment in steps]
    edges = np.flatnonzero(np.isin(trace.facets, ids) & np.isin(trace.cofacets, ids))
    caption += "An edge has the number of its step. C starts an edge-component or a tree"
    caption += ", and M a min-facet component." if gradient.algorithm == "minfacet" else "."
    upper, lower = layouts.facet_edges(complex, ids)
    layout = layouts.lay_out(complex, ids, upper, lower, 0.25, 1.5)
    width, height = layout.size[0], layout.size[1] + _HEADING
    figure, axes = sheet(width, height * len(steps), caption, _legend(np.array(shown)[:, edges]))
    for below, (moment, state) in enumerate(zip(steps[::-1], shown[::-1], strict=True)):
        placed = replace(layout, points=layout.points + np.array((0, below * height)))
        heading = _heading(trace, state, moment, cycle if moment == focus else [])
        y = (below + 1) * height - _HEADING + 0.1
        axes.text(width / 2, y, heading, ha="center", va="bottom", size=9.5)
        layouts.down_edges(axes, placed.ends(upper, lower), 0.5)
        _draw_edges(axes, placed, trace, edges, state)
        is_up = np.isin(state, (SEED, FORWARD, TREE, FRONTIER, WAITING))
        paired = np.concatenate((trace.facets[is_up], trace.cofacets[is_up]))
        layouts.draw_nodes(axes, placed, ~np.isin(ids, paired))
    return figure


def _focus(complex: Cells, trace: Trace, centre: int | None, step: int | None) -> int:
    """The edge that the picture is about."""
    if centre is None:
        last = len(trace.marks) - 1
        return _telling_edge(complex.hasse, trace) if step is None else min(int(step), last)
    if not len(edges := np.flatnonzero((trace.facets == centre) | (trace.cofacets == centre))):
        raise InputError(f"{names(complex, [centre])[0]} is in no edge of the trace")
    return int(edges[0])


def _heading(trace: Trace, state: Array, step: int, cycle: list[int]) -> str:
    count, backward = len(trace.marks), np.count_nonzero(state == BACKWARD)
    facts = f"{step - backward:,} kept, {backward:,} backward"
    if step == count:
        return f"At the end, after {count:,} steps: {facts}."
    frontier = np.count_nonzero(state == FRONTIER)
    text = f"After {step:,} of {count:,} steps: {facts}, {frontier:,} on the frontier."
    if not cycle:
        return text
    steps = ", ".join(str(edge + 1) for edge in cycle[1:])
    others = steps if len(cycle) <= 6 else f"{len(cycle) - 1:,} edges"
    return f"{text}\nEdge {step + 1} would close a cycle with {others}."


def _draw_edges(axes: Axes, layout: layouts.Layout, trace: Trace, edges: Array, state: Array) -> None:
    edges = edges[np.isin(state[edges], list(_STYLES))]
    ends = layout.ends(trace.cofacets[edges], trace.facets[edges])
    starts = {"C": trace.starts, "M": trace.min_facet_starts}
    for edge, (top, bottom), spot in zip(edges, ends, layouts.label_spots(ends), strict=True):
        tail, head = (top, bottom) if state[edge] == BACKWARD else (bottom, top)
        layouts.arrow(axes, tail, head, *_STYLES[state[edge]][1:])
        if state[edge] != WAITING:
            words = [f"{letter}{marks[: edge + 1].sum()}" for letter, marks in starts.items() if marks[edge]]
            layouts.edge_label(axes, spot, "\n".join([str(edge + 1), *words]), 7, 0.8)


def _legend(states: Array) -> list[Artist]:
    shown = (style for state, style in _STYLES.items() if state in states)
    return [
        *(key(name, colour, linewidth=width, linestyle=line) for name, colour, width, line in shown),
        key("down-edge", GREY, linewidth=0.8),
        key("cell in an up-edge", layouts.FILL, marker="o"),
        key("cell in none", RED, marker="o", markerfacecolor="white", markeredgewidth=1.8),
    ]


def _leading(hasse: Hasse, trace: Trace) -> tuple[Array, Array]:
    """Each edge of the trace and each of its leading up-edges, as indices in the trace."""
    index_of = np.full(hasse.size, -1)
    index_of[trace.facets] = np.arange(len(trace.facets))
    parts = [np.empty((2, 0), int)]
    for d in range(1, hasse.dim + 1):
        edges = np.flatnonzero(hasse.dims(trace.cofacets) == d)
        _, facets = hasse.edges_below(d, cofacets := trace.cofacets[edges])
        parts.append(np.stack((np.repeat(edges, hasse.facet_counts(cofacets)), index_of[facets])))
    tails, heads = np.concatenate(parts, axis=1)
    return tails[kept := (heads >= 0) & (heads != tails)], heads[kept]


def _maximum_matchings(hasse: Hasse, trace: Trace, algorithm: str | None) -> Array:
    """For each edge, the number of its maximum matching. The run takes each just before its first edge."""
    if algorithm == "minfacet":
        return np.cumsum(trace.min_facet_starts)
    return hasse.dims(trace.cofacets) * (algorithm == "interface")


def _states(trace: Trace, tails: Array, heads: Array, matchings: Array, step: int) -> Array:
    """The state of each edge, once `step` edges have their roles. `_leading` gives `tails` and `heads`."""
    roles, component = trace.roles, np.cumsum(trace.starts)
    is_taken = matchings == matchings[min(step, len(roles) - 1)]
    state = np.where(is_taken & np.isin(trace.kinds, (SEED, FORWARD, BACKWARD)), WAITING, ABSENT)
    is_open = (tails < step) & (roles[tails] <= FORWARD) & (component[tails] == component[heads])
    state[heads[is_open]] = FRONTIER
    state[:step] = roles[:step]
    return state


def _telling_edge(hasse: Hasse, trace: Trace) -> int:
    """The first backward edge of the highest interface that has one; or else such a forward edge."""
    for kind in (BACKWARD, FORWARD):
        if len(edges := np.flatnonzero(trace.kinds == kind)):
            return int(edges[hasse.dims(trace.cofacets[edges]).argmax()])
    return len(trace.marks) - 1


def _cycle_closed_by(trace: Trace, tails: Array, heads: Array, edge: int) -> list[int]:
    """A shortest cycle through `edge` and earlier edges that were kept. Empty if there is none."""
    usable = (np.arange(len(trace.marks)) < edge) & (trace.kinds != BACKWARD)
    arcs = usable[heads] & (usable[tails] | (tails == edge))
    graph = adjacency(tails[arcs], heads[arcs], len(usable))
    distances, before, _ = dijkstra(graph, indices=[edge], return_predecessors=True, min_only=True)
    closing = tails[(heads == edge) & np.isfinite(distances[tails])]
    cycle: list[int] = closing[np.argsort(distances[closing])[:1]].tolist()
    while cycle and cycle[-1] != edge:
        cycle.append(int(before[cycle[-1]]))
    return cycle[::-1]


def _nearest(dims: Array, tails: Array, heads: Array, edges: list[int]) -> Array:
    """The edges of one interface by their distance from `edges`: along leading edges, then in the run."""
    graph = adjacency(tails, heads, len(dims))
    distances = dijkstra(graph, directed=False, indices=edges, min_only=True)
    interface = np.flatnonzero(dims == dims[edges[0]])
    return interface[np.lexsort((np.abs(interface - edges[0]), distances[interface]))]
