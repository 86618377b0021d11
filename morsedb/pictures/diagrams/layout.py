"""Cells in layers by dimension: where they go, and how they and their arrows are drawn."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patches import FancyArrowPatch, FancyBboxPatch

from morsedb.core.complexes.cells import Cells
from morsedb.core.types import Array, Floats
from morsedb.pictures.sheet import GREY, INK, RED, key, names

FILL = "#3D4852"
_HALF = 0.115  # of a node's height
_GUTTER = 0.6


@dataclass(frozen=True)
class Layout:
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


def facet_edges(complex: Cells, ids: Array) -> tuple[Array, Array]:
    """The upper and the lower end of each edge of the Hasse graph among the cells `ids`."""
    _, down_ptr, down, _, _, _ = complex.hasse
    upper = np.repeat(ids, down_ptr[ids + 1] - down_ptr[ids])
    lower = np.concatenate([down[down_ptr[cell] : down_ptr[cell + 1]] for cell in ids])
    return upper[np.isin(lower, ids)], lower[np.isin(lower, ids)]


def lay_out(complex: Cells, ids: Array, upper: Array, lower: Array, gap: float, rise: float) -> Layout:
    dims, texts = complex.hasse.dims(ids), names(complex, ids)
    widths = np.array([max(2 * _HALF, 0.13 + 0.071 * len(t) - 0.035 * t.count(",")) for t in texts])
    layers = [np.flatnonzero(dims == d) for d in np.unique(dims)]
    width = max(3.6, *(len(layer) * (widths[layer].max() + gap) for layer in layers))
    joined = np.zeros((len(ids), len(ids)))
    joined[np.searchsorted(ids, upper), np.searchsorted(ids, lower)] = 1
    rows = np.unique(dims, return_inverse=True)[1]
    step = float(np.clip(width / 5, rise, 2.2))
    points = np.column_stack((_GUTTER + width * _untangle(layers, joined), _HALF + step * rows))
    return Layout(ids, dims, texts, widths, points, (width + _GUTTER, points[-1, 1] + _HALF))


def _untangle(layers: list[Array], joined: Floats) -> Floats:
    """Positions from 0 to 1 within each layer: the barycentre heuristic, best of several starts."""
    upper, lower = np.nonzero(joined)
    layer_of = np.repeat(np.arange(len(layers)), list(map(len, layers)))[upper]
    pull = joined + joined.T + 1e-3 * np.eye(len(joined))
    pull /= pull.sum(axis=1, keepdims=True)

    def settle(x: Floats) -> Floats:
        for layer in (layers + layers[::-1]) * 6:
            x[layer[np.argsort(pull[layer] @ x, kind="stable")]] = (np.arange(len(layer)) + 0.5) / len(layer)
        return x

    def crossings(x: Floats) -> int:
        swapped = np.subtract.outer(x[upper], x[upper]) * np.subtract.outer(x[lower], x[lower]) < 0
        return int((swapped & np.equal.outer(layer_of, layer_of)).sum())

    return min(map(settle, np.random.default_rng(0).random((20, len(joined)))), key=crossings)


def label_spots(ends: Floats) -> list[Floats]:
    """A point on each edge, as far as can be from the other edges and from earlier labels."""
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


def draw_nodes(axes: Axes, layout: Layout, hollow: Array) -> None:
    for (x, y), width, name, critical in zip(layout.points, layout.widths, layout.names, hollow, strict=True):
        face, edge, ink = ("white", RED, INK) if critical else (FILL, FILL, "white")
        corner, shape = (x - width / 2, y - _HALF), f"round,pad=0,rounding_size={_HALF}"
        box = FancyBboxPatch(corner, width, 2 * _HALF, shape, fc=face, ec=edge, lw=1.8 * critical, zorder=4)
        axes.add_patch(box)
        axes.text(x, y, name, ha="center", va="center_baseline", size=8, color=ink, zorder=5)
    for d, y in dict(zip(layout.dims, layout.points[:, 1], strict=True)).items():
        axes.text(0, y, f"dim {d}", va="center_baseline", size=8.5, color="#66707A")


def arrow(axes: Axes, tail: Floats, head: Floats, colour: str, width: float, line: str = "solid") -> None:
    style: dict[str, Any] = {"color": colour, "lw": width, "mutation_scale": 11, "shrinkA": 0, "shrinkB": 0}
    if line != "solid":  # a dashed outline would fray the arrow's head
        neck = head + (tail - head) * 0.08 / np.linalg.norm(tail - head)
        axes.plot(*np.transpose([tail, neck]), color=colour, lw=width, ls=line, zorder=2)
        tail = neck
    axes.add_patch(FancyArrowPatch(tuple(tail), tuple(head), arrowstyle="-|>", zorder=2, **style))


def down_edges(axes: Axes, ends: Floats, width: float) -> None:
    axes.add_collection(LineCollection(list(ends), colors=GREY, linewidths=width, zorder=1))


def edge_label(axes: Axes, spot: Floats, text: str, size: float, pad: float) -> None:
    box = {"facecolor": "white", "edgecolor": "none", "pad": pad}
    axes.text(spot[0], spot[1], text, ha="center", va="center", size=size, bbox=box, zorder=3)


def critical_key() -> Artist:
    return key("critical cell", RED, marker="o", markerfacecolor="white", markeredgewidth=1.8)
