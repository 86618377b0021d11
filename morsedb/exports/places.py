"""Where a complex lies in space, for files and pictures."""

import numpy as np

from morsedb.core.complexes.cells import Cells
from morsedb.core.complexes.cubes import Cubes
from morsedb.core.runtime import progress
from morsedb.core.types import Floats


def in_xyz(complex: Cells, points: Floats) -> Floats:
    """From the coordinates of the complex to those of a file for ParaView."""
    if points.shape[1] > 3:
        progress.warn("The file keeps only three of the coordinates.")
    if isinstance(complex, Cubes):
        return complex.grid.xyz(points)
    return np.pad(points[:, :3], ((0, 0), (0, max(0, 3 - points.shape[1]))))


def placed(complex: Cells) -> Floats:
    if complex.coordinates is not None:
        return complex.coordinates
    progress.warn("The complex has no coordinates: its vertices are placed by their distances along edges.")
    return layout(complex)


def layout(complex: Cells) -> Floats:
    """The principal components of the distances to a few vertices that lie far apart."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import dijkstra

    n = complex.f_vector[0]
    left, right = complex.rows[1].T if complex.dim else np.empty((2, 0), np.int32)
    graph = coo_array((np.ones(len(left)), (left, right)), shape=(n, n)).tocsr()
    columns, nearest = [], np.full(n, np.inf)
    for _ in range(min(n, 30)):
        distances = dijkstra(graph, directed=False, indices=[int(nearest.argmax())])[0]
        nearest = np.minimum(nearest, distances)
        columns.append(np.minimum(distances, distances[np.isfinite(distances)].max() + 2))
    table = np.column_stack(columns)
    axes, sizes, _ = np.linalg.svd(table - table.mean(axis=0), full_matrices=False)
    # A little noise parts the vertices that have the same distances.
    points: Floats = axes[:, :3] * sizes[:3] + np.random.default_rng(0).normal(0, 0.1, axes[:, :3].shape)
    return points
