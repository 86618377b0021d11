"""A matching as JSON or CSV, its collapses, and the matrices of its Morse complex."""

import json
from functools import partial
from itertools import chain
from typing import TextIO

import numpy as np

from morsedb.core.complexes.cells import Cells
from morsedb.core.complexes.complex import cells_of
from morsedb.core.gradients.gradient import Gradient
from morsedb.core.matching import Matching, gradient_of
from morsedb.core.types import Array
from morsedb.exports.cell_text import CellText, batches, json_cells, json_steps, json_word, write_array
from morsedb.exports.tables import JsonText, Table, write_csv


def write_json(cells: Cells, matching: Matching | None, stream: TextIO) -> None:
    """The order of a facet's vertices tells its shape. A cube across a seam has its grid for that."""
    text_of = CellText(cells, json_word, ",")
    head = {**cells.as_json(), "f_vector": cells.f_vector, **_facts(matching)}
    stream.write(json.dumps(head)[:-1] + ',\n"facets": ')
    blocks = cells.blocks if cells.geometry.has_seams else cells.geometry.blocks
    write_array(stream, json_cells(partial(text_of, blocks=blocks), cells.hasse.maximal()))
    if matching is not None:
        gradient = gradient_of(matching)
        stream.write(',\n"critical": ')
        write_array(stream, json_cells(text_of, gradient.critical))
        stream.write(',\n"pairs": ')
        write_array(stream, json_steps(text_of, [_pairs(gradient)]))
    stream.write("}\n")


def write_pairs(matching: Matching, stream: TextIO) -> None:
    text_of = CellText(cells_of(matching.complex), json_word, ",")
    rows = (
        zip(*(map(JsonText, map("[{}]".format, text_of(ids))) for ids in batch.T), strict=True)
        for batch in batches(_pairs(gradient_of(matching)))
    )
    write_csv(Table(["facet", "cofacet"], chain.from_iterable(rows)), stream)


def write_collapses(matching: Matching, stream: TextIO) -> None:
    text_of = CellText(cells_of(matching.complex), json_word, ",")
    stream.write(json.dumps(_facts(matching))[:-1] + ',\n"collapses": ')
    write_array(stream, json_steps(text_of, gradient_of(matching).collapses()))
    stream.write("}\n")


def write_matrices(matching: Matching, stream: TextIO) -> None:
    from morsedb.algorithms.morse.chain_complex import MorseChainComplex

    counts, morse = matching.critical_vector, MorseChainComplex.of(gradient_of(matching))
    boundaries = []
    for dim in range(1, len(counts)):
        columns, rows, values = morse.boundary(dim)
        entries = sorted(zip(rows.tolist(), columns.tolist(), values.tolist(), strict=True))
        boundaries.append({"dim": dim, "shape": counts[dim - 1 : dim + 1], "entries": entries})
    cells = [matching.critical_cells(dim) for dim in range(len(counts))]
    stream.write(json.dumps({**_facts(matching), "cells": cells, "boundaries": boundaries}) + "\n")


def _pairs(gradient: Gradient) -> Array:
    return np.column_stack([facets := np.sort(gradient.order), gradient.partner[facets]])


def _facts(matching: Matching | None) -> dict[str, object]:
    if matching is None:
        return {}
    return {"algo": matching.algo, "seed": matching.seed, "critical_vector": matching.critical_vector}
