"""Chains as users see them: dicts from cells to coefficients."""

from itertools import islice

import numpy as np

from morsedb.core.complexes.cells import Cells
from morsedb.core.sparse import Sparse
from morsedb.core.types import Cell

Chain = dict[Cell, int]


def named_chains(cells: Cells, chains: Sparse, count: int) -> list[Chain]:
    """A dict for each of the first `count` columns, whose rows are cell numbers in any order."""
    order = np.lexsort((chains.rows, chains.columns))
    columns, numbers, values = chains.where(order[chains.values[order] != 0])
    terms = zip(cells.named(numbers), values.tolist(), strict=True)
    return [dict(islice(terms, size)) for size in np.bincount(columns, minlength=count).tolist()]
