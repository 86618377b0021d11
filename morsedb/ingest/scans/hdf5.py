"""HDF5, with h5py."""

import re
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from functools import partial
from math import prod
from typing import Any

import numpy as np

from morsedb.core.errors import InputError
from morsedb.core.types import Array, Block
from morsedb.ingest.arrays.lazy import LazyArray
from morsedb.ingest.draft import ParseError, quoted
from morsedb.ingest.grids.draft import GridDraft, Images
from morsedb.ingest.input_file import InputFile, library
from morsedb.ingest.scans.variables import Variable, images_of
from morsedb.ingest.sources import ByteBudget, Source

_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_NO_COORDINATES = b"This is a netCDF dimension but not a netCDF variable"
_Opener = Callable[[], AbstractContextManager[Any]]


def is_hdf5(file: InputFile) -> bool:
    # A block of the user's own may come first.
    return any(file.head.startswith(_SIGNATURE, at) for at in (0, 512, 1024, 2048, 4096, 8192))


def read_hdf5(file: InputFile) -> Images:
    if file.requested is None and (other := file.source.sibling(".xdmf") or file.source.sibling(".xmf")):
        raise ParseError(f"these are the arrays of {other}: read that file, or pass --format hdf5")
    file.limit_by_voxels()
    return _images(partial(_opened, file), file.budget, file.source)


def from_group(group: Any, max_voxels: int) -> Images:
    """The arrays of an open File or Group."""
    _refuse_closed(group)
    return _images(partial(nullcontext, group), ByteBudget.for_grids(max_voxels), None)


def from_dataset(dataset: Any) -> LazyArray:
    """The array of a Dataset, whose file may be closed before it is read."""

    def read(block: Block) -> Array:
        _refuse_closed(dataset)
        return np.asarray(dataset[block])

    _refuse_closed(dataset)
    return LazyArray(dataset.shape, dataset.dtype, read)


def _refuse_closed(item: Any) -> None:
    if not item:
        raise InputError("the HDF5 file is closed: pass its path, or call morsedb while it is open")


@contextmanager
def _opened(file: InputFile) -> Iterator[Any]:
    import h5py

    with h5py.File(file.path or file.open(), "r") as root:
        yield root


def _images(opener: _Opener, budget: ByteBudget, source: Source | None) -> Images:
    def variable(dataset: Any) -> Variable:
        array = LazyArray(dataset.shape, dataset.dtype, partial(_block, opener, dataset.name, budget, source))
        return Variable(array, _attributes(dataset))

    with library("h5py", "HDF5"), opener() as root:
        variables, (datasets, aliases, elsewhere) = {}, _links(root)
        for path, dataset in datasets.items():
            variables[path] = each = variable(dataset)
            with suppress(RuntimeError):  # it may be undefined
                each.unwritten = dataset.fillvalue
            scales = {axis: dim[0] for axis, dim in enumerate(dataset.dims) if len(dim)}
            if scales:
                each.axes = [
                    scales[axis].name.rpartition("/")[2] if axis in scales else dim.label or str(axis)
                    for axis, dim in enumerate(dataset.dims)
                ]
            for axis, scale in scales.items():
                if _has_values(scale) and scale.shape == (dataset.shape[axis],):
                    each.coordinates[axis] = variable(scale)
    images = images_of(variables) if variables or not elsewhere else Images({})
    drafts = images.offered | images.on_request
    images.on_request |= {alias: drafts[path] for alias, path in aliases.items() if path in drafts}
    # What such a link leads to may well be the scan, so no other array is taken unasked.
    images.offered |= {path: partial(_refuse_link, path, link) for path, link in elsewhere.items()}
    return images


def _links(root: Any) -> tuple[dict[str, Any], dict[str, str], dict[str, Any]]:
    """By their paths: the arrays below a group, other names for those arrays, and links to other files."""
    links: dict[str, Any] = {}
    root.visititems_links(links.__setitem__)
    elsewhere = {path: link for path, link in links.items() if hasattr(link, "filename")}
    datasets, aliases, paths = {}, {}, dict[Any, str]()
    # Hard links come first, and soft links after them.
    for path in sorted(
        links.keys() - elsewhere.keys(), key=lambda path: (hasattr(links[path], "path"), path)
    ):
        item = root.get(path)
        if (
            hasattr(item, "dtype")
            and getattr(item, "shape", None)
            and item.file == root.file
            and _has_values(item)
        ):
            if (first := paths.setdefault(item.id, path)) == path:
                datasets[path] = item
            else:
                aliases[path] = first
    return datasets, aliases, elsewhere


def _refuse_link(path: str, link: Any) -> GridDraft:
    raise ParseError(
        f"{quoted(path, 200)} is a link to {quoted(link.path, 200)} in "
        f"{quoted(link.filename, 200)}: read that file"
    )


def _has_values(dataset: Any) -> bool:
    name = dataset.attrs.get("NAME", b"")
    return dataset.dtype.kind in "biufc" and not (
        isinstance(name, bytes) and name.startswith(_NO_COORDINATES)
    )


def _attributes(dataset: Any) -> dict[str, Any]:
    attributes = {}
    for key in dataset.attrs:
        with suppress(OSError, TypeError):  # h5py has no equivalent for some types
            value = dataset.attrs[key]
            attributes[key] = value.decode(errors="replace") if isinstance(value, bytes) else value
    return attributes


def _block(opener: _Opener, name: str, budget: ByteBudget, source: Source | None, block: Block) -> Array:
    with library("h5py", "HDF5"), opener() as root:
        dataset = root[name]
        budget.check(prod(dataset.chunks or ()) * dataset.dtype.itemsize)
        if source is not None:
            _check_other_files(dataset, source)
        try:
            return np.asarray(dataset[block])
        except OSError as error:
            if re.search("plugin|required filter|can't open directory", str(error)):
                raise ParseError(
                    f"the compression of {quoted(name)} needs hdf5plugin: import that in Python first"
                ) from None
            raise


def _check_other_files(dataset: Any, source: Source) -> None:
    """Refuse an array whose numbers lie in another array that is not there. HDF5 would fill it in."""
    import h5py

    if dataset.external:
        raise ParseError(f"{quoted(dataset.name)} lies in a raw file of its own: copy it in with h5repack")
    for part in dataset.virtual_sources() if dataset.is_virtual else ():
        is_here = part.file_name == "."
        with (
            nullcontext(dataset.file) if is_here else h5py.File(source.included(part.file_name).path) as other
        ):
            if other.get(part.dset_name) is None:
                raise ParseError(
                    f"this needs the array {quoted(part.dset_name)}, which {quoted(part.file_name)} lacks"
                )
