"""Generators, or the cycles of the longest bars: on the mesh, on its net, on the image or in the volume."""

from collections.abc import Callable

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_rgb

from morsedb.algorithms.homology.groups import Homology
from morsedb.core.types import Floats
from morsedb.pictures import scene
from morsedb.pictures.arrows import views
from morsedb.pictures.arrows.net import unfold
from morsedb.pictures.arrows.paint import Panel, paint
from morsedb.pictures.depth import camera, shaded, visible
from morsedb.pictures.models.body import long_axes
from morsedb.pictures.models.grid import VoxelModel
from morsedb.pictures.models.model import Model
from morsedb.pictures.sheet import GREY, HIDDEN, INK, MAX_VECTOR, PALE, Sheet, key, seen_from, sheet, titled

_SIDE, _PAD, _PIECE = 5.8, 0.15, 0.1  # inches
_PIXELS = 1200


def picture(model: Model, view: tuple[float, float] | None, title: str | None) -> Sheet:
    caption = titled(title, _what(model))
    styles: dict[int, dict[str, object]] = {1: {"linewidth": 2.5}, 2: {"marker": "s", "alpha": 0.5}}
    legend: list[Artist] = [key(g.label, g.colour, **styles[g.cycles[0].dim]) for g in model.groups]
    if isinstance(model, VoxelModel) and len(long_axes(model.values.grid)) == 2:
        return _on_image(model, caption, legend)
    if not model.cells.geometry.is_placed:
        if views.fits_net(model.cells):
            return _on_net(model, caption, legend)
        caption += " There are no coordinates: the vertices are placed by their distances along edges."
    elif len(model.frame.axes) > 3:
        caption += " Only the first three coordinates are drawn."
    return _in_space(model, view, caption, legend)


def _what(model: Model) -> str:
    result, shown = model.result, len(model.cycles.each)
    degrees = slice(1, 2 + (model.cells.dim > 2))
    longer = f" longer than {model.threshold:g}" * bool(model.threshold)
    if not shown:
        which = "1 or 2" if model.cells.dim > 2 else "1"
        return f"There are no {'bars' if longer else 'cycles'} of degree {which}{longer}."
    if not isinstance(result, Homology):
        count = sum(result.counts[degrees])
        return f"The cycles of the longest bars at their births: {shown} of {count:,}{longer}."
    count = sum(map(len, (result.generators or ())[degrees]))
    kind = "Generators" if result.lengths is None else "Short generators"
    basis = " Those of H1 are a shortest basis." if result.shortest else " They may not be the shortest."
    has_loops = result.lengths is not None and any(result.lengths[1:2])
    return f"{kind} of homology" + f", {shown:,} of {count:,}" * (shown < count) + "." + basis * has_loops


def _on_net(model: Model, caption: str, legend: list[Artist]) -> Sheet:
    cells = model.cells
    net = unfold(cells, scene.surface(cells))
    strokes = [(cells.ids(cell for c in g.cycles for cell in c.chain), g.colour) for g in model.groups]
    panel = Panel(net, labels=True, strokes=strokes)
    return paint(cells, None, [panel], caption + views.cut_open(net), legend)


