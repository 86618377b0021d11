"""The boundary matrices from which homology is read: as few cells as keeps them sparse."""

from math import prod

import numpy as np

from morsedb.algorithms.algebra.budget import Budget
from morsedb.algorithms.algebra.elimination import Elimination, eliminate
from morsedb.algorithms.algebra.sparse import Sparse
from morsedb.algorithms.homology import flow
from morsedb.core.gradient import Gradient
from morsedb.core.runtime import progress

# Entries of a dense block.
_LARGE_BLOCK, _LARGE_FOR_GENERATORS = 2_000_000, 200_000


def reduced(
    gradient: Gradient, modulus: int, budget: Budget, *, logged: bool = False
) -> tuple[Gradient, list[Elimination]]:
    """What is left of the Morse boundary from each dimension 0 to D + 1, and the gradient that it is of.

    Following a gradient is elimination in an order that takes no care over fill. An interface where
    that goes badly loses its pairs, which leaves the sparse matrix of its cells.
    """
    top = len(gradient.critical_vector) - 1
    left = [eliminate(Sparse.of([]), modulus, budget)]
    # From the top down: a pivot row of one boundary is a column that the next one does not need.
    for d in range(top, -1, -1):
        needed = np.ones(gradient.critical_vector[d], np.bool_)
        needed[left[0].pivots[:, 1]] = False
        if (matrix := flow.sparse_boundary(gradient, d, np.flatnonzero(needed))) is None:
            return reduced(_without_pairs(gradient, d), modulus, budget, logged=logged)
        rest = eliminate(matrix, modulus, budget, logged=logged)
        if not budget.is_limited:
            _announce(rest.left, modulus, _LARGE_FOR_GENERATORS if logged else _LARGE_BLOCK)
        # Unit pivots keep generators small.
        left.insert(0, rest.continued(budget, 1, logged=True) if logged else rest)
    return gradient, left


def _announce(matrix: Sparse, modulus: int, large: int) -> None:
    if prod(matrix.shape) <= large:
        return
    from morsedb.algorithms.algebra.blocks import split

    columns, rows = max(((len(b.columns), len(b.rows)) for b in split(matrix)[1]), key=prod, default=(0, 0))
    if columns * rows > large:
        ahead = f"Homology needs a dense block of {rows:,} by {columns:,}"
        if modulus:
            progress.note(f"{ahead}. Ctrl-C stops it.")
        else:
            progress.warn(
                f"{ahead}. Beyond {large:,} entries, exact integers can take minutes or hours. "
                "Ctrl-C stops it, and a prime as the field is far quicker."
            )


def _without_pairs(gradient: Gradient, d: int) -> Gradient:
    partner, feet = gradient.partner.copy(), gradient.feet(d - 1)
    partner[partner[feet]] = -1
    partner[feet] = -1
    return Gradient(gradient.hasse, partner)
