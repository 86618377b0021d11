"""Triangulate polygons without changing the topology of the mesh."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from morsedb.core.types import Array, Longs, Mask
from morsedb.ingest.draft import ParseError
from morsedb.ingest.elements.mesh import Elements, joined
from morsedb.ingest.elements.weld import first_equal


@dataclass
class AddedVertices:
    """The vertices that splitting adds. They are numbered after the mesh's own."""

    points: int
    corners: list[Longs] = field(default_factory=list)
    counts: dict[str, int] = field(default_factory=dict)

    @property
    def count(self) -> int:
        return sum(self.counts.values())

    def add(self, corners: Longs, noun: str) -> Longs:
        """Add a vertex in the middle of each row of corners, and return the new numbers."""
        numbers = self.points + self.count + np.arange(len(corners))
        if len(corners):
            self.corners.append(corners)
            self.counts[noun] = self.counts.get(noun, 0) + len(corners)
        return numbers

    def extended(self, values: Array) -> Array:
        """The values on the points, followed by their mean over the corners round each new vertex."""
        with np.errstate(all="ignore"):
            return np.concatenate([values, *(values[rows].mean(axis=1) for rows in self.corners)])


def split_polygons(polygons: Elements, simplices: Elements, added: AddedVertices) -> Elements:
    """The triangles of the polygons. A polygon becomes a fan from its first vertex.

    If a diagonal of the fan is an edge or a diagonal elsewhere too, the fan would glue two parts
    of the mesh together, so that polygon gets a new vertex in its middle.
    """
    fans = [Fans.of(rows, ids) for rows, ids in by_size(polygons)]
    taken = tally(simplices, fans)
    return joined(*(group.triangles(taken, added) for group in fans))


@dataclass
class Fans:
    """Polygons of one size. A polygon that is listed twice, as the sides of a sheet are, is split once."""

    rows: Longs  # the distinct polygons, each from the vertex where its fan starts
    copies: Longs  # the row of each listed polygon
    ids: Longs
    agreed: Mask  # the rows whose diagonal is meant to be an edge elsewhere

    @classmethod
    def of(cls, rows: Longs, ids: Longs) -> "Fans":
        if has_repeats(rows).any():
            raise ParseError(
                "a polygon passes twice through one vertex: triangulate the mesh before saving it"
            )
        outlines = turned(rows, rows.argmin(axis=1))
        backwards = outlines[:, 1] > outlines[:, -1]
        outlines[backwards, 1:] = outlines[backwards, :0:-1]
        distinct, copies = distinct_rows(outlines)
        return cls(rows[distinct], copies, ids, np.zeros(len(distinct), np.bool_))

    def diagonals(self) -> Longs:
        return edge_keys(self.rows[:, :1], self.rows[:, 2:-1])

    def sides(self) -> Longs:
        return edge_keys(self.rows, np.roll(self.rows, 1, axis=1))

    def triangles(self, taken: Longs, added: AddedVertices) -> Elements:
        """The triangles of all listed polygons, each with the id of the polygon that it comes from."""
        clash = (occurrences(self.diagonals(), taken) > 1).any(axis=1) & ~self.agreed
        centres = np.full(len(self.rows), -1)
        centres[clash] = added.add(self.rows[clash], "polygon")
        fanned, starred = np.flatnonzero(~clash[self.copies]), np.flatnonzero(clash[self.copies])
        fans, stars = self.rows[self.copies[fanned]], self.rows[self.copies[starred]]
        parts = [
            (fans[:, :1], fans[:, 1:-1], fans[:, 2:]),
            (centres[self.copies[starred], None], stars, np.roll(stars, 1, axis=1)),
        ]
        size = self.rows.shape[1]
        triangles = np.concatenate(
            [np.stack(np.broadcast_arrays(*part), -1).reshape(-1, 3) for part in parts]
        )
        sources = np.concatenate([np.repeat(fanned, size - 2), np.repeat(starred, size)])
        return Elements.of_rows("simplex", triangles, self.ids[sources])


def tally(simplices: Elements, fans: list[Fans], diagonals: bool = True) -> Longs:
    """The keys of all edges in order, each as often as it is used."""
    keys = [np.empty(0, np.int64), *(group.sides() for group in fans)]
    keys += [group.diagonals() for group in fans if diagonals]
    for rows, _ in by_size(simplices):
        left, right = np.triu_indices(rows.shape[1], 1)
        keys.append(edge_keys(rows[:, left], rows[:, right]))
    return np.sort(np.concatenate([part.ravel() for part in keys]))


def occurrences(keys: Longs, ordered: Longs) -> Longs:
    """How often each of `keys` occurs in the sorted array `ordered`."""
    # Searching in order keeps to the cache.
    order, counts = np.argsort(keys, axis=None), np.empty(keys.size, np.int64)
    sorted_keys = keys.ravel()[order]
    counts[order] = np.searchsorted(ordered, sorted_keys, "right") - np.searchsorted(ordered, sorted_keys)
    return counts.reshape(keys.shape)


def edge_keys(left: Longs, right: Longs) -> Longs:
    """One integer for each edge, whatever the order of its ends."""
    keys: Longs = np.minimum(left, right) << 32 | np.maximum(left, right)
    return keys


def by_size(block: Elements) -> Iterator[tuple[Longs, Longs]]:
    """The elements of each size as rows, and their ids."""
    for size in np.flatnonzero(np.bincount(block.sizes)).tolist():
        sized = block.where(block.sizes == size)
        yield sized.points.reshape(-1, size), sized.ids


def distinct_rows(rows: Longs) -> tuple[Longs, Longs]:
    """The first index of each distinct row, and for each row the number of its distinct row."""
    # Two points in a key halve the sorting.
    keys = rows[:, ::2] << 32
    keys[:, : rows.shape[1] // 2] |= rows[:, 1::2]
    first = first_equal(keys)
    is_first = first == np.arange(len(rows))
    return np.flatnonzero(is_first), (np.cumsum(is_first) - 1)[first]


def turned(rows: Longs, starts: Array) -> Longs:
    """Each row rotated so that it begins at its column in `starts`."""
    return np.take_along_axis(rows, (starts[:, None] + np.arange(rows.shape[1])) % rows.shape[1], axis=1)


def has_repeats(rows: Array) -> Mask:
    """For each row, whether it has a number twice."""
    return np.asarray((np.diff(np.sort(rows, axis=1), axis=1) == 0).any(axis=1))


def without_repeats(block: Elements) -> Elements:
    """The elements without vertices that repeat: in a row round a polygon, or anywhere in a simplex."""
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
    return Elements(block.kind, points[keep], np.bincount(owner[keep], minlength=len(sizes)), block.ids)
