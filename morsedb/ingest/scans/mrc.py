"""MRC and CCP4 maps, with mrcfile. The axes are section, row and column."""

import io
from typing import Any

import numpy as np

from morsedb.core.types import Array
from morsedb.ingest.arrays.lazy import raw_array
from morsedb.ingest.draft import TRUNCATED, ParseError
from morsedb.ingest.grids.draft import GridDraft
from morsedb.ingest.grids.placement import last_is_x, place
from morsedb.ingest.input_file import InputFile, library

# The size of the header, and two of its words: the size of the extended header, and IMOD's stamp.
_HEADER, _EXTENDED, _STAMP = 1024, 23, 38
# The stamp, and two bits of the flags that follow it.
_IMOD, _SIGNED, _HALF_BYTES = 1146047817, 1, 16


def read_mrc(file: InputFile) -> GridDraft:
    from mrcfile import utils
    from mrcfile.mrcinterpreter import MrcInterpreter

    file.limit_by_voxels()
    with library("mrcfile", "MRC"):
        words = np.frombuffer(file.head, "<i4" if file.head[212] == 0x44 else ">i4", _HEADER // 4).copy()
        start, flags = _HEADER + int(words[_EXTENDED]), int(words[_STAMP + 1])
        # mrcfile would take the memory for the extended header, whatever its size.
        words[_EXTENDED] = 0
        header = MrcInterpreter(io.BytesIO(words.tobytes()), header_only=True).header
        shape, dtype = utils.data_shape_from_header(header), utils.data_dtype_from_header(header)
    if start < _HEADER or min(shape) < 0:
        raise ParseError(TRUNCATED)
    notes = []
    if header.mode == 0 and words[_STAMP] == _IMOD:
        if flags & _HALF_BYTES:
            raise ParseError("this IMOD file has two values in each byte: unpack them with IMOD's newstack")
        dtype = np.dtype("i1" if flags & _SIGNED else "u1")
    elif header.mode == 0 and 0 <= header.dmin <= 127 < header.dmax <= 255:
        dtype = np.dtype("u1")
        notes.append(f"read the bytes as unsigned, since the header's maximum is {header.dmax:g}")
    draft = GridDraft(raw_array(file, start, tuple(map(int, shape)), dtype), notes=notes)
    _place_map(draft, header)
    return draft


def _place_map(draft: GridDraft, header: Any) -> None:
    """Place an MRC map. The coordinates are z, y and x, as its axes usually are."""
    # Columns, rows and sections each run along one edge of the unit cell.
    along = [int(header[n]) - 1 for n in ("mapc", "mapr", "maps")]
    along = along if sorted(along) == [0, 1, 2] else [0, 1, 2]
    cell, counts = np.array(header.cella.item()), np.array([header.mx, header.my, header.mz])
    sizes = np.where((cell > 0) & (counts > 0), cell / np.maximum(counts, 1), 1)
    steps = (_edges(np.array(header.cellb.item())) * sizes)[:, along]
    origin, skipped = np.array(header.origin.item()), steps @ [header.nxstart, header.nystart, header.nzstart]
    # An origin takes the place of the first indices. VTK adds the two.
    start, shift = (origin, skipped) if origin.any() else (skipped, np.zeros(3))
    axes = draft.array.ndim
    steps, start = steps[::-1, ::-1], start[::-1]
    if axes == 4:  # a stack of volumes
        steps, start = np.pad(steps, (1, 0)) + np.diag([1, 0, 0, 0]), np.append(0, start)
    elif axes == 2 and steps[0, 1:].any():
        steps = steps[:, 1:]
    elif axes == 2:
        shift[2], steps, start = shift[2] + start[0], steps[1:, 1:], start[1:]
    place(draft, steps, start)
    draft.to_xyz = last_is_x(axes if draft.origin is None else len(start), shift=shift.tolist())


def _edges(angles: Array) -> Array:
    """Unit columns along a, b and c, where a runs along x and b lies in the plane of x and y."""
    if not ((angles > 0) & (angles < 180)).all() or (angles == 90).all():
        return np.eye(3)
    alpha, beta, gamma = np.where(angles == 90, 0, np.cos(np.radians(angles)))
    try:
        return np.linalg.cholesky([[1, gamma, beta], [gamma, 1, alpha], [beta, alpha, 1]]).T
    except np.linalg.LinAlgError:
        return np.zeros((3, 3))
