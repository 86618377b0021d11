"""From the points and elements of a mesh to simplices."""

import re
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from morsedb.core.types import Array, Floats, Longs
from morsedb.ingest.draft import Draft, ParseError, counted
from morsedb.ingest.meshes.polygons import triangulate
from morsedb.ingest.meshes.weld import count_coincident, weld
from morsedb.ingest.text.rows import spans

Kind = Literal["simplex", "polygon", "polyline"]

_CORNERS = {"vertex": 1, "line": 2, "curve": 2, "triangle": 3, "tetra": 4, "quad": 4}


@dataclass
class Block:
    kind: Kind
    points: Longs  # of all elements end to end, counted from 0
    sizes: Longs
    lines: Longs | None = None


@dataclass
class Mesh:
    points: Floats
    blocks: list[Block] = field(default_factory=list)
    first: int = 0  # the number by which the file calls its first point
    labels: Longs | None = None  # where the file numbers its points freely
    notes: list[str] = field(default_factory=list)
    inner: list[Array] = field(default_factory=list)  # the points of curved elements that are no corners

    def add(self, name: str, elements: Array, lines: Longs | None = None) -> None:
        """Add equal elements under meshio's name for them, such as tetra10."""
        if len(elements) == 0:
            return
        shape = re.sub(r"^vtk_lagrange_|hedron$|rilateral$|[0-9]+$", "", name.lower())
        if shape not in _CORNERS and shape != "polygon":
            raise unsupported(name, len(elements))
        elements = np.asarray(elements, np.int64)
        corners = _CORNERS.get(shape, elements.shape[-1])
        if elements.ndim != 2 or elements.shape[1] < corners:
            raise ParseError(f"the {name} cells have too few points")
        if elements.shape[1] > corners:
            self.notes.append(f"cut {counted(len(elements), name + ' element')} to their corners")
            self.inner.append(elements[:, corners:].ravel())
        kind: Kind = "polygon" if shape in ("quad", "polygon") else "simplex"
        self.blocks.append(Block(kind, elements[:, :corners].ravel(), np.full(len(elements), corners), lines))


def unsupported(name: str, count: int) -> ParseError:
    return ParseError(
        f"the mesh has {counted(count, name + ' cell')}, which morsedb does not split: "
        "remesh it with triangles or tetrahedra"
    )


def to_draft(mesh: Mesh, format: str, tolerance: float | None) -> Draft:
    blocks, notes = [block for block in mesh.blocks if len(block.sizes)], mesh.notes
    if not blocks:
        raise ParseError("the mesh has no faces or cells: it is a cloud of points, or the file is truncated")
    used = np.zeros(len(mesh.points), np.bool_)
    for block in blocks:
        _check(block, mesh)
        used[block.points] = True
    points = _finite(mesh.points, used)
    labels = np.arange(len(points)) + mesh.first if mesh.labels is None else mesh.labels
    inner = np.concatenate([np.empty(0, np.int64), *mesh.inner])
    if unused := len(np.setdiff1d(np.flatnonzero(~used), inner)):
        notes.append(f"left out {counted(unused, 'point')} that no cell uses")
    if tolerance is not None:
        leader = weld(points, used, tolerance, notes)
        blocks = [Block(block.kind, leader[block.points], block.sizes, block.lines) for block in blocks]
    elif doubles := count_coincident(points[used]):
        notes.append(
            f"kept apart {counted(doubles, 'vertex', 'vertices')} lying on others (--weld 0 joins them)"
        )

    blocks = [_segments(block) if block.kind == "polyline" else block for block in blocks]
    before = np.concatenate([block.sizes for block in blocks])
    blocks = list(map(_without_repeats, blocks))
    values, sizes = np.concatenate([b.points for b in blocks]), np.concatenate([b.sizes for b in blocks])
    if flat := np.count_nonzero(sizes != before):
        notes.append(f"reduced {counted(int(flat), 'degenerate cell')} to their distinct vertices")
    is_polygon = np.concatenate([(block.sizes > 3) & (block.kind == "polygon") for block in blocks])
    if is_polygon.any():
        values, sizes, centres = triangulate(values, sizes, is_polygon, points, notes)
        points = np.concatenate([points, centres])
        labels = np.concatenate([labels, labels.max() + 1 + np.arange(len(centres))])
    if labels.min() < 0 or labels.max() > 2 * len(labels) + 1024:
        by_label = dict(zip(labels.tolist(), points.tolist(), strict=True))
        return Draft(format, labels[values], sizes, coordinates=by_label, notes=notes)
    table = np.zeros((labels.max() + 1, points.shape[1]))
    table[labels] = points
    return Draft(format, labels[values], sizes, coordinates=table, notes=notes)


def _check(block: Block, mesh: Mesh) -> None:
    def line(element: np.intp) -> int | None:
        return None if block.lines is None else int(block.lines[element])

    if block.sizes.min() < 1:
        raise ParseError("a cell has no vertices", line(block.sizes.argmin()))
    outside = (block.points < 0) | (block.points >= len(mesh.points))
    if outside.any():
        at = int(outside.argmax())
        raise ParseError(
            f"a cell uses point {int(block.points[at]) + mesh.first}, "
            f"but the mesh has {counted(len(mesh.points), 'point')}, numbered from {mesh.first}",
            line(np.searchsorted(np.cumsum(block.sizes), at, side="right")),
        )


def _finite(points: Array, used: Array) -> Floats:
    with np.errstate(invalid="ignore"):
        points = np.array(points, np.float64)
    if points.ndim != 2 or points.shape[1] == 0 or not (np.abs(points[used]) < 1e150).all():
        raise ParseError("the coordinates of a vertex are not finite numbers")
    points[~used] = 0
    return points


def _segments(block: Block) -> Block:
    starts = np.cumsum(block.sizes) - block.sizes
    tails = spans(starts, block.sizes - 1)
    lone = block.points[starts[block.sizes == 1]]
    ends = np.column_stack([block.points[tails], block.points[tails + 1]]).ravel()
    return Block("simplex", np.concatenate([ends, lone]), np.repeat([2, 1], [len(tails), len(lone)]))


def _without_repeats(block: Block) -> Block:
    """Keep one of equal vertices that follow each other round a polygon, or stand anywhere in a simplex."""
    points, sizes = block.points, block.sizes
    starts = np.cumsum(sizes) - sizes
    owner = np.repeat(np.arange(len(sizes)), sizes)
    if block.kind == "simplex":
        shift = owner * (int(points.max()) + 1)
        points = np.sort(points + shift, kind="stable") - shift
    previous = np.roll(points, 1)
    previous[starts] = points[starts + sizes - 1]
    keep = points != previous
    keep[starts[~np.logical_or.reduceat(keep, starts)]] = True
    return Block(block.kind, points[keep], np.bincount(owner[keep], minlength=len(sizes)))
