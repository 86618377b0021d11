"""VTU for ParaView: every cell, with its gradient arrow and whether it is critical."""

from pathlib import Path

import numpy as np

from morsedb.core.complexes.cells import Cells
from morsedb.core.complexes.geometry import Geometry
from morsedb.core.errors import InputError
from morsedb.core.gradients.gradient import Gradient
from morsedb.core.runtime import progress
from morsedb.core.types import Array, Floats
from morsedb.core.values.values import Values
from morsedb.ingest.elements.mesh import LABELS

Arrays = dict[str, Array]
Blocks = list[tuple[str, Array]]  # for each block of cells, VTK's name for their shape, and their corners
# For each solid: the neighbours of its first corner, and the corners of its mirror image.
_SOLIDS = {"tetra": ([1, 2, 3], [0, 1, 3, 2]), "hexahedron": ([1, 3, 4], [4, 5, 6, 7, 0, 1, 2, 3])}


def write_vtu(cells: Cells, gradient: Gradient | None, values: Values | None, path: Path) -> None:
    (points, blocks), geometry = elements(cells), cells.geometry
    if len(points) > cells.f_vector[0]:
        progress.warn("VTU shows a periodic grid cut open, and reads back so. JSON keeps the seams joined.")
    ids = np.arange(len(cells))
    data: dict[str, Array] = {"dim": cells.hasse.dims(ids).astype(np.int8)}
    if values is not None:
        data["value"] = values.scale.values(values.cell_grades())
    if gradient is not None:
        centres = np.concatenate([points[rows].mean(axis=1) for _, rows in blocks])
        data["critical"] = (gradient.partner < 0).astype(np.int8)
        data["gradient"] = centres[np.maximum(gradient.partner, ids)] - centres
        if geometry.has_seams:
            data["gradient"] -= geometry.leaps(data["gradient"], in_xyz=True)
    if cells.labels.dtype == object:
        progress.note("VTU keeps only 64-bit integer labels: the vertices are numbered from 0, in order.")
    on_points = {} if cells.labels.dtype == object else {LABELS: cells.labels[geometry.vertices]}
    write_mesh(path, points, blocks, on_points, data)


def write_mesh(path: Path, points: Floats, blocks: Blocks, on_points: Arrays, on_cells: Arrays) -> None:
    """Write a VTU file. Each array of `on_cells` runs through all the blocks."""
    import meshio

    ends = np.cumsum([len(rows) for _, rows in blocks])[:-1]
    by_block = {name: np.split(array, ends) for name, array in on_cells.items()}
    meshio.vtu.write(path, meshio.Mesh(points, blocks, point_data=on_points, cell_data=by_block))


def elements(cells: Cells) -> tuple[Floats, Blocks]:
    """The points in space, and the blocks of cells."""
    solid = cells.geometry.solid_shape
    if cells.dim > 3:
        raise InputError(f"VTU has no cells of dimension {cells.dim}: export GraphML or JSON instead")
    if cells.dim == 3 and solid is None:
        raise InputError(f"VTU has no 3-cells of a {cells.kind} complex: export GraphML or JSON instead")
    geometry = placed(cells)
    assert geometry.points is not None
    points = in_xyz(geometry, geometry.points)
    corners = [geometry.in_vtk_order(block.rows) for block in geometry.blocks]
    blocks = [(flat_shape(rows.shape[1]), rows) for rows in corners]
    if cells.dim == 3 and solid is not None:
        # ParaView's filters expect solids of positive volume.
        solids, (neighbours, mirrored) = corners[-1].copy(), _SOLIDS[solid]
        inverted = np.linalg.det(points[solids[:, neighbours]] - points[solids[:, :1]]) < 0
        solids[inverted] = solids[inverted][:, mirrored]
        blocks[-1] = solid, solids
    return points, blocks


def flat_shape(corner_count: int) -> str:
    """VTK's name for a cell of dimension at most 2."""
    return {1: "vertex", 2: "line", 3: "triangle", 4: "quad"}.get(corner_count, "polygon")


def in_xyz(geometry: Geometry, points: Floats) -> Floats:
    """`Geometry.in_xyz`, with a warning if coordinates are lost."""
    if points.shape[1] > 3:
        progress.warn("The file keeps only three of the coordinates.")
    return geometry.in_xyz(points)


def placed(cells: Cells) -> Geometry:
    """`Geometry.placed`, with a warning if the points are only a layout."""
    if cells.geometry.is_placed:
        return cells.geometry
    progress.warn("The complex has no coordinates: its vertices are placed by their distances along edges.")
    return cells.geometry.placed()
