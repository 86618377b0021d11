"""Values for a complex that was read: an array of its file, a coordinate, or a separate file."""

import os
import re
from collections.abc import Collection, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from morsedb.core.complexes.cells import Cells
from morsedb.core.complexes.closure import find_rows
from morsedb.core.labels import rank_labels
from morsedb.core.runtime import progress
from morsedb.core.types import Array, Ids, Label
from morsedb.core.values import placing
from morsedb.core.values.on_cells import OnCells
from morsedb.core.values.scale import as_numbers
from morsedb.ingest.arrays.containers import read_npy
from morsedb.ingest.choices import choose, scalars
from morsedb.ingest.draft import Draft, FileArrays, ParseError, counted, naming, quoted
from morsedb.ingest.elements.mesh import Mesh
from morsedb.ingest.no_data import mark_holes
from morsedb.ingest.options import ReadOptions
from morsedb.ingest.sources import ByteBudget, find_sources
from morsedb.ingest.text.decoding import decode
from morsedb.ingest.text.labels import label_from_text
from morsedb.ingest.text.rows import floats

_LISTED = "filtration"


def values_on(cells: Cells, draft: Draft | None, options: ReadOptions) -> OnCells:
    """The values that the options choose, on `cells`. If the cells were read, `draft` is their source."""
    data = FileArrays() if draft is None else draft.data
    on_vertices, listed = scalars(data.on_vertices), scalars(data.on_simplices)
    listed = {f"{name}:cells" if name in on_vertices else name: a for name, a in listed.items()}
    if data.filtration is not None:
        listed[_LISTED] = data.filtration
    axes = {} if cells.coordinates is None else dict(zip("xyz", cells.coordinates.T, strict=False))
    arrays = [*on_vertices, *listed]
    given = external_values(options, arrays) if data.given is None else data.given
    name = options.values or ""
    if given is None and (options.numbers is None or name not in arrays):
        name = choose(arrays, name, list(axes))
    notes = [] if draft is None else draft.notes

    if given is None and f"{name}:cells" in listed:
        notes.append(
            f"took {quoted(name)} of the vertices; for the edges or cells, choose {quoted(name + ':cells')}"
        )
    numbers = (axes | on_vertices | listed)[name] if given is None else given
    numbers = _with_holes(numbers, options.no_data, notes)
    if given is None and draft is not None and name in listed:
        ids, flag = _ids(cells, draft), draft.cliques is not None
        values = placing.on_some_cells(
            cells, ids, numbers, options.superlevel, flag=flag, with_gaps=name != _LISTED
        )
    else:
        values = placing.on_complex(cells, numbers, options.superlevel)
    values.name = None if name == _LISTED else os.path.basename(name) or None
    if draft is not None and (lost := len(cells) - len(values.cells)):
        draft.notes.append(f"left out {counted(lost, 'cell')} for missing values")
    for note in notes if draft is None else ():
        progress.warn(note)
    return values


def _with_holes(given: Any, no_data: float | None, notes: list[str]) -> Any:
    if not isinstance(given := placing.by_label(given), Mapping):
        return mark_holes(as_numbers(given), no_data, notes)
    numbers = mark_holes(as_numbers(list(given.values())), no_data, notes)
    return given if no_data is None else dict(zip(given, numbers.tolist(), strict=True))


def external_values(options: ReadOptions, arrays: Collection[str]) -> object:
    """The values that came as numbers or in a separate file, unless one of `arrays` or an axis is meant."""
    name = options.values or ""
    if name in arrays:
        return None
    if name in ("", "x", "y", "z"):
        return options.numbers
    # No array has such a suffix, so a file that is missing is reported as one.
    is_file = os.path.isfile(name) or re.search(r"(?i)\.(npy|txt|csv|dat)(\.gz)?$", name)
    return _read(options) if is_file else None


def add_external_values(mesh: Mesh, options: ReadOptions) -> None:
    """Add external values to the mesh's arrays, if they count its points or elements as its file does."""
    given = external_values(options, [*mesh.point_arrays, *mesh.cell_arrays])
    if (
        isinstance(given, np.ndarray)
        and not np.ma.is_masked(given)
        and given.ndim == 1
        and len(given) in (len(mesh.points), mesh.count)
    ):
        arrays = mesh.point_arrays if len(given) == len(mesh.points) else mesh.cell_arrays
        arrays[options.values or ""] = np.asarray(as_numbers(given))


def _read(options: ReadOptions) -> Array | dict[Label, object]:
    """The values in a file: a column of numbers as text or .npy, or rows of a vertex and its value."""
    source = next(find_sources(options.values or ""))
    with naming(source):
        data = source.load(ByteBudget(options.max_cells))
        if data.startswith(b"\x93NUMPY"):
            array = read_npy(data)[""]
            return array.ravel() if array.ndim == 2 and 1 in array.shape else array
        return _from_text(decode(data, options.encoding).data)


def _from_text(text: bytes) -> Array | dict[Label, object]:
    text = re.sub(rb"(?m)^[ \t]*#.*\n?", b"", text).rstrip()
    first, _, rest = text.partition(b"\n")
    if not re.search(rb'(?i)(?:^|[\s,;])"?[-+]?(?:\.?[0-9][-+.0-9e]*|nan?|inf(?:inity)?)"?\s*$', first):
        text = rest
    words = re.sub(rb"(?m)\bNA$", b"nan", text.translate(bytes.maketrans(b',;"', b"   "))).split()
    if not words:
        raise ParseError("there are no values")
    is_pairs = re.search(rb"[,;]|\S[ \t]+\S", text)
    if not is_pairs or (b"\n" not in text and len(words) > 2):
        if re.search(rb'(?m)^[\s"]*$', text):
            raise ParseError("a line is empty: write nan for a missing value")
        return _numbers(words)
    if re.search(rb"(?m)^(?![ \t]*+(?:[^\s,;]++[ \t,;]++[^\s,;]++)?[ \t,;]*+$)", text):
        raise ParseError(
            "each line must have a value, or each a vertex and its value: write nan for a missing one"
        )
    names = [re.sub(r"^(-?[0-9]+)\.0+$", r"\1", word.decode()) for word in words[::2]]
    labels = list(map(label_from_text, names))
    if len(set(labels)) < len(labels):
        raise ParseError("a vertex is listed twice; if these are decimal commas, make them points")
    return dict(zip(labels, _numbers(words[1::2]).tolist(), strict=True))


def _numbers(words: list[bytes]) -> Array:
    text = b"\n".join(words)
    if re.fullmatch(rb"[-0-9\n]*", text):
        with suppress(OverflowError, ValueError):
            return np.array(words).astype(np.int64)
    return floats(text, None)


def _ids(cells: Cells, draft: Draft) -> Ids:
    """The cell number of each simplex that the draft lists."""
    _, ranks = rank_labels(draft.values)
    ids = np.empty(len(draft.sizes), np.int32)
    for size in np.flatnonzero(np.bincount(draft.sizes)).tolist():
        chosen = draft.sizes == size
        rows = np.sort(ranks[np.repeat(chosen, draft.sizes)].reshape(-1, size), axis=1)
        ids[chosen] = find_rows(cells.blocks[size - 1].rows, rows) + cells.blocks[size - 1].first
    return ids
