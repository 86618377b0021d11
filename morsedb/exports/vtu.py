"""VTU for ParaView: every cell, with its gradient arrow and whether it is critical."""

from pathlib import Path

import numpy as np

from morsedb.core.cells import Cells
from morsedb.core.errors import InputError
from morsedb.core.gradient import Gradient
from morsedb.core.grids.cubes import Cubes
from morsedb.core.runtime import progress
from morsedb.core.types import Array, Floats
from morsedb.core.values.values import Values
from morsedb.ingest.elements.mesh import LABELS
from morsedb.ingest.meshes.vtk.cells import ROUND

_TYPES = ("vertex", "line", "triangle", "tetra")
_CUBES = ("vertex", "line", "quad", "hexahedron")


def write_vtu(complex: Cells, matching: Gradient | None, values: Values | None, path: Path) -> None:
    import meshio

    points, vertices, cells = elements(complex)
    if len(vertices) > complex.f_vector[0]:
        progress.warn("VTU shows a periodic grid cut open, and reads back so. JSON keeps the seams joined.")
    ids = np.arange(len(complex))
    data: dict[str, Array] = {"dim": complex.hasse.dims(ids).astype(np.int8)}
    if values is not None:
        data["value"] = values.scale.values(values.cell_keys())
    if matching is not None:
        centres = np.concatenate([points[rows].mean(axis=1) for _, rows in cells])
        data["critical"] = (matching.partner < 0).astype(np.int8)
        data["gradient"] = _arrows(complex, centres, np.maximum(matching.partner, ids))
    if complex.labels.dtype == object:
        progress.note("VTU keeps only 64-bit integer labels: the vertices are numbered from 0, in order.")
    mesh = meshio.Mesh(
        points,
        cells,
        point_data={} if complex.labels.dtype == object else {LABELS: complex.labels[vertices]},
        cell_data={name: np.split(own, complex.hasse.offsets[1:-1]) for name, own in data.items()},
    )
    meshio.vtu.write(path, mesh)


def elements(complex: Cells) -> tuple[Floats, Array, list[tuple[str, Array]]]:
    """Points in space, the vertex of each, and the cells of each dimension as VTK orders their corners."""
    if complex.dim >= len(_TYPES):
        raise InputError(f"VTU has no cells of dimension {complex.dim}: export GraphML or JSON instead")
    if isinstance(complex, Cubes):
        points, vertices, levels = complex.unrolled
        cells = [(kind, rows[:, ROUND[: rows.shape[1]]]) for kind, rows in zip(_CUBES, levels, strict=False)]
    else:
        points, vertices = placed(complex), np.arange(complex.f_vector[0])
        cells = [(kind, rows.copy()) for kind, rows in zip(_TYPES, complex.rows, strict=False)]
    points = in_three(points)
    if complex.dim == 3:
        # ParaView's filters expect solids of positive volume.
        solids, is_cube = cells[3][1], isinstance(complex, Cubes)
        edges, mirrored = ([1, 3, 4], [4, 5, 6, 7, 0, 1, 2, 3]) if is_cube else ([1, 2, 3], [0, 1, 3, 2])
        inverted = np.linalg.det(points[solids[:, edges]] - points[solids[:, :1]]) < 0
        solids[inverted] = solids[inverted][:, mirrored]
    return points, vertices, cells


def in_three(points: Floats) -> Floats:
    if points.shape[1] > 3:
        progress.note("The file keeps the first three coordinates.")
    return np.pad(points[:, :3], ((0, 0), (0, max(0, 3 - points.shape[1]))))


def placed(complex: Cells) -> Floats:
    if complex.coordinates is not None:
        return complex.coordinates
    progress.note("The complex has no coordinates: its vertices are placed by their distances along edges.")
    return layout(complex)


def _arrows(complex: Cells, centres: Floats, heads: Array) -> Floats:
    """An arrow across a seam points off the grid, and not back over it."""
    arrows: Floats = centres[heads] - centres
    if isinstance(complex, Cubes) and any(complex.grid.periodic):
        period = complex.grid.periods[:3]
        own = arrows[:, : len(period)]
        own -= np.sign(own) * period * (np.abs(own) > period / 2)
    return arrows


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
