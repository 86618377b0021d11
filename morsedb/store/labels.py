"""Vertex labels as Neo4j holds them.

A stored list has one type, so a complex with text or with integers beyond 64 bits is stored all as
text. In a mixed complex no text label looks like an integer, so nothing is lost.
"""

import numpy as np

from morsedb.core.complexes.cells import Cells
from morsedb.core.errors import InputError, LimitError
from morsedb.core.types import Array
from morsedb.core.written_cells import INTEGER, MIXED, TEXT, decode, find, stored_cell, type_of

__all__ = ["INTEGER", "MIXED", "TEXT", "decode", "encode", "find", "stored_cell", "type_of"]

# An index key holds about 8,000 bytes, the name of the complex included.
_LONGEST_CELL = 4000
_MOST_VERTICES = 800  # an integer takes 8 bytes


def encode(complex: Cells) -> Array:
    """The stored label of each vertex."""
    labels, widest = complex.labels, max(complex.blocks, key=lambda block: block.rows.shape[1])
    if (width := widest.rows.shape[1]) > _MOST_VERTICES:
        raise LimitError(
            f"the cell {complex.name(widest.first):.60}... has {width:,} vertices, and Neo4j's index holds "
            f"at most {_MOST_VERTICES} for one cell: subdivide it, or work without the database"
        )
    if labels.dtype != object:
        return labels
    try:
        texts = list(map(str, labels))
        sizes = np.fromiter(map(len, map(str.encode, texts)), np.int64, len(texts))
    except ValueError as error:
        raise InputError("a vertex label is too long or not valid Unicode, so it cannot be stored") from error
    if sizes.max() * width > _LONGEST_CELL and any(
        sizes[block.rows].sum(axis=1).max() > _LONGEST_CELL for block in complex.blocks
    ):
        raise LimitError(f"the labels of one cell take more than {_LONGEST_CELL:,} bytes: use shorter labels")
    return np.array(texts, object)
