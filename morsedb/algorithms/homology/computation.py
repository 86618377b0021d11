"""The homology of a chain complex: unit pivots first, then a Smith normal form of what is left."""

from functools import partial
from math import prod

from morsedb.algorithms.algebra.budget import Budget
from morsedb.algorithms.algebra.unit_reduction import cancel_units
from morsedb.core.chains import GradedChainComplex
from morsedb.core.complexes.knowledge import Groups
from morsedb.core.runtime import progress
from morsedb.core.runtime.memory import uncollected
from morsedb.core.sparse import Sparse

# Entries of a dense block.
_LARGE_BLOCK, _LARGE_FOR_GENERATORS = 2_000_000, 200_000


def homology_of(
    chains: GradedChainComplex, field: int | None, generators: bool
) -> tuple[Groups, list[Sparse]]:
    """The groups; and with `generators`, for each degree a matrix whose columns are generating cycles.

    `field` is None for the integers, 0 for the rationals, or a prime.
    """
    announce = partial(_announce, field, _LARGE_FOR_GENERATORS if generators else _LARGE_BLOCK)
    reduced = cancel_units(chains, field or 0, Budget(), logged=generators, on_dense=announce)
    factors = [_factors(reduced.boundary(d), field) for d in range(reduced.top + 2)]
    groups = Groups(
        tuple(size - len(factors[d]) - len(factors[d + 1]) for d, size in enumerate(reduced.sizes)),
        tuple(tuple(order for order in degree if order > 1) for degree in factors[1:]),
    )
    if not generators:
        return groups, []
    from morsedb.algorithms.homology.cycles import generating_cycles

    with uncollected():
        cycles = (generating_cycles(reduced, d, integral=field is None) for d in range(reduced.top + 1))
        return groups, [Sparse.of(reduced.lift(d, degree)) for d, degree in enumerate(cycles)]


def _factors(matrix: Sparse, field: int | None) -> list[int]:
    """The invariant factors. Over a field each is 1."""
    if len(matrix.values) == 0:
        return []
    from morsedb.algorithms.algebra import smith

    if field is None:
        return smith.invariant_factors(matrix, Budget())
    return [1] * smith.rank(matrix, field, Budget())


def _announce(field: int | None, large: int, matrix: Sparse) -> None:
    if prod(matrix.shape) <= large:
        return
    from morsedb.algorithms.algebra.blocks import split

    columns, rows = max(((len(b.columns), len(b.rows)) for b in split(matrix)[1]), key=prod, default=(0, 0))
    if columns * rows > large:
        ahead = f"Homology needs a dense block of {rows:,} by {columns:,}"
        if field:
            progress.note(f"{ahead}. Ctrl-C stops it.")
        else:
            progress.warn(
                f"{ahead}. Beyond {large:,} entries, exact integers can take minutes or hours. "
                "Ctrl-C stops it, and a prime as the field is far quicker."
            )
