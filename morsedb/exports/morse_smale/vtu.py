"""VTU for ParaView: the critical points and the lines between them, on a mesh with its labels."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from morsedb.algorithms.morse_smale.data import MorseSmaleData
from morsedb.algorithms.morse_smale.lines import Ragged, segments
from morsedb.algorithms.morse_smale.result import MorseSmale, computed, require_positions, smale_data_of
from morsedb.core.errors import InputError
from morsedb.core.types import Array, Floats
from morsedb.exports.names import LABELS
from morsedb.exports.vtu import Arrays, Blocks, elements, in_xyz, write_mesh

_POINT, _LINE, _MESH = range(3)


class _VtuPiece(NamedTuple):
    points: Floats
    cells: Blocks
    on_cells: Arrays
    on_points: Arrays


def write_vtu(result: MorseSmale, part: str | None, path: Path, *, with_mesh: bool) -> None:
    require_positions(result, "VTU needs")
    pieces = computed("Tracing the arcs", lambda: _pieces(smale_data_of(result), part, with_mesh))
    firsts = np.cumsum([0, *(len(piece.points) for piece in pieces)])
    cells = [(shape, rows + firsts[i]) for i, piece in enumerate(pieces) for shape, rows in piece.cells]
    on_cells = _filled([(piece.on_cells, sum(len(rows) for _, rows in piece.cells)) for piece in pieces])
    if not (cells := [(shape, rows) for shape, rows in cells if len(rows)]):
        raise InputError(f"this Morse-Smale complex has no {part}, and VTU cannot be empty")
    on_points = _filled([(piece.on_points, len(piece.points)) for piece in pieces])
    write_mesh(path, np.concatenate([piece.points for piece in pieces]), cells, on_points, on_cells)


def _pieces(data: MorseSmaleData, part: str | None, with_mesh: bool) -> list[_VtuPiece]:
    if part in LABELS:
        return [_mesh(data)]
    if part in ("ridges", "valleys"):
        if (network := data.network(part == "ridges")) is None:
            return []
        saddles = np.repeat(network.saddles, 2)
        return [_lines(data, network.lines, np.arange(len(saddles)) // 2, saddles, _lengths(data)[saddles])]
    pieces = [_points(data)] if part != "arcs" else []
    if part != "points" and data.arcs:
        sources, targets = (np.concatenate([interface[i] for interface in data.arcs]) for i in (0, 1))
        lines, arcs = data.all_lines()
        lengths = np.minimum(*_lengths(data)[np.stack((sources, targets))])
        pieces.append(_lines(data, lines, arcs, sources[arcs], lengths[arcs]))
    return [*pieces, _mesh(data)] if with_mesh and not part else pieces


def _xyz(data: MorseSmaleData, positions: Array) -> Floats:
    return in_xyz(data.values.cells.geometry, data.values.in_space(positions))


def _lengths(data: MorseSmaleData) -> Floats:
    """The lengths of the bars, at most the span of the values. Infinity would spoil ParaView's ranges."""
    return np.minimum(data.lengths, float(data.values.span))


def _points(data: MorseSmaleData) -> _VtuPiece:
    assert data.positions is not None
    each = np.arange(len(data))
    facts = {"index": each, "dim": data.dims, "value": data.numbers, "persistence": _lengths(data)}
    on_cells = {"part": 0 * each + _POINT, **facts}
    return _VtuPiece(_xyz(data, data.positions), [("vertex", each[:, None])], on_cells, {})


def _lines(data: MorseSmaleData, lines: Ragged, indices: Array, sources: Array, lengths: Floats) -> _VtuPiece:
    starts, rows = segments(data.values, lines)
    facts = {"index": indices[rows], "dim": data.dims[sources[rows]], "persistence": lengths[rows]}
    cells = [("line", np.column_stack((starts, starts + 1)))]
    return _VtuPiece(_xyz(data, lines.items), cells, {"part": 0 * rows + _LINE, **facts}, {})


def _mesh(data: MorseSmaleData) -> _VtuPiece:
    values, cells = data.values, data.values.cells
    (points, blocks), is_maximal = elements(cells), np.diff(cells.hasse.up_ptr) == 0
    by_block = zip(blocks, cells.blocks, strict=True)
    blocks = [(shape, rows[is_maximal[block.numbers]]) for (shape, rows), block in by_block]
    is_on_points = values.construction == "V"
    chosen = cells.geometry.vertices if is_on_points else np.flatnonzero(is_maximal)
    arrays = data.basins, data.hills, data.regions.labels, values.entry_values()
    labels = {name: array[chosen] for name, array in zip((*LABELS, "value"), arrays, strict=True)}
    on_cells = {"part": np.full(np.count_nonzero(is_maximal), _MESH)}
    if is_on_points:
        return _VtuPiece(points, blocks, on_cells, labels)
    return _VtuPiece(points, blocks, on_cells | labels, {})


def _filled(pieces: list[tuple[Arrays, int]]) -> Arrays:
    """The arrays of all pieces, which come with their sizes, end to end. What a piece lacks is -1, or NaN."""
    joined = {}
    for name in dict.fromkeys(name for arrays, _ in pieces for name in arrays):
        gap, dtype = (np.nan, np.float64) if name in ("value", "persistence") else (-1, np.int32)
        parts = [arrays.get(name, np.full(size, gap)) for arrays, size in pieces]
        joined[name] = np.concatenate(parts).astype(dtype)
    return joined
