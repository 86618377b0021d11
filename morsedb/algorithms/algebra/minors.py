"""Invariant factors from one determinant and some ranks, whose numbers stay far smaller than those of
a Hermite form. As in dense.py, the functions run in a child process when the matrix is large.

The product of the invariant factors of a matrix of rank r divides all its r by r minors. A common
divisor of the minors names every prime in the factors, and ranks modulo each prime do the rest. Chance and
floating point affect the time, never the result.
"""

from collections import Counter
from collections.abc import Iterator
from math import isqrt, lcm, prod
from operator import mul

import numpy as np
from flint import fmpz, fmpz_mat, nmod_mat

from morsedb.algorithms.algebra.dense import ints, wide
from morsedb.algorithms.algebra.integers import chinese_remainder
from morsedb.core.sparse import Sparse
from morsedb.core.types import Array, Longs

_FRACTION_BITS = 24


def common_divisor(matrix: Sparse, rank: int) -> int:
    """A multiple of the product of the invariant factors, and seldom a much larger number.

    With another column in place of one of its own, a minor changes by a factor that solving for that
    column gives (Cramer). So it can lose their denominator. The same holds for rows and, since the
    rank is no higher, for both at once.
    """
    array, rng = wide(matrix), np.random.default_rng(0)
    rows, columns = _nonsingular(array, rank)
    square = array[np.ix_(rows, columns)]
    # A few combinations of the others lose nearly as much as all of them would.
    spare = np.delete(array[rows], columns, 1), np.delete(array[:, columns], rows, 0).T
    across, down = (others.astype(object) @ rng.integers(-99, 99, (others.shape[1], 2)) for others in spare)
    *lost, other = _denominators(square, np.hstack((across, rng.integers(-99, 99, (rank, 1)))))
    factor = lcm(*lost) * lcm(*_denominators(square.T, down) if down.any() else ())
    return _determinant(square, lcm(factor, other)) // factor


def prime_powers(number: int) -> list[tuple[int, int]] | None:
    """The primes of a number with their exponents, if they are easy to find and below 2^63."""
    powers: Counter[int] = Counter()
    for part, times in fmpz(number).factor_smooth(20):
        if part >= 2**63:
            return None
        powers.update({int(prime): int(times * exponent) for prime, exponent in part.factor()})
    return sorted(powers.items())


def divisible(matrix: Sparse, rank: int, prime: int, most: int) -> list[int]:
    """How many invariant factors p divides, p^2 divides, and so on. Their product holds p^most at most.

    Dividing by p each combination of rows that vanishes modulo p takes one p out of each factor.
    """
    rows = wide(matrix)
    counts: list[int] = []
    while True:
        reduced, modular_rank = nmod_mat(rows.T.tolist(), prime).rref()
        if modular_rank < rank:
            counts.append(rank - modular_rank)
        if modular_rank == rank or sum(counts) == most:
            return counts
        rows, kept = rows.astype(object), _pivots(reduced, modular_rank)
        others = np.setdiff1d(np.arange(len(rows)), kept)
        if modular_rank:
            weights = [[int(reduced[i, j]) for i in range(modular_rank)] for j in others.tolist()]
            rows[others] -= np.array(ints(fmpz_mat(weights) * fmpz_mat(rows[kept].tolist())), object)
        rows[others] //= prime


def _nonsingular(array: Array, rank: int) -> tuple[Longs, Longs]:
    """The rows and columns of a minor of this size that is not zero."""
    for prime in _primes():
        columns = _pivots(*nmod_mat(array.tolist(), prime).rref())
        if len(columns) == rank:
            break
    return _pivots(*nmod_mat(array[:, columns].T.tolist(), prime).rref()), columns


def _pivots(reduced: nmod_mat, rank: int) -> Longs:
    pivots, column = [], 0
    for row in range(rank):
        while not reduced[row, column]:
            column += 1
        pivots.append(column)
    return np.array(pivots, np.int64)


def _denominators(square: Array, wanted: Array) -> list[int]:
    """The denominator of the solution for each column of `wanted`."""
    solutions = fmpz_mat(square.tolist()).solve(fmpz_mat(wanted.tolist())).transpose().tolist()
    return [lcm(*{int(x.q) for x in solution}) for solution in solutions]


def _determinant(square: Array, divisor: int) -> int:
    """The absolute value of the determinant, by Chinese remainders of what the `divisor` leaves."""
    most, rest, modulus, exact = _determinant_bound(square) // divisor, 0, 1, fmpz_mat(square.tolist())
    for prime in (prime for prime in _primes() if divisor % prime):
        if modulus > 2 * most:
            break
        residue = int(nmod_mat(exact, prime).det()) * pow(divisor, -1, prime)
        rest = chinese_remainder(rest, modulus, residue, prime)
        modulus *= prime
    return min(rest, modulus - rest) * divisor


def _determinant_bound(square: Array) -> int:
    """Hadamard's, once columns are added to later ones so that all are nearly orthogonal.

    FLINT's own determinant uses the plain bound, which asks for hundreds of primes where this asks for one.
    """
    with np.errstate(all="ignore"):
        triangle = np.linalg.qr(square.astype(np.float64), "r")
        triangle = np.triu(np.nan_to_num(triangle / np.diag(triangle)[:, None], posinf=0, neginf=0), 1)
        steps = np.nan_to_num(np.linalg.inv(triangle + np.eye(len(square))) * 2.0**_FRACTION_BITS)
    # Whatever the rounding did, this matrix is triangular and has a known determinant.
    steps = np.triu(steps.clip(-(2.0**62), 2.0**62).astype(np.int64), 1)
    np.fill_diagonal(steps, 2**_FRACTION_BITS)
    columns = (fmpz_mat(steps.T.tolist()) * fmpz_mat(square.T.tolist())).tolist()
    squared = prod(int(sum(map(mul, column, column))) for column in columns)
    return isqrt(squared) >> _FRACTION_BITS * len(square)


def _primes() -> Iterator[int]:
    return (number for number in range(2**59 - 1, 2, -2) if fmpz(number).is_prime())
