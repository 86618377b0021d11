"""VTI and VTR, and PVTI and PVTR, whose pieces are in other files. Of x, y and z, flat axes are dropped."""

from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from morsedb.core import limits
from morsedb.core.types import Array, Longs, Mask
from morsedb.ingest.arrays.lazy import LazyArray
from morsedb.ingest.choices import components, scalars
from morsedb.ingest.draft import ParseError, quoted
from morsedb.ingest.grids.draft import GridDraft, Images, Opener
from morsedb.ingest.grids.placement import embedding, place_in_space
from morsedb.ingest.input_file import InputFile
from morsedb.ingest.meshes.vtk.payload import Document, count, is_numeric

_GHOSTS, _VALID = "vtkGhostType", "vtkValidPointMask"
_HIDDEN = {"PointData": 2, "CellData": 32}
_CONSTRUCTIONS = {"PointData": "V", "CellData": "T"}


def read_vtk_grid(file: InputFile) -> Images:
    file.limit_by_voxels()
    budget, source = file.budget, file.source
    document = Document(file.data, budget)
    if (whole := next((child for child in document.root if "WholeExtent" in child.attrib), None)) is None:
        raise ParseError("the grid has no WholeExtent")
    low, high = _extent(whole, "WholeExtent")
    limits.check_voxels((high - low + 1).tolist(), file.max_voxels)
    pieces = [(document, piece) for piece in whole.iterfind("Piece")]
    if whole.tag.startswith("P"):
        others = (Document(budget.load(source.included(p.get("Source", ""))), budget) for _, p in pieces)
        pieces = [(other, piece) for other in others for piece in other.root.iterfind("*/Piece")]
    if not pieces:
        raise ParseError("the grid has no Piece")
    if not (offered := _offered(pieces[0][1])):
        raise ParseError("the grid has no array of numbers on its points or cells")
    return Images({name: partial(_draft, whole, pieces, name, *where) for name, where in offered.items()})


def _draft(
    whole: Element, pieces: list[tuple[Document, Element]], shown: str, tag: str, name: str, column: int
) -> GridDraft:
    low, high = _extent(whole, "WholeExtent")
    axes = [a for a in range(3) if high[a] > low[a]] or [0]
    array = _assembled(pieces, low, high, tag, name, column)
    draft = GridDraft(LazyArray.of(array.reshape([array.shape[a] for a in axes])), values_name=shown or None)
    draft.construction = _CONSTRUCTIONS[tag]
    if whole.tag.endswith("RectilinearGrid"):
        ticks = [_ticks(pieces, low, high, a) for a in range(3)]
        draft.ticks = [ticks[a] for a in axes]
        draft.to_xyz = embedding(axes, np.array([axis[0] for axis in ticks]))
        return draft
    spacing = _numbers(whole, "Spacing", 3, "1 1 1")
    if not spacing[axes].all():
        raise ParseError("the spacing along an axis is 0")
    steps = _numbers(whole, "Direction", 9, "1 0 0 0 1 0 0 0 1").reshape(3, 3) * spacing
    place_in_space(draft, steps[:, axes], _numbers(whole, "Origin", 3, "0 0 0") + steps @ low, axes)
    return draft


def from_pyvista(image: Any) -> Images:
    """The grid of an ImageData, which `read` would split into simplices."""
    on_points, on_cells = (
        scalars({name: np.asarray(a) for name, a in arrays.items() if name not in (_GHOSTS, _VALID)})
        for arrays in (image.point_data, image.cell_data)
    )
    offered: dict[str, Opener] = {
        name: partial(_of_pyvista, image, "PointData", name, a) for name, a in on_points.items()
    }
    for name, array in on_cells.items():
        offered[f"{name}:cells" if name in offered else name] = partial(
            _of_pyvista, image, "CellData", name, array
        )
    return Images(offered)


def _of_pyvista(image: Any, tag: str, name: str, values: Array) -> GridDraft:
    axes = np.array(image.dimensions) > 1
    array = np.ma.masked_array(
        values, _hidden(image.point_data if tag == "PointData" else image.cell_data, tag)
    )
    array = array.reshape(np.array(image.dimensions)[axes] - (tag == "CellData"), order="F")
    draft = GridDraft(LazyArray.of(array), _CONSTRUCTIONS[tag], values_name=name)
    steps = np.array(getattr(image, "direction_matrix", np.eye(3))) * image.spacing
    place_in_space(
        draft, steps[:, axes], image.origin + steps @ image.extent[::2], np.flatnonzero(axes).tolist()
    )
    return draft


