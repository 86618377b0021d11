"""Short generators in place of the generators that the gradient gave."""

import sys
from typing import NamedTuple

import numpy as np

from morsedb.algorithms.algebra.dense import is_prime
from morsedb.algorithms.homology.choice import quick_gradient
from morsedb.algorithms.homology.short import basis
from morsedb.algorithms.homology.short.tightening import tighten
from morsedb.core.complexes.cells import Cells
from morsedb.core.sparse import Sparse
from morsedb.core.types import Floats


class ShortGenerators(NamedTuple):
    cycles: Sparse
    lengths: tuple[float, ...]
    is_shortest: bool


def shortened(
    cells: Cells,
    d: int,
    cycles: Sparse,
    free: int,
    torsion: tuple[int, ...],
    field: int | None,
    effort: float,
) -> ShortGenerators:
    """Short d-cycles for the same group: the first `free` sorted by length, then the torsion cycles."""
    count = free + len(torsion)
    if not count or not d:
        return ShortGenerators(cycles, (0.0,) * count, True)
    sizes, least = cells.geometry.measures(d), None
    if d == 1:
        search = basis.BasisSearch(quick_gradient(cells), sizes.relative, effort)
        cycles, least = _loops(search, cycles, free, torsion, field)
    cycles = cycles.modulo(field) if field else cycles
    cycles = cycles.where(cycles.values != 0)
    cycles = cycles.where(np.argsort(cycles.columns, kind="stable"))

    def measured() -> Floats:
        largest = 1 if field else 2**1000 if cycles.values.dtype == object else 2**62
        counts = np.minimum(abs(cycles.values), largest)
        weights = sizes.relative[cycles.rows - cells.hasse.offsets[d]] * np.asarray(counts, float)
        return np.asarray(np.bincount(cycles.columns, weights), float)

    def is_shortest() -> bool:
        return least is not None and bool(measured().sum() <= least * (1 + 1e-12))

    if not is_shortest() and d < cells.dim and (field or abs(cycles.values).max() < 2**40):
        weights = np.pad(sizes.relative, (cells.hasse.offsets[d], 0))
        cycles = tighten(quick_gradient(cells).field, d, cycles, weights, field or 0)
    lengths = [min(total * sizes.unit, sys.float_info.max) for total in measured().tolist()]
    order = np.append(np.argsort(lengths[:free], kind="stable"), np.arange(free, count))
    in_order = cycles._replace(columns=np.argsort(order)[cycles.columns])
    return ShortGenerators(in_order, tuple(lengths[i] for i in order), is_shortest())


def _loops(
    search: basis.BasisSearch, cycles: Sparse, free: int, torsion: tuple[int, ...], field: int | None
) -> tuple[Sparse, float | None]:
    """Loops in place of the generators of H1 where they will do, and a length that no basis is below."""
    of_free, of_torsion = cycles.where(cycles.columns < free), cycles.where(cycles.columns >= free)
    least = None
    if free and (short := search.basis(field)) is not None:
        of_free = min(short.cycles, of_free, key=search.length)
        least = search.length(short.cycles) if short.is_shortest and not torsion else None
    # With torsion (Z/p)^k, generators over the integers are a basis modulo p.
    prime = torsion[0] if torsion and torsion[0] == torsion[-1] < 2**63 and is_prime(torsion[0]) else None
    prime = 2 if field is None and not torsion and least is None and search.is_exact else prime
    if prime and (short := search.basis(prime)) is not None:
        least = search.length(short.cycles) if short.is_shortest else None
        finite = search.of_finite_order(short.cycles) if torsion else None
        if finite is not None and len(np.unique(finite.columns)) == len(torsion):
            of_torsion = finite._replace(columns=finite.columns + free)
    return Sparse.joined((of_free, of_torsion)), least
