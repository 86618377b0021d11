"""NetCDF, with xarray, and xarray's own datasets."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from functools import partial
from typing import Any

import numpy as np

from morsedb.core.types import Array, Block
from morsedb.ingest.arrays.lazy import LazyArray
from morsedb.ingest.grids.draft import Images
from morsedb.ingest.input_file import InputFile, library
from morsedb.ingest.scans.hdf5 import is_hdf5
from morsedb.ingest.scans.variables import Variable, images_of, link_coordinates

_CLASSIC = (b"CDF\1", b"CDF\2")
_RANGES = ("valid_range", "valid_min", "valid_max")
_AS_STORED = dict.fromkeys(
    ("mask_and_scale", "decode_times", "decode_timedelta", "decode_coords", "concat_characters", "cache"),
    False,
)
_Opener = Callable[[], AbstractContextManager[dict[str, Any]]]


def is_netcdf(file: InputFile) -> bool:
    if file.head.startswith((*_CLASSIC, b"CDF\5")):
        return True
    is_called = file.requested == "netcdf" or file.suffix in (".nc", ".nc4", ".cdf", ".netcdf", ".grd")
    return is_hdf5(file) and (is_called or b"_NCProperties" in file.head)


def read_netcdf(file: InputFile) -> Images:
    from netCDF4 import default_fillvals

    file.limit_by_voxels()
    variables = _variables(partial(_opened, file))
    # The library writes these where it is given no value, and masks them when it reads. Bytes have none.
    for variable in variables.values():
        if (dtype := variable.array.dtype).kind in "iuf" and dtype.itemsize > 1:
            variable.attributes.setdefault("_FillValue", dtype.type(default_fillvals[dtype.str[1:]]))
    return images_of(variables)


def from_dataset(dataset: Any) -> Images:
    return images_of(_variables(lambda: nullcontext({"": dataset})))


@contextmanager
def _opened(file: InputFile) -> Iterator[dict[str, Any]]:
    """The dataset of each group, by its path, with the numbers as they are stored."""
    import xarray

    with ExitStack() as stack:
        # Only scipy notices that a classic file is truncated.
        if file.head.startswith(_CLASSIC):
            groups = {"": xarray.open_dataset(file.path or file.open(), engine="scipy", **_AS_STORED)}
        else:
            groups = xarray.open_groups(_content(file), engine="netcdf4", **_AS_STORED)
        yield {path.strip("/"): stack.enter_context(dataset) for path, dataset in groups.items()}


def _content(file: InputFile) -> Any:
    """What the library is to open. Beyond the end of a CDF-5 file it reads zeros, but in memory it fails."""
    if file.path is None:
        return file.data
    return memoryview(np.memmap(file.path, mode="r")) if file.head.startswith(b"CDF") else file.path  # type: ignore[arg-type]


def _variables(opener: _Opener) -> dict[str, Variable]:
    variables = {}
    with library("xarray", "NetCDF"), opener() as groups:
        for group, dataset in groups.items():
            for name, given in dataset.variables.items():
                dtype = given.dtype if isinstance(given.dtype, np.dtype) else np.dtype(object)
                array = LazyArray(given.shape, dtype, partial(_block, opener, group, name))
                # Where xarray has applied a scale, the valid range is still that of the stored numbers.
                is_scaled = bool(given.encoding.keys() & {"scale_factor", "add_offset"})
                attributes = {
                    key: value for key, value in given.attrs.items() if not (is_scaled and key in _RANGES)
                }
                if others := [str(other) for other in dataset.coords if other not in dataset.dims]:
                    attributes.setdefault("coordinates", " ".join(others))
                axes = list(map(str, given.dims))
                variables[f"{group}/{name}".removeprefix("/")] = Variable(array, attributes, axes)
    return link_coordinates(variables)


def _block(opener: _Opener, group: str, name: object, block: Block) -> Array:
    with library("xarray", "NetCDF"), opener() as groups:
        return np.asarray(groups[group].variables[name][block].values)
