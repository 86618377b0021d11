"""A matching as JSON or CSV, its collapses, and the matrices of its Morse complex."""

import json
from itertools import chain
from typing import TextIO

import numpy as np

from morsedb.core.complexes.cells import Cells
from morsedb.core.complexes.complex import cells_of
from morsedb.core.complexes.cubes import Cubes
from morsedb.core.gradients.gradient import Gradient
from morsedb.core.matching import Matching, gradient_of
from morsedb.core.types import Array
from morsedb.exports.cell_text import Speller, blocks, json_cells, json_steps, json_word, write_array
from morsedb.exports.tables import JsonText, Table, write_csv


def write_json(complex: Cells, matching: Matching | None, stream: TextIO) -> None:
    spell = Speller(complex, json_word, ",")
    grid = {"kind": "cubical", "grid": complex.grid.as_json()} if isinstance(complex, Cubes) else {}
    stream.write(
        json.dumps({**grid, "f_vector": complex.f_vector, **_facts(matching)})[:-1] + ',\n"facets": '
    )
    write_array(stream, json_cells(spell, complex.hasse.maximal()))
    if matching is not None:
        gradient = gradient_of(matching)
        stream.write(',\n"critical": ')
        write_array(stream, json_cells(spell, gradient.critical))
        stream.write(',\n"pairs": ')
        write_array(stream, json_steps(spell, [_pairs(gradient)]))
    stream.write("}\n")


def write_pairs(matching: Matching, stream: TextIO) -> None:
    spell = Speller(cells_of(matching.complex), json_word, ",")
    rows = (
        zip(*(map(JsonText, map("[{}]".format, spell(ids))) for ids in block.T), strict=True)
        for block in blocks(_pairs(gradient_of(matching)))
    )
    write_csv(Table(["facet", "cofacet"], chain.from_iterable(rows)), stream)


def write_collapses(matching: Matching, stream: TextIO) -> None:
    spell = Speller(cells_of(matching.complex), json_word, ",")
    stream.write(json.dumps(_facts(matching))[:-1] + ',\n"collapses": ')
    write_array(stream, json_steps(spell, gradient_of(matching).collapses()))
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