def _on_image(model: VoxelModel, caption: str, legend: list[Artist]) -> Sheet:
    """The cycles on the image, whose first axis runs down, as in image viewers."""
    grid, step = model.values.grid, -(-max(model.values.grid.shape) // _PIXELS)
    axes = long_axes(grid)
    units = np.vstack((np.zeros(len(grid.shape)), np.eye(len(grid.shape))[axes]))
    start, below, beside = model.frame(grid.centres(units))
    turn, factor = np.linalg.qr(np.column_stack((beside - start, start - below)))
    turn = np.pad(turn * np.sign(factor.diagonal()), ((0, 0), (0, 1)))
    figure, page, place = _sheet(model.frame(model.outline), turn, caption + " Darker is lower.", legend)
    cuts = [np.minimum(np.arange(-(-grid.shape[a] // step) + 1) * step, grid.shape[a]) - 0.5 for a in axes]
    indices = np.stack(np.meshgrid(*cuts, indexing="ij"), axis=-1) @ units[1:]
    x, y, _ = place(model.frame(grid.centres(indices.reshape(-1, len(grid.shape))))).T
    x, y = x.reshape(indices.shape[:2]), y.reshape(indices.shape[:2])
    shades = model.values.entry_values().squeeze()[::step, ::step].astype(float) / 4
    low, high = np.nanmin(shades, initial=np.inf), np.nanmax(shades, initial=-np.inf)
    if low <= high:  # only a gap is white
        shades = (shades - low) / (high - low or 1)
        page.pcolormesh(x, y, shades, cmap="gray", vmin=-0.6, vmax=1.15, rasterized=True)
    # Where cycles share an edge, the later and thinner lies on the earlier.
    for group, width in zip(model.groups, np.linspace(4.5, 1.3, len(model.groups)), strict=True):
        _lines(page, place(group.body.points)[group.body.edges], group.colour, width)
    return figure


def _in_space(model: Model, view: tuple[float, float] | None, caption: str, legend: list[Artist]) -> Sheet:
    body, view = model.body, view or model.view(model.loops)
    if not body.has_zero_length:
        caption += seen_from(view) + " The mesh is thinned for display." * bool(body.blur)
    if len(model.walls) and not body.has_zero_length and len(model.loops):
        legend.append(key("hidden from view", INK, linestyle=HIDDEN))
    figure, page, place = _sheet(body.points, camera(*view), caption, legend)
    points = place(body.points)
    _faces(page, points[body.triangles], PALE, 0.13 if model.is_transparent else 1)
    _lines(page, points[body.edges], GREY, 0.6)
    if not len(body.triangles) + len(body.edges):
        page.scatter(points[:, 0], points[:, 1], 6, GREY, rasterized=len(points) > MAX_VECTOR)
    lift = (0, 0, 2 * body.blur * _SIDE + 1e-3)
    for group in reversed(model.groups):
        placed = place(group.body.points)
        _faces(page, placed[group.body.triangles], group.colour, 0.3)
        segments, width = _cut(placed[group.body.edges]), 2.6 if len(model.cycles.each) <= 20 else 1.3
        seen = visible(segments.mean(axis=1) + lift, points[model.walls])
        _lines(page, segments[seen], group.colour, width)
        _lines(page, _joined(segments[~seen]), group.colour, width / 2, is_hidden=True)
    return figure


def _sheet(
    points: Floats, turn: Floats, caption: str, legend: list[Artist]
) -> tuple[Sheet, Axes, Callable[[Floats], Floats]]:
    """A sheet that fits these points, its axes, and the map from points to their positions on the sheet."""
    low, extent = (points @ turn).min(axis=0), np.ptp(points @ turn, axis=0)[:2]
    scale = _SIDE / (extent.max() or 1)
    width, height = extent * scale + 2 * _PAD
    return *sheet(width, height, caption, legend), lambda p: (p @ turn - low) * scale + _PAD


def _faces(page: Axes, triangles: Floats, colour: str, alpha: float) -> None:
    if len(triangles):
        is_fine, is_transparent = len(triangles) > MAX_VECTOR, alpha < 1
        triangles, colours = shaded(triangles, np.array(to_rgb(colour)))
        faces = PolyCollection(triangles[..., :2], fc=colours, alpha=alpha, rasterized=is_fine)  # type: ignore[arg-type]
        edges = colours if is_fine else 0.9 * colours
        faces.set(ec=edges, lw=0 if is_transparent else 0.4, joinstyle="round", zorder=1 + is_transparent)
        page.add_collection(faces, autolim=False)


def _lines(
    page: Axes, lines: Floats | list[Floats], colour: str, width: float, is_hidden: bool = False
) -> None:
    collection = LineCollection([line[:, :2] for line in lines], color=colour, lw=width, zorder=4 - is_hidden)
    collection.set(**({"linestyle": [HIDDEN]} if is_hidden else {"capstyle": "round"}))
    page.add_collection(collection, autolim=False)


def _cut(segments: Floats) -> Floats:
    """The segments in short pieces, since a part of a long edge may be hidden."""
    counts = (np.linalg.norm(segments[:, 1] - segments[:, 0], axis=1) / _PIECE).astype(int) + 1
    owners = np.repeat(np.arange(len(counts)), counts)
    steps = np.arange(len(owners)) - (np.cumsum(counts) - counts)[owners]
    shares = ((steps[:, None] + (0, 1)) / counts[owners, None])[..., None]
    return np.asarray(segments[owners, :1] * (1 - shares) + segments[owners, 1:] * shares)


def _joined(segments: Floats) -> list[Floats]:
    """The segments strung together. Dots begin again on each line, so a short line would look solid."""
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
