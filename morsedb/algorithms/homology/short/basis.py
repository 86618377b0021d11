"""A shortest basis of H1 (de Pina; Busaryev and others).

Take a cocycle that vanishes on the cycles so far. The shortest loop on which it does not vanish is the next.
"""

from typing import NamedTuple

import numpy as np

from morsedb.algorithms.algebra.budget import Budget, OverBudgetError
from morsedb.algorithms.homology.short.cocycles import Cocycles, cocycle_basis
from morsedb.algorithms.homology.short.loops import Loops
from morsedb.algorithms.morse.chain_complex import MorseChainComplex
from morsedb.core.gradients.gradient import Gradient
from morsedb.core.runtime import progress
from morsedb.core.sparse import Sparse, Vector
from morsedb.core.types import Floats

# In visits to edges. The search is exact up to the first and samples its roots up to the second. Each cycle
# still gets one tree up to the third.
EXACT, SAMPLED, LAST = 400_000_000, 550_000_000, 1_200_000_000
_ALGEBRA = 500_000_000
# It stands in for the rationals, which is exact as long as no sum of labels reaches it.
_HUGE_PRIME = 2**61 - 1
_MODULI = (2, 3, _HUGE_PRIME)


class CycleBasis(NamedTuple):
    cycles: Sparse
    is_shortest: bool


class BasisSearch:
    """Searches for short bases on one budget. `gradient` has one critical vertex in each component."""

    def __init__(self, gradient: Gradient, lengths: Floats, effort: float) -> None:
        """`effort` is the share of the budget that it gets."""
        self._gradient, self._lengths, self._morse = gradient, lengths, MorseChainComplex.of(gradient)
        self._loops, self._visits = Loops(gradient.hasse, lengths), 0
        self._exact, self._sampled, self._last = (int(effort * limit) for limit in (EXACT, SAMPLED, LAST))
        self._cocycles: dict[int, list[Vector] | None] = {}

    @property
    def is_exact(self) -> bool:
        """Whether there is budget left for an exact search."""
        return self._visits < self._exact

    def basis(self, field: int | None) -> CycleBasis | None:
        """A basis of H1 over a field, or of its free part over Z. None if the algebra takes too long."""
        if field is not None:
            return self._basis(field, field or _HUGE_PRIME)
        # A basis over Z is a basis modulo any prime. So a shortest basis modulo a prime is a lower bound.
        tried = []
        for modulus in _MODULI:
            if (basis := self._basis(None, modulus)) is not None:
                if basis.is_shortest:
                    return basis
                tried.append(basis)
            if not self.is_exact:
                break
        return min(tried, key=lambda basis: self.length(basis.cycles), default=None)

    def length(self, cycles: Sparse) -> float:
        """The total length of the cycles, with multiplicities."""
        edges = cycles.rows - self._gradient.hasse.offsets[1]
        return float(self._lengths[edges] @ np.minimum(abs(cycles.values), 2**62).astype(float))

    def of_finite_order(self, cycles: Sparse) -> Sparse | None:
        """The loops among `cycles` on which every cocycle over the integers vanishes."""
        if (basis := self._basis_of_cocycles(0)) is None:
            return None
        cocycles = Cocycles(self._gradient, basis, 0, Budget())
        images = self._morse.project(1, cycles).vectors()
        chosen = [i for i in range(cycles.columns.max() + 1) if not cocycles.values(images[i])]
        kept = cycles.where(np.isin(cycles.columns, chosen))
        return kept._replace(columns=np.searchsorted(chosen, kept.columns))

    def _basis_of_cocycles(self, prime: int) -> list[Vector] | None:
        if prime not in self._cocycles:
            self._cocycles[prime] = cocycle_basis(self._gradient, prime)
        return self._cocycles[prime]

    def _basis(self, field: int | None, modulus: int) -> CycleBasis | None:
        if (basis := self._basis_of_cocycles(field or 0)) is None:
            return None
        cocycles, is_shortest = Cocycles(self._gradient, basis, field, Budget(_ALGEBRA)), True
        loops: list[Sparse] = []
        others: list[Vector] = []  # on the critical edges
        try:
            with progress.task("Finding a shortest basis", len(basis)) as advance:
                while left := len(cocycles):
                    cocycle = cocycles.take()
                    # Over Z the loop may be a multiple of a class. Another modulus finds another.
                    for prime in dict.fromkeys((modulus, *(_MODULI if field is None else ()))):
                        loop, is_whole = self._loop(cocycles, cocycle, prime, is_shortest, left)
                        is_shortest &= is_whole and prime == modulus
                        if loop and cocycles.settle(cocycle, self._morse.project(1, loop).vectors()[0]):
                            loops.append(loop._replace(columns=loop.columns + len(loops)))
                            break
                    else:
                        others.append(cocycles.dual(cocycle))
                        cocycles.settle(cocycle, others[-1])
                    advance(1)
        except OverBudgetError:
            return None
        if others:
            chains = Sparse.of(others)
            lifted = self._morse.lift(1, chains._replace(rows=self._morse.generators[1].indices(chains.rows)))
            loops.append(lifted._replace(columns=lifted.columns + len(loops)))
        return CycleBasis(Sparse.joined(loops), is_shortest)

    def _loop(
        self, cocycles: Cocycles, cocycle: Vector, modulus: int, is_exact: bool, left: int
    ) -> tuple[Sparse | None, bool]:
        """A short loop on which the cocycle does not vanish, or None; and whether it is the shortest."""
        if self._visits >= self._last:
            return None, False
        share = (self._sampled - self._visits) * 4 // (left + 3)
        edges, values = cocycles.spread(cocycle, modulus)
        loop, visits, is_whole = self._loops.shortest(
            edges, values, modulus, self._exact - self._visits if is_exact else share
        )
        self._visits += visits
        if cocycles.field == 0:
            is_whole &= abs(values - modulus * (values > modulus // 2)).sum(dtype=float) < modulus / 2
        return loop, bool(is_whole)
