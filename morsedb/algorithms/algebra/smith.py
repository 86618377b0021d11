"""Ranks, Smith normal forms and kernels of sparse integer matrices.

Each connected block is divided by its content and solved alone. Many torsion summands give such
matrices, and FLINT takes minutes over something as plain as twice the identity.
A field is given by its characteristic: 0 for the rationals.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise

from morsedb.algorithms.algebra import dense, minors
from morsedb.algorithms.algebra.blocks import Block, renamed, split
from morsedb.algorithms.algebra.budget import Budget
from morsedb.algorithms.algebra.elimination import DENSE, eliminate
from morsedb.algorithms.algebra.integers import bezout
from morsedb.core.sparse import Sparse, Vector, combine

# Up to this much work, Hermite forms are the quickest way.
_TINY = 100_000
# Over the integers, unit pivots are cheap beside FLINT. Once a matrix is full, they blow its entries up.
_FULL = 0.9


def rank(matrix: Sparse, characteristic: int, budget: Budget) -> int:
    """The rank over a field. Modulo a prime, `matrix` must hold residues."""
    total = 0
    if characteristic == 0:
        rest = eliminate(matrix, 0, budget, _FULL)
        total, matrix = len(rest.pivots), rest.left
    alone, blocks = split(matrix)
    total += len(alone.values)
    for block in blocks:
        work = {0: block.integer_work, 2: block.binary_work}.get(characteristic, block.modular_work)()
        total += block.run("its rank", work, budget, dense.rank, characteristic)
    return total


def invariant_factors(matrix: Sparse, budget: Budget) -> list[int]:
    """The non-zero diagonal of the Smith normal form."""
    return [factor for factor, _ in _chained((entry, {}) for entry in _diagonal(matrix, budget))]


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
        if len(block.entries.values) > DENSE * len(block.rows) * len(block.columns):
            budget.require(block.integer_work())
        rest = eliminate(block.entries, 0, budget, _FULL)
        if len(rest.pivots) == 0:
            if (diagonal := _by_minors(block, budget)) is not None:
                return diagonal, None
            rest = rest.continued(budget, 1)
        if len(rest.pivots):
            return [1] * len(rest.pivots), rest.left
    return block.run("its Hermite forms", block.hermite_work(), budget, dense.diagonal), None


def _by_minors(block: Block, budget: Budget) -> list[int] | None:
    """The invariant factors, or None if they may hold a prime that is too large to find."""
    work = block.integer_work()
    budget.require(5 * work)
    rank = block.run("its rank (step 1 of 3)", work, budget, dense.rank, 0)
    multiple = block.run("its minors (step 2 of 3)", 4 * work, budget, minors.common_divisor, rank)
    if (powers := minors.prime_powers(multiple)) is None:
        return None
    factors = [1] * rank
    for prime, most in powers:
        what = f"powers of {prime} (step 3 of 3)"
        for count in block.run(what, block.modular_work(), budget, minors.divisible, rank, prime, most):
            factors[-count:] = [factor * prime for factor in factors[-count:]]
    return factors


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
