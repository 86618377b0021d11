"""Proved lower bounds on the number of critical cells.

If r_d is the rank of the Morse boundary from dimension d, every matching has c_d = b_d + r_d +
r_(d+1) critical d-cells. Each argument here bounds some r_d from below, so they combine. Where
homology is beyond its budget, smaller numbers stand in for the b_d, and the same equations hold.

A maximum matching of the Hasse graph adds nothing. Nonsingular minors of the boundary matrices give
a matching that leaves out only as many cells as the Betti numbers sum to.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Self, TypeVar

from morsedb.algorithms.bounds.homology_bound import homology_bound
from morsedb.algorithms.homology.quick import quick_matching
from morsedb.core.complex import SimplicialComplex
from morsedb.core.matching import Matching

T = TypeVar("T")


@dataclass(frozen=True)
class Bound:
    betti: tuple[int, ...]
    ranks: tuple[int, ...]  # ranks[d] <= r_d, for d from 0 to D + 1
    proofs: tuple[str, ...]
    # Twice this many critical cells beyond those that `ranks` places.
    unplaced: int = 0

    @property
    def total(self) -> int:
        return sum(self.betti) + 2 * (sum(self.ranks) + self.unplaced)

    @property
    def reason(self) -> str:
        return "; ".join(self.proofs)

    def spare(self, critical_vector: Sequence[int]) -> list[int]:
        """How far each r_d of a matching lies above its bound."""
        ranks = [0]
        for critical, betti in zip(critical_vector, self.betti, strict=True):
            ranks.append(critical - betti - ranks[-1])
        return [rank - least for rank, least in zip(ranks, self.ranks, strict=True)]

    def at_least(self, d: int, rank: int, proof: str) -> Self:
        if rank <= self.ranks[d]:
            return self
        # What was unplaced may be the very cells that this places.
        unplaced = max(0, self.unplaced - (rank - self.ranks[d]))
        ranks = (*self.ranks[:d], rank, *self.ranks[d + 1 :])
        return replace(self, ranks=ranks, unplaced=unplaced, proofs=(*self.proofs, proof))


def is_met(matching: Matching) -> bool:
    return len(matching._critical) == lower_bound(matching).total


def by_homology(matching: Matching) -> Bound:
    """The strong Morse inequalities: r_d is at least the number of torsion factors of H_(d-1)."""
    known = homology_bound(matching)
    proof = "the Morse inequalities" + (" with torsion" if any(known.torsion) else "")
    if known.exact:
        return Bound(known.betti, (0, *known.torsion), (proof,))
    bound = Bound(known.betti, (0, *known.torsion), (f"{proof}, weakened: exact homology would take long",))
    return replace(bound, unplaced=_shortfall(bound, [0] * len(known.betti)))


def lower_bound(matching: Matching) -> Bound:
    """A bound for every matching of the complex. `matching` only shows which proofs are worth trying."""
    bound = by_homology(matching)
    if len(matching._critical) == bound.total:
        return bound
    from morsedb.algorithms.bounds import cores, fundamental_group

    complex, top = matching.complex, matching.complex.dim
    if (
        top >= 2
        and bound.spare(matching.critical_vector)[2]
        and bound.betti[1] < fundamental_group.MAX_GENERATORS
    ):
        # The critical edges outside a spanning forest, b_1 + r_2 of them, generate the group.
        rank = _once(complex, "rank of pi1", fundamental_group.primal_rank)
        # A stand-in for b_0 may be below the number of components.
        excess = _once(complex, "components", _count_components) - bound.betti[0]
        bound = bound.at_least(
            2, rank - bound.betti[1] - excess, f"the fundamental group needs {rank} generators"
        )
    wanted = top >= 3 and bound.spare(matching.critical_vector)[top - 1]
    if wanted and (dual := _once(complex, "rank of dual pi1", fundamental_group.dual_rank)):
        # The same upside down, with c_(D-1) - c_D + components generators.
        rank, components = dual
        least = rank - bound.betti[top - 1] + bound.betti[top] - components
        proof = f"the fundamental group of the dual 2-skeleton needs {rank} generators"
        bound = bound.at_least(top - 1, least, proof)
    if len(matching._critical) > bound.total:
        extra = _shortfall(bound, _once(complex, "cores", cores.forced_critical_cells))
        if extra > bound.unplaced:
            proof = "a part with no free face cannot collapse"
            bound = replace(bound, unplaced=extra, proofs=(*bound.proofs, proof))
    return bound


def _shortfall(bound: Bound, forced: list[int]) -> int:
    """What the r_d must gain for c_d >= forced[d]. Raising r_(d+1) rather than r_d also serves c_(d+1)."""
    ranks = list(bound.ranks)
    for d, least in enumerate(forced):
        ranks[min(d + 1, len(forced) - 1)] += max(0, least - bound.betti[d] - ranks[d] - ranks[d + 1])
    return sum(ranks) - sum(bound.ranks)


def _count_components(complex: SimplicialComplex) -> int:
    return quick_matching(complex).critical_vector[0]


def _once(complex: SimplicialComplex, key: str, compute: Callable[[SimplicialComplex], T]) -> T:
    if key not in complex._memo:
        complex._memo[key] = compute(complex)
    known: T = complex._memo[key]
    return known
