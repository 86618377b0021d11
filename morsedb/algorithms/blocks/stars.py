"""The Morse complex of the lower stars in one box, under keys that all boxes agree on.

A cell's *key* is the flat index of the entry whose value it takes. Then follow 4 bits for the axes along
which the cell starts one voxel before that entry, and 4 bits for its cube shape. So equal values enter in
the order of their keys, as they do in memory.
"""

from typing import NamedTuple

import numpy as np

from morsedb.algorithms.blocks.boxes import Box
from morsedb.algorithms.blocks.elimination import too_large
from morsedb.algorithms.blocks.parts import Critical, Part, Report, graph_degrees, reduced
from morsedb.algorithms.gradients.grid_stars import match_cut_stars
from morsedb.algorithms.morse.chain_complex import MorseChainComplex
from morsedb.algorithms.morse.extrema import flow_to_extrema
from morsedb.core.chains import DenseError, Generators
from morsedb.core.grids.lattice import ABSENT, Lattice
from morsedb.core.incidence import PackedField
from morsedb.core.runtime.jit import kernel
from morsedb.core.types import Array, Longs
from morsedb.core.values.scale import Scale, in_order, missing


class _Place(NamedTuple):
    """Where the lattice of a box lies in the grid."""

    bits: int
    dual: bool
    behind: Longs  # the step in the box for each set of axes
    lengths: Longs
    firsts: Longs
    grid_strides: Longs
    cut_sides: int  # as in `Critical.sides`


def reduce_box(
    whole: Lattice, box: Box, scale: Scale, grades: Array, modulus: int, report: Report
) -> tuple[Part, int]:
    """What is left of the box with these `grades`; and the highest dimension of its cells, or -1."""
    lattice, cut_sides = Lattice(box.shape, whole.dual, whole.periodic), box.cut_sides(whole.shape)
    padded = lattice.pad(grades, missing(grades))
    field = PackedField.on(lattice, match_cut_stars(lattice, padded, cut_sides))
    place = _Place(
        lattice.bits,
        lattice.dual,
        lattice.voxel_steps,
        np.array(box.shape),
        np.array(box.firsts),
        np.cumprod((1, *whole.shape[:0:-1]))[::-1].copy(),
        sum(1 << 2 * axis + end for axis, end in cut_sides),
    )
    critical, generators, ends = [], [], []
    for ids in field.critical():
        keys, births, sides = _locate(ids, padded.ravel(), place)
        order = in_order(keys)
        generators.append(Generators(ids[order], births[order]))
        critical.append(Critical(keys[order], scale.values(births[order]), sides[order]))
    for d, beside in graph_degrees(lattice.axes):
        extrema, saddles = generators[d].ids, generators[beside].ids
        # Under T an edge that crosses a cut has an end in the next box.
        beyond = lattice.facets(1, saddles[critical[1].sides != 0] if d == 0 else saddles[:0])
        targets = np.append(extrema, beyond[field.codes[beyond] == ABSENT])
        graph = flow_to_extrema(field, d, targets, saddles, np.arange(len(saddles)))
        graph[graph >= len(extrema)] = -1
        ends.append(graph)
    try:
        part = reduced(critical, ends, MorseChainComplex(field, generators), modulus, report)
    except DenseError:
        raise too_large() from None
    return part, _dimension(lattice, field.codes)


def entries_of(keys: Longs) -> Longs:
    """The flat index of the entry whose value each cell takes."""
    return keys >> 8


def ids_of(lattice: Lattice, keys: Longs) -> Longs:
    """The ids of these cells in the lattice of the whole grid."""
    voxels = (np.column_stack(np.unravel_index(entries_of(keys), lattice.shape)) + 1) @ lattice.strides
    return np.asarray(voxels - lattice.voxel_steps[keys >> 4 & 15] << lattice.bits | keys & 15)


def _dimension(lattice: Lattice, codes: Array) -> int:
    words = codes.view(np.uint32).reshape(lattice.padded[0], -1)
    by_shape = np.bitwise_or.reduce(np.bitwise_or.reduce(words).reshape(-1, lattice.ids_per_voxel // 4))
    return int(lattice.dims[by_shape.view(np.uint8) != ABSENT].max(initial=-1))


@kernel
def _locate(ids: Longs, grades: Array, place: _Place) -> tuple[Longs, Array, Array]:
    """The key of each cell, its grade, and its cut sides."""
    keys, births = np.empty(len(ids), np.int64), np.empty(len(ids), grades.dtype)
    sides = np.empty(len(ids), np.uint8)
    for i in range(len(ids)):
        first, shape = ids[i] >> place.bits, ids[i] & (1 << place.bits) - 1
        voxel, behind, axes = first, 0, shape
        while axes:
            other = first + place.behind[axes]
            is_higher = grades[other] > grades[voxel] or (grades[other] == grades[voxel] and other > voxel)
            if is_higher != place.dual:
                voxel, behind = other, axes
            axes = axes - 1 & shape
        births[i], entry, touched = grades[voxel], 0, 0
        for a in range(len(place.lengths) - 1, -1, -1):
            voxel, at = divmod(voxel, place.lengths[a] + 2)
            entry += (place.firsts[a] + at - 1) * place.grid_strides[a]
            if not shape >> a & 1:
                touched |= ((at == 1) | (at == place.lengths[a]) << 1) << 2 * a
        keys[i], sides[i] = entry << 8 | behind << 4 | shape, touched & place.cut_sides
    return keys, births, sides
