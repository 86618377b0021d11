"""The trace of a run on the Hasse diagram, as in the figures of the paper."""

from dataclasses import replace

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from morsedb.core.complexes.cells import Cells
from morsedb.core.errors import InputError
from morsedb.core.gradients.gradient import Gradient
from morsedb.core.gradients.trace import BACKWARD, FORWARD, SEED, TREE, Trace
from morsedb.core.types import Array
from morsedb.pictures.diagrams import moments
from morsedb.pictures.diagrams.layers import hasse_fits
from morsedb.pictures.diagrams.layout import (
    FILL,
    Layout,
    arrow,
    draw_nodes,
    facet_edges,
    label_spots,
    lay_out,
)
from morsedb.pictures.diagrams.moments import FRONTIER, WAITING
from morsedb.pictures.sheet import BLUE, GREY, INK, RED, Sheet, key, names, sheet

_MOST_EDGES = 12  # of a complex that does not fit
_HEADING = 0.7  # inches, above each moment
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
    tails, heads = moments.leading(complex.hasse, trace)
    focus = _focus(complex, trace, centre, step)
    cycle = moments.cycle_closed_by(trace, tails, heads, focus)
    ids = np.arange(len(complex))
    if centre is not None or not hasse_fits(complex):
        first = cycle if 0 < len(cycle) <= _MOST_EDGES else [focus]
        near = moments.nearest(complex.hasse.dims(trace.cofacets), tails, heads, first)[:_MOST_EDGES]
        ids = np.union1d(trace.facets[near], trace.cofacets[near])
        caption += f"Shown: {len(ids)} of {len(complex):,} cells, around the edge of step {focus + 1:,}. "
    steps = [focus, count] if step is None else [int(step)]
    matchings = moments.maximum_matchings(complex.hasse, trace, gradient.algorithm)
    shown = [moments.states(trace, tails, heads, matchings, moment) for moment in steps]
    edges = np.flatnonzero(np.isin(trace.facets, ids) & np.isin(trace.cofacets, ids))
    caption += "An edge has the number of its step. C starts an edge-component or a tree"
    caption += ", and M a min-facet component." if gradient.algorithm == "minfacet" else "."
    upper, lower = facet_edges(complex, ids)
    layout = lay_out(complex, ids, upper, lower, 0.25, 1.5)
    width, height = layout.size[0], layout.size[1] + _HEADING
    figure, axes = sheet(width, height * len(steps), caption, _legend(np.array(shown)[:, edges]))
    for below, (moment, state) in enumerate(zip(steps[::-1], shown[::-1], strict=True)):
        placed = replace(layout, points=layout.points + np.array((0, below * height)))
        heading = _heading(trace, state, moment, cycle if moment == focus else [])
        axes.text(
            width / 2, (below + 1) * height - _HEADING + 0.1, heading, ha="center", va="bottom", size=9.5
        )
        axes.add_collection(
            LineCollection(list(placed.ends(upper, lower)), colors=GREY, linewidths=0.5, zorder=1)
        )
        _draw_edges(axes, placed, trace, edges, state)
        is_up = np.isin(state, (SEED, FORWARD, TREE, FRONTIER, WAITING))
        draw_nodes(axes, placed, ~np.isin(ids, np.concatenate((trace.facets[is_up], trace.cofacets[is_up]))))
    return figure


def _focus(complex: Cells, trace: Trace, centre: int | None, step: int | None) -> int:
    """The edge that the picture is about."""
    if centre is None:
        last = len(trace.marks) - 1
        return moments.telling_edge(complex.hasse, trace) if step is None else min(int(step), last)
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
    others = (
        ", ".join(str(edge + 1) for edge in cycle[1:]) if len(cycle) <= 6 else f"{len(cycle) - 1:,} edges"
    )
    return f"{text}\nEdge {step + 1} would close a cycle with {others}."


def _draw_edges(axes: Axes, layout: Layout, trace: Trace, edges: Array, state: Array) -> None:
    edges = edges[np.isin(state[edges], list(_STYLES))]
    ends = layout.ends(trace.cofacets[edges], trace.facets[edges])
    starts = {"C": trace.starts, "M": trace.min_facet_starts}
    for edge, (top, bottom), spot in zip(edges, ends, label_spots(ends), strict=True):
        tail, head = (top, bottom) if state[edge] == BACKWARD else (bottom, top)
        arrow(axes, tail, head, *_STYLES[state[edge]][1:])
        if state[edge] != WAITING:
            words = [f"{letter}{marks[: edge + 1].sum()}" for letter, marks in starts.items() if marks[edge]]
            box = {"facecolor": "white", "edgecolor": "none", "pad": 0.8}
            text = "\n".join([str(edge + 1), *words])
            axes.text(spot[0], spot[1], text, ha="center", va="center", size=7, bbox=box, zorder=3)


def _legend(states: Array) -> list[Artist]:
    return [
        *(
            key(name, colour, linewidth=width, linestyle=line)
            for state, (name, colour, width, line) in _STYLES.items()
            if state in states
        ),
        key("down-edge", GREY, linewidth=0.8),
        key("cell in an up-edge", FILL, marker="o"),
        key("cell in none", RED, marker="o", markerfacecolor="white", markeredgewidth=1.8),
    ]
