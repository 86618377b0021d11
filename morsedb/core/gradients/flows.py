"""The extremum that each vertex flows to. Going `up`, the vertices are the top cells, as in the dual graph.

These paths never branch, so each vertex points to the next vertex, and pointer jumping finds all ends.
"""

from typing import Any, NamedTuple, Self

import numpy as np

from morsedb.core.grids.lattice import DOWN, GHOST, UP
from morsedb.core.incidence import (
    ListedField,
    PackedField,
    VectorField,
    across,
    is_critical,
    neighbour,
    neighbour_count,
    partner_of,
    slot,
)
from morsedb.core.runtime import pages
from morsedb.core.runtime.jit import inlined, kernel
from morsedb.core.types import Array, Ids, Longs

NOWHERE = -1


class Flow(NamedTuple):
    """For each slot, -2 minus the index among `extrema` of its path's end; or -1 if that is no extremum."""

    ends: Array
    extrema: Longs
    is_acyclic: bool  # otherwise `ends` means nothing

    @classmethod
    def of(cls, field: VectorField, up: bool, d: int, extrema: Longs) -> Self:
        """The flow to the `extrema`, which are all the critical d-cells."""
        pointers = _pointers(field, up, d)
        _number(field, extrema, pointers)
        return cls(pointers, extrema, _jump(pointers))

    def labels(self, extrema: Longs, first: int) -> Ids:
        """For each slot, `first` plus its end's index in this order of the `extrema`; or NOWHERE.

        The labels take the place of `ends`.
        """
        numbers = np.full(len(extrema) + 1, NOWHERE, np.int32)
        numbers[-2 - np.argsort(self.extrema, kind="stable")] = first + np.argsort(extrema, kind="stable")
        renumber(self.ends, numbers)
        return self.ends.astype(np.int32, copy=False)


@kernel
def renumber(indices: Array, numbers: Ids) -> None:
    """``numbers[indices]``, in place."""
    for i in range(len(indices)):
        indices[i] = numbers[indices[i]]


@inlined
def has_two_sides(field: VectorField, edge: int, up: bool) -> bool:
    """Whether the edge has two ends. A facet may lie on the boundary, or where top cells branch."""
    return bool(
        neighbour_count(field, edge, up) == 2
        and min(neighbour(field, edge, up, 0), neighbour(field, edge, up, 1)) >= 0
    )


@inlined
def next_vertex(field: VectorField, vertex: int, up: bool) -> int:
    """The other end of the edge that a vertex is paired with, or -1 if the path ends on that edge."""
    edge = partner_of(field, vertex)
    return -1 if up and not has_two_sides(field, edge, up) else int(across(field, edge, up, vertex))


def _pointers(field: VectorField, up: bool, d: int) -> Array:
    """For each slot the next slot, or -1 where the path ends."""
    size = field.slot_count(d)
    pointers = pages.empty(size, np.int32 if size < 2**31 else np.int64)
    start = int(field.id_ranges(d)[0, 0])
    if isinstance(field, ListedField):
        _point_in_list(field, up, start, pointers)
    else:
        _point_in_lattice(field.codes[start:], field.bits, _voxel_steps(field, up, start), pointers)
    return pointers


def _voxel_steps(field: PackedField, up: bool, cube_shape: int) -> Longs:
    """By code: the step to the next slot, or 0. A ghost points to the cell that it stands for."""
    steps, codes = np.zeros(256, np.int64), np.arange(2 * field.axes)
    there, back = (DOWN, UP) if up else (UP, DOWN)
    to_edges = field.steps[cube_shape, there + codes]
    to_ends = field.steps[(cube_shape + to_edges) % len(field.shapes), back : back + 2]
    steps[there + codes] = 2 * to_edges + to_ends.sum(axis=1)
    steps[GHOST + codes] = field.steps[0, GHOST + codes]
    return steps >> field.bits


@kernel
def _point_in_lattice(codes: Array, bits: int, steps: Longs, pointers: Array) -> None:
    for voxel in range(len(pointers)):
        step = steps[codes[np.uint64(voxel << bits)]]
        pointers[voxel] = voxel + step | -np.int64(step == 0)


@kernel
def _point_in_list(field: ListedField, up: bool, start: int, pointers: Array) -> None:
    for cell in range(len(pointers)):
        pointers[cell] = -1 if cell < start or is_critical(field, cell) else next_vertex(field, cell, up)


@kernel
def _number(field: VectorField, extrema: Longs, pointers: Array) -> None:
    for i in range(len(extrema)):
        pointers[slot(field, extrema[i])] = -2 - i


@kernel
def _jump(pointers: Array) -> bool:
    """Replace each pointer by the negative number at the end of its path. False if some path has no end.

    A sweep in each direction skips most of each path. The few jumps that are left are compressed.
    """
    for at in range(len(pointers)):
        _skip(pointers, at)
    for at in range(len(pointers) - 1, -1, -1):
        _skip(pointers, at)
    for at in range(len(pointers)):
        end, steps = _skip(pointers, at), 0
        if end < 0:
            continue
        while end >= 0:
            end, steps = pointers[end], steps + 1
            if steps > len(pointers):
                return False
        onward = np.int64(at)
        while onward >= 0:
            pointers[onward], onward = end, np.int64(pointers[onward])
    return True


@inlined
def _skip(pointers: Array, at: int) -> Any:
    """Take over the pointer of the next slot, if there is one, and return it. There is no branch."""
    onward = np.int64(pointers[np.uint64(at)])
    onward = pointers[np.uint64(at)] = pointers[np.uint64(onward + (at - onward & onward >> 63))]
    return onward
