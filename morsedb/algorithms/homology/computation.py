"""The homology of a chain complex: unit pivots first, then a Smith normal form of what is left."""

from collections.abc import Callable
from functools import partial
from math import prod
from typing import NamedTuple

from morsedb.algorithms.algebra.budget import Budget
from morsedb.algorithms.algebra.unit_reduction import ReducedChainComplex, cancel_units
from morsedb.algorithms.morse.chain_complex import MorseChainComplex
from morsedb.core.chains import GradedChainComplex
from morsedb.core.complexes.knowledge import Groups
from morsedb.core.runtime import progress
from morsedb.core.runtime.memory import uncollected
from morsedb.core.sparse import ZERO, Sparse
from morsedb.core.types import Array, Mask

# Entries of a dense block.
_LARGE_BLOCK, _LARGE_FOR_GENERATORS = 10_000_000, 200_000


class Remainder(NamedTuple):
    """What unit pivots leave of a chain complex."""

    sizes: tuple[int, ...]
    #: From each degree, and from one beyond the top. A dense matrix has only the right rank and factors.
    boundaries: list[Sparse | Array]


def remainder(
    chains: GradedChainComplex,
    modulus: int,
    budget: Budget,
    dense_budget: Budget | None,
    on_dense: Callable[[Sparse], None] = lambda _: None,
) -> Remainder:
    """With a `dense_budget`, a Morse boundary that fills in is computed as a dense matrix."""
    dense: dict[int, Sparse | Array] = {}

    def take_over(d: int, columns: Mask, is_dense: bool) -> bool:
        if not isinstance(chains, MorseChainComplex):  # no other complex has yet to compute a boundary
            return False
        if is_dense:
            block = chains.dense_boundary(d, columns, modulus, dense_budget) if dense_budget else None
        else:
            block = chains.narrow_boundary(d, columns, budget)
        if block is not None:
            dense[d] = block if block.any() else ZERO
        return block is not None

    reduced = cancel_units(chains, modulus, budget, on_dense=on_dense, take_over=take_over)
    return Remainder(reduced.sizes, [dense.get(d, reduced.boundary(d)) for d in range(reduced.top + 2)])


def groups_of(chains: GradedChainComplex, field: int | None, only: int | None, may_fill: bool) -> Groups:
    """The groups. With `only`, just the group of that degree is right.

    `field` is None for the integers, 0 for the rationals, or a prime.
    """
    announce = partial(_announce, field, _LARGE_BLOCK)
    rest = remainder(chains, field or 0, Budget(), Budget() if may_fill else None, announce)
    for matrix in rest.boundaries:
        if not isinstance(matrix, Sparse):
            announce(matrix)
    return groups_of_remainder(rest, field, only)


def cycles_of(morse: MorseChainComplex, field: int | None, only: int | None) -> tuple[Groups, list[Sparse]]:
    """The same groups; and for each degree, a matrix whose columns are generating cycles of cells."""
    announce = partial(_announce, field, _LARGE_FOR_GENERATORS)
    reduced = cancel_units(morse, field or 0, Budget(), logged=True, on_dense=announce)
    groups = groups_of_remainder(
        Remainder(reduced.sizes, list(map(reduced.boundary, range(reduced.top + 2)))), field, only
    )
    degrees = range(reduced.top + 1)
    return groups, [_cycles(morse, reduced, d, field) if only in (None, d) else ZERO for d in degrees]


def _cycles(morse: MorseChainComplex, reduced: ReducedChainComplex, d: int, field: int | None) -> Sparse:
    from morsedb.algorithms.homology.cycles import generating_cycles

    with uncollected():
        critical = Sparse.of(reduced.lift(d, generating_cycles(reduced, d, integral=field is None)))
    cycles = morse.lift(d, critical)
    return cycles.modulo(field) if field else cycles


def groups_of_remainder(rest: Remainder, field: int | None, only: int | None) -> Groups:
    # Of the boundary from the only degree that is wanted, the rank is enough.
    factors = [
        _factors(matrix, (field or 0) if d == only else field) for d, matrix in enumerate(rest.boundaries)
    ]
    return Groups(
        tuple(size - len(factors[d]) - len(factors[d + 1]) for d, size in enumerate(rest.sizes)),
        tuple(tuple(order for order in degree if order > 1) for degree in factors[1:]),
    )


def _factors(matrix: Sparse | Array, field: int | None) -> list[int]:
    """The invariant factors. Over a field each is 1."""
    if isinstance(matrix, Sparse) and len(matrix.values) == 0:
        return []
    from morsedb.algorithms.algebra import smith

    if field is None:
        return smith.invariant_factors(matrix, Budget())
    return [1] * smith.rank(matrix, field, Budget())


def _announce(field: int | None, large: int, matrix: Sparse | Array) -> None:
    if prod(shape := matrix.shape) <= large:
        return
    if isinstance(matrix, Sparse):
        from morsedb.algorithms.algebra.blocks import split

        # A block with a common factor may have units again once it is divided.
        blocks = (block for block in split(matrix)[1] if field or block.divided()[0] == 1)
        shape = max((block.shape for block in blocks), key=prod, default=(0, 0))
    if prod(shape) > large:
        ahead = f"Homology needs a dense block of {max(shape):,} by {min(shape):,}"
        if field:
            progress.note(f"{ahead}. Ctrl-C stops it.")
        else:
            progress.warn(
                f"{ahead}. Beyond {large:,} entries, exact integers can take minutes or hours. "
                "Ctrl-C stops it, and a prime as the field is far quicker."
            )
