"""The reduction of a chain complex by unit pivots. Each pivot cancels two generators."""

from collections.abc import Callable

import numpy as np

from morsedb.algorithms.algebra.budget import Budget
from morsedb.algorithms.algebra.elimination import Elimination, eliminate
from morsedb.core.chains import DenseError, Generators, GradedChainComplex
from morsedb.core.sparse import ZERO, Sparse, Vector
from morsedb.core.types import Mask


class ReducedChainComplex(GradedChainComplex):
    """What the pivots leave. It has the same homology, but no grades, since pivots ignore them.

    The id of a generator is its index in the complex that was reduced.
    """

    def __init__(self, sizes: tuple[int, ...], eliminations: list[Elimination], modulus: int) -> None:
        survives = [np.ones(size, np.bool_) for size in sizes]
        for d, elimination in enumerate(eliminations):
            if len(elimination.pivots):
                survives[d][elimination.pivots[:, 0]] = survives[d - 1][elimination.pivots[:, 1]] = False
        boundaries = {}
        for d, elimination in enumerate(eliminations):
            if len(elimination.left.rows):
                columns, rows, values = elimination.left.where(survives[d - 1][elimination.left.rows])
                boundaries[d] = Sparse(
                    survives[d].cumsum()[columns] - 1, survives[d - 1].cumsum()[rows] - 1, values
                )
        super().__init__([Generators.ungraded(mask.nonzero()[0]) for mask in survives], boundaries, modulus)
        self._eliminations, self._sizes_before = eliminations, sizes

    def lift(self, d: int, chains: list[Vector]) -> list[Vector]:
        """The chains that these stood for before a `logged` reduction. Cycles lift to cycles."""
        ids, origin = self.generators[d].ids.tolist(), self._eliminations[d].origin
        if len(ids) == self._sizes_before[d]:
            return chains
        return [origin({ids[index]: value for index, value in chain.items()}) for chain in chains]


def cancel_units(
    chains: GradedChainComplex,
    modulus: int,
    budget: Budget,
    *,
    logged: bool = False,
    on_dense: Callable[[Sparse], None] = lambda _: None,
    take_over: Callable[[int, Mask, bool], bool] = lambda _degree, _columns, _is_dense: False,
) -> ReducedChainComplex:
    """The complex that is left when no unit is, or the budget is spent, or a matrix has filled in.

    `on_dense` is shown each matrix at that point. If `logged`, the pivots then go on to the last unit, which
    keeps lifted chains small. The caller may `take_over` the columns of a boundary that matter, and the
    result then leaves that boundary out. It is asked first, and with True again before a `DenseError` of
    `chains` is passed on.
    """
    eliminations: list[Elimination] = []
    # From the top down: a pivot row of one boundary is a column that the next one does not need.
    for d in range(chains.top, -1, -1):
        needed = np.ones(chains.sizes[d], np.bool_)
        if eliminations:
            needed[eliminations[0].pivots[:, 1]] = False
        try:
            matrix = ZERO if take_over(d, needed, False) else chains.boundary(d, needed, if_sparse=True)
        except DenseError:
            if not take_over(d, needed, True):
                raise
            matrix = ZERO
        elimination = eliminate(matrix, modulus, budget, logged=logged)
        on_dense(elimination.left)
        eliminations.insert(0, elimination.continued(budget, 1, logged=True) if logged else elimination)
    return ReducedChainComplex(chains.sizes, eliminations, modulus)
