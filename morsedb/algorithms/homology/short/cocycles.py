"""A basis of the cocycles that vanish on the cycles found so far, kept on the critical edges alone."""

import heapq
from collections import defaultdict
from math import gcd

import numpy as np

from morsedb.algorithms.algebra.blocks import renamed
from morsedb.algorithms.algebra.budget import Budget, OverBudgetError
from morsedb.algorithms.algebra.integers import bezout
from morsedb.algorithms.algebra.modular import plus
from morsedb.algorithms.algebra.unit_reduction import cancel_units
from morsedb.algorithms.homology.cycles import generating_cycles
from morsedb.algorithms.morse.chain_complex import MorseChainComplex
from morsedb.core.chains import DenseError, Generators, GradedChainComplex
from morsedb.core.gradients.gradient import Gradient
from morsedb.core.incidence import (
    VectorField,
    cofacet,
    facet,
    facet_count,
    is_critical,
    is_negative,
    is_tail,
    neighbour_count,
    partner_of,
)
from morsedb.core.runtime.jit import kernel
from morsedb.core.sparse import Sparse, Vector, combine
from morsedb.core.types import Ids, Longs

_LARGEST = 2**40  # Euclid's steps can double the digits each time


def cocycle_basis(gradient: Gradient, prime: int) -> list[Vector] | None:
    """A basis of the 1-cocycles on the critical edges, or None if the Morse boundary is dense.

    It is over the integers if `prime` is 0. `gradient` has one critical vertex in each component.
    """
    try:
        matrix = MorseChainComplex.of(gradient).boundary(2, if_sparse=True)
    except DenseError:
        return None
    # The cocycles are the cycles of the coboundary, from the edges to the faces.
    coboundary = Sparse(matrix.rows, matrix.columns, matrix.values).where(
        np.lexsort((matrix.columns, matrix.rows))
    )
    cochains = GradedChainComplex(
        [Generators.ungraded(gradient.critical_of(d)) for d in (2, 1)], {1: coboundary}
    )
    reduced, edges = cancel_units(cochains, prime, Budget(), logged=True), gradient.critical_of(1)
    return [
        renamed(cocycle, edges)
        for cocycle in reduced.lift(1, generating_cycles(reduced, 1, integral=not prime))
    ]


class Cocycles:
    def __init__(self, gradient: Gradient, basis: list[Vector], field: int | None, budget: Budget) -> None:
        self._gradient, self.field, self._budget, self._left = gradient, field, budget, dict(enumerate(basis))
        self._users: defaultdict[int, set[int]] = defaultdict(
            set
        )  # at least the cocycles on each critical edge
        for i, cocycle in self._left.items():
            for edge in cocycle:
                self._users[edge].add(i)
        tails, size = gradient.tails(1), gradient.hasse.offsets[2]
        self._ranks, self._sums = np.full(size, -1, np.int32), np.zeros(size, np.int64)
        self._ranks[tails], self._tails = np.arange(len(tails), dtype=np.int32), tails

    def __len__(self) -> int:
        return len(self._left)

    def take(self) -> Vector:
        """Remove a cocycle from the basis, and return it."""
        return self._left.popitem()[1]

    def spread(self, cocycle: Vector, modulus: int) -> tuple[Longs, Longs]:
        """All edges on which the cocycle is not 0 modulo `modulus`, and its values there."""
        edges, values = np.array(
            [(edge, value % modulus) for edge, value in cocycle.items()], np.int64
        ).T.copy()
        return _spread(self._gradient.field, self._tails, self._ranks, edges, values, modulus, self._sums)

    def values(self, cycle: Vector) -> dict[int, int]:
        """The nonzero values of the remaining cocycles on a cycle, which is given on the critical edges."""
        users = sorted(set().union(*(self._users[edge] for edge in cycle)) & self._left.keys())
        self._budget.spend(len(users) * len(cycle))
        return {i: value for i in users if (value := self._value(self._left[i], cycle))}

    def dual(self, cocycle: Vector) -> Vector:
        """A cycle that `settle` is sure to accept."""
        cycle: Vector = {}
        reached = 0
        for edge, value in sorted(cocycle.items(), key=lambda item: abs(item[1])):
            reached, old, new = bezout(reached, value)
            cycle = combine({0: old, 1: new}, (cycle, {edge: 1}).__getitem__)
            if reached == 1 or self.field is not None:
                break
        return cycle

    def settle(self, taken: Vector, cycle: Vector) -> bool:
        """Make the remaining cocycles vanish on the cycle. False if no basis over Z can go on with it."""
        pivot, values, prime = self._value(taken, cycle), self.values(cycle), self.field
        if not pivot or (prime is None and gcd(pivot, *values.values()) != 1):
            return False
        for i, value in sorted(values.items(), key=lambda item: abs(item[1])):
            if prime is None and abs(value) > _LARGEST:
                raise OverBudgetError
            self._budget.spend(10 * (len(taken) + len(self._left[i])))
            both = (self._left[i], taken).__getitem__
            combined = combine({0: pivot, 1: -value}, both)
            for edge in taken:
                self._users[edge].add(i)
            if prime is None and value % pivot:  # Euclid's step keeps them a basis over the integers
                pivot, old, new = bezout(pivot, value)
                taken = combine({0: new, 1: old}, both)
            content = 1 if prime else gcd(*combined.values())
            reduced = ((edge, n % prime if prime else n // content) for edge, n in combined.items())
            self._left[i] = {edge: n for edge, n in reduced if n}
        return True

    def _value(self, cocycle: Vector, cycle: Vector) -> int:
        total = sum(factor * cocycle.get(edge, 0) for edge, factor in cycle.items())
        return total % self.field if self.field else total


@kernel
def _spread(
    field: VectorField, tails: Ids, ranks: Ids, edges: Longs, values: Longs, p: int, sums: Longs
) -> tuple[Longs, Longs]:
    """Extend a cocycle against the gradient: a paired edge takes the value that makes its face sum to 0."""
    heap, support, kept, given = [ranks[0]][:0], [edges[0]][:0], [values[0]][:0], 0
    while given < len(edges) or heap:
        if given < len(edges):
            edge, value = edges[given], values[given]
            given += 1
        else:
            edge = np.int64(tails[-heapq.heappop(heap)])
            value, sums[edge] = sums[edge], 0
        if value == 0:
            continue
        support.append(edge)
        kept.append(value)
        for k in range(neighbour_count(field, edge, True)):
            face = cofacet(field, edge, k)
            if is_critical(field, face) or is_tail(field, face) or partner_of(field, face) == edge:
                continue
            tail, signs_differ = partner_of(field, face), False
            for j in range(facet_count(field, face)):
                signs_differ ^= is_negative(field, face, j) and facet(field, face, j) in (edge, tail)
            if sums[tail] == 0:
                heapq.heappush(heap, np.int32(-ranks[tail]))
            sums[tail] = plus(sums[tail], value if signs_differ else p - value, p)
    return np.array(support, np.int64), np.array(kept, np.int64)
