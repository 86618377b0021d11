"""A basis of the cocycles that vanish on the cycles found so far, kept on the critical edges alone."""

import heapq
from collections import defaultdict
from math import gcd

import numpy as np

from morsedb.algorithms.algebra.budget import Budget
from morsedb.algorithms.algebra.elimination import eliminate
from morsedb.algorithms.algebra.modular import plus
from morsedb.algorithms.algebra.sparse import Sparse, Vector, combine
from morsedb.algorithms.homology import flow
from morsedb.algorithms.homology.chains import ChainMaps
from morsedb.algorithms.homology.cycles import morse_cycles
from morsedb.core.gradient import Gradient
from morsedb.core.hasse import Hasse
from morsedb.core.runtime.jit import kernel
from morsedb.core.types import Ids, Longs


def cocycle_basis(gradient: Gradient, prime: int) -> list[Vector] | None:
    """Over the integers if `prime` is 0. `gradient` has one critical vertex in each component."""
    edges, faces = gradient.critical_of(1), gradient.critical_of(2)
    if (matrix := flow.sparse_boundary(gradient, 2, np.arange(len(faces)))) is None:
        return None
    turned = Sparse(matrix.rows, matrix.columns, matrix.values).where(
        np.lexsort((matrix.columns, matrix.rows))
    )
    rest = eliminate(turned, prime, Budget(), logged=True).continued(Budget(), 1, logged=True)
    found = morse_cycles(len(edges), rest, eliminate(Sparse.of([]), prime, Budget()), integral=not prime)
    numbers = edges.tolist()
    return [{numbers[edge]: value for edge, value in own.items()} for own in found]


class Cocycles:
    def __init__(self, gradient: Gradient, basis: list[Vector], prime: int, budget: Budget) -> None:
        self._gradient, self._prime, self._budget = gradient, prime, budget
        self._maps, self._left = ChainMaps(gradient), dict(enumerate(basis))
        self._users: defaultdict[int, set[int]] = defaultdict(set)  # of each critical edge, and some more
        for i, own in self._left.items():
            for edge in own:
                self._users[edge].add(i)
        feet, size = gradient.feet(1), gradient.hasse.offsets[2]
        self._ranks, self._sums = np.full(size, -1, np.int32), np.zeros(size, np.int64)
        self._ranks[feet], self._feet = np.arange(len(feet), dtype=np.int32), feet

    def __len__(self) -> int:
        return len(self._left)

    def take(self) -> Vector:
        return self._left.popitem()[1]

    def spread(self, cocycle: Vector, modulus: int) -> tuple[Longs, Longs]:
        """All edges on which it is not 0 modulo `modulus`, and its values there."""
        edges, values = np.array(
            [(edge, value % modulus) for edge, value in cocycle.items()], np.int64
        ).T.copy()
        hasse, partner = self._gradient.hasse, self._gradient.partner
        return _spread(hasse, partner, self._feet, self._ranks, edges, values, modulus, self._sums)

    def settle(self, taken: Vector, cycle: Sparse) -> int:
        """Make those left vanish on the cycle, with multiples of the one taken. Returns that one's value."""
        image = self._maps.project(1, cycle).vectors()[0]
        pivot, prime = self._value(taken, image), self._prime
        for i in sorted(set().union(*(self._users[edge] for edge in image)) & self._left.keys()):
            self._budget.spend(len(image))
            if value := self._value(self._left[i], image):
                self._budget.spend(10 * (len(taken) + len(self._left[i])))
                own = combine({0: pivot, 1: -value}, (self._left[i], taken).__getitem__)
                content = 1 if prime else gcd(*own.values())
                reduced = ((edge, n % prime if prime else n // content) for edge, n in own.items())
                self._left[i] = {edge: n for edge, n in reduced if n}
                for edge in taken:
                    self._users[edge].add(i)
        return pivot

    def _value(self, cocycle: Vector, image: Vector) -> int:
        total = sum(factor * cocycle.get(edge, 0) for edge, factor in image.items())
        return total % self._prime if self._prime else total


@kernel
def _spread(
    hasse: Hasse, partner: Ids, feet: Ids, ranks: Ids, edges: Longs, values: Longs, p: int, sums: Longs
) -> tuple[Longs, Longs]:
    """Against the gradient: an edge that is paired with a face takes the value that makes that sum to 0."""
    _, down_ptr, down, up_ptr, up = hasse
    heap, found, kept, given = [ranks[0]][:0], [edges[0]][:0], [values[0]][:0], 0
    while given < len(edges) or heap:
        if given < len(edges):
            edge, value = edges[given], values[given]
            given += 1
        else:
            edge = np.int64(feet[-heapq.heappop(heap)])
            value, sums[edge] = sums[edge], 0
        if value == 0:
            continue
        found.append(edge)
        kept.append(value)
        for face in up[up_ptr[edge] : up_ptr[edge + 1]]:
            foot, places = partner[face], 0
            if 0 <= foot < face and foot != edge:
                for i in range(down_ptr[face], down_ptr[face + 1]):
                    places += i * (down[i] == edge or down[i] == foot)
                if sums[foot] == 0:
                    heapq.heappush(heap, np.int32(-ranks[foot]))
                sums[foot] = plus(sums[foot], value if places & 1 else p - value, p)
    return np.array(found, np.int64), np.array(kept, np.int64)
