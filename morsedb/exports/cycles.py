"""Generators and the cycles of bars, as VTU and OBJ."""

import io
import os
from collections.abc import Iterator
from itertools import groupby, pairwise
from pathlib import Path

import numpy as np

from morsedb.algorithms.homology.groups import Homology
from morsedb.algorithms.persistence.diagram import Persistence
from morsedb.core.complexes.cubes import Cubes
from morsedb.core.runtime import progress
from morsedb.exports.files import replacing
from morsedb.exports.places import in_xyz, placed
from morsedb.exports.shapes import Cycle, Cycles, Shape, cycles_of, shape

_TYPES = {1: "vertex", 2: "line", 3: "triangle", 4: "quad"}  # by the number of corners


def export(source: Homology | Persistence, path: str | os.PathLike[str], format: str) -> None:
    with replacing(path) as draft, progress.task(f"Writing {format}"):
        (_write_vtu if format == "vtu" else _write_obj)(cycles_of(source, range(3)), draft)
    torsion = source.torsion if isinstance(source, Homology) else ()
    if any((source.betti if isinstance(source, Homology) else source.counts)[3:]) or any(torsion[3:]):
        progress.warn("The cycles of degree 3 and more are no lines or surfaces, and are left out.")


def _shapes(cycles: Cycles) -> Iterator[tuple[list[Cycle], Shape, int]]:
    """For each degree, with the number of points before it."""
    positions, first = None if isinstance(cycles.cells, Cubes) else placed(cycles.cells), 0
    for _, group in groupby(cycles.each, lambda own: own.dim):
        found = shape(cycles, chosen := list(group), positions)
        yield chosen, found._replace(points=in_xyz(cycles.cells, found.points)), first
        first += len(found.points)


def _write_vtu(cycles: Cycles, path: Path) -> None:
    import meshio

    shapes, data = list(_shapes(cycles)), {}
    for name in ("dim", "index", *cycles.each[0].facts):
        rows = [[{"dim": c.dim, "index": c.number, **c.facts}[name] for c in own] for own, _, _ in shapes]
        kind = np.int32 if name in ("dim", "index") else np.float64
        data[name] = [np.array(row, kind)[own.owners] for row, (_, own, _) in zip(rows, shapes, strict=True)]
    for own in (*data.get("death", ()), *data.get("persistence", ())):
        own[np.isinf(own)] = np.nan  # which ParaView leaves out of its ranges
    mesh = meshio.Mesh(
        np.concatenate([own.points for _, own, _ in shapes]),
        [(_TYPES[own.corners.shape[1]], own.corners + first) for _, own, first in shapes],
        cell_data=data | {"coefficient": [own.coefficients for _, own, _ in shapes]},
    )
    meshio.vtu.write(path, mesh)


def _write_obj(cycles: Cycles, path: Path) -> None:
    with path.open("w", encoding="ascii", newline="") as stream:
        if not isinstance(cycles.cells, Cubes) and cycles.cells.coordinates is None:
            stream.write("# The complex has no coordinates: these positions are only a layout.\n")
        for chosen, own, first in _shapes(cycles):
            np.savetxt(stream, own.points, "v %.17g %.17g %.17g")
            elements = io.StringIO()
            np.savetxt(elements, own.corners + first + 1, "plf"[chosen[0].dim] + " %d" * own.corners.shape[1])
            lines = elements.getvalue().splitlines(keepends=True)
            ends = pairwise(np.searchsorted(own.owners, np.arange(len(chosen) + 1)).tolist())
            for cycle, (start, stop) in zip(chosen, ends, strict=True):
                facts = ", ".join(f"{name} {value}" for name, value in cycle.facts.items())
                stream.write(f"o {cycle.name}\n# {facts}\n{''.join(lines[start:stop])}")
