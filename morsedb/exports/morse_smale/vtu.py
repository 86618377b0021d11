"""VTU for ParaView: the critical points and the lines between them, on a mesh with its labels."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from morsedb.algorithms.morse_smale.data import MorseSmaleData
from morsedb.algorithms.morse_smale.lines import Ragged, segments
from morsedb.algorithms.morse_smale.result import MorseSmale, computed, require_positions, smale_data_of
from morsedb.core.errors import InputError
from morsedb.core.types import Array, Floats
from morsedb.core.values.on_cells import OnVertices
from morsedb.core.values.on_grid import OnGrid
from morsedb.exports.names import LABELS
from morsedb.exports.places import in_xyz
from morsedb.exports.vtu import elements

_POINT, _LINE, _MESH = range(3)


class _Piece(NamedTuple):
    points: Floats
    cells: list[tuple[str, Array]]
    on_cells: dict[str, Array]
    on_points: dict[str, Array]


def write_vtu(result: MorseSmale, part: str | None, path: Path) -> None:
    import meshio

    require_positions(result, "VTU needs")
    pieces = computed("Tracing the arcs", lambda: _pieces(smale_data_of(result), part))
    firsts = np.cumsum([0, *(len(piece.points) for piece in pieces)])
    cells = [(kind, rows + at) for own, at in zip(pieces, firsts, strict=False) for kind, rows in own.cells]
    on_cells = _filled([(own.on_cells, sum(len(rows) for _, rows in own.cells)) for own in pieces])
    if not (cells := [(kind, rows) for kind, rows in cells if len(rows)]):
        raise InputError(f"this Morse-Smale complex has no {part}, and VTU cannot be empty")
    ends = np.cumsum([len(rows) for _, rows in cells])[:-1]
    mesh = meshio.Mesh(
        np.concatenate([piece.points for piece in pieces]),
        cells,
        point_data=_filled([(own.on_points, len(own.points)) for own in pieces]),
        cell_data={name: np.split(own, ends) for name, own in on_cells.items()},
    )
    meshio.vtu.write(path, mesh)


def _pieces(smale_data: MorseSmaleData, part: str | None) -> list[_Piece]:
    is_grid = isinstance(smale_data.values, OnGrid)
    if part in LABELS:
        if is_grid:
            raise InputError("write the labels of an image or a volume as VTI, TIFF or .npy")
        return [_mesh(smale_data)]
    if part in ("ridges", "valleys"):
        if (found := smale_data.network(part == "ridges")) is None:
            return []
        saddles = np.repeat(found.saddles, 2)
        return [
            _lines(
                smale_data, found.lines, np.arange(len(saddles)) // 2, saddles, _lengths(smale_data)[saddles]
            )
        ]
    pieces = [_points(smale_data)] if part != "arcs" else []
    if part != "points" and smale_data.arcs:
        sources, targets = (np.concatenate([level[i] for level in smale_data.arcs]) for i in (0, 1))
        lines, arcs = smale_data.all_lines()
        lengths = np.minimum(*_lengths(smale_data)[np.stack((sources, targets))])
        pieces.append(_lines(smale_data, lines, arcs, sources[arcs], lengths[arcs]))
    return pieces if part or is_grid else [*pieces, _mesh(smale_data)]


def _xyz(smale_data: MorseSmaleData, positions: Array) -> Floats:
    return in_xyz(smale_data.values.cells, smale_data.values.in_space(positions))


def _lengths(smale_data: MorseSmaleData) -> Floats:
    """An infinite one would spoil ParaView's ranges."""
    return np.minimum(smale_data.lengths, float(smale_data.values.span))


def _points(smale_data: MorseSmaleData) -> _Piece:
    assert smale_data.positions is not None
    each = np.arange(len(smale_data))
    facts = {
        "index": each,
        "dim": smale_data.dims,
        "value": smale_data.numbers,
        "persistence": _lengths(smale_data),
    }
    return _Piece(
        _xyz(smale_data, smale_data.positions),
        [("vertex", each[:, None])],
        {"part": 0 * each + _POINT, **facts},
        {},
    )


def _lines(
    smale_data: MorseSmaleData, lines: Ragged, indices: Array, sources: Array, lengths: Floats
) -> _Piece:
    starts, rows = segments(smale_data.values, lines)
    facts = {"index": indices[rows], "dim": smale_data.dims[sources[rows]], "persistence": lengths[rows]}
    cells = [("line", np.column_stack((starts, starts + 1)))]
    return _Piece(_xyz(smale_data, lines.items), cells, {"part": 0 * rows + _LINE, **facts}, {})


def _mesh(smale_data: MorseSmaleData) -> _Piece:
    values, hasse = smale_data.values, smale_data.values.cells.hasse
    (points, vertices, cells), is_maximal = elements(values.cells), np.diff(hasse.up_ptr) == 0
    cells = [(kind, rows[is_maximal[hasse.level(d)]]) for d, (kind, rows) in enumerate(cells)]
    chosen = vertices if isinstance(values, OnVertices) else np.flatnonzero(is_maximal)
    arrays = (
        smale_data.basins,
        smale_data.hills,
        smale_data.regions.labels,
        values.scale.values(values.grades),
    )
    labels = {name: own[chosen] for name, own in zip((*LABELS, "value"), arrays, strict=True)}
    on_cells = {"part": np.full(np.count_nonzero(is_maximal), _MESH)}
    if isinstance(values, OnVertices):
        return _Piece(points, cells, on_cells, labels)
    return _Piece(points, cells, on_cells | labels, {})


def _filled(parts: list[tuple[dict[str, Array], int]]) -> dict[str, Array]:
    """What a piece lacks is -1, or NaN."""
    found = {}
    for name in dict.fromkeys(name for arrays, _ in parts for name in arrays):
        gap, kind = (np.nan, np.float64) if name in ("value", "persistence") else (-1, np.int32)
        found[name] = np.concatenate([own.get(name, np.full(size, gap)) for own, size in parts]).astype(kind)
    return found
