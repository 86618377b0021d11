"""Cycles as points, lines and faces in space, for files and pictures."""

from collections.abc import Mapping, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from morsedb.algorithms.homology.groups import Homology
from morsedb.algorithms.persistence.diagram import Persistence
from morsedb.core.complexes.cells import Cells
from morsedb.core.complexes.complex import cells_of
from morsedb.core.complexes.cubes import Cubes, unwrapped
from morsedb.core.errors import InputError
from morsedb.core.types import Array, Cell, Floats
from morsedb.core.values.filtration import values_of
from morsedb.exports.bars import longest


class Cycle(NamedTuple):
    dim: int
    number: int  # among those of its degree
    chain: Mapping[Cell, int]
    facts: dict[str, float]

    @property
    def name(self) -> str:
        return f"H{self.dim}_{self.number}"


class Cycles(NamedTuple):
    cells: Cells
    field: int | None
    each: list[Cycle]


class Shape(NamedTuple):
    """The cells of some cycles of one degree. Each one's corners run the way that its coefficient says."""

    points: Floats
    corners: Array
    owners: Array  # places among those cycles
    coefficients: Floats  # positive


def cycles_of(source: Homology | Persistence, dims: Sequence[int], most: int | None = None) -> Cycles:
    """Of these degrees, the first `most` generators, or the cycles of the `most` longest bars."""
    if not source.generators:
        kind = "homology" if isinstance(source, Homology) else "persistence"
        raise InputError(f'this result has no cycles: compute morsedb.{kind}(..., generators="short")')
    cells = cells_of(source.complex) if isinstance(source, Homology) else values_of(source.filtration).cells
    found = []
    for d in (d for d in range(cells.dim + 1) if d in dims):
        if isinstance(source, Homology):
            found += _generators(source, d)[:most]
        elif d < len(source.counts):
            for i, bar in enumerate(chain(*longest(source, d, most))):
                facts = {"birth": bar.birth, "death": bar.death, "persistence": bar.persistence}
                found.append(Cycle(d, i, bar.cycle or {}, facts))
    return Cycles(cells, source.field, found)


def shape(cycles: Cycles, chosen: Sequence[Cycle], positions: Floats | None) -> Shape:
    """`positions` are those of the vertices of a simplicial complex. Cubes lie where their grid says."""
    cells, sizes = cycles.cells, [len(own.chain) for own in chosen]
    labels = chain.from_iterable(chain.from_iterable(own.chain for own in chosen))
    if isinstance(cells, Cubes):
        flat, larger = unwrapped(cells.grid, np.fromiter(labels, np.int64).reshape(sum(sizes), -1))
        used, corners = np.unique(flat, return_inverse=True)
        points = cells.grid.at(np.column_stack(np.unravel_index(used, larger)))
        corners = corners[:, [0, 2, 3, 1]] if corners.shape[1] == 4 else corners
    else:
        assert positions is not None
        ranks = np.fromiter(map(cells.rank.__getitem__, labels), np.int64).reshape(sum(sizes), -1)
        used, corners = np.unique(ranks, return_inverse=True)
        points = positions[used]
    values = np.fromiter(chain.from_iterable(own.chain.values() for own in chosen), object)
    if prime := cycles.field:
        values = np.where(values > prime // 2, values - prime, values)
    corners[values < 0] = corners[values < 0, ::-1]
    owners = np.repeat(np.arange(len(chosen)), sizes)
    return Shape(points, corners, owners, np.minimum(abs(values), 2**1000).astype(float))


def _generators(groups: Homology, d: int) -> list[Cycle]:
    assert groups.generators is not None
    orders, found = [0] * groups.betti[d] + list(groups.torsion[d]), []
    for i, (order, own) in enumerate(zip(orders, groups.generators[d], strict=True)):
        length = {} if groups.lengths is None else {"length": groups.lengths[d][i]}
        found.append(Cycle(d, i, own, {"order": min(order, 2**1000), **length}))
    return found
