"""Ranks, Smith normal forms and kernels of integer matrices.

Each connected block is divided by its content and solved alone. Many torsion summands give such
matrices, and FLINT takes minutes over something as plain as twice the identity.
A field is given by its characteristic: 0 for the rationals.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise

import numpy as np

from morsedb.algorithms.algebra import dense, euclid, minors
from morsedb.algorithms.algebra.blocks import (
    Block,
    binary_work,
    in_flint,
    modular_work,
    renamed,
    split,
    step_on,
)
from morsedb.algorithms.algebra.budget import Budget
from morsedb.algorithms.algebra.echelon import echelon, echelon_work, largest_modulus
from morsedb.algorithms.algebra.elimination import DENSE, eliminate
from morsedb.algorithms.algebra.integers import bezout
from morsedb.core.sparse import Sparse, Vector, combine
from morsedb.core.types import Array

# Up to this much work, FLINT is the quickest way.
_TINY = 100_000


def rank(matrix: Sparse | Array, characteristic: int, budget: Budget) -> int:
    """The rank over a field. Modulo a prime, a sparse matrix must hold residues."""
    if not isinstance(matrix, Sparse):
        if _is_full(matrix):
            return _dense_rank(matrix, characteristic, budget)
        matrix = _entries(matrix).modulo(characteristic) if characteristic else _entries(matrix)
    alone, blocks = split(matrix)
    total = len(alone.values)
    for block in blocks:
        # Checked before the memory is spent.
        budget.require(min(binary_work(*block.shape), echelon_work(*block.shape)))
        total += _dense_rank(dense.wide(block.entries), characteristic, budget)
    return total


def invariant_factors(matrix: Sparse | Array, budget: Budget) -> list[int]:
    """The non-zero diagonal of the Smith normal form. A dense matrix must not be 0."""
    if not isinstance(matrix, Sparse):
        if (diagonal := euclid.diagonal(matrix, budget)) is not None:
            return _factors(diagonal)
        if _is_full(matrix) and (factors := minors.invariant_factors(matrix, budget)) is not None:
            return factors
        matrix = _entries(matrix)
    return _factors(_diagonal(matrix, budget))


def smith_basis(matrix: Sparse) -> tuple[list[int], list[Vector]]:
    """Invariant factors d_i, and a basis b_i of the rows in use such that the d_i b_i span the columns.

    Basis vectors beyond the last factor complete the basis.
    """
    alone, blocks = split(matrix)
    summands = [(abs(x), {row: 1}) for row, x in zip(alone.rows.tolist(), alone.values.tolist(), strict=True)]
    rest: list[Vector] = []
    for content, block in (block.divided() for block in blocks):
        diagonal, local = block.run("its Smith form", block.hermite_work(), Budget(), dense.diagonal_basis)
        basis = [renamed(vector, block.rows) for vector in local]
        summands += zip((content * entry for entry in diagonal), basis, strict=False)
        rest += basis[len(diagonal) :]
    summands = _chained(summands)
    return [factor for factor, _ in summands], [vector for _, vector in summands] + rest


def relations(vectors: list[Vector], integral: bool) -> list[Vector]:
    """A basis of the combinations of `vectors` that vanish, over the integers or the rationals."""
    solve = dense.integer_relations if integral else dense.rational_relations
    basis = []
    for _, block in (block.divided() for block in split(Sparse.of(vectors))[1]):
        local = block.run("its kernel", block.hermite_work(), Budget(), solve)
        basis += [renamed(relation, block.columns) for relation in local]
    return basis + [{i: 1} for i, vector in enumerate(vectors) if not vector]


def pivot_rows(matrix: Sparse) -> set[int]:
    """Rows whose complement spans a complement of the columns over the rationals."""
    alone, blocks = split(matrix)
    rows = set(alone.rows.tolist())
    for block in blocks:
        local = block.run("its echelon form", block.integer_work(), Budget(), dense.pivot_rows)
        rows.update(block.rows[local].tolist())
    return rows


def _is_full(array: Array) -> bool:
    """If not, the matrix may fall into blocks, and a list of its entries takes no more memory."""
    return bool(3 * np.count_nonzero(array) > array.size)


def _entries(array: Array) -> Sparse:
    columns, rows = np.nonzero(array)
    return Sparse(columns, rows, array[columns, rows])


def _dense_rank(array: Array, characteristic: int, budget: Budget) -> int:
    work = (binary_work if characteristic == 2 else modular_work)(*array.shape)
    if characteristic == 0 and work > _TINY:
        diagonal = euclid.diagonal(array, budget)
        return minors.rational_rank(array, budget) if diagonal is None else len(diagonal)
    with step_on(array.shape, "its rank"):
        if work > _TINY and 2 < characteristic <= largest_modulus(min(array.shape)):
            return len(echelon(dense.tall(array), characteristic, budget).rows)
        return in_flint(dense.rank, array, work, budget, characteristic)


def _diagonal(matrix: Sparse, budget: Budget) -> Iterator[int]:
    pending = [(1, matrix)]
    while pending:
        scale, matrix = pending.pop()
        alone, blocks = split(matrix)
        yield from (scale * abs(value) for value in alone.values.tolist())
        for content, block in (block.divided() for block in blocks):
            diagonal, left = _step(block, budget)
            yield from (scale * content * entry for entry in diagonal)
            if left is not None:
                pending.append((scale * content, left))


def _step(block: Block, budget: Budget) -> tuple[list[int], Sparse | None]:
    """Some of the diagonal, by the cheapest way that gives any, and what is left."""
    if block.hermite_work() > _TINY:
        is_dense = len(block.entries.values) > DENSE * len(block.rows) * len(block.columns)
        rest = eliminate(block.entries, 0, Budget(0) if is_dense else budget)
        if len(rest.pivots) == 0:
            budget.require(minors.least_work(*block.shape))
            array = dense.wide(block.entries)
            if diagonal := euclid.diagonal(array, budget) or minors.invariant_factors(array, budget):
                return diagonal, None
            rest = rest.continued(budget, 1)
        if len(rest.pivots):
            return [1] * len(rest.pivots), rest.left
    return block.run("its Hermite forms", block.hermite_work(), budget, dense.diagonal), None


def _factors(diagonal: Iterable[int]) -> list[int]:
    return [factor for factor, _ in _chained((entry, {}) for entry in diagonal)]


def _chained(summands: Iterable[tuple[int, Vector]]) -> list[tuple[int, Vector]]:
    """Turn orders (a, b) into (gcd, lcm) until each divides the next, and change the basis to suit."""
    by_order = defaultdict(list)
    for order, vector in summands:
        by_order[order].append(vector)
    while clashes := [(a, b) for a, b in pairwise(sorted(by_order)) if b % a]:
        for a, b in clashes:
            g, s, t = bezout(a, b)
            while by_order[a] and by_order[b]:
                pair = by_order[a].pop(), by_order[b].pop()
                by_order[g].append(combine({0: a // g, 1: b // g}, pair.__getitem__))
                by_order[a * b // g].append(combine({0: -t, 1: s}, pair.__getitem__))
        by_order = defaultdict(list, {order: vectors for order, vectors in by_order.items() if vectors})
    return [(order, vector) for order in sorted(by_order) for vector in by_order[order]]
