"""A shortest basis of H1 (de Pina; Busaryev and others).

Take a cocycle that vanishes on the cycles so far. The shortest loop on which it does not vanish is the next.
"""

from typing import NamedTuple

from morsedb.algorithms.algebra.budget import Budget, OverBudgetError
from morsedb.algorithms.algebra.sparse import Sparse, Vector
from morsedb.algorithms.homology.short.cocycles import Cocycles, cocycle_basis
from morsedb.algorithms.homology.short.loops import Loops
from morsedb.core.gradient import Gradient
from morsedb.core.runtime import progress
from morsedb.core.types import Floats

VISITS = 500_000_000  # to edges
_ALGEBRA = 500_000_000
# It stands in for the rationals, which is exact as long as no sum of labels reaches it.
_HUGE_PRIME = 2**61 - 1


class Basis(NamedTuple):
    cycles: Sparse
    is_shortest: bool


def shortest_basis(gradient: Gradient, lengths: Floats, field: int | None) -> Basis | None:
    """Of H1 over a field, or of its free part over the integers. None if loops cannot be found for one."""
    if (cocycles := cocycle_basis(gradient, field or 0)) is None:
        return None
    loops = Loops(gradient.hasse, lengths)
    # A basis over the integers is one modulo any prime. So if a shortest of those is one, none is shorter.
    for modulus in (2, 3, _HUGE_PRIME) if field is None else (field or _HUGE_PRIME,):
        try:
            if found := _basis(gradient, cocycles, loops, field, modulus):
                return found
        except OverBudgetError:
            break
    return None


def _basis(
    gradient: Gradient, basis: list[Vector], loops: Loops, field: int | None, modulus: int
) -> Basis | None:
    cocycles, found, is_shortest = Cocycles(gradient, basis, field or 0, Budget(_ALGEBRA)), [], True
    visits = VISITS
    with progress.task("Finding a shortest basis", len(basis)) as advance:
        while left := len(cocycles):
            cocycle = cocycles.take()
            edges, values = cocycles.spread(cocycle, modulus)
            loop, work, is_whole = loops.shortest(edges, values, modulus, max(visits, 0) * 4 // (left + 3))
            if abs(cocycles.settle(cocycle, loop)) != 1 and field is None:
                return None
            if field == 0:
                is_whole &= (abs(values - modulus * (values > modulus // 2))).sum(dtype=float) < modulus / 2
            visits, is_shortest = visits - work, is_shortest and bool(is_whole)
            found.append(loop)
            advance(1)
    return Basis(
        Sparse.joined(loop._replace(columns=loop.columns + i) for i, loop in enumerate(found)), is_shortest
    )
