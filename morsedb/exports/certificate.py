"""A matching and its lower bound as a certificate, which `morsedb/checker.py` checks."""

import json
from functools import partial
from typing import TextIO

import numpy as np

from morsedb.algorithms.bounds.lower import lower_bound
from morsedb.algorithms.bounds.witnesses import witnesses
from morsedb.core.complexes.cells import Cells
from morsedb.core.complexes.complex import cells_of
from morsedb.core.complexes.cubes import Cubes
from morsedb.core.matching import Matching, gradient_of
from morsedb.core.runtime import progress
from morsedb.core.runtime.threads import interruptible
from morsedb.core.types import Array
from morsedb.exports.cell_text import Speller, json_cells, json_steps, json_word, write_array


def write_certificate(matching: Matching, stream: TextIO) -> None:
    cells, gradient = cells_of(matching.complex), gradient_of(matching)
    bound = interruptible(partial(lower_bound, cells, gradient))
    claimed = gradient.proof.bound if gradient.proof and gradient.proof.bound > bound.total else None
    if claimed is not None:
        progress.warn(f"The solver leaves no witness: the certificate proves {bound.total}, not {claimed}.")
    if matching.filtration is not None:
        progress.warn("A certificate ignores values: its bound is for all matchings of the complex.")
    head = {
        "format": "morsedb certificate",
        "version": 1,
        "kind": "cubical" if isinstance(cells, Cubes) else "simplicial",
        "critical_vector": gradient.critical_vector,
        "lower_bound": bound.total,
        "unproved_bound": claimed,
    }
    spell, steps = Speller(cells, json_word, ",", _corners(cells)), list(gradient.collapses())
    stream.write(json.dumps(head)[:-1] + ',\n"facets": ')
    write_array(stream, json_cells(spell, cells.hasse.maximal()))
    stream.write(',\n"steps": ')
    write_array(stream, json_steps(spell, steps))
    numbers = np.argsort(np.concatenate(steps, axis=None)) + 1
    for key, witness in interruptible(partial(witnesses, cells, gradient, bound, numbers)).items():
        stream.write(f',\n"{key}": {json.dumps(witness, separators=(",", ":"))}')
    stream.write("}\n")


def _corners(cells: Cells) -> list[Array]:
    """Along the axes, which across a seam is not the order of their labels."""
    if isinstance(cells, Cubes) and any(cells.grid.periodic):
        return [cells.unrolled.vertices[rows] for rows in cells.unrolled.rows]
    return list(cells.rows)
