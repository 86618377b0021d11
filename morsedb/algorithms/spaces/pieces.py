"""Components, boundary and orientation, and from those the name of each surface."""

from typing import NamedTuple

import numpy as np

from morsedb.core.complexes.cells import Cells
from morsedb.core.hasse import Hasse
from morsedb.core.runtime.union_find import component_roots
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
    """This record classifies one connected surface.

    Attributes
    ----------
    name : str
        Its name, such as "torus" or "surface of genus 2".
    orientable : bool
        Whether it is orientable.
    genus : int or None
        The number of handles, if it is orientable.
    crosscaps : int or None
        The number of crosscaps, if it is not orientable.
    boundary_loops : int
        The number of components of its boundary.
    faces : int
        The number of its 2-cells.
    vertex : Label
        Its first vertex.
    """

    name: str
    orientable: bool
    genus: int | None
    crosscaps: int | None
    boundary_loops: int
    faces: int
    vertex: Label


def components(hasse: Hasse, edges: Array | slice = slice(None)) -> Ids:
    """The connected component of each cell. They are numbered in the order of their first vertices.

    With `edges`, numbered among the edges, only these edges join vertices. A cell goes with one vertex.
    """
    component = np.empty(hasse.size, np.int32)
    ends = hasse.facets(1)[edges] if hasse.dim else np.zeros((0, 2), np.int32)
    roots = component_roots(int(hasse.offsets[1]), ends)
    component[hasse.level(0)] = np.cumsum(roots == np.arange(len(roots)))[roots] - 1
    for d in range(1, hasse.dim + 1):
        component[hasse.level(d)] = component[hasse.down[hasse.level_ptr(d)[:-1]]]
    return component


def non_orientable(hasse: Hasse, d: int) -> Array:
    """The d-cells that some path, across facets that lie in just two, leads back to the other way round."""
    cells, below = hasse.level(d), hasse.level(d - 1)
    between = below.start + np.flatnonzero(np.diff(hasse.up_ptr[below.start : below.stop + 1]) == 2)
    one, other = (2 * (hasse.up[hasse.up_ptr[between] + i] - cells.start) for i in (0, 1))
    # Each cell has a node for each orientation. Neighbours agree if their facet has opposite signs.
    other += np.bincount(hasse.edges_below(d)[1], hasse.signs_below(d))[between] != 0
    joined = np.column_stack((one, other))
    sheets = component_roots(2 * (cells.stop - cells.start), np.vstack((joined, joined ^ 1)))
    return np.asarray(cells.start + np.flatnonzero(sheets[::2] == sheets[1::2]))


def surfaces(cells: Cells, component: Ids, chosen: Array, on_boundary: Mask) -> tuple[Surface, ...]:
    """A `Surface` for each of the components `chosen`, which are 2-manifolds."""
    if not len(chosen):
        return ()
    hasse, count = cells.hasse, int(component.max()) + 1
    vertices, edges, faces = (np.bincount(component[hasse.level(d)], minlength=count) for d in range(3))
    loop = components(hasse, on_boundary[hasse.level(1)])[hasse.level(0)]
    firsts = np.unique(loop, return_index=True)[1]
    loops = np.bincount(component[firsts[on_boundary[firsts]]], minlength=count)
    orientable = np.bincount(component[non_orientable(hasse, 2)], minlength=count) == 0
    labels = cells.labels[np.unique(component[hasse.level(0)], return_index=True)[1]]
    columns = (vertices - edges + faces, orientable, loops, faces, labels)
    return tuple(map(_surface, *(column[chosen].tolist() for column in columns)))


def _surface(euler: int, orientable: bool, loops: int, faces: int, vertex: Label) -> Surface:
    deficit = 2 - loops - euler
    if (name := _NAMES.get((euler, orientable, loops))) is None:
        name = (
            f"surface of genus {deficit // 2}"
            if orientable
            else f"surface with {deficit} crosscap{'s' * (deficit > 1)}"
        )
        name += f" {'with' if orientable else 'and'} {loops} boundary loop{'s' * (loops > 1)}" * (loops > 0)
    genus, crosscaps = (deficit // 2, None) if orientable else (None, deficit)
    return Surface(name, orientable, genus, crosscaps, loops, faces, vertex)
