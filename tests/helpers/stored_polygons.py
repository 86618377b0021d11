"""The one entry that lets the store keep the tests' polygons."""

from collections import defaultdict
from contextlib import contextmanager
from unittest.mock import patch

from polygons import Polygons

from morsedb.core.errors import InputError
from morsedb.store.kinds import KINDS, StoredKind


class StoredPolygons(StoredKind):
    def rebuild(self, names, blocks, points, facts):
        """A polygon has no chord, so its ring follows from its vertices and the edges."""
        cells = [cell for rows in blocks.values() for cell in names[rows].tolist()]
        neighbours = defaultdict(set)
        for a, b in (cell for cell in cells if len(cell) == 2):
            neighbours[a].add(b)
            neighbours[b].add(a)
        rings = [cell if len(cell) < 3 else _ring(set(cell), neighbours) for cell in cells]
        return Polygons(rings, None if points is None else dict(zip(names.tolist(), points, strict=True)))


def _ring(vertices, neighbours):
    ring = [vertices.pop()]
    while vertices:
        if not (onward := neighbours[ring[-1]] & vertices):
            raise InputError(f"a polygon has lost an edge at the vertex {ring[-1]}")
        ring.append(min(onward))
        vertices.remove(ring[-1])
    return ring


@contextmanager
def storing_polygons():
    """Meanwhile, the store of this process knows polygons."""
    with patch.dict(KINDS, {Polygons.kind: StoredPolygons()}):
        yield
