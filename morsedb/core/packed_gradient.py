"""A gradient on a grid with a byte for each cell. It lists its pairs only for those who ask."""

import copy
from functools import cached_property
from typing import Any

import numpy as np

from morsedb.core import arrows
from morsedb.core.arrows import Packed, downstream, join, mate, slot
from morsedb.core.errors import InputError
from morsedb.core.gradient import Gradient
from morsedb.core.grids.cubes import Cubes, in_order, spelled
from morsedb.core.grids.lattice import ABSENT, CRITICAL, DOWN, GHOST, UP
from morsedb.core.hasse import Hasse
from morsedb.core.runtime import threads
from morsedb.core.runtime.jit import kernel
from morsedb.core.types import Cell, Ids, Longs, Mask


class PackedGradient(Gradient):
    def __init__(self, cubes: Cubes, field: Packed) -> None:
        self.cubes, self.field = cubes, field
        if (bad := _first_bad_pair(field, cubes.present)) >= 0:
            raise InputError(f"the cell {bad} of the lattice is not paired with a facet or cofacet of it")
        if not all(threads.side_by_side(self._is_acyclic, range(cubes.dim))):
            raise InputError("the matching has a cycle")
        self._levels = field.critical()[: cubes.dim + 1]
        self.critical_vector = tuple(map(len, self._levels))

    def belongs_to(self, cells: object) -> bool:
        return cells is self.cubes

    def named_critical(self, cells: object, dim: int, most: int | None = None) -> list[Cell]:
        if not 0 <= dim < len(self._levels):
            return []
        return spelled(self.cubes.grid, dim, self.critical_ids(dim)[:most])

    def critical_ids(self, dim: int) -> Longs:
        """In the lattice, in the order of their cell numbers."""
        return self._ordered[dim]

    def mates(self, ids: Longs) -> Longs:
        """In the lattice. A critical cell is its own."""
        lattice = self.cubes.grid.lattice
        return lattice.real(ids + lattice.steps[ids & (lattice.kinds - 1), self.field.codes[ids]])

    def on(self, cells: Any) -> Gradient:
        if isinstance(cells, Cubes) and cells.has_lattice_of(self.cubes):
            moved = copy.copy(self)
            vars(moved).pop("_listed", None)
            moved.cubes = cells
            return moved
        return super().on(cells)

    @cached_property
    def _ordered(self) -> list[Longs]:
        return [in_order(self.cubes.grid, d, ids) for d, ids in enumerate(self._levels)]

    def _is_acyclic(self, d: int) -> bool:
        return _is_acyclic(self.field, d, *arrows.scratch(self.field, d))

    @cached_property
    def _listed(self) -> Gradient:
        ids = self.cubes.lattice_ids
        partner = self.cubes.numbers(self.mates(ids))
        partner[self.field.codes[ids] == CRITICAL] = -1
        return Gradient(self.cubes.hasse, partner, self.cubes)

    @property
    def hasse(self) -> Hasse:  # type: ignore[override]
        return self.cubes.hasse

    @property
    def partner(self) -> Ids:  # type: ignore[override]
        return self._listed.partner

    @property
    def order(self) -> Ids:  # type: ignore[override]
        return self._listed.order

    @property
    def critical(self) -> Longs:  # type: ignore[override]
        return self._listed.critical


def in_lattice(cubes: Cubes, gradient: Gradient) -> PackedGradient:
    """The same pairs, with a byte for each cell."""
    if isinstance(gradient, PackedGradient):
        return gradient
    lattice, ids = cubes.grid.lattice, cubes.lattice_ids
    codes = np.where(cubes.present, CRITICAL, ABSENT).astype(np.uint8)
    lattice.mark_ghosts(codes)
    field = arrows.packed(lattice, codes)
    _join_all(field, ids[gradient.order], ids[gradient.partner[gradient.order]])
    return PackedGradient(cubes, field).with_bars(gradient.simplified)


@kernel
def _join_all(field: Packed, feet: Longs, heads: Longs) -> None:
    for i in range(len(feet)):
        join(field, feet[i], heads[i])


@kernel
def _first_bad_pair(field: Packed, present: Mask) -> int:
    for cell in range(len(present)):
        code = field.codes[cell]
        if present[cell] != (ABSENT < code < GHOST):
            return cell
        if DOWN <= code < GHOST:
            other = mate(field, cell)
            if other == cell or not DOWN <= field.codes[other] < GHOST or mate(field, other) != cell:
                return cell
    return -1


@kernel
def _is_acyclic(field: Packed, d: int, marks: Ids, feet: Longs) -> bool:
    for kind in range(len(field.kinds)):
        for cell in range(kind, len(field.codes) if field.kinds[kind, 0] == d else 0, len(field.kinds)):
            is_new = UP <= field.codes[cell] < GHOST and marks[slot(field, cell)] == 0
            if is_new and downstream(field, mate(field, cell), marks, feet, 0, None) < 0:
                return False
    return True
