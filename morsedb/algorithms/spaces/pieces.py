"""Components, boundary and orientation, and from those the name of each surface."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from morsedb.core.complexes.cells import Cells
from morsedb.core.hasse import Hasse
from morsedb.core.types import Array, Ids, Label, Mask

# By Euler characteristic, orientability and boundary loops.
_NAMES = {
    (2, True, 0): "sphere",
    (1, True, 1): "disc",
    (0, True, 2): "annulus",
    (0, True, 0): "torus",
    (1, False, 0): "projective plane",
    (0, False, 1): "Möbius strip",
    (0, False, 0): "Klein bottle",
}


class Surface(NamedTuple):
    """A connected surface. It has a `genus` if it is orientable, and else `crosscaps`."""

    name: str
    orientable: bool
    genus: int | None
    crosscaps: int | None
    boundary_loops: int
    faces: int
    vertex: Label  # its first


def components(hasse: Hasse, edges: Array | slice = slice(None)) -> Ids:
    """For each cell, that of its first vertex, numbered in the order of their first vertices.

    With `edges`, numbered among the edges, only those join vertices.
    """
    found = np.empty(hasse.size, np.int32)
    ends = hasse.facets(1)[edges] if hasse.dim else np.zeros((0, 2), np.int32)
    found[hasse.level(0)] = _joined(int(hasse.offsets[1]), *ends.T)
    for d in range(1, hasse.dim + 1):
        found[hasse.level(d)] = found[hasse.facets(d)[:, 0]]
    return found


def closed_under_faces(hasse: Hasse, chosen: Array) -> Mask:
    kept = np.zeros(hasse.size, np.bool_)
    kept[chosen] = True
    for d in range(hasse.dim, 0, -1):
        kept[hasse.facets(d)[kept[hasse.level(d)]]] = True
    return kept


def twisted(hasse: Hasse, d: int) -> Array:
    """The d-cells that some path, across facets that lie in just two, leads back to the other way round."""
    first, count, below = hasse.offsets[d], len(hasse.facets(d)), hasse.level(d - 1)
    between = below.start + np.flatnonzero(np.diff(hasse.up_ptr[below.start : below.stop + 1]) == 2)
    one, other = (hasse.up[hasse.up_ptr[between] + i] for i in (0, 1))
    places = sum((hasse.facets_of(d, own) == between[:, None]).argmax(axis=1) for own in (one, other))
    # Each cell has a node for each orientation. Neighbours agree if their facet has opposite signs.
    one, other = 2 * (one - first), 2 * (other - first) + 1 - places % 2
    sheets = _joined(2 * count, np.append(one, one ^ 1), np.append(other, other ^ 1))
    return np.asarray(first + np.flatnonzero(sheets[::2] == sheets[1::2]))


def surfaces(cells: Cells, component: Ids, chosen: Array, on_boundary: Mask) -> tuple[Surface, ...]:
    """The components `chosen`, which are 2-manifolds."""
    if not len(chosen):
        return ()
    hasse, count = cells.hasse, int(component.max()) + 1
    vertices, edges, faces = (np.bincount(component[hasse.level(d)], minlength=count) for d in range(3))
    loop = components(hasse, on_boundary[hasse.level(1)])[hasse.level(0)]
    firsts = np.unique(loop, return_index=True)[1]
    loops = np.bincount(component[firsts[on_boundary[firsts]]], minlength=count)
    orientable = np.bincount(component[twisted(hasse, 2)], minlength=count) == 0
    labels = cells.labels[np.unique(component[hasse.level(0)], return_index=True)[1]]
    columns = (vertices - edges + faces, orientable, loops, faces, labels)
    return tuple(map(_surface, *(column[chosen].tolist() for column in columns)))


def _surface(euler: int, orientable: bool, loops: int, faces: int, vertex: Label) -> Surface:
    lack = 2 - loops - euler
    if (name := _NAMES.get((euler, orientable, loops))) is None:
        name = (
            f"surface of genus {lack // 2}"
            if orientable
            else f"surface with {lack} crosscap{'s' * (lack > 1)}"
        )
        name += f" {'with' if orientable else 'and'} {loops} boundary loop{'s' * (loops > 1)}" * (loops > 0)
    genus, crosscaps = (lack // 2, None) if orientable else (None, lack)
    return Surface(name, orientable, genus, crosscaps, loops, faces, vertex)


def _joined(count: int, one: Array, other: Array) -> Ids:
    graph = coo_array((np.ones(len(one)), (one, other)), shape=(count, count))
    return np.asarray(connected_components(graph, directed=False)[1], np.int32)
