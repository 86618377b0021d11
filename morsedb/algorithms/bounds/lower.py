"""Proved lower bounds on the number of critical cells.

Each argument limits the pairs of one interface, or forces critical cells in one dimension. So they combine.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate
from typing import Self

from morsedb.algorithms.bounds.homology_bound import at_once, homology_bound
from morsedb.algorithms.homology.choice import careful_gradient
from morsedb.core.complexes.cells import Cells
from morsedb.core.complexes.knowledge import GroupKind
from morsedb.core.gradients.gradient import Gradient
from morsedb.core.skeleton import GroupBound, Skeleton

_PROOFS: dict[GroupKind, str] = {
    "primal": "the fundamental group needs {} generators",
    "dual": "the fundamental group of the dual 2-skeleton needs {} generators",
    "knots": "the group of a knot's complement needs {} generators",
}


@dataclass(frozen=True)
class Bound:
    f_vector: tuple[int, ...]
    pairs: tuple[int, ...]  # no matching has more between dimensions d - 1 and d, for d from 0 to D + 1
    forced: tuple[int, ...]  # nor fewer critical d-cells
    proofs: tuple[str, ...]
    groups: tuple[GroupBound, ...] = ()

    @property
    def total(self) -> int:
        # A pair given up in one interface makes room for one at most in the next, so greed is best.
        free = [cells - forced for cells, forced in zip(self.f_vector, self.forced, strict=True)]
        most = [0]
        for d in range(1, len(free)):
            most.append(min(self.pairs[d], free[d - 1] - most[-1], free[d]))
        return sum(self.f_vector) - 2 * sum(most)

    @property
    def reason(self) -> str:
        return "; ".join(self.proofs)

    def spare(self, critical_vector: Sequence[int]) -> list[int]:
        """How many pairs each interface of a matching lacks of its limit."""
        own = _pairs(self.f_vector, critical_vector)
        return [most - pairs for most, pairs in zip(self.pairs, own, strict=True)]

    def limited(self, group: GroupBound, proof: str) -> Self:
        if group.pairs >= self.pairs[d := group.skeleton.dim]:
            return self
        pairs = (*self.pairs[:d], group.pairs, *self.pairs[d + 1 :])
        groups = (*(own for own in self.groups if own.skeleton.dim != d), group)
        return replace(self, pairs=pairs, proofs=(*self.proofs, proof), groups=groups)


def is_met(cells: Cells, gradient: Gradient) -> bool:
    return len(gradient.critical) == lower_bound(cells, gradient).total


def with_no_more_work(cells: Cells, gradient: Gradient) -> Cells:
    """The same cells, for which `lower_bound` uses only what has been proved already."""
    known = cells.known
    by_ranks = (known.homology_bound or at_once(gradient))._replace(through=len(gradient.critical))
    groups = dict.fromkeys(_PROOFS) | known.groups
    forced = known.forced_by_cores or [0] * (cells.dim + 1)
    return cells.knowing(replace(known, homology_bound=by_ranks, groups=groups, forced_by_cores=forced))


def by_homology(cells: Cells, gradient: Gradient) -> Bound:
    """The strong Morse inequalities: pairs are at most the rank of the boundary over any field."""
    known = homology_bound(cells, gradient)
    proof = "the Morse inequalities" + (" with torsion" if any(known.torsion) else "")
    proof += "" if known.exact else ", weakened: exact homology would take long"
    ranks, torsion = _pairs(cells.f_vector, known.betti), (0, *map(len, known.torsion))
    pairs = tuple(rank - lost for rank, lost in zip(ranks, torsion, strict=True))
    return Bound(cells.f_vector, pairs, (0,) * (cells.dim + 1), (proof,))


def lower_bound(cells: Cells, gradient: Gradient, *, knots: bool = True) -> Bound:
    """A bound for every matching of the complex. `gradient` only shows which proofs are worth trying."""
    bound, critical, top = by_homology(cells, gradient), len(gradient.critical), cells.dim

    def has_room(d: int) -> bool:
        return critical > bound.total and bound.spare(gradient.critical_vector)[d] > 0

    # Cores are the cheapest to try, but go last into a reason that needs more.
    if critical > bound.total and (by_cores := _by_cores(cells, bound)).total == critical:
        return by_cores
    if top >= 2 and has_room(2):
        bound = _by_group(cells, bound, "primal", _primal)
    if top >= 3 and has_room(top - 1):
        bound = _by_group(cells, bound, "dual", _dual)
    if critical > bound.total:
        bound = _by_cores(cells, bound)
    if knots and top == 3 and has_room(2):
        bound = _by_group(cells, bound, "knots", _knotted)
    return bound


def _by_group(cells: Cells, bound: Bound, kind: GroupKind, find: Callable[[Cells], Skeleton | None]) -> Bound:
    from morsedb.algorithms.bounds.fundamental_group import group_bound

    if kind not in (known := cells.known.groups):
        skeleton = find(cells)
        # The skeleton's own gradient may reach the limit already.
        is_worth = skeleton is not None and len(skeleton.paired) < bound.pairs[skeleton.dim]
        known[kind] = group_bound(skeleton) if skeleton and is_worth else None
    group = known[kind]
    return bound if group is None else bound.limited(group, _PROOFS[kind].format(group.rank))


def _primal(cells: Cells) -> Skeleton:
    from morsedb.algorithms.bounds.skeletons import primal

    return primal(careful_gradient(cells))


def _dual(cells: Cells) -> Skeleton | None:
    from morsedb.algorithms.bounds.skeletons import dual

    return dual(cells.hasse)


def _knotted(cells: Cells) -> Skeleton | None:
    from morsedb.algorithms.bounds.knots import knotted, short_knots

    if (dual := cells.known.groups["dual"]) is None:
        return None
    found = knotted(dual.skeleton, short_knots(cells.hasse))
    return None if found is dual.skeleton else found


def _by_cores(cells: Cells, bound: Bound) -> Bound:
    from morsedb.algorithms.bounds.cores import forced_critical_cells

    if (forced := cells.known.forced_by_cores) is None:
        forced = cells.known.forced_by_cores = forced_critical_cells(cells.hasse)
    proofs = (*bound.proofs, "a part with no free face cannot collapse")
    return max(bound, replace(bound, forced=tuple(forced), proofs=proofs), key=lambda own: own.total)


def _pairs(f_vector: Sequence[int], critical_vector: Sequence[int]) -> list[int]:
    regular = (cells - critical for cells, critical in zip(f_vector, critical_vector, strict=True))
    return list(accumulate(regular, lambda below, cells: cells - below, initial=0))
