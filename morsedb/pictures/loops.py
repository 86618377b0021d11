"""The longest-lived loops of a flag filtration: together on the graph or the points, and each by itself."""

import networkx
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from morsedb.algorithms.persistence.diagram import Bar, Persistence, bars_of, by_length, named_bars
from morsedb.core.display import printable
from morsedb.core.errors import InputError
from morsedb.core.types import Array, Floats, Label
from morsedb.core.values.on_edges import OnEdges
from morsedb.pictures.depth import camera
from morsedb.pictures.kinds import View
from morsedb.pictures.sheet import DISTINCT, GREY, INK, MAX_VECTOR, Sheet, key, seen_from, sheet, titled

_LOOPS = 6
_WIDTH, _TALLEST, _ACROSS, _PAD = 6.6, 5.2, 3, 0.2  # inches, and panels in a row
_PANEL = _WIDTH / _ACROSS
_MAX_EDGES, _MAX_POINTS = 20_000, 200_000  # in the background
_MAX_LAYOUT = 300  # vertices, for the layout that compares all pairs
_MAX_LABELS = 14


def picture(result: Persistence, values: OnEdges, view: View | None, title: str | None) -> Sheet:
    bars = _longest(result)
    rank = dict(zip(values.labels.tolist(), range(len(values.labels)), strict=True))
    loops = [np.array([[rank[u], rank[v]] for u, v in bar.cycle or ()]) for bar in bars]
    last = (min if values.scale.superlevel else max)((bar.birth for bar in bars), default=None)
    entered = slice(None) if last is None else values.entered(last)
    points, placing = _positions(values, entered, view)
    edges = values.edges[entered]
    caption = f"There are no loops{f' longer than {bars_of(result).least:g}' * bool(bars_of(result).least)}."
    if bars:
        caption = f"The loops of the longest bars at their births: {len(bars)} of {result.counts[1]:,}."
    if len(edges) <= _MAX_EDGES and bars:
        caption += f" Grey: the edges as far as {last:.6g}."
    points = points - points.min(axis=0)
    points *= min(
        (_WIDTH - 2 * _PAD) / (points[:, 0].max() or 1e-300), _TALLEST / (points[:, 1].max() or 1e-300)
    )
    below = -(-len(bars) // _ACROSS) * _PANEL
    legend = [key("the edge that closes a loop", INK, linestyle=(0, (2, 1.5)))] * bool(bars)
    figure, page = sheet(
        _WIDTH, below + points[:, 1].max() + 2 * _PAD, titled(title, caption + placing), legend
    )
    points += (_WIDTH - points[:, 0].max()) / 2, below + _PAD
    if len(edges) <= _MAX_EDGES:
        _lines(page, points[edges], GREY, 0.5, alpha=0.6, rasterized=len(edges) > MAX_VECTOR, zorder=1)
    shown = points[:: len(points) // _MAX_POINTS + 1]
    area = np.clip(2000 / len(shown), 0.3, 9)
    page.scatter(
        shown[:, 0],
        shown[:, 1],
        area,
        INK,
        linewidths=0,
        alpha=0.6,
        rasterized=len(shown) > MAX_VECTOR,
        zorder=2,
    )
    # Where loops share an edge, the later and thinner lies on the earlier.
    for i, (bar, loop, width) in enumerate(zip(bars, loops, np.linspace(3.6, 1.4, len(bars)), strict=True)):
        _lines(page, points[loop], DISTINCT[i], width, zorder=3)
        corner = np.array([i % _ACROSS * _PANEL, below - (i // _ACROSS + 1) * _PANEL])
        _panel(page, corner, bar, loop, None if values.coordinates is None else points, DISTINCT[i])
    return figure


def _longest(result: Persistence) -> list[Bar]:
    if len(result.counts) < 2:
        raise InputError("loops are bars of degree 1: pass --max-dim 1 (max_dim in Python)")
    bars = named_bars(result, 1, bars_of(result).degrees[1].where(by_length(result, 1)[:_LOOPS]))
    return [bar for bar in bars if bar.cycle]


def _positions(values: OnEdges, entered: Array | slice, view: View | None) -> tuple[Floats, str]:
    """A point in the plane for each vertex, and what the caption says about it."""
    if (points := values.coordinates) is None:
        return _layout(values, entered), " The positions are only a layout."
    points = points / (np.abs(points).max() or 1)
    if points.shape[1] == 3 and view is not None:
        return (points @ camera(*view))[:, :2], seen_from(view)
    if (varies := np.ptp(points, axis=0) > 0).sum() > 2:
        return _principal(points), " The points are projected on their two principal axes."
    return np.pad(points[:, varies], ((0, 0), (0, 2)))[:, :2], ""


def _principal(points: Floats) -> Floats:
    points = np.pad(points - points.mean(axis=0), ((0, 0), (0, 1)))
    axes = np.linalg.svd(points[:: len(points) // 2000 + 1], full_matrices=False)[2][:2]
    return np.asarray(np.pad(points @ axes.T, ((0, 0), (0, 1)))[:, :2])


def _layout(values: OnEdges, entered: Array | slice) -> Floats:
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import shortest_path

    size = len(values.labels)
    is_complete = len(values.edges) == size * (size - 1) // 2
    start = values.graph(entered if is_complete else slice(None)).geometry.placed().points
    assert start is not None
    start = _principal(start)
    if not 2 < size <= _MAX_LAYOUT:
        return start
    lengths = values.lengths(values.edge_grades) if is_complete and values.has_lengths else None
    edges = values.edges[entered] if is_complete and lengths is None else values.edges
    matrix = coo_array(
        (np.ones(len(edges)) if lengths is None else lengths + 0.01, tuple(edges.T)), (size, size)
    )
    steps = shortest_path(matrix.tocsr(), directed=False)
    steps[np.isinf(steps)] = steps[np.isfinite(steps)].max() or 1
    start = start / (np.abs(start).max() or 1) + np.random.default_rng(0).normal(0, 0.01, start.shape)
    distances = {u: dict(enumerate(row)) for u, row in enumerate((2 * steps / steps.max()).tolist())}
    placed = networkx.kamada_kawai_layout(networkx.empty_graph(size), distances, dict(enumerate(start)))
    return _principal(np.array([placed[u] for u in range(size)]))


def _panel(page: Axes, corner: Floats, bar: Bar, loop: Array, points: Floats | None, colour: str) -> None:
    """One loop: where its `points` lie, or else on a circle."""
    assert bar.cycle is not None
    order = list(networkx.dfs_preorder_nodes(networkx.Graph(loop.tolist())))
    turns = np.linspace(0, 2 * np.pi, len(order), endpoint=False) + np.pi / len(order)
    placed = np.column_stack((np.sin(turns), np.cos(turns))) if points is None else points[order]
    placed = placed - (placed.min(axis=0) + placed.max(axis=0)) / 2
    placed *= 0.27 * _PANEL / (np.abs(placed).max() or 1)
    middle = corner + np.array([0.5, 0.43]) * _PANEL
    at = dict(zip(order, placed + middle, strict=True))
    segments = np.array([(at[u], at[v]) for u, v in loop.tolist()])
    is_birth = np.array([edge == bar.birth_cell for edge in bar.cycle])
    _lines(page, segments[~is_birth], colour, 1.6)
    _lines(page, segments[is_birth], colour, 1.6, linestyle=[(0, (2, 1.5))], capstyle="butt")
    digits = next((n for n in range(4, 17) if f"{bar.birth:.{n}g}" != f"{bar.death:.{n}g}"), 17)
    text = f"from {bar.birth:.{digits}g} to {bar.death:.{digits}g}, {len(loop):,} edges"
    page.text(middle[0], corner[1] + 0.9 * _PANEL, text, ha="center", size=8)
    if len(order) <= _MAX_LABELS:
        page.scatter(segments[..., 0], segments[..., 1], 12, colour, linewidths=0, zorder=4)
        labels: dict[int, Label] = dict(zip(loop.ravel().tolist(), sum(bar.cycle, ()), strict=True))
        for vertex, offset in zip(order, placed, strict=True):
            x, y = at[vertex] + 0.11 * offset / (np.linalg.norm(offset) or 1)
            box = {"facecolor": "white", "alpha": 0.7, "pad": 0.3, "linewidth": 0}
            page.text(
                x, y, printable(labels[vertex], 18), ha="center", va="center", size=7, bbox=box, zorder=5
            )


def _lines(page: Axes, segments: Floats, colour: str, width: float, **style: object) -> None:
    lines = LineCollection(list(segments), color=colour, lw=width, capstyle="round")
    lines.set(**style)
    page.add_collection(lines, autolim=False)
