"""What homology proves of every matching, within a budget.

The pairs of a matching in the d-interface are at most the rank of the boundary matrix, over any
field. So any number that is at least such a rank gives a bound. In order of preference it comes
from the Smith form, from the rank modulo 2, or from the size of what elimination has left.
"""

from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple

from morsedb.algorithms.algebra.budget import Budget, OverBudgetError
from morsedb.algorithms.algebra.elimination import eliminate
from morsedb.algorithms.algebra.unit_reduction import cancel_units
from morsedb.algorithms.homology.choice import quick_gradient
from morsedb.algorithms.morse.chain_complex import through_sparse_matrices
from morsedb.core.complexes.cells import Cells
from morsedb.core.gradients.gradient import Gradient
from morsedb.core.sparse import Sparse

# For the sparse elimination of all interfaces, and for each way to finish one.
_SPARSE_WORK, _DENSE_WORK = 4_000_000, 30_000_000
# So that no complex is denied what takes linear time.
_WORK_PER_INCIDENCE = 10
_LARGEST_REST = 2_000
HOMOLOGY_BOUND = "homology bound"  # its name in `Knowledge`


class HomologyBound(NamedTuple):
    # The rational Betti numbers if `exact`. If not, what the cells leave beyond the limits on pairs.
    betti: tuple[int, ...]
    torsion: tuple[tuple[int, ...], ...]  # the invariant factors that each group is known to have
    exact: bool
    through: int = 0  # the number of critical cells of the matching that it was computed through


def homology_bound(cells: Cells, hint: Gradient) -> HomologyBound:
    """The bound of a complex. It is computed once, and again only for a `hint` that makes it far easier."""
    if (groups := cells.known.homology) is not None:
        return HomologyBound(groups.betti, groups.torsion, True)
    is_new = HOMOLOGY_BOUND not in cells.known.facts
    known = cells.known.once(HOMOLOGY_BOUND, lambda: _within_budget(quick_gradient(cells, hint)))
    least = sum(known.betti)
    if not (is_new or known.exact) and 4 * (len(hint.critical) - least) < known.through - least:
        again = _within_budget(hint)
        known = cells.known.facts[HOMOLOGY_BOUND] = again if again.exact else _stronger(known, again)
    return known


def without_elimination(gradient: Gradient) -> HomologyBound:
    """The bound that holds because the rank of a Morse boundary is at most its shorter side."""
    counts = gradient.critical_vector
    ranks = [0, *map(min, pairwise((counts[0] - 1, *counts[1:]))), 0]  # one vertex is never a boundary
    betti = tuple(count - ranks[d] - ranks[d + 1] for d, count in enumerate(counts))
    return HomologyBound(betti, ((),) * len(counts), not any(ranks), sum(counts))


def _stronger(old: HomologyBound, new: HomologyBound) -> HomologyBound:
    best = max(old, new, key=lambda bound: sum(bound.betti) + 2 * sum(map(len, bound.torsion)))
    return HomologyBound(best.betti, best.torsion, False, new.through)


def _within_budget(gradient: Gradient) -> HomologyBound:
    linear = _WORK_PER_INCIDENCE * len(gradient.hasse.down)
    budget = Budget(_SPARSE_WORK + linear)
    reduced = through_sparse_matrices(gradient, lambda morse: cancel_units(morse, 0, budget))
    matrices = map(reduced.boundary, range(reduced.top + 2))
    ranks = [_most_pairs(matrix, _DENSE_WORK + linear, cut_short=not budget.left) for matrix in matrices]
    return HomologyBound(
        betti=tuple(size - ranks[d][0] - ranks[d + 1][0] for d, size in enumerate(reduced.sizes)),
        torsion=tuple(torsion for _, torsion, _ in ranks[1:]),
        exact=all(exact for _, _, exact in ranks),
        through=len(gradient.critical),
    )


def _most_pairs(matrix: Sparse, work: int, cut_short: bool) -> tuple[int, tuple[int, ...], bool]:
    """An upper bound on a rank, the invariant factors known to exceed 1, and whether both are exact."""
    if len(matrix.values) == 0:
        return 0, (), True
    # More sparse elimination would not finish so large a rest either.
    if cut_short and min(matrix.shape) > _LARGEST_REST:
        return min(matrix.shape), (), False
    from morsedb.algorithms.algebra import smith

    with suppress(OverBudgetError):
        factors = smith.invariant_factors(matrix, Budget(work))
        return len(factors), tuple(factors[factors.count(1) :]), True
    rest = eliminate(matrix, 2, budget := Budget(work))
    with suppress(OverBudgetError):
        return len(rest.pivots) + smith.rank(rest.left, 2, budget), (), False
    return len(rest.pivots) + min(rest.left.shape), (), False
