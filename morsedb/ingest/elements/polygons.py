"""Triangulate polygons without changing the topology of the mesh."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from morsedb.core.types import Array, Longs, Mask
from morsedb.ingest.draft import ParseError
from morsedb.ingest.elements.mesh import Block, joined
from morsedb.ingest.elements.weld import first_equal


@dataclass
class Middles:
    """The vertices that splitting adds. They are numbered after the mesh's own."""

    points: int
    corners: list[Longs] = field(default_factory=list)
    counts: dict[str, int] = field(default_factory=dict)

    @property
    def count(self) -> int:
        return sum(self.counts.values())

    def add(self, corners: Longs, noun: str) -> Longs:
        numbers = self.points + self.count + np.arange(len(corners))
        if len(corners):
            self.corners.append(corners)
            self.counts[noun] = self.counts.get(noun, 0) + len(corners)
        return numbers

    def extended(self, values: Array) -> Array:
        """Values on the points, and then their mean over the corners round each new vertex."""
        with np.errstate(all="ignore"):
            return np.concatenate([values, *(values[rows].mean(axis=1) for rows in self.corners)])


def split_polygons(polygons: Block, simplices: Block, middles: Middles) -> Block:
    """A polygon becomes a fan from its first vertex.

    If a diagonal of the fan is an edge or a diagonal elsewhere too, the fan would glue two parts
    of the mesh together, so that polygon gets a new vertex in its middle.
    """
    fans = [Fans.of(rows, ids) for rows, ids in by_size(polygons)]
    return as_triangles(fans, tally(simplices, fans), middles)


@dataclass
class Fans:
    """Polygons of one size. One that is listed twice, as the two sides of a sheet are, is split once."""

    rows: Longs  # the distinct ones, each from the vertex where its fan starts
    copies: Longs  # for each that was listed, its row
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

    def triangles(self, taken: Longs, middles: Middles) -> tuple[Longs, Longs]:
        """The triangles of all that were listed, and for each which of them it comes from."""
        clash = (occurrences(self.diagonals(), taken) > 1).any(axis=1) & ~self.agreed
        centres = np.full(len(self.rows), -1)
        centres[clash] = middles.add(self.rows[clash], "polygon")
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
        return triangles, np.concatenate([np.repeat(fanned, size - 2), np.repeat(starred, size)])


def as_triangles(fans: list[Fans], taken: Longs, middles: Middles) -> Block:
    parts = []
    for group in fans:
        triangles, sources = group.triangles(taken, middles)
        parts.append(Block("simplex", triangles.ravel(), np.full(len(sources), 3), group.ids[sources]))
    return joined(*parts)


def tally(simplices: Block, fans: list[Fans], diagonals: bool = True) -> Longs:
    """The keys of all edges in order, each as often as it is used."""
    keys = [np.empty(0, np.int64), *(group.sides() for group in fans)]
    keys += [group.diagonals() for group in fans if diagonals]
    for rows, _ in by_size(simplices):
        left, right = np.triu_indices(rows.shape[1], 1)
        keys.append(edge_keys(rows[:, left], rows[:, right]))
    return np.sort(np.concatenate([part.ravel() for part in keys]))


def occurrences(keys: Longs, ordered: Longs) -> Longs:
    # Searching in order keeps to the cache.
    order, counts = np.argsort(keys, axis=None), np.empty(keys.size, np.int64)
    wanted = keys.ravel()[order]
    counts[order] = np.searchsorted(ordered, wanted, "right") - np.searchsorted(ordered, wanted)
    return counts.reshape(keys.shape)


def edge_keys(left: Longs, right: Longs) -> Longs:
    keys: Longs = np.minimum(left, right) << 32 | np.maximum(left, right)
    return keys


def by_size(block: Block) -> Iterator[tuple[Longs, Longs]]:
    """The elements of each size as rows, and their ids."""
    for size in np.flatnonzero(np.bincount(block.sizes)).tolist():
        own = block.where(block.sizes == size)
        yield own.points.reshape(-1, size), own.ids


def distinct_rows(rows: Longs) -> tuple[Longs, Longs]:
    """Where each different row first stands, and which of those each row is."""
    # Two points in a key halve the sorting.
    keys = rows[:, ::2] << 32
    keys[:, : rows.shape[1] // 2] |= rows[:, 1::2]
    first = first_equal(keys)
    is_first = first == np.arange(len(rows))
    return np.flatnonzero(is_first), (np.cumsum(is_first) - 1)[first]


def turned(rows: Longs, starts: Array) -> Longs:
    return np.take_along_axis(rows, (starts[:, None] + np.arange(rows.shape[1])) % rows.shape[1], axis=1)


def has_repeats(rows: Array) -> Mask:
    return np.asarray((np.diff(np.sort(rows, axis=1), axis=1) == 0).any(axis=1))


def without_repeats(block: Block) -> Block:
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
    return Block(block.kind, points[keep], np.bincount(owner[keep], minlength=len(sizes)), block.ids)
