"""Assemble the Hasse graph from the facets of each level."""

import numpy as np

from morsedb.core.hasse import ALTERNATING, Hasse
from morsedb.core.incidence import ListedField, facet, facet_count, is_negative
from morsedb.core.runtime.jit import kernel
from morsedb.core.runtime.prefetch import prefetch
from morsedb.core.types import Array, Ids, Longs


def assemble(facets: list[Ids]) -> Hasse:
    """The Hasse graph of cells whose signs alternate from +1 along their rows.

    `facets[d]` has a row for each d-cell, with its facets numbered within level d - 1.
    """
    offsets = np.cumsum([0, *map(len, facets)], dtype=np.int64)
    n = int(offsets[-1])
    down = np.empty(sum(level.size for level in facets), np.int32)
    down_ptr = np.zeros(n + 1, np.int32)
    at = 0
    for d, level in enumerate(facets[1:], 1):
        np.add(level, np.int32(offsets[d - 1]), out=down[at : at + level.size].reshape(level.shape))
        width = level.shape[1]
        ends = np.arange(at + width, at + level.size + 1, width, dtype=np.int32)
        down_ptr[offsets[d] + 1 : offsets[d + 1] + 1] = ends
        at += level.size
    return with_cofacets(offsets, down_ptr, down, ALTERNATING)


def with_cofacets(offsets: Longs, down_ptr: Ids, down: Ids, signs: Array) -> Hasse:
    """The Hasse graph of cells with any numbers of facets, and any signs. See `Hasse` for the arrays."""
    up_ptr, up = np.zeros(len(down_ptr) + 1, np.int32), np.empty_like(down)
    _transpose(down_ptr, down, up_ptr, up)
    return Hasse(offsets, down_ptr, down, up_ptr[:-1], up, signs)


@kernel
def _transpose(down_ptr: Ids, down: Ids, up_ptr: Ids, up: Ids) -> None:
    for cell in down:
        up_ptr[cell + 2] += 1
    for cell in range(1, len(up_ptr)):
        up_ptr[cell] += up_ptr[cell - 1]
    for cell in range(len(down_ptr) - 1):
        for i in range(down_ptr[cell], down_ptr[cell + 1]):
            prefetch(up_ptr, down[min(i + 64, len(down) - 1)] + 1)
            prefetch(up, up_ptr[down[min(i + 32, len(down) - 1)] + 1])
            at = up_ptr[down[i] + 1]
            up_ptr[down[i] + 1] = at + 1
            up[at] = cell


@kernel
def around_faces(hasse: Hasse) -> tuple[Ids, Array]:
    """The edges of each 2-cell in the order of its boundary, from its first facet; and their signs.

    Both arrays have the layout of the 2-cells' part of `hasse.down`.
    """
    field, first = ListedField(hasse, hasse.down), hasse.down_ptr[hasse.offsets[2]]
    size = hasse.down_ptr[hasse.offsets[3]] - first
    edges, signs = np.empty(size, np.int32), np.empty(size, np.int8)
    leaving = np.empty(hasse.offsets[1], np.int32)
    for face in range(hasse.offsets[2], hasse.offsets[3]):
        for j in range(facet_count(field, face)):
            leaving[facet(field, facet(field, face, j), 1 - is_negative(field, face, j))] = j
        j = 0
        for at in range(hasse.down_ptr[face] - first, hasse.down_ptr[face + 1] - first):
            edges[at], signs[at] = facet(field, face, j), 1 - 2 * is_negative(field, face, j)
            j = leaving[facet(field, edges[at], np.int64(signs[at] < 0))]
    return edges, signs
