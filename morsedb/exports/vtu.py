"""VTU for ParaView: every cell, with its gradient arrow and whether it is critical."""

from pathlib import Path

import numpy as np

from morsedb.core.errors import InputError
from morsedb.core.gradient import Gradient
from morsedb.core.runtime import progress
from morsedb.core.simplices import Simplices
from morsedb.core.types import Floats
from morsedb.ingest.elements.mesh import LABELS

_TYPES = ("vertex", "line", "triangle", "tetra")


def write_vtu(complex: Simplices, matching: Gradient | None, path: Path) -> None:
    import meshio

    if complex.dim >= len(_TYPES):
        raise InputError(f"VTU has no cells of dimension {complex.dim}: export GraphML or JSON instead")
    points = _points(complex)
    ids = np.arange(len(complex))
    data = {"dim": complex.hasse.dims(ids).astype(np.int8)}
    if matching is not None:
        centres = np.concatenate([points[rows].mean(axis=1) for rows in complex.rows])
        data["critical"] = (matching.partner < 0).astype(np.int8)
        data["gradient"] = centres[np.maximum(matching.partner, ids)] - centres
    cells = [(kind, rows.copy()) for kind, rows in zip(_TYPES, complex.rows, strict=False)]
    if complex.dim == 3:
        # ParaView's filters expect tetrahedra of positive volume.
        tetrahedra = cells[3][1]
        inverted = np.linalg.det(points[tetrahedra[:, 1:]] - points[tetrahedra[:, :1]]) < 0
        tetrahedra[inverted] = tetrahedra[inverted][:, [0, 1, 3, 2]]
    if complex.labels.dtype == object:
        progress.note("VTU keeps only 64-bit integer labels: the vertices are numbered from 0, in order.")
    mesh = meshio.Mesh(
        points,
        cells,
        point_data={} if complex.labels.dtype == object else {LABELS: complex.labels},
        cell_data={name: np.split(values, complex.hasse.offsets[1:-1]) for name, values in data.items()},
    )
    meshio.vtu.write(path, mesh)


def _points(complex: Simplices) -> Floats:
    points = complex.coordinates
    if points is None:
        progress.note(
            "The complex has no coordinates: its vertices are placed by their distances along edges."
        )
        points = _layout(complex)
    elif points.shape[1] > 3:
        progress.note("VTU keeps the first three coordinates.")
    return np.pad(points[:, :3], ((0, 0), (0, max(0, 3 - points.shape[1]))))


def _layout(complex: Simplices) -> Floats:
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
