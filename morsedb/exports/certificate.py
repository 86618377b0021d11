"""A matching and its lower bound as a certificate, which `morsedb/checker.py` checks."""

import json
from functools import partial
from typing import TextIO

import numpy as np

from morsedb.algorithms.bounds.lower import lower_bound
from morsedb.algorithms.bounds.witnesses import witnesses
from morsedb.core.complexes.complex import cells_of
from morsedb.core.matching import Matching, gradient_of
from morsedb.core.runtime import progress
from morsedb.core.runtime.threads import interruptible
from morsedb.exports.cell_text import CellText, json_cells, json_steps, json_word, write_array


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
        "kind": cells.kind,
        "critical_vector": gradient.critical_vector,
        "lower_bound": bound.total,
        "unproved_bound": claimed,
    }
    geometry, steps = cells.geometry, list(gradient.collapses())
    blocks = geometry.blocks
    if geometry.has_seams:  # the checker reads a cube along the axes, and not in the order of its labels
        blocks = [block._replace(rows=geometry.vertices[block.rows]) for block in blocks]
    text_of = partial(CellText(cells, json_word, ","), blocks=blocks)
    stream.write(json.dumps(head)[:-1] + ',\n"facets": ')
    write_array(stream, json_cells(text_of, cells.hasse.maximal()))
    stream.write(',\n"steps": ')
    write_array(stream, json_steps(text_of, steps))
    numbers = np.argsort(np.concatenate(steps, axis=None)) + 1
    for key, witness in interruptible(partial(witnesses, cells, gradient, bound, numbers)).items():
        stream.write(f',\n"{key}": {json.dumps(witness, separators=(",", ":"))}')
    stream.write("}\n")
