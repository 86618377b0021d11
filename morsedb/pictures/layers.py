"""The two layered pictures: the Hasse diagram and the Morse complex."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patches import FancyArrowPatch, FancyBboxPatch

from morsedb.core.cells import Cells
from morsedb.core.gradient import Gradient
from morsedb.core.types import Array, Floats
from morsedb.pictures.sheet import BLUE, GREY, INK, RED, Sheet, arrow_key, key, names, sheet

_MAX_LAYER = 30
_MAX_EDGES = 200
_MAX_MORSE_LAYER = 14
_MAX_MORSE_EDGES = 48
# Beyond this many pairs of critical cells, counting the paths is no longer quick.
_MAX_MORSE_PAIRS = 4_000_000
_NEAR_LAYER = 12
_NEAR_STEPS = 2
_FILL = "#3D4852"
_HALF = 0.115  # of a node's height
_GUTTER = 0.6


@dataclass(frozen=True)
class _Layout:
    ids: Array
    dims: Array
    names: list[str]
    widths: Floats
    points: Floats
    size: tuple[float, float]

    def ends(self, upper: Array, lower: Array) -> Floats:
        """Each edge, from the bottom of its upper node to the top of its lower one."""
        top, bottom = (self.points[np.searchsorted(self.ids, ids)] for ids in (upper, lower))
        return np.stack((top - (0, _HALF), bottom + np.array((0, _HALF))), axis=1)


def hasse_fits(complex: Cells) -> bool:
    return max(complex.f_vector) <= _MAX_LAYER and len(complex.hasse.down) <= _MAX_EDGES


def hasse(complex: Cells, matching: Gradient | None, centre: int | None, caption: str) -> Sheet:
    """All cells, or those nearest to `centre`."""
    _, down_ptr, down, up_ptr, up = complex.hasse
    partner = np.full(len(complex), -1) if matching is None else matching.partner

    def neighbours(cell: int) -> Array:
        near = np.concatenate(
            (down[down_ptr[cell] : down_ptr[cell + 1]], up[up_ptr[cell] : up_ptr[cell + 1]])
        )
        return near[np.argsort(near != partner[cell], kind="stable")]

    ids = np.arange(len(complex)) if centre is None else _nearest(complex, centre, neighbours, _NEAR_LAYER)
    upper = np.repeat(ids, down_ptr[ids + 1] - down_ptr[ids])
    lower = np.concatenate([down[down_ptr[cell] : down_ptr[cell + 1]] for cell in ids])
    upper, lower = upper[np.isin(lower, ids)], lower[np.isin(lower, ids)]
    legend: list[Artist] = []
    if matching is not None:
        legend = [
            _critical_key(),
            key("regular cell", _FILL, marker="o"),
            arrow_key("up-edge (gradient pair)", BLUE),
            key("down-edge", GREY, linewidth=0.8),
        ]
    if centre is not None:
        caption += f" Shown: {len(ids)} of {len(complex):,} cells, around {names(complex, [centre])[0]}."
        if ((partner[ids] >= 0) & ~np.isin(partner[ids], ids)).any():
            caption += " A regular cell with no arrow is paired outside the picture."
    layout = _lay_out(complex, ids, upper, lower, 0.1, 1.1)
    figure, axes = sheet(*layout.size, caption, legend)
    ends, paired = layout.ends(upper, lower), partner[lower] == upper
    axes.add_collection(LineCollection(list(ends[~paired]), colors=GREY, linewidths=0.6, zorder=1))
    for head, tail in ends[paired]:
        _arrow(axes, tail, head, BLUE, 1.7)
    _draw_nodes(axes, layout, (partner[ids] < 0) & (matching is not None))
    return figure


def morse(complex: Cells, matching: Gradient, centre: int | None, caption: str) -> Sheet | None:
    """The critical cells, or those nearest to `centre`. None where there are too many."""
    from morsedb.algorithms.homology.chains import incidences

    counts = np.array(matching.critical_vector)
    if (centre is None and counts.max() > _MAX_MORSE_LAYER) or counts[1:] @ counts[:-1] > _MAX_MORSE_PAIRS:
        return None
    levels = [incidences(matching, d) for d in range(1, complex.dim + 1)]
    upper, lower, coefficients, paths = map(np.concatenate, zip(*levels, [np.zeros(0, int)] * 4, strict=True))
    ids = matching.critical
    if centre is not None:
        near = np.concatenate((lower[upper == centre], upper[lower == centre]))
        ids = _nearest(complex, centre, lambda _: near, _MAX_MORSE_LAYER)
        caption += (
            f" Shown: {names(complex, [centre])[0]} and {len(ids) - 1} of the {len(near):,} joined to it."
        )
    shown = np.flatnonzero(np.isin(upper, ids) & np.isin(lower, ids))
    if len(shown) > _MAX_MORSE_EDGES:
        return None
    styles = {
        "one path: can be cancelled": (BLUE, 2.0, "solid"),
        "several paths": (INK, 1.0, "solid"),
        "paths whose signs cancel": (INK, 1.0, "dashed"),
    }
    kinds = [list(styles)[0 if paths[i] == 1 else 1 if coefficients[i] else 2] for i in shown]
    legend = [key(k, c, linewidth=w, linestyle=s) for k, (c, w, s) in styles.items() if k in kinds]
    if len(shown):
        caption += " On each arrow: the boundary coefficient, and in brackets the number of gradient paths."
    layout = _lay_out(complex, ids, upper[shown], lower[shown], 0.8, 1.35)
    figure, axes = sheet(*layout.size, caption, [_critical_key(), *legend])
    ends = layout.ends(upper[shown], lower[shown])
    for i, kind, (tail, head), spot in zip(shown, kinds, ends, _label_spots(ends), strict=True):
        _arrow(axes, tail, head, *styles[kind])
        text = f"{_number(coefficients[i])} ({_number(paths[i])})"
        box = {"facecolor": "white", "edgecolor": "none", "pad": 1.2}
        axes.text(spot[0], spot[1], text, ha="center", va="center", size=8, bbox=box, zorder=3)
    _draw_nodes(axes, layout, np.ones(len(ids), bool))
    return figure


def _nearest(complex: Cells, centre: int, neighbours: Callable[[int], Array], cap: int) -> Array:
    """Breadth first from `centre`, with at most `cap` cells of each dimension."""
    chosen, ring = {centre}, [centre]
    taken = Counter(complex.hasse.dims(np.array(ring)).tolist())
    for _ in range(_NEAR_STEPS):
        cells = np.concatenate([np.zeros(0, int), *map(neighbours, ring)])
        ring = []
        for cell, d in zip(cells.tolist(), complex.hasse.dims(cells).tolist(), strict=True):
            if taken[d] < cap and cell not in chosen:
                taken[d] += 1
                chosen.add(cell)
                ring.append(cell)
    return np.array(sorted(chosen))


def _lay_out(complex: Cells, ids: Array, upper: Array, lower: Array, gap: float, rise: float) -> _Layout:
    dims, texts = complex.hasse.dims(ids), names(complex, ids)
    widths = np.array([max(2 * _HALF, 0.13 + 0.071 * len(t) - 0.035 * t.count(",")) for t in texts])
    layers = [np.flatnonzero(dims == d) for d in np.unique(dims)]
    width = max(3.6, *(len(layer) * (widths[layer].max() + gap) for layer in layers))
    joined = np.zeros((len(ids), len(ids)))
    joined[np.searchsorted(ids, upper), np.searchsorted(ids, lower)] = 1
    levels = np.unique(dims, return_inverse=True)[1]
    step = float(np.clip(width / 5, rise, 2.2))
    points = np.column_stack((_GUTTER + width * _untangle(layers, joined), _HALF + step * levels))
    return _Layout(ids, dims, texts, widths, points, (width + _GUTTER, points[-1, 1] + _HALF))


def _untangle(layers: list[Array], joined: Floats) -> Floats:
    """Places from 0 to 1 within each layer: the barycentre heuristic, best of several starts."""
    upper, lower = np.nonzero(joined)
    level = np.repeat(np.arange(len(layers)), list(map(len, layers)))[upper]
    pull = joined + joined.T + 1e-3 * np.eye(len(joined))
    pull /= pull.sum(axis=1, keepdims=True)

    def settle(x: Floats) -> Floats:
        for layer in (layers + layers[::-1]) * 6:
            x[layer[np.argsort(pull[layer] @ x, kind="stable")]] = (np.arange(len(layer)) + 0.5) / len(layer)
        return x

    def crossings(x: Floats) -> int:
        swapped = np.subtract.outer(x[upper], x[upper]) * np.subtract.outer(x[lower], x[lower]) < 0
        return int((swapped & np.equal.outer(level, level)).sum())

    return min(map(settle, np.random.default_rng(0).random((20, len(joined)))), key=crossings)


def _label_spots(ends: Floats) -> list[Floats]:
    """A place on each edge, as far as can be from the other edges and from earlier labels."""
    spots: list[Floats] = []
    lines = ends[:, :1] + np.linspace(0, 1, 41)[:, None] * (ends[:, 1:] - ends[:, :1])
    for i, line in enumerate(lines):
        choices = line[[20, 17, 23, 14, 26, 11, 29, 8, 32]]
        others = np.delete(lines, i, axis=0).reshape(-1, 2)
        covered = [
            (np.abs(choices[:, None] - np.reshape(points, (-1, 2))) < reach).all(axis=2).sum(axis=1)
            for points, reach in ((others, (0.22, 0.08)), (np.array(spots), (0.5, 0.17)))
        ]
        spots.append(choices[np.argmin(covered[0] + 1000 * covered[1])])
    return spots


def _draw_nodes(axes: Axes, layout: _Layout, hollow: Array) -> None:
    for (x, y), width, name, critical in zip(layout.points, layout.widths, layout.names, hollow, strict=True):
        face, edge, ink = ("white", RED, INK) if critical else (_FILL, _FILL, "white")
        corner, shape = (x - width / 2, y - _HALF), f"round,pad=0,rounding_size={_HALF}"
        axes.add_patch(
            FancyBboxPatch(corner, width, 2 * _HALF, shape, fc=face, ec=edge, lw=1.8 * critical, zorder=4)
        )
        axes.text(x, y, name, ha="center", va="center_baseline", size=8, color=ink, zorder=5)
    for d, y in dict(zip(layout.dims, layout.points[:, 1], strict=True)).items():
        axes.text(0, y, f"dim {d}", va="center_baseline", size=8.5, color="#66707A")


def _arrow(axes: Axes, tail: Floats, head: Floats, colour: str, width: float, line: str = "solid") -> None:
    style: dict[str, Any] = {"color": colour, "lw": width, "mutation_scale": 11, "shrinkA": 0, "shrinkB": 0}
    if line != "solid":  # a dashed outline would fray the arrow's head
        neck = head + (tail - head) * 0.08 / np.linalg.norm(tail - head)
        axes.plot(*np.transpose([tail, neck]), color=colour, lw=width, ls=line, zorder=2)
        tail = neck
    axes.add_patch(FancyArrowPatch(tuple(tail), tuple(head), arrowstyle="-|>", zorder=2, **style))


def _critical_key() -> Artist:
    return key("critical cell", RED, marker="o", markerfacecolor="white", markeredgewidth=1.8)


def _number(value: int) -> str:
    text = str(value) if abs(value) < 10**6 else f"≈{Decimal(int(value)):.1e}".replace("+", "")
    return text.replace("-", "\N{MINUS SIGN}")
