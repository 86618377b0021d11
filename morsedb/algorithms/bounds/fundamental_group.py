"""Present a fundamental group by a Morse complex, and bound its number of generators.

A matching of a 2-complex with one critical vertex to a component presents the free product of the
components' groups: critical edges generate, and critical faces give the relations. The 2-complex
is the 2-skeleton, or the dual one: top cells, (D-1)-cells, and the circles around (D-2)-cells.
"""

from collections.abc import Callable
from functools import partial
from itertools import pairwise

import numpy as np

from morsedb.algorithms.approximation.spanning_trees import has_dual_graph
from morsedb.algorithms.bounds.presentations import Word, least_generators
from morsedb.algorithms.heuristics.reduction import reduction
from morsedb.algorithms.homology.quick import careful_gradient
from morsedb.core.gradient import Gradient
from morsedb.core.hasse import Hasse
from morsedb.core.knowledge import DualGroup
from morsedb.core.runtime.jit import kernel
from morsedb.core.simplices import Simplices
from morsedb.core.types import Ids, Longs

# Words can grow exponentially. Beyond these sizes there is no bound rather than a long wait.
_MAX_LETTERS = 20_000_000
_MAX_RELATOR_LETTERS = 500_000
MAX_GENERATORS = 200


def primal_rank(cells: Simplices) -> int:
    """A lower bound on the number of generators; 0 if nothing is found."""
    gradient = careful_gradient(cells)
    return _rank(gradient.critical_vector[1], partial(primal_relators, gradient))


def primal_relators(gradient: Gradient) -> list[Word] | None:
    """In the critical edges, numbered from 1. None if they grow too long."""
    hasse = gradient.hasse
    # The triangle abc reads bc, ca, ab: its facets in order, each in the direction of its sign.
    letters = (hasse.facets(2) + 1) * hasse.signs(2).astype(np.int32)
    if letters.shape[1] == 4:
        # A square lists opposite sides together. The way round leads on from the head of the first.
        head, tail = hasse.facets_of(1, letters[:, 0] - 1)[:, 0], hasse.facets_of(1, letters[:, 2] - 1)[:, 1]
        letters = np.where((head == tail)[:, None], letters[:, [0, 2, 1, 3]], letters[:, [0, 3, 1, 2]])
    ptr = np.arange(0, letters.size + 1, letters.shape[1], dtype=np.int32)
    paired = gradient.feet(1)[::-1].copy()
    faces = np.concatenate([gradient.partner[paired], gradient.critical_of(2)]) - hasse.offsets[2]
    return _relators(gradient, 1, paired, faces, ptr, letters.ravel())


def dual_rank(cells: Simplices) -> DualGroup:
    """The same for the dual 2-skeleton."""
    hasse, top = cells.hasse, cells.dim
    low, high = hasse.offsets[top - 2 : top]
    ptr = hasse.up_ptr[low : high + 1] - hasse.up_ptr[low]
    letters = np.empty(ptr[-1], np.int32)
    if not (has_dual_graph(hasse) and _circles(hasse, low, high, letters)):
        return DualGroup(0, 0)
    gradient = Gradient(hasse, reduction(hasse))
    feet = gradient.feet(top - 2)
    # Faces matched with (D-3)-cells stay: their relations follow from the others only in a manifold.
    faces = np.concatenate([feet, np.setdiff1d(np.arange(low, high), feet)]) - low
    relators = partial(_relators, gradient, top - 1, gradient.partner[feet], faces, ptr, letters)
    return DualGroup(_rank(gradient.critical_vector[top - 1], relators), gradient.critical_vector[top])


def _rank(generators: int, find: Callable[[], list[Word] | None]) -> int:
    if not 2 <= generators <= MAX_GENERATORS or (relators := find()) is None:
        return 0
    return least_generators(generators, relators)


def _relators(
    gradient: Gradient, edge_dim: int, paired: Ids, faces: Longs, ptr: Ids, letters: Ids
) -> list[Word] | None:
    """`faces` starts with the partners of the edges `paired`, each after the other edges that it uses."""
    generators = gradient.critical_of(edge_dim)
    pool = np.empty(len(generators) + min(_MAX_LETTERS, 100_000 + 100 * len(letters)), np.int32)
    ends = np.empty(len(faces) + 1, np.int64)
    if not _rewrite(gradient.hasse.size, generators, paired, faces, ptr, letters, pool, ends):
        return None
    ends = ends[len(paired) :]
    if ends[-1] - ends[0] > _MAX_RELATOR_LETTERS:
        return None
    return [pool[a:b].tolist() for a, b in pairwise(np.unique(ends))]


@kernel
def _rewrite(
    cells: int, generators: Longs, paired: Ids, faces: Longs, ptr: Ids, letters: Ids, pool: Ids, ends: Longs
) -> bool:
    """Write a reduced word in the generators for each paired edge, then for each remaining face.

    A letter is ±(number + 1). Edges of the spanning forest keep the empty word.
    """
    start, stop = np.zeros(cells, np.int32), np.zeros(cells, np.int32)
    for k in range(len(generators)):
        pool[k], start[generators[k]], stop[generators[k]] = k + 1, k, k + 1
    used = ends[0] = len(generators)
    for k in range(len(faces)):
        first, length = ptr[faces[k]], ptr[faces[k] + 1] - ptr[faces[k]]
        at, direction, count = 0, 1, length
        if k < len(paired):
            # An edge equals the rest of its face, read the other way round.
            while abs(letters[first + at]) != paired[k] + 1:
                at += 1
            direction, count = -1 if letters[first + at] > 0 else 1, length - 1
        for step in range(1, count + 1):
            letter = direction * letters[first + (at + direction * step + length) % length]
            low, high = start[abs(letter) - 1], stop[abs(letter) - 1]
            if used + high - low > len(pool):
                return False
            for i in range(high - low):
                new = pool[low + i] if letter > 0 else -pool[high - 1 - i]
                if used > ends[k] and pool[used - 1] == -new:
                    used -= 1
                else:
                    pool[used] = new
                    used += 1
        ends[k + 1] = used
        if k < len(paired):
            start[paired[k]], stop[paired[k]] = ends[k], used
    return True


@kernel
def _circles(hasse: Hasse, low: int, high: int, letters: Ids) -> bool:
    """List the (D-1)-cells around each of the cells low..high. False unless each link is one circle.

    A dual edge points from its first cofacet to its second.
    """
    _, down_ptr, down, up_ptr, up = hasse
    around = np.full(len(up_ptr), -1, np.int32)
    at = 0
    for centre in range(low, high):
        length = up_ptr[centre + 1] - up_ptr[centre]
        if length == 0:
            return False
        for i in range(up_ptr[centre], up_ptr[centre + 1]):
            around[up[i]] = centre
        edge = first = up[up_ptr[centre]]
        cell = up[up_ptr[edge]]
        for step in range(length):
            if step and edge == first:
                return False
            forwards = cell == up[up_ptr[edge]]
            letters[at] = edge + 1 if forwards else -edge - 1
            at += 1
            cell = up[up_ptr[edge] + forwards]
            for i in range(down_ptr[cell], down_ptr[cell + 1]):
                if down[i] != edge and around[down[i]] == centre:
                    edge = down[i]
                    break
    return True
