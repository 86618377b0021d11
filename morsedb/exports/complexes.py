"""A complex as a facet list, or for polymake."""

import json
import re
from collections.abc import Callable
from typing import TextIO

import numpy as np

from morsedb.core.complexes.cubes import Cubes
from morsedb.core.complexes.simplices import Simplices
from morsedb.core.errors import InputError, MorseDBError
from morsedb.core.types import Label
from morsedb.exports.cell_text import CellText, batches, json_cells, write_array
from morsedb.ingest.draft import Draft
from morsedb.ingest.grids import chomp
from morsedb.ingest.lists.facets import LITERAL
from morsedb.ingest.reading import draft_of_text


def write_facets(complex: Simplices, stream: TextIO) -> None:
    """Write bare rows, unless they could be taken for something else, such as a header."""
    for first_line, word in (("", str), (LITERAL + "\n", _quoted)):
        text = first_line + _rows(complex, word)
        if _reads_back(text, complex):
            stream.write(text)
            return
    raise InputError("a label has a line break or an invisible character, which a facet list loses: use JSON")


def write_cubes(complex: Cubes, stream: TextIO) -> None:
    """Write the maximal cubes as products of intervals, which CHomP reads too."""
    if any(complex.grid.periodic):
        raise InputError("a list of cubes has no periodic axes: export JSON instead")
    ids, shape, origin = complex.hasse.maximal(), complex.grid.vertex_shape, np.array(complex.grid.origin)
    is_whole = set(complex.grid.spacing) == {1} and not (origin % 1).any() and np.abs(origin).max() < 2**31
    shift = origin.astype(np.int64)[:, None] if is_whole and complex.grid.direction is None else 0
    stream.write(chomp.TITLE + "\n")
    line = "x".join(["[%d,%d]"] * len(shape)) + "\n"
    for _, block in complex.by_block(ids):
        for rows in batches(block.rows):
            intervals = np.stack(np.unravel_index(complex.labels[rows[:, [0, -1]]], shape), axis=1) + shift
            text = line * len(rows) % tuple(intervals.ravel().tolist())
            stream.write(re.sub(r"\[(-?[0-9]+),\1\]", r"[\1]", text))


def write_polymake(complex: Simplices, stream: TextIO) -> None:
    head = {
        "_ns": {"polymake": ["https://polymake.org", "4.0"]},
        "_type": "topaz::SimplicialComplex",
        "N_VERTICES": complex.f_vector[0],
        "VERTEX_LABELS": list(map(str, complex.labels.tolist())),
    }
    stream.write(json.dumps(head)[:-1] + ', "FACETS": ')
    text_of = CellText(complex, lambda label: str(complex.rank[label]), ",")
    write_array(stream, json_cells(text_of, complex.hasse.maximal()))
    stream.write("}\n")


def _rows(complex: Simplices, word: Callable[[Label], str]) -> str:
    text_of = CellText(complex, word, " ")
    return "".join("\n".join(text_of(batch)) + "\n" for batch in batches(complex.hasse.maximal()))


def _quoted(label: Label) -> str:
    return str(label) if isinstance(label, int) else '"' + label.replace('"', '""') + '"'


def _reads_back(text: str, complex: Simplices) -> bool:
    try:
        draft = draft_of_text(text.encode())
    except (MorseDBError, UnicodeError):
        return False
    if not isinstance(draft, Draft):
        return False
    ids = complex.hasse.maximal()
    labels = complex.labels[np.concatenate([block.rows for _, block in complex.by_block(ids)], axis=None)]
    values = draft.values if isinstance(draft.values, np.ndarray) else list(draft.values)
    return (
        not draft.notes
        and np.array_equal(draft.sizes, complex.hasse.dims(ids) + 1)
        and np.array_equal(np.asarray(values, labels.dtype if labels.dtype == object else None), labels)
    )
