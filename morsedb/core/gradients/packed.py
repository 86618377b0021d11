"""A gradient on a grid, with a byte for each cell. It lists its pairs only when they are asked for."""

import copy
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from morsedb.core.errors import InputError
from morsedb.core.gradients.flows import Flow
from morsedb.core.gradients.gradient import Gradient, Listing
from morsedb.core.gradients.walks import Walk, reach
from morsedb.core.grids.grid import Grid
from morsedb.core.grids.lattice import ABSENT, CRITICAL, DOWN, GHOST
from morsedb.core.hasse import Hasse
from morsedb.core.incidence import PackedField, is_cell, is_tail, make_pair, partner_of, slot
from morsedb.core.runtime import threads
from morsedb.core.runtime.jit import kernel
from morsedb.core.types import Array, Cell, Ids, Longs, Mask

_KEPT = 2**23  # voxels. The flows spare labels much time, but take 8 bytes for each voxel.


class _Cubes(Protocol):
    grid: Grid
    f_vector: tuple[int, ...]

    @property
    def present(self) -> Mask: ...

    @property
    def hasse(self) -> Hasse: ...

    @property
    def lattice_ids(self) -> Longs: ...

    def numbers(self, ids: Longs) -> Ids: ...

    def named(self, cells: Array) -> list[Cell]: ...


class PackedGradient(Gradient):
    """Making one verifies the `codes`, which has a byte for each id of the lattice."""

    is_listed = False

    def __init__(self, cubes: _Cubes, codes: Array) -> None:
        self.cubes, self._field = cubes, PackedField.on(cubes.grid.lattice, codes)
        if (bad := _first_bad_pair(self.field, cubes.present, _answers(self.field))) >= 0:
            raise InputError(f"the cell {bad} of the lattice is not paired with a facet or cofacet of it")
        self._unordered, self._flows = self.field.critical(), dict[bool, Flow]()
        if not all(threads.side_by_side(self._is_acyclic, range(len(cubes.f_vector) - 1))):
            raise InputError("the matching has a cycle")
        self.critical_vector = tuple(map(len, self._unordered[: len(cubes.f_vector)]))

    @classmethod
    def of(cls, cubes: _Cubes, gradient: Gradient) -> "PackedGradient":
        """The same pairs as any gradient of these cubes."""
        if isinstance(gradient, PackedGradient):
            return gradient
        lattice, ids = cubes.grid.lattice, cubes.lattice_ids
        codes = np.where(cubes.present, CRITICAL, ABSENT).astype(np.uint8)
        lattice.mark_ghosts(codes)
        _pair_all(PackedField.on(lattice, codes), ids[gradient.order], ids[gradient.partner[gradient.order]])
        return cls(cubes, codes).with_bars(gradient.simplified)

    @property
    def field(self) -> PackedField:
        return self._field

    @property
    def hasse(self) -> Hasse:
        return self.cubes.hasse

    @property
    def listing(self) -> Listing:
        return self._listed.listing

    def listed(self) -> Gradient:
        return self._listed

    def belongs_to(self, cells: object) -> bool:
        return cells is self.cubes

    def named_critical(self, cells: object, dim: int, most: int | None = None) -> list[Cell]:
        if not 0 <= dim < len(self.critical_vector):
            return []
        return self.cubes.grid.lattice.named(dim, self.critical_ids(dim)[:most])

    def critical_ids(self, dim: int) -> Longs:
        return self._ordered[dim]

    def partners(self, ids: Longs) -> Longs:
        lattice = self.cubes.grid.lattice
        return lattice.real(ids + lattice.steps[ids & (lattice.ids_per_voxel - 1), self.field.codes[ids]])

    def take_flow(self, up: bool) -> Flow | None:
        """The flow that the verification has found, if it is kept. Only the first caller gets it."""
        return self._flows.pop(up, None)

    def on(self, cells: Any) -> Gradient:
        if not cells.lies_in(self.cubes.grid):
            return super().on(cells)
        moved = copy.copy(self)
        vars(moved).pop("_listed", None)
        moved.cubes = cells
        return moved

    @cached_property
    def _ordered(self) -> list[Longs]:
        return [self.cubes.grid.lattice.in_order(d, ids) for d, ids in enumerate(self._unordered)]

    @cached_property
    def _listed(self) -> Gradient:
        ids = self.cubes.lattice_ids
        partner = self.cubes.numbers(self.partners(ids))
        partner[self.field.codes[ids] == CRITICAL] = -1
        return Gradient(self.cubes.hasse, partner, self.cubes)

    def _is_acyclic(self, d: int) -> bool:
        if d in (0, self.field.axes - 1):
            top = self.field.axes if d else 0
            flow = Flow.of(self.field, d > 0, top, self._unordered[top])
            if len(flow.ends) <= _KEPT:
                self._flows[d > 0] = flow
            return flow.is_acyclic
        return _is_acyclic(self.field, self.field.id_ranges(d), Walk.among(self.field, d))


@kernel
def _pair_all(field: PackedField, tails: Longs, heads: Longs) -> None:
    for i in range(len(tails)):
        make_pair(field, tails[i], heads[i])


def _answers(field: PackedField) -> Longs:
    """At 256 times a cube shape plus a code: 256 times the step to the partner, plus the partner's code.

    A cell with no partner answers for itself. A code that means nothing gets an answer that it cannot give.
    """
    answers = np.tile(np.arange(256), (len(field.steps), 1))
    answers[:, DOWN:GHOST] = 0
    for cube_shape, code in np.argwhere(field.steps[:, :GHOST]).tolist():
        step = field.steps[cube_shape, code]
        back = field.steps[(cube_shape + step) % len(field.steps), :GHOST]
        answers[cube_shape, code] = 256 * step + np.flatnonzero(back == -step)[0]
    return answers.ravel()


@kernel
def _first_bad_pair(field: PackedField, present: Mask, answers: Longs) -> int:
    codes, shape_mask, misplaced = field.codes, (1 << field.bits) - 1, False
    for cell in range(len(present)):
        misplaced |= present[cell] != (codes[cell] > ABSENT) & (codes[cell] < GHOST)
    for cell in range(len(present) if misplaced else 0):
        if present[cell] != is_cell(field, cell):
            return cell
    for cell in range(len(present)):
        answer = answers[np.uint64((cell & shape_mask) << 8 | codes[cell])]
        if codes[np.uint64(cell + (answer >> 8))] != answer & 255:  # or the pair crosses a periodic seam
            other = partner_of(field, cell)
            if other == cell or not DOWN <= codes[other] < GHOST or partner_of(field, other) != cell:
                return cell
    return -1


@kernel
def _is_acyclic(field: PackedField, ranges: Longs, walk: Walk) -> bool:
    for start, stop, step in ranges:
        for cell in range(start, stop, step):
            is_new = is_tail(field, cell) and is_cell(field, cell) and walk.marks[slot(field, cell)] == 0
            if is_new and reach(field, partner_of(field, cell), walk, 0) < 0:
                return False
    return True
