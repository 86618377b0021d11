"""The labels of an image or a volume as VTI and TIFF."""

import zlib
from base64 import b64encode
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from morsedb.algorithms.morse_smale.result import MorseSmale
from morsedb.core.errors import InputError
from morsedb.core.grids.grid import Grid
from morsedb.core.types import Array, Floats
from morsedb.core.values.on_grid import OnGrid
from morsedb.exports.names import LABELS

_VTI = """<?xml version="1.0"?>
<VTKFile type="ImageData" version="1.0" byte_order="LittleEndian" header_type="UInt64" \
compressor="vtkZLibDataCompressor">
<ImageData WholeExtent="{extent}" Origin="{origin}" Spacing="{spacing}"{direction}>
<Piece Extent="{extent}">
<{tag} Scalars="{first}">
{arrays}</{tag}>
</Piece>
</ImageData>
</VTKFile>
"""
_BLOCK = 1 << 20


def write_vti(values: OnGrid, result: MorseSmale, part: str | None, path: Path) -> None:
    grid = values.grid
    if len(grid.shape) > 3 or grid.ticks is not None:
        raise InputError("VTI has at most three axes, evenly spaced: write these labels as TIFF or .npy")
    arrays = {name: getattr(result, name) for name in ([part] if part else LABELS)}
    arrays["value"] = values.entry_values()
    image = _image(grid)
    is_turned = not np.array_equal(image.direction, np.eye(3))
    text = _VTI.format(
        extent=" ".join(f"0 {n}" for n in image.extent),
        origin=_words(image.origin),
        spacing=_words(image.spacing),
        direction=f' Direction="{_words(image.direction.ravel())}"' * is_turned,
        tag="CellData" if grid.lattice.dual else "PointData",
        first=next(iter(arrays)),
        arrays="".join(_data_array(name, image.arranged(array)) for name, array in arrays.items()),
    )
    path.write_text(text, encoding="ascii")


class _ImageData(NamedTuple):
    """A grid as VTK's image data."""

    origin: Floats
    spacing: Floats
    direction: Floats
    extent: list[int]  # the last vertex on each axis
    axes: list[int]  # of the grid, in the image's order
    flipped: list[int]

    def arranged(self, array: Array) -> Array:
        return np.flip(array, tuple(self.flipped)).transpose(self.axes)


def _image(grid: Grid) -> _ImageData:
    """The grid as image data, with its axes arranged as VTK arranges the axes of the input."""
    count, ends = len(grid.shape), np.array(grid.shape) - (not grid.lattice.dual)
    origin, basis = grid.xyz(np.array(grid.origin)), grid.xyz_basis
    if grid.to_xyz is not None and (np.count_nonzero(basis, axis=0) == 1).all():
        along, steps = np.abs(basis).argmax(axis=0), basis.sum(axis=0) * grid.spacing
        spacing, extent = np.ones(3), np.zeros(3, int)
        spacing[along], extent[along] = np.abs(steps), ends
        origin[along] += np.minimum(steps, 0) * ends
        flipped = np.flatnonzero(steps < 0).tolist()
        return _ImageData(origin, spacing, np.eye(3), extent.tolist(), np.argsort(along).tolist(), flipped)
    # The axes that the grid lacks are at right angles to the others.
    rest = np.eye(3) if grid.direction is None else np.linalg.qr(basis, mode="complete")[0]
    spacing, extent = np.append(grid.spacing, np.ones(3 - count)), np.pad(ends, (0, 3 - count))
    direction = np.hstack((basis, rest[:, count:]))
    return _ImageData(origin, spacing, direction, extent.tolist(), [*range(count)], [])


def _words(numbers: Iterable[float]) -> str:
    return " ".join(map(repr, map(float, numbers)))


def write_tiff(result: MorseSmale, part: str | None, path: Path) -> None:
    import tifffile

    labels = np.atleast_2d(getattr(result, part or "basins"))
    tifffile.imwrite(path, labels, photometric="minisblack", compression="zlib")


def _data_array(name: str, array: Array) -> str:
    kind = {"f": "Float", "i": "Int", "u": "UInt"}[array.dtype.kind] + str(8 * array.itemsize)
    data = array.astype(array.dtype.newbyteorder("<")).tobytes("F")
    blocks = [zlib.compress(data[at : at + _BLOCK], 1) for at in range(0, len(data), _BLOCK)]
    sizes = np.array([len(blocks), _BLOCK, len(data) % _BLOCK, *map(len, blocks)], "<u8")
    text = (b64encode(sizes.tobytes()) + b64encode(b"".join(blocks))).decode()
    return f'<DataArray type="{kind}" Name="{name}" format="binary">{text}</DataArray>\n'
