"""Generators, or the cycles of the longest bars: on the mesh, on its net, on the image or in the volume."""

from collections.abc import Callable

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_rgb

from morsedb.algorithms.homology.groups import Homology
from morsedb.core.types import Floats
from morsedb.core.values.on_grid import OnGrid
from morsedb.pictures import scene
from morsedb.pictures.arrows import views as field
from morsedb.pictures.arrows.net import unfold
from morsedb.pictures.arrows.paint import Panel, paint
from morsedb.pictures.depth import camera, shaded, visible
from morsedb.pictures.models.body import corners, long_axes
from morsedb.pictures.models.model import Sights
from morsedb.pictures.morse_smale.backgrounds import heights
from morsedb.pictures.sheet import GREY, HIDDEN, INK, MAX_VECTOR, PALE, Sheet, key, seen_from, sheet, titled

_SIDE, _PAD, _PIECE = 5.8, 0.15, 0.1  # inches
_PIXELS = 1200


def picture(sights: Sights, view: tuple[float, float] | None, title: str | None) -> Sheet:
    caption = titled(title, _what(sights))
    legend: list[Artist] = [
        key(
            own.label,
            own.colour,
            **({"linewidth": 2.5} if own.cycles[0].dim == 1 else {"marker": "s", "alpha": 0.5}),
        )
        for own in sights.drawn
    ]
    if sights.is_image:
        return _on_image(sights, caption, legend)
    if not sights.is_placed and field.fits_net(sights.cells):
        return _on_net(sights, caption, legend)
    if not sights.is_placed:
        caption += " There are no coordinates: the vertices are placed by their distances along edges."
    elif len(sights.frame.axes) > 3:
        caption += " Only the first three coordinates are drawn."
    return _in_space(sights, view, caption, legend)


def _what(sights: Sights) -> str:
    result, shown = sights.result, len(sights.cycles.each)
    degrees = slice(1, 2 + (sights.cells.dim > 2))
    longer = f" longer than {sights.threshold:g}" * bool(sights.threshold)
    if not shown:
        which = "1 or 2" if sights.cells.dim > 2 else "1"
        return f"There are no {'bars' if longer else 'cycles'} of degree {which}{longer}."
    if not isinstance(result, Homology):
        count = sum(result.counts[degrees])
        return f"The cycles of the longest bars at their births: {shown} of {count:,}{longer}."
    count = sum(map(len, (result.generators or ())[degrees]))
    kind = "Generators" if result.lengths is None else "Short generators"
    basis = " Those of H1 are a shortest basis." if result.shortest else " They may not be the shortest."
    has_loops = result.lengths is not None and any(result.lengths[1:2])
    return f"{kind} of homology" + f", {shown:,} of {count:,}" * (shown < count) + "." + basis * has_loops


def _on_net(sights: Sights, caption: str, legend: list[Artist]) -> Sheet:
    cells = sights.cells
    net = unfold(cells, scene.surface(cells))
    strokes = [
        (cells.ids(cell for each in own.cycles for cell in each.chain), own.colour) for own in sights.drawn
    ]
    return paint(
        cells, None, [Panel(net, labels=True, strokes=strokes)], caption + field.cut_open(net), legend
    )


