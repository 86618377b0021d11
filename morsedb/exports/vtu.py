"""VTU for ParaView: every cell, with its gradient arrow and whether it is critical."""

from pathlib import Path

import numpy as np

from morsedb.core.complexes.cells import Cells
from morsedb.core.complexes.cubes import Cubes
from morsedb.core.errors import InputError
from morsedb.core.gradients.gradient import Gradient
from morsedb.core.runtime import progress
from morsedb.core.types import Array, Floats
from morsedb.core.values.values import Values
from morsedb.exports.places import in_xyz, placed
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
        data["value"] = values.scale.values(values.cell_grades())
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
    points = in_xyz(complex, points)
    if complex.dim == 3:
        # ParaView's filters expect solids of positive volume.
        solids, is_cube = cells[3][1], isinstance(complex, Cubes)
        edges, mirrored = ([1, 3, 4], [4, 5, 6, 7, 0, 1, 2, 3]) if is_cube else ([1, 2, 3], [0, 1, 3, 2])
        inverted = np.linalg.det(points[solids[:, edges]] - points[solids[:, :1]]) < 0
        solids[inverted] = solids[inverted][:, mirrored]
    return points, vertices, cells


def _arrows(complex: Cells, centres: Floats, heads: Array) -> Floats:
    arrows: Floats = centres[heads] - centres
    if isinstance(complex, Cubes) and any(complex.grid.periodic):
        arrows -= complex.grid.leaps(arrows, in_xyz=True)
    return arrows
