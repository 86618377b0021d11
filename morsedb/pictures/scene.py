"""The vertices, edges and faces that a picture of the gradient shows, and where they lie.

What is said of triangles holds for squares.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

from morsedb.core.complexes.cells import Cells
from morsedb.core.complexes.cubes import Cubes
from morsedb.core.types import Array, Floats
from morsedb.pictures.frame import Frame, spanned

#: Side j of a triangle omits corner j, as its facet j omits vertex j.
SIDES = np.array([(1, 2), (0, 2), (0, 1)])
_SQUARE = np.array([(2, 3), (0, 1), (0, 2), (1, 3)])


@dataclass(frozen=True)
class Part:
    """Cells by number. None is a face of another, so each has to be drawn for its own sake."""

    vertices: Array
    edges: Array
    triangles: Array

    def __len__(self) -> int:
        return len(self.vertices) + len(self.edges) + len(self.triangles)


@dataclass(frozen=True)
class Scene:
    """A cell appears more than once where the complex was cut open. Corners keep its vertices' order."""

    points: Floats
    #: For each dimension up to 2, the rows of `points` at the corners of each drawn cell.
    corners: tuple[Array, Array, Array]
    #: For each dimension up to 2, the number of each drawn cell.
    cells: tuple[Array, Array, Array]


def rows(complex: Cells, dim: int, ids: Array) -> Array:
    """The vertices of `dim`-cells."""
    if dim > complex.dim:
        return np.zeros((0, 1 << dim if isinstance(complex, Cubes) else dim + 1), int)
    return complex.rows_of(dim, ids)


def points_of(complex: Cells) -> Floats | None:
    """The coordinates. A periodic grid is cut open, so a vertex on a seam has several points."""
    return complex.unrolled.points if isinstance(complex, Cubes) else complex.coordinates


def vertices_at(complex: Cells, points: Array) -> Array:
    return complex.unrolled.vertices[points] if isinstance(complex, Cubes) else points


def corners_of(complex: Cells, dim: int, ids: Array) -> Array:
    """The points of `dim`-cells."""
    if not isinstance(complex, Cubes) or dim > complex.dim:
        return rows(complex, dim, ids)
    found: Array = complex.unrolled.rows[dim][ids - complex.hasse.offsets[dim]]
    return found


def ends_of_sides(faces: Array) -> Array:
    return SIDES if faces.shape[1] == 3 else _SQUARE


def going_round(faces: Array) -> Array:
    """The corners of a square come along its axes."""
    return faces if faces.shape[1] == 3 else faces[:, [0, 1, 3, 2]]


def in_triangles(faces: Array) -> Array:
    """A square, whose corners go round it, gives two in a row."""
    return faces if faces.shape[1] == 3 else faces[:, [[0, 1, 2], [0, 2, 3]]].reshape(-1, 3)


def sides(complex: Cells, triangles: Array) -> Array:
    return complex.hasse.facets_of(2, triangles).reshape(-1, 3 + isinstance(complex, Cubes))


def surface(complex: Cells) -> Part:
    """All of a 2-complex. Of a 3-complex, what is not inside a solid."""
    cofacets = np.diff(complex.hasse.up_ptr)
    bounds = [*complex.hasse.offsets, len(complex), len(complex)]
    return Part(
        *(bounds[d] + np.flatnonzero(cofacets[bounds[d] : bounds[d + 1]] <= d // 2) for d in range(3))
    )


def closure(complex: Cells, part: Part) -> Array:
    edges = np.concatenate((part.edges, sides(complex, part.triangles).ravel()))
    return np.unique(np.concatenate((part.vertices, rows(complex, 1, edges).ravel(), edges, part.triangles)))


def near(complex: Cells, part: Part, centre: int, budget: int) -> Part:
    """At most `budget` cells of `part` around `centre`: whole rings, unless the first is too large."""
    groups = (part.vertices, part.edges, part.triangles)
    corners = [rows(complex, d, ids) for d, ids in enumerate(groups)]
    links = np.vstack((corners[1], corners[2][:, ends_of_sides(corners[2])].reshape(-1, 2)))
    graph = coo_array((np.ones(len(links)), tuple(links.T)), shape=(complex.f_vector[0],) * 2).tocsr()
    sources = rows(complex, int(complex.hasse.dims(np.array(centre))), np.array([centre]))[0]
    steps = dijkstra(graph, directed=False, indices=sources, unweighted=True, min_only=True)
    ring = np.concatenate([steps[c].min(axis=1) for c in corners])
    shared = np.concatenate([np.isin(c, sources).sum(axis=1) for c in corners])
    order = np.lexsort((-shared, ring))
    beyond = ring[order[budget]] if len(order) > budget else np.inf
    chosen = np.concatenate(groups)[order[:budget][ring[order[:budget]] < max(beyond, 1)]]
    return Part(*(chosen[complex.hasse.dims(chosen) == d] for d in range(3)))


def assemble(
    complex: Cells, part: Part, points: Floats, vertices: Array, edges: Array, triangles: Array
) -> Scene:
    """`edges` and `triangles` are the corners of the part's, and `vertices` names each point."""
    segments = np.vstack((edges, triangles[:, ends_of_sides(triangles)].reshape(-1, 2)))
    _, first = np.unique(segments[:, 0].astype(np.int64) * len(points) + segments[:, 1], return_index=True)
    edge_ids = np.concatenate((part.edges, sides(complex, part.triangles).ravel()))[first]
    corners = (np.arange(len(points))[:, None], segments[first], triangles)
    return Scene(points, corners, (vertices, edge_ids, part.triangles))


def placed(complex: Cells, part: Part, points: Floats) -> Scene:
    """The part with vertex i at ``points[i]``."""
    edges, triangles = corners_of(complex, 1, part.edges), corners_of(complex, 2, part.triangles)
    used = np.unique(np.concatenate((part.vertices, edges.ravel(), triangles.ravel())))
    edges, triangles = np.searchsorted(used, edges), np.searchsorted(used, triangles)
    return assemble(complex, part, points[used], vertices_at(complex, used), edges, triangles)


def positions(complex: Cells) -> Floats | None:
    """The coordinates, centred, in the plane if they are flat and else in space. None if they are neither."""
    points = points_of(complex)
    if points is None or points.shape[1] > 3:
        return None
    points = Frame(points)(points)
    points -= points.mean(axis=0)
    dim, face_on = spanned(points)
    if dim < max(1, complex.dim):
        return None
    return points if dim == 3 else points @ face_on[:, :2]