def _on_image(sights: Sights, caption: str, legend: list[Artist]) -> Sheet:
    """As image viewers show it: the first axis runs down."""
    assert isinstance(sights.values, OnGrid)
    grid, step = sights.values.grid, -(-max(sights.values.grid.shape) // _PIXELS)
    axes = long_axes(grid)
    units = np.vstack((np.zeros(len(grid.shape)), np.eye(len(grid.shape))[axes]))
    start, below, beside = sights.frame(grid.centres(units))
    turn, factor = np.linalg.qr(np.column_stack((beside - start, start - below)))
    turn = np.pad(turn * np.sign(factor.diagonal()), ((0, 0), (0, 1)))
    figure, page, place = _sheet(sights.frame(corners(grid)), turn, caption + " Darker is lower.", legend)
    cuts = [np.minimum(np.arange(-(-grid.shape[a] // step) + 1) * step, grid.shape[a]) - 0.5 for a in axes]
    indices = np.stack(np.meshgrid(*cuts, indexing="ij"), axis=-1) @ units[1:]
    x, y, _ = place(sights.frame(grid.centres(indices.reshape(-1, len(grid.shape))))).T
    x, y = (own.reshape(indices.shape[:2]) for own in (x, y))
    shades = heights(sights.values).squeeze()[::step, ::step].astype(float) / 4
    low, high = np.nanmin(shades, initial=np.inf), np.nanmax(shades, initial=-np.inf)
    if low <= high:  # only a gap is white
        shades = (shades - low) / (high - low or 1)
        page.pcolormesh(x, y, shades, cmap="gray", vmin=-0.6, vmax=1.15, rasterized=True)
    # Where cycles share an edge, the later and thinner lies on the earlier.
    for own, width in zip(sights.drawn, np.linspace(4.5, 1.3, len(sights.drawn)), strict=True):
        _lines(page, place(own.body.points)[own.body.edges], own.colour, width)
    return figure


def _in_space(sights: Sights, view: tuple[float, float] | None, caption: str, legend: list[Artist]) -> Sheet:
    body, view = sights.body, view or sights.view(sights.loops)
    if not body.is_flat:
        caption += seen_from(view) + " The mesh is thinned for display." * bool(body.blur)
    if len(sights.walls) and not body.is_flat and len(sights.loops):
        legend.append(key("hidden from view", INK, linestyle=HIDDEN))
    figure, page, place = _sheet(body.points, camera(*view), caption, legend)
    points = place(body.points)
    _faces(page, points[body.triangles], PALE, 0.13 if sights.is_clear else 1)
    _lines(page, points[body.edges], GREY, 0.6)
    if not len(body.triangles) + len(body.edges):
        page.scatter(points[:, 0], points[:, 1], 6, GREY, rasterized=len(points) > MAX_VECTOR)
    lift = (0, 0, 2 * body.blur * _SIDE + 1e-3)
    for own in reversed(sights.drawn):
        placed = place(own.body.points)
        _faces(page, placed[own.body.triangles], own.colour, 0.3)
        segments, width = _cut(placed[own.body.edges]), 2.6 if len(sights.cycles.each) <= 20 else 1.3
        seen = visible(segments.mean(axis=1) + lift, points[sights.walls])
        _lines(page, segments[seen], own.colour, width)
        _lines(page, _joined(segments[~seen]), own.colour, width / 2, is_hidden=True)
    return figure


def _sheet(
    points: Floats, turn: Floats, caption: str, legend: list[Artist]
) -> tuple[Sheet, Axes, Callable[[Floats], Floats]]:
    """One that fits these points, and what takes points to their places on it."""
    low, extent = (points @ turn).min(axis=0), np.ptp(points @ turn, axis=0)[:2]
    scale = _SIDE / (extent.max() or 1)
    width, height = extent * scale + 2 * _PAD
    return *sheet(width, height, caption, legend), lambda own: (own @ turn - low) * scale + _PAD


def _faces(page: Axes, triangles: Floats, colour: str, alpha: float) -> None:
    if len(triangles):
        is_fine, is_clear = len(triangles) > MAX_VECTOR, alpha < 1
        triangles, colours = shaded(triangles, np.array(to_rgb(colour)))
        faces = PolyCollection(triangles[..., :2], fc=colours, alpha=alpha, rasterized=is_fine)  # type: ignore[arg-type]
        edges = colours if is_fine else 0.9 * colours
        faces.set(ec=edges, lw=0 if is_clear else 0.4, joinstyle="round", zorder=1 + is_clear)
        page.add_collection(faces, autolim=False)


def _lines(
    page: Axes, lines: Floats | list[Floats], colour: str, width: float, is_hidden: bool = False
) -> None:
    found = LineCollection([own[:, :2] for own in lines], color=colour, lw=width, zorder=4 - is_hidden)
    found.set(**({"linestyle": [HIDDEN]} if is_hidden else {"capstyle": "round"}))
    page.add_collection(found, autolim=False)


def _cut(segments: Floats) -> Floats:
    """In short pieces, since a part of a long edge may be hidden."""
    counts = (np.linalg.norm(segments[:, 1] - segments[:, 0], axis=1) / _PIECE).astype(int) + 1
    owners = np.repeat(np.arange(len(counts)), counts)
    steps = np.arange(len(owners)) - (np.cumsum(counts) - counts)[owners]
    shares = ((steps[:, None] + (0, 1)) / counts[owners, None])[..., None]
    return np.asarray(segments[owners, :1] * (1 - shares) + segments[owners, 1:] * shares)


def _joined(segments: Floats) -> list[Floats]:
    """Dots begin again on each line, so that short ones would look solid. This strings them together."""
    waiting: dict[tuple[float, ...], list[tuple[float, ...]]] = {}
    for start, end in segments.tolist():
        waiting.setdefault(tuple(start), []).append(tuple(end))
        waiting.setdefault(tuple(end), []).append(tuple(start))
    lines = []
    for first in sorted(waiting, key=lambda point: len(waiting[point]) % 2 == 0):
        while waiting[first]:
            line = [first]
            while waiting[line[-1]]:
                line.append(waiting[line[-1]].pop())
                waiting[line[-1]].remove(line[-2])
            lines.append(np.array(line))
    return lines