def _hidden(arrays: Mapping[str, Array], tag: str) -> Mask:
    """The points or cells that VTK marks as having no value."""
    ghosts = np.asarray(arrays.get(_GHOSTS, 0)).astype(np.uint8)
    return np.asarray((ghosts & _HIDDEN[tag] > 0) | (arrays.get(_VALID, 1) == 0))


def _offered(piece: Element) -> dict[str, tuple[str, str, int]]:
    """(tag, array, column) for each name that --values may choose."""
    offered: dict[str, tuple[str, str, int]] = {}
    for tag in _HIDDEN:
        for element in filter(is_numeric, piece.iterfind(f"{tag}/*")):
            if (name := element.get("Name", "")) not in (_GHOSTS, _VALID):
                for shown, where in components(name, count(element, "NumberOfComponents", 1)).items():
                    offered[f"{shown}:cells" if shown in offered else shown] = (tag, *where)
    return offered


def _assembled(
    pieces: list[tuple[Document, Element]], low: Longs, high: Longs, tag: str, name: str, column: int
) -> Array:
    """One column of an array over the whole extent, put together from the pieces."""

    def lengths(start: Longs, end: Longs) -> Longs:
        return np.asarray(end - start + ((high == low) | (tag == "PointData")))

    array, given = None, np.zeros(lengths(low, high), np.bool_)
    hidden = np.zeros_like(given)
    for document, piece in pieces:
        start, end = _extent(piece, "Extent", within=(low, high))
        shape, arrays = lengths(start, end), {a.get("Name", ""): a for a in piece.iterfind(f"{tag}/*")}
        where = tuple(map(slice, start - low, start - low + shape))
        if name not in arrays or column >= count(arrays[name], "NumberOfComponents", 1):
            raise ParseError(f"a piece lacks the array {quoted(name)}")
        read = {}
        for key in arrays.keys() & {name, _GHOSTS, _VALID}:
            table = document.array(arrays[key], int(shape.prod()))
            read[key] = table[:, column if key == name else 0].reshape(shape, order="F")
        array = np.zeros(given.shape, read[name].dtype) if array is None else array
        if read[name].dtype != array.dtype:
            raise ParseError(f"the pieces give the array {quoted(name)} different types")
        array[where], given[where] = read[name], True
        hidden[where] |= _hidden(read, tag)
    if array is None or not given.all():
        raise ParseError("the pieces do not cover the WholeExtent")
    return np.ma.masked_array(array, hidden) if hidden.any() else array


def _ticks(pieces: list[tuple[Document, Element]], low: Longs, high: Longs, axis: int) -> Array:
    ticks = np.zeros(high[axis] - low[axis] + 1)
    for document, piece in pieces:
        if len(arrays := piece.findall("Coordinates/*")) != 3:
            raise ParseError("a piece does not have three arrays of Coordinates")
        start, end = (int(bound[axis] - low[axis]) for bound in _extent(piece, "Extent"))
        ticks[start : end + 1] = document.array(arrays[axis], end + 1 - start)[:, 0]
    return ticks


def _extent(
    element: Element, attribute: str, within: tuple[Longs, Longs] | None = None
) -> tuple[Longs, Longs]:
    numbers = _numbers(element, attribute, 6, "")
    low, high = np.clip(numbers, -(2**40), 2**40).astype(np.int64).reshape(3, 2).T
    if (high < low).any() or (numbers % 1).any():
        raise ParseError(f"the {attribute} is empty, or not in whole numbers")
    if within is not None and ((low < within[0]) | (high > within[1])).any():
        raise ParseError("a piece lies outside the WholeExtent")
    return low, high


def _numbers(element: Element, attribute: str, size: int, default: str) -> Array:
    text = element.get(attribute, default)
    with suppress(ValueError):
        if np.isfinite(numbers := np.array(text.split(), np.float64).reshape(size)).all():
            return numbers
    raise ParseError(f"the {attribute} is {quoted(text)}, not {size} numbers")
