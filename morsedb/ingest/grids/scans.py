"""NIfTI with nibabel, and MRC with mrcfile. The axes are in the order of those libraries' arrays."""

import io
from importlib.util import find_spec
from math import prod
from typing import Any

import numpy as np

from morsedb.core import limits
from morsedb.core.errors import missing_extra
from morsedb.core.types import Array
from morsedb.ingest.choices import refuse_choice
from morsedb.ingest.draft import TRUNCATED, ParseError
from morsedb.ingest.grids.draft import GridDraft
from morsedb.ingest.grids.images import library
from morsedb.ingest.grids.placement import last_is_x, place, place_in_space
from morsedb.ingest.options import ReadOptions

# The size of an MRC header, and two of its words: the size of the extended header, and IMOD's stamp.
_HEADER, _EXTENDED, _STAMP = 1024, 23, 38
# The stamp, and two bits of the flags that follow it.
_IMOD, _SIGNED, _HALF_BYTES = 1146047817, 1, 16


def read_nifti(data: bytes, options: ReadOptions) -> GridDraft:
    _require("nibabel", "NIfTI", options)
    import nibabel

    if b"ni1\0" in (data[344:348], data[4:8].replace(b"2", b"1")):
        raise ParseError("this is the header of a NIfTI pair: save it with its .img as one .nii file")
    with library("nibabel.global", "NIfTI"):
        image = (nibabel.Nifti1Image if data[344:348] == b"n+1\0" else nibabel.Nifti2Image).from_bytes(data)
        limits.check_voxels(image.shape, options.max_voxels)
        if image.dataobj.offset + prod(image.shape) * image.get_data_dtype().itemsize > len(data):
            raise ParseError(TRUNCATED)
        array, header = np.asarray(image.dataobj), image.header
        while array.ndim > 3 and array.shape[-1] == 1:
            array = array[..., 0]
        sizes = np.array(header["pixdim"][1 : 1 + max(array.ndim, 3)], np.float64)
        sizes[(sizes == 0) | ~np.isfinite(sizes)] = 1
        steps, start = np.diag(sizes), np.zeros(len(sizes))
        # With neither, the standard only scales the indices. nibabel would centre them, and flip x.
        if header["sform_code"] or header["qform_code"]:
            steps[:3, :3], start[:3] = image.affine[:3, :3], image.affine[:3, 3]
    draft = GridDraft("nifti", array)
    place_in_space(draft, steps[:, : array.ndim], start, [*range(array.ndim)])
    return draft


def read_mrc(data: bytes, options: ReadOptions) -> GridDraft:
    _require("mrcfile", "MRC", options)
    from mrcfile.mrcinterpreter import MrcInterpreter

    with library("mrcfile", "MRC"):
        # mrcfile takes the memory that the header asks for before it reads.
        words = np.frombuffer(data, "<i4" if data[212] == 0x44 else ">i4", _HEADER // 4).tolist()
        limits.check_voxels(words[2::-1], options.max_voxels)
        if not 0 <= words[_EXTENDED] <= len(data) - _HEADER - prod(words[:3]):
            raise ParseError(TRUNCATED)
        file = MrcInterpreter(io.BytesIO(data))
    draft, header = GridDraft("mrc", file.data), file.header
    if header.mode == 0 and words[_STAMP] == _IMOD:
        if words[_STAMP + 1] & _HALF_BYTES:
            raise ParseError("this IMOD file has two values in each byte: unpack them with IMOD's newstack")
        draft.array = file.data if words[_STAMP + 1] & _SIGNED else file.data.view(np.uint8)
    elif header.mode == 0 and 0 <= header.dmin <= 127 < header.dmax <= 255:
        draft.array = file.data.view(np.uint8)
        draft.notes.append(f"read the bytes as unsigned, since the header's maximum is {header.dmax:g}")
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


def _require(module: str, format: str, options: ReadOptions) -> None:
    if find_spec(module) is None:
        raise missing_extra("scans", f"reading {format}")
    refuse_choice(options.values)
