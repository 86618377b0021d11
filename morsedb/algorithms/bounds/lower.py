"""Proved lower bounds on the number of critical cells.

If r_d is the rank of the Morse boundary from dimension d, every matching has c_d = b_d + r_d +
r_(d+1) critical d-cells. Each argument here bounds some r_d from below, so they combine. Where
homology is beyond its budget, smaller numbers stand in for the b_d, and the same equations hold.

A maximum matching of the Hasse graph adds nothing. Nonsingular minors of the boundary matrices give
a matching that leaves out only as many cells as the Betti numbers sum to.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

from morsedb.algorithms.bounds.homology_bound import homology_bound
from morsedb.algorithms.homology.quick import quick_gradient
from morsedb.core.cells import Cells
from morsedb.core.gradient import Gradient
from morsedb.core.simplices import Simplices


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


def is_met(cells: Cells, gradient: Gradient) -> bool:
    return len(gradient.critical) == lower_bound(cells, gradient).total


def by_homology(cells: Cells, gradient: Gradient) -> Bound:
    """The strong Morse inequalities: r_d is at least the number of torsion factors of H_(d-1)."""
    known = homology_bound(cells, gradient)
    proof = "the Morse inequalities" + (" with torsion" if any(known.torsion) else "")
    if known.exact:
        return Bound(known.betti, (0, *known.torsion), (proof,))
    bound = Bound(known.betti, (0, *known.torsion), (f"{proof}, weakened: exact homology would take long",))
    return replace(bound, unplaced=_shortfall(bound, [0] * len(known.betti)))


def lower_bound(cells: Cells, gradient: Gradient) -> Bound:
    """A bound for every matching of the complex. `gradient` only shows which proofs are worth trying."""
    bound = by_homology(cells, gradient)
    for raised in (_by_fundamental_group, _by_dual_group, _by_cores):
        if len(gradient.critical) > bound.total:
            bound = raised(cells, bound, bound.spare(gradient.critical_vector))
    return bound


def _by_fundamental_group(cells: Cells, bound: Bound, spare: list[int]) -> Bound:
    """The critical edges outside a spanning forest, b_1 + r_2 of them, generate the group."""
    from morsedb.algorithms.bounds.fundamental_group import MAX_GENERATORS, primal_rank

    if not (isinstance(cells, Simplices) and cells.dim >= 2 and spare[2] and bound.betti[1] < MAX_GENERATORS):
        return bound
    if (rank := cells.known.group_rank) is None:
        rank = cells.known.group_rank = primal_rank(cells)
    # A stand-in for b_0 may be below the number of components.
    excess = quick_gradient(cells).critical_vector[0] - bound.betti[0]
    return bound.at_least(2, rank - bound.betti[1] - excess, f"the fundamental group needs {rank} generators")


def _by_dual_group(cells: Cells, bound: Bound, spare: list[int]) -> Bound:
    """The same upside down, with c_(D-1) - c_D + components generators."""
    from morsedb.algorithms.bounds.fundamental_group import dual_rank

    top = cells.dim
    if not (isinstance(cells, Simplices) and top >= 3 and spare[top - 1]):
        return bound
    if (dual := cells.known.dual_group) is None:
        dual = cells.known.dual_group = dual_rank(cells)
    if not dual.components:
        return bound
    least = dual.rank - bound.betti[top - 1] + bound.betti[top] - dual.components
    proof = f"the fundamental group of the dual 2-skeleton needs {dual.rank} generators"
    return bound.at_least(top - 1, least, proof)


def _by_cores(cells: Cells, bound: Bound, _spare: list[int]) -> Bound:
    from morsedb.algorithms.bounds.cores import forced_critical_cells

    if (forced := cells.known.forced_by_cores) is None:
        forced = cells.known.forced_by_cores = forced_critical_cells(cells.hasse)
    if (extra := _shortfall(bound, forced)) <= bound.unplaced:
        return bound
    return replace(bound, unplaced=extra, proofs=(*bound.proofs, "a part with no free face cannot collapse"))


def _shortfall(bound: Bound, forced: list[int]) -> int:
    """What the r_d must gain for c_d >= forced[d]. Raising r_(d+1) rather than r_d also serves c_(d+1)."""
    ranks = list(bound.ranks)
    for d, least in enumerate(forced):
        ranks[min(d + 1, len(forced) - 1)] += max(0, least - bound.betti[d] - ranks[d] - ranks[d + 1])
    return sum(ranks) - sum(bound.ranks)
