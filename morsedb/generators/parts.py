"""What the generators share."""

from math import comb
from numbers import Integral

import numpy as np

from morsedb.core.complexes.complex import SimplicialComplex
from morsedb.core.complexes.simplices import Simplices
from morsedb.core.errors import InputError
from morsedb.core.types import Array


def require(name: str, value: object, least: int) -> None:
    """Refuse an argument that is not an integer of at least `least`."""
    if not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be an integer of at least {least}, not {value!r}")


def subsets(n: int, size: int, ranks: Array | None = None) -> Array:
    """The `size`-subsets of range(n) with the given colexicographic ranks, or all of them."""
    left = np.arange(comb(n, size)) if ranks is None else ranks.copy()
    rows = np.empty((len(left), size), np.int64)
    for k in range(size, 0, -1):
        table = np.array([comb(v, k) for v in range(n - size + k)])
        rows[:, k - 1] = np.searchsorted(table, left, side="right") - 1
        left -= table[rows[:, k - 1]]
    return rows


def from_blocks(blocks: list[Array], max_cells: int, coordinates: Array | None = None) -> SimplicialComplex:
    """The complex of all faces of the rows of `blocks`."""
    values = np.concatenate([block.ravel() for block in blocks])
    sizes = np.repeat([block.shape[1] for block in blocks], list(map(len, blocks)))
    return SimplicialComplex(Simplices.from_flat(values, sizes, coordinates, max_cells))
