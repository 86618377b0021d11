"""NIfTI, with nibabel: one file, a pair of .hdr and .img, or an image in Python. The axes are i, j, k."""

import re
from math import prod
from typing import Any

import numpy as np

from morsedb.core.types import Array, Block
from morsedb.ingest.arrays.lazy import LazyArray, block_shape
from morsedb.ingest.draft import TRUNCATED, ParseError
from morsedb.ingest.grids.draft import GridDraft
from morsedb.ingest.grids.placement import place_in_space
from morsedb.ingest.input_file import InputFile, library

_MAGIC = re.compile(rb"(?s)(?:.{344}n([+i])(1)|.{4}n([+i])(2))\0")
_OLD_HEADER = ((348).to_bytes(4, "little"), (348).to_bytes(4, "big"))


def is_nifti(file: InputFile) -> bool:
    """Whether it has NIfTI's mark, or is half of a pair."""
    header = _header_file(file)
    return bool(_MAGIC.match(header.head)) or (
        header.suffix == ".hdr" and header.head.startswith(_OLD_HEADER)
    )


def read_nifti(file: InputFile) -> GridDraft:
    import nibabel
    from nibabel.arrayproxy import ArrayProxy

    header_file = data_file = _header_file(file)
    if not (magic := _MAGIC.match(header_file.head)):
        raise ParseError(
            "this is an Analyze scan, which does not say where it lies: convert it with nib-convert"
        )
    is_pair, version = (magic[1] or magic[3]) == b"i", int(magic[2] or magic[4])
    if is_pair:
        if (other := file.source.sibling(".img")) is None:
            raise ParseError("this is the header of a NIfTI pair: put its .img file beside it")
        data_file = file.beside(other)
    data_file.limit_by_voxels()
    kind = getattr(getattr(nibabel, f"nifti{version}"), f"Nifti{version}{'Pair' * is_pair}Header")
    with library("nibabel.global", "NIfTI"), header_file.open_start() as stream:
        header = kind.from_fileobj(stream)
        shape, affine = header.get_data_shape(), header.get_best_affine()
        end = header.get_data_offset() + prod(map(int, shape)) * header.get_data_dtype().itemsize

    def read(block: Block) -> Array:
        with library("nibabel.global", "NIfTI"), data_file.open() as stream:
            if stream.seek(0, 2) < end:
                raise ParseError(TRUNCATED)
            proxy = ArrayProxy(stream, header, mmap=False)
            return np.asarray(proxy if block_shape(block) == shape else proxy[block])

    return _draft(LazyArray(tuple(map(int, shape)), header.get_data_dtype(), read), header, affine)


def from_image(image: Any) -> GridDraft:
    """The draft of any image of nibabel's."""

    def read(block: Block) -> Array:
        with library("nibabel.global", "NIfTI"):
            values: Array = np.asanyarray(image.dataobj[block])
        return values

    array = LazyArray(tuple(map(int, image.shape)), image.get_data_dtype(), read)
    return _draft(array, image.header, image.affine)


def _header_file(file: InputFile) -> InputFile:
    other = file.source.sibling(".hdr") if file.suffix == ".img" else None
    return file if other is None else file.beside(other)


def _draft(array: LazyArray, header: Any, affine: Array | None) -> GridDraft:
    while array.ndim > 3 and array.shape[-1] == 1:
        array = array.take(array.ndim - 1, 0)
    is_nifti = "sform_code" in getattr(header, "keys", tuple)()
    given = header["pixdim"][1:] if is_nifti else (*header.get_zooms(), 1, 1, 1)
    sizes = np.array(given[: max(array.ndim, 3)], np.float64)
    sizes[(sizes == 0) | ~np.isfinite(sizes)] = 1
    steps, start = np.diag(sizes), np.zeros(len(sizes))
    # With neither code, the standard only scales the indices. nibabel would centre them, and flip x.
    if affine is not None and (not is_nifti or header["sform_code"] or header["qform_code"]):
        steps[:3, :3], start[:3] = affine[:3, :3], affine[:3, 3]
    place_in_space(draft := GridDraft(array), steps[:, : array.ndim], start, [*range(array.ndim)])
    return draft
