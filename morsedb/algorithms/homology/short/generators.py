"""Short generators in place of those that the gradient gave."""

import sys
from typing import NamedTuple

import numpy as np

from morsedb.algorithms.algebra.dense import is_prime
from morsedb.algorithms.algebra.sparse import Sparse
from morsedb.algorithms.homology.quick import quick_gradient
from morsedb.algorithms.homology.short import basis
from morsedb.algorithms.homology.short.tightening import tighten
from morsedb.core.arrows import Listed
from morsedb.core.cells import Cells
from morsedb.core.measures import Measures, measures


class Short(NamedTuple):
    cycles: Sparse
    lengths: tuple[float, ...]
    is_shortest: bool


def shortened(
    cells: Cells, d: int, cycles: Sparse, free: int, torsion: tuple[int, ...], field: int | None
) -> Short:
    """The first `free` of the d-cycles come back sorted by length. The others keep their orders."""
    count = free + len(torsion)
    if not count or not d:
        return Short(cycles, (0.0,) * count, True)
    sizes, is_shortest = measures(cells, d), False
    cycles = cycles.where(cycles.values != 0)
    cycles = cycles.where(np.argsort(cycles.columns, kind="stable"))
    # Where H1 over the integers is a vector space, its generators are those modulo that prime.
    prime = torsion[0] if not free and torsion[0] == torsion[-1] < 2**63 and is_prime(torsion[0]) else None
    if d == 1 and (free or prime):
        found = basis.shortest_basis(quick_gradient(cells), sizes.relative, prime or field)
        if found is not None:
            rest = cycles.where(cycles.columns >= (count if prime else free))
            cycles = Sparse.joined((found.cycles.modulo(field) if field else found.cycles, rest))
            is_shortest = found.is_shortest and not len(rest.rows)
    if not is_shortest and d < cells.dim and (field or abs(cycles.values).max() < 2**40):
        weights = np.pad(sizes.relative, (cells.hasse.offsets[d], 0))
        cycles = tighten(Listed(cells.hasse, quick_gradient(cells).partner), d, cycles, weights, field or 0)
    lengths = _lengths(cycles._replace(rows=cycles.rows - cells.hasse.offsets[d]), sizes, field)
    order = np.append(np.argsort(lengths[:free], kind="stable"), np.arange(free, count))
    cycles = cycles._replace(columns=np.argsort(order)[cycles.columns])
    return Short(cycles, tuple(lengths[i] for i in order), is_shortest)


def _lengths(cycles: Sparse, sizes: Measures, field: int | None) -> list[float]:
    """Over the integers and the rationals, a cell counts as often as its coefficient says."""
    counts = (
        1 if field else np.minimum(abs(cycles.values), 2**1000 if cycles.values.dtype == object else 2**62)
    )
    sums = np.bincount(cycles.columns, sizes.relative[cycles.rows] * np.asarray(counts, float))
    return [min(total * sizes.unit, sys.float_info.max) for total in sums.tolist()]
