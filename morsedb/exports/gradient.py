"""A matching as JSON or CSV, and the matrices of its Morse complex."""

import csv
import json
from typing import TextIO

import numpy as np

from morsedb.core.cells import Cells
from morsedb.core.complex import cells_of
from morsedb.core.grids.cubes import Cubes
from morsedb.core.matching import Matching, gradient_of
from morsedb.exports.cells import Speller, blocks, json_cells, json_word, write_array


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
        feet = blocks(np.sort(gradient.order))
        pair = "[[{}],[{}]]".format
        write_array(stream, (map(pair, spell(ids), spell(gradient.partner[ids])) for ids in feet))
    stream.write("}\n")


def write_csv(matching: Matching, stream: TextIO) -> None:
    """Each cell is a JSON array, which no spreadsheet takes for a number, a date or a formula."""
    gradient, spell = gradient_of(matching), Speller(cells_of(matching.complex), json_word, ",")
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(["facet", "cofacet"])
    for ids in blocks(np.sort(gradient.order)):
        columns = (map("[{}]".format, spell(cells)) for cells in (ids, gradient.partner[ids]))
        writer.writerows(zip(*columns, strict=True))


def write_matrices(matching: Matching, stream: TextIO) -> None:
    from morsedb.algorithms.homology import flow

    counts = matching.critical_vector
    boundaries = []
    for dim in range(1, len(counts)):
        columns, rows, values = flow.boundary(gradient_of(matching), dim)
        entries = sorted(zip(rows.tolist(), columns.tolist(), values.tolist(), strict=True))
        boundaries.append({"dim": dim, "shape": counts[dim - 1 : dim + 1], "entries": entries})
    cells = [matching.critical_cells(dim) for dim in range(len(counts))]
    stream.write(json.dumps({**_facts(matching), "cells": cells, "boundaries": boundaries}) + "\n")


def _facts(matching: Matching | None) -> dict[str, object]:
    if matching is None:
        return {}
    return {"algo": matching.algo, "seed": matching.seed, "critical_vector": matching.critical_vector}
