"""Twisted cocycles of a presented group. In n dimensions, they span at most n for each generator."""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from morsedb.algorithms.algebra.dense import modular, null_space
from morsedb.algorithms.bounds.presentation_complexes import Relators
from morsedb.core.runtime.jit import inlined, kernel
from morsedb.core.types import Array, Ids, Longs

# For each order, matrices of that order and their primes. The first three count Fox colourings.
_ROTATIONS = {
    2: [(3, [[2]]), (5, [[4]]), (7, [[6]])],
    3: [(2, [[0, 1], [1, 1]]), (7, [[2]])],
    5: [(11, [[3]])],
}
ORDERS = tuple(_ROTATIONS)
_MOST_CHARACTERS = 128


class Representation(NamedTuple):
    """A group needs `rank` generators, as its map to these matrices modulo `prime` shows."""

    rank: int
    prime: int
    matrices: Array  # a square matrix for each generator


def by_characters(generators: int, relators: Relators, order: int) -> Iterator[Representation]:
    """The representations from the maps onto a cyclic group of this order: all of them, or a sample."""
    ones = np.ones((generators, 1, 1), np.int64)
    basis = cocycles(relators, ones, ones, order).astype(np.int64)
    if order ** (count := basis.shape[1]) <= _MOST_CHARACTERS:
        weights = np.array(list(product(range(order), repeat=count)), np.int64)[1:]
    else:
        weights = np.random.default_rng(0).integers(order, size=(_MOST_CHARACTERS // 4, count))
        weights[0] = 1  # as for the meridians of a link
    for prime, rotation in _ROTATIONS[order] if count else ():
        powers = np.array([np.linalg.matrix_power(np.array(rotation), k) % prime for k in range(order)])
        for character in weights @ basis.T % order:
            yield twisted(relators, powers[character], powers[-character], prime)


def twisted(relators: Relators, matrices: Array, inverses: Array, prime: int) -> Representation:
    """The representation by these matrices, with the rank that its cocycles prove."""
    generators, n, _ = matrices.shape
    rank = modular(_jacobian(relators, matrices, inverses, prime), prime).rank()
    return Representation(generators - rank // n, prime, matrices)


def cocycles(relators: Relators, matrices: Array, inverses: Array, prime: int) -> Array:
    """A basis of the cocycles, in columns. The n rows of each generator are together."""
    return null_space(_jacobian(relators, matrices, inverses, prime), prime)


def _jacobian(relators: Relators, matrices: Array, inverses: Array, prime: int) -> Array:
    generators, n, _ = matrices.shape
    rows = np.zeros(((len(relators.ptr) - 1) * n, generators * n), np.int64)
    _fox_derivatives(*relators, matrices, inverses, prime, rows)
    return rows


@kernel
def _fox_derivatives(ptr: Longs, letters: Ids, matrices: Longs, inverses: Longs, p: int, rows: Longs) -> None:
    n = matrices.shape[1]
    before, after = np.empty(n, np.int64), np.empty(n, np.int64)
    for row in range(len(rows)):
        for j in range(n):
            before[j] = j == row % n
        for letter in letters[ptr[row // n] : ptr[row // n + 1]]:
            g = abs(letter) - 1
            _multiply(before, matrices if letter > 0 else inverses, g, p, after)
            for j in range(n):
                rows[row, g * n + j] += before[j] if letter > 0 else -after[j]
                before[j] = after[j]


@inlined
def _multiply(vector: Longs, matrices: Longs, g: int, p: int, result: Longs) -> None:
    for j in range(len(vector)):
        total = 0
        for i in range(len(vector)):
            total += vector[i] * matrices[g, i, j]
        result[j] = total % p
