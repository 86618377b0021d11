"""Triangulate polygons without changing the topology of the mesh."""

import numpy as np

from morsedb.core.types import Floats, Longs, Mask
from morsedb.ingest.draft import ParseError, counted
from morsedb.ingest.text.rows import spans


def triangulate(
    values: Longs, sizes: Longs, is_polygon: Mask, points: Floats, notes: list[str]
) -> tuple[Longs, Longs, Floats]:
    """The simplices with triangles in place of the polygons, and the points that this adds.

    A polygon becomes a fan. If a diagonal of the fan is an edge or a diagonal elsewhere too, the fan
    would glue two parts of the mesh together, so that polygon gets a new vertex in its middle.
    """
    n = len(points)
    starts = np.cumsum(sizes) - sizes

    def of_size(size: int, chosen: Mask) -> Longs:
        return values[spans(starts[chosen & (sizes == size)], sizes[chosen & (sizes == size)])].reshape(
            -1, size
        )

    groups = [_distinct(of_size(size, is_polygon), n) for size in np.unique(sizes[is_polygon])]
    diagonals = [_edges(rows[:, :1], rows[:, 2:-1], n) for rows in groups]
    edges = [*diagonals, *(_edges(rows, np.roll(rows, 1, axis=1), n) for rows in groups)]
    for size in np.unique(sizes[~is_polygon]):
        rows = of_size(size, ~is_polygon)
        left, right = np.triu_indices(size, 1)
        edges.append(_edges(rows[:, left], rows[:, right], n))
    taken = np.sort(np.concatenate([keys.ravel() for keys in edges]))

    triangles, centres = [], np.empty((0, points.shape[1]))
    for rows, keys in zip(groups, diagonals, strict=True):
        clash = (np.searchsorted(taken, keys, "right") - np.searchsorted(taken, keys) > 1).any(axis=1)
        fans, stars = rows[~clash], rows[clash]
        middles = n + len(centres) + np.arange(len(stars))[:, None]
        triangles.append(np.stack(np.broadcast_arrays(fans[:, :1], fans[:, 1:-1], fans[:, 2:]), -1).ravel())
        triangles.append(np.stack(np.broadcast_arrays(middles, stars, np.roll(stars, 1, axis=1)), -1).ravel())
        centres = np.concatenate([centres, points[stars].mean(axis=1)])
    notes.append(f"split {counted(int(is_polygon.sum()), 'polygon')} into triangles")
    if len(centres):
        notes.append(f"added a vertex inside {counted(len(centres), 'polygon')} whose diagonals were taken")
    threes = np.full(sum(map(len, triangles)) // 3, 3)
    kept = values[np.repeat(~is_polygon, sizes)]
    return np.concatenate([kept, *triangles]), np.concatenate([sizes[~is_polygon], threes]), centres


def _edges(left: Longs, right: Longs, n: int) -> Longs:
    keys: Longs = np.minimum(left, right) * n + np.maximum(left, right)
    return keys


def _distinct(rows: Longs, n: int) -> Longs:
    """A polygon that is listed twice, as the two sides of a sheet are, counts once."""
    if (np.diff(np.sort(rows, axis=1), axis=1) == 0).any():
        raise ParseError("a polygon passes twice through one vertex: triangulate the mesh before saving it")
    outlines = np.sort(_edges(rows, np.roll(rows, 1, axis=1), n), axis=1)
    as_bytes = outlines.view(f"V{outlines.shape[1] * 8}").ravel()
    return rows[np.sort(np.unique(as_bytes, return_index=True)[1])]
