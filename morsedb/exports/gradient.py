"""A matching as JSON or CSV, and the matrices of its Morse complex."""

import csv
import json
from typing import TextIO

import numpy as np

from morsedb.core.complex import SimplicialComplex
from morsedb.core.matching import Matching
from morsedb.exports.cells import Speller, blocks, json_cells, json_word, write_array


def write_json(complex: SimplicialComplex, matching: Matching | None, stream: TextIO) -> None:
    spell = Speller(complex, json_word, ",")
    stream.write(json.dumps({"f_vector": complex.f_vector, **_facts(matching)})[:-1] + ',\n"facets": ')
    write_array(stream, json_cells(spell, complex._maximal()))
    if matching is not None:
        stream.write(',\n"critical": ')
        write_array(stream, json_cells(spell, matching._critical))
        stream.write(',\n"pairs": ')
        feet = blocks(np.sort(matching._order))
        pair = "[[{}],[{}]]".format
        write_array(stream, (map(pair, spell(ids), spell(matching._partner[ids])) for ids in feet))
    stream.write("}\n")


def write_csv(matching: Matching, stream: TextIO) -> None:
    """Each cell is a JSON array, which no spreadsheet takes for a number, a date or a formula."""
    spell = Speller(matching.complex, json_word, ",")
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(["facet", "cofacet"])
    for ids in blocks(np.sort(matching._order)):
        columns = (map("[{}]".format, spell(cells)) for cells in (ids, matching._partner[ids]))
        writer.writerows(zip(*columns, strict=True))


def write_matrices(matching: Matching, stream: TextIO) -> None:
    from morsedb.algorithms.homology import flow

    counts = matching.critical_vector
    boundaries = []
    for dim in range(1, len(counts)):
        columns, rows, values = flow.boundary(matching, dim)
        entries = sorted(zip(rows.tolist(), columns.tolist(), values.tolist(), strict=True))
        boundaries.append({"dim": dim, "shape": counts[dim - 1 : dim + 1], "entries": entries})
    cells = [matching.critical_cells(dim) for dim in range(len(counts))]
    stream.write(json.dumps({**_facts(matching), "cells": cells, "boundaries": boundaries}) + "\n")


def _facts(matching: Matching | None) -> dict[str, object]:
    if matching is None:
        return {}
    return {"algo": matching.algo, "seed": matching.seed, "critical_vector": matching.critical_vector}
