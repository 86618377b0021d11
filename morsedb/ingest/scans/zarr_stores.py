"""Zarr, versions 2 and 3, with zarr: a folder, or a ZIP archive of one."""

import base64
import posixpath
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from math import prod
from pathlib import Path
from typing import Any

import numpy as np

from morsedb.core.runtime import overwriting
from morsedb.core.types import Array, Block
from morsedb.ingest.arrays.lazy import LazyArray
from morsedb.ingest.draft import ParseError, quoted
from morsedb.ingest.grids.draft import Images
from morsedb.ingest.input_file import InputFile, library
from morsedb.ingest.scans import ome
from morsedb.ingest.scans.variables import Variable, images_of, link_coordinates
from morsedb.ingest.sources import ByteBudget

MARKS = ("zarr.json", ".zarray", ".zgroup")


def is_zipped(file: InputFile) -> bool:
    return any(posixpath.basename(name) in MARKS for name in file.zip_names)


def read_zarr(file: InputFile) -> Images:
    import zarr

    path = file.source.path
    with library("zarr", "Zarr"):
        if path is not None and path.is_dir():
            overwriting.protect_folder(path)
            # Through a store, since zarr would take some names for addresses.
            node = zarr.open(zarr.storage.LocalStore(path, read_only=True), mode="r")
            if images := _within_group(node, path, file.max_voxels):
                return images
        elif file.path is None:
            raise ParseError("this is a Zarr in a ZIP archive: give its path, with no further compression")
        else:
            top = min(
                (name for name in file.zip_names if posixpath.basename(name) in MARKS),
                key=lambda n: n.count("/"),
            )
            node = zarr.open(
                zarr.storage.ZipStore(file.path, mode="r"), mode="r", path=posixpath.dirname(top)
            )
    return from_node(node, file.max_voxels)


def from_node(node: Any, max_voxels: int) -> Images:
    """The arrays of an open Group, or the one of an Array."""
    budget = ByteBudget.for_grids(max_voxels)
    with library("zarr", "Zarr"):
        nodes = dict(_walk(node, ""))
        scales = {path: found for path, each in nodes.items() if (found := ome.multiscale(dict(each.attrs)))}
        if not scales:
            arrays = {path: _variable(each, budget) for path, each in nodes.items() if hasattr(each, "dtype")}
            return images_of(link_coordinates(arrays))
        finest = {}
        for path, image in scales.items():
            if (level := ome.levels(image)[0]) not in nodes[path]:
                raise ParseError(
                    f"this OME-Zarr lacks its finest level, {quoted(level)}: name another by its path"
                )
            finest[path] = (_lazy(nodes[path][level], budget), image, 0)
        return ome.images_of(finest)


def _walk(node: Any, path: str) -> Iterator[tuple[str, Any]]:
    yield path, node
    for name, member in sorted(node.members(), key=lambda pair: pair[0]) if hasattr(node, "members") else ():
        yield from _walk(member, posixpath.join(path, name))


def _within_group(node: Any, path: Path, max_voxels: int) -> Images | None:
    """The images of an array that was named by its path. The group around it says where it lies."""
    import zarr

    path, budget = path.resolve(), ByteBudget.for_grids(max_voxels)
    if not hasattr(node, "dtype") or not any((path.parent / mark).is_file() for mark in MARKS):
        return None
    overwriting.protect_folder(path.parent)
    parent = zarr.open(zarr.storage.LocalStore(path.parent, read_only=True), mode="r")
    if (found := ome.multiscale(dict(parent.attrs))) and path.name in ome.levels(found):
        return ome.images_of({"": (_lazy(node, budget), found, ome.levels(found).index(path.name))})
    variable = _variable(node, budget)
    beside = {
        name: _variable(parent[name], budget) for name in variable.axes if hasattr(parent.get(name), "dtype")
    }
    link_coordinates(beside | {path.name: variable})
    return images_of({path.name: variable})


def _lazy(array: Any, budget: ByteBudget) -> LazyArray:
    return LazyArray(tuple(array.shape), np.dtype(array.dtype), partial(_block, array, budget))


def _block(array: Any, budget: ByteBudget, block: Block) -> Array:
    with library("zarr", "Zarr"):
        budget.check(prod(array.chunks) * array.dtype.itemsize)
        return np.asarray(array[block])


def _variable(array: Any, budget: ByteBudget) -> Variable:
    attributes = dict(array.attrs)
    names = attributes.get("_ARRAY_DIMENSIONS") or getattr(array.metadata, "dimension_names", None) or ()
    # xarray keeps its fill value as that of the array in version 2. In version 3 it keeps a float in base64.
    if "_ARRAY_DIMENSIONS" in attributes and array.metadata.zarr_format == 2:
        is_coordinate = list(names) == [array.basename]
        attributes.setdefault("_FillValue", None if is_coordinate else array.metadata.fill_value)
    elif isinstance(fill := attributes.get("_FillValue"), str) and fill.endswith("="):
        with suppress(ValueError):
            attributes["_FillValue"] = np.frombuffer(base64.b64decode(fill), "<f8")
    axes = [str(name or axis) for axis, name in enumerate(names)] if len(names) == array.ndim else []
    return Variable(_lazy(array, budget), attributes, axes, {}, array.fill_value)
