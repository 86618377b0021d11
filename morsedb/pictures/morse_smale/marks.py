"""The colours of basins, and the arcs and critical points over them. Shape repeats what a colour says."""

from typing import Any

import networkx
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba_array

from morsedb.algorithms.morse_smale.data import KINDS, MorseSmaleData
from morsedb.algorithms.morse_smale.lines import Ragged, segments
from morsedb.core.errors import LimitError
from morsedb.core.types import Array, Floats
from morsedb.pictures.morse_smale.backgrounds import Background
from morsedb.pictures.sheet import BLUE, INK, key

_MOST = 15_000  # critical points that can be told apart on an image; in a volume, a tenth
_COLOURED = 30_000  # basins whose neighbours are sure to differ
_DARK_RED = "#B2300B"
# Light, so that the lines and the shading show.
TINTS = to_rgba_array(
    ["#F6E3A1", "#B4DCF2", "#B5E2C5", "#F3C3D3", "#D3C8EE", "#F8CDA5", "#DDE8A9", "#D5DADF"]
)
_POINTS: list[dict[str, Any]] = [
    {"marker": "v", "color": BLUE, "markeredgecolor": "white"},
    {"marker": "o", "color": "white", "markeredgecolor": INK},
    {"marker": "^", "color": _DARK_RED, "markeredgecolor": "white"},
]
_SIZES = (8.5, 4.6, 8.5)
_LINES: dict[str, dict[str, Any]] = {
    "ridge": {"color": _DARK_RED, "linewidth": 1.5},
    "valley": {"color": BLUE, "linewidth": 0.85},
}


def can_mark(data: MorseSmaleData) -> bool:
    if len(data) > (_MOST if data.top < 3 else _MOST // 10):
        return False
    try:
        for name in _LINES:
            _lines(data, name)
    except LimitError:
        return False
    return True


def colours(data: MorseSmaleData) -> Floats:
    """A colour for each entry of the values. A gap is clear."""
    count = int(data.offsets[1])
    tints = scattered(np.arange(count))
    if count <= _COLOURED:
        ends, graph = data.passes.ends, networkx.empty_graph(count)
        graph.add_edges_from(ends[ends[:, 1] < count].tolist())
        chosen = networkx.greedy_color(graph, "largest_first")
        tints = np.array([chosen[basin] for basin in range(count)])
    table = np.vstack((TINTS[tints % len(TINTS)], np.zeros(4))).astype(np.float32)
    return np.asarray(table[data.basins])


def scattered(labels: Array) -> Array:
    """A tint for each label, as if at random."""
    return np.asarray((labels * np.int64(0x9E3779B1) >> 16) % len(TINTS))


def legend(shown: list[MorseSmaleData], background: Background) -> list[Artist]:
    kinds = sorted({kind for data in shown for kind in data.kinds.tolist()})
    lines = [name for name in _LINES if background.has_lines and any(_lines(data, name) for data in shown)]
    return [
        *(key(KINDS[k], **_POINTS[k], markersize=_SIZES[k], markeredgewidth=0.7) for k in kinds),
        *(key(name, **_LINES[name]) for name in lines),
    ]


def draw(axes: Axes, data: MorseSmaleData, background: Background, area: float) -> None:
    assert data.positions is not None
    scale = float(np.clip((area / len(data)) ** 0.5 / 0.3, 0.2, 1))
    for name, style in reversed(_LINES.items()) if background.has_lines else ():
        if lines := _lines(data, name):
            x, y = _strokes(data, lines, background).T
            width = style["linewidth"] * scale
            axes.plot(x, y, color=style["color"], linewidth=width, scalex=False, scaley=False, zorder=3)
    points, seen = background.project(data.positions), background.sees(data.positions)
    for kind in (1, 0, 2):
        x, y = points[seen & (data.kinds == kind)].T
        style = _POINTS[kind] | {"markersize": _SIZES[kind] * scale, "markeredgewidth": 0.7 * scale}
        axes.plot(x, y, ls="none", scalex=False, scaley=False, clip_on=False, zorder=4, **style)


def _lines(data: MorseSmaleData, name: str) -> Ragged | None:
    network = data.network(name == "ridge")
    return network.lines if network is not None and len(network.saddles) else None


def _strokes(data: MorseSmaleData, lines: Ragged, background: Background) -> Floats:
    """The points to join, with NaN where the pen is lifted. What several lines share is drawn once."""
    starts, points = segments(data.values, lines)[0], lines.items
    # One number for each segment sorts many times faster than its coordinates.
    mixed = (points - points.min(axis=0)) @ np.resize(np.sqrt((2, 3, 5, 7)), points.shape[1])
    _, firsts = np.unique(mixed[starts] + np.pi * mixed[starts + 1], return_index=True)
    starts = starts[np.sort(firsts)]
    starts = starts[background.sees((points[starts] + points[starts + 1]) / 2)]
    is_last = np.diff(starts, append=-1) != 1
    steps = np.column_stack((starts, starts + 1, np.full_like(starts, -1)))
    chosen = steps[np.column_stack((np.ones_like(is_last), is_last, is_last))]
    return np.asarray(np.vstack((background.project(points), np.full(2, np.nan)))[chosen])
