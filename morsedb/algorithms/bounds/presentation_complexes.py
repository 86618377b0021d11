"""Read an interface as a presentation complex: a 2-complex whose gradient presents its fundamental group.

The cells on one side are edges, and so letters: ±(number + 1). Each cell on the other side is a face,
whose word reads its neighbours once. The *primal* complex is the 2-skeleton. In the *dual* complex the top
cells and the outside are vertices, the (D-1)-cells are edges, and the (D-2)-cells are faces.
"""

from itertools import chain, pairwise
from typing import NamedTuple, Self

import numpy as np

from morsedb.algorithms.bounds.presentations import Word
from morsedb.algorithms.gradients.peeling import reduction
from morsedb.core.complexes.assembly import around_faces
from morsedb.core.gradients.gradient import Gradient
from morsedb.core.hasse import Hasse
from morsedb.core.runtime.jit import kernel
from morsedb.core.types import Ids, Longs

# Words can grow exponentially. Beyond these sizes there is no bound rather than a long wait.
_MAX_LETTERS = 20_000_000
_MAX_RELATOR_LETTERS = 500_000


class Relators(NamedTuple):
    """Words end to end, in the generators numbered from 1."""

    ptr: Longs
    letters: Ids

    @classmethod
    def of(cls, words: list[Word]) -> Self:
        return cls(np.cumsum([0, *map(len, words)]), np.fromiter(chain.from_iterable(words), np.int32))

    def words(self) -> list[Word]:
        letters = self.letters.tolist()
        return [letters[a:b] for a, b in pairwise(self.ptr.tolist())]


class PresentationComplex(NamedTuple):
    """One interface as a 2-complex with a gradient. The edges that are not listed here form a forest."""

    dim: int  # of the interface's upper side
    first_face: int  # the cell whose word is the first
    ptr: Ids
    letters: Ids  # the words of all faces, end to end
    generators: Longs  # the critical edges, then the added generators
    paired: Ids  # the edges that are paired with faces, each after the paired edges in its face's word
    faces: Longs  # their partners, and then the faces that give relations; counted from `first_face`
    size: int  # the number of cells of the complex, plus the added generators

    def with_generator(self, faces: Longs) -> Self:
        """The complex with one more generator, at the end of the words of the cells `faces`, which ascend."""
        ends = faces - self.first_face + 1
        return self._replace(
            ptr=self.ptr + np.cumsum(np.bincount(ends, minlength=len(self.ptr)), dtype=np.int32),
            letters=np.insert(self.letters, self.ptr[ends], self.size + 1),
            generators=np.append(self.generators, self.size),
            size=self.size + 1,
        )


def primal(gradient: Gradient) -> PresentationComplex:
    """The 2-skeleton, in which each face reads its edges in the order of its boundary."""
    hasse, paired = gradient.hasse, gradient.tails(1)[::-1].copy()
    edges, signs = around_faces(hasse)
    first, ptr = int(hasse.offsets[2]), hasse.level_ptr(2) - hasse.level_ptr(2)[0]
    faces = np.concatenate([gradient.partner[paired], gradient.critical_of(2)]) - first
    letters, generators = (edges + 1) * signs, gradient.critical_of(1)
    return PresentationComplex(2, first, ptr, letters, generators, paired, faces, hasse.size)


def dual(hasse: Hasse) -> PresentationComplex | None:
    """The dual 2-skeleton, or None unless the link of each (D-2)-cell is a circle or a path."""
    top = hasse.dim
    low, high = hasse.offsets[top - 2 : top].tolist()
    cofacets = np.diff(hasse.up_ptr[high : hasse.offsets[top] + 1])
    ptr = hasse.up_ptr[low : high + 1] - hasse.up_ptr[low]
    letters = np.empty(ptr[-1], np.int32)
    if cofacets.min() < 1 or cofacets.max() > 2 or not _go_round(hasse, low, high, letters):
        return None
    gradient = Gradient(hasse, reduction(hasse))
    tails = gradient.tails(top - 2)
    # Faces matched with (D-3)-cells stay: their relations follow from the others only in a manifold.
    faces = np.concatenate([tails, np.setdiff1d(np.arange(low, high), tails)]) - low
    generators = gradient.critical_of(top - 1)
    return PresentationComplex(
        top - 1, low, ptr, letters, generators, gradient.partner[tails], faces, hasse.size
    )


def relators(complex: PresentationComplex) -> Relators | None:
    """The relators that are not empty, or None if they grow too long."""
    _, _, ptr, letters, generators, paired, faces, size = complex
    pool = np.empty(len(generators) + min(_MAX_LETTERS, 100_000 + 100 * len(letters)), np.int32)
    ends = np.empty(len(faces) + 1, np.int64)
    if not _rewrite(size, generators, paired, faces, ptr, letters, pool, ends):
        return None
    ends = np.unique(ends[len(paired) :])
    if ends[-1] - ends[0] > _MAX_RELATOR_LETTERS + len(ptr) // 4:
        return None
    return Relators(ends - ends[0], pool[ends[0] : ends[-1]].copy())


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
def _go_round(hasse: Hasse, low: int, high: int, letters: Ids) -> bool:
    """List the (D-1)-cells around each of the cells low..high. False unless one walk meets them all.

    A dual edge points from its first cofacet to its second, or to the outside.
    """
    _, down_ptr, down, up_ptr, up, _ = hasse
    around = np.full(len(up_ptr), -1, np.int32)
    at = 0
    for centre in range(low, high):
        length = up_ptr[centre + 1] - up_ptr[centre]
        if length == 0:
            continue
        first = up[up_ptr[centre]]
        cell = up[up_ptr[first]]
        for i in range(up_ptr[centre], up_ptr[centre + 1]):
            around[up[i]] = centre
            if up_ptr[up[i] + 1] - up_ptr[up[i]] == 1:
                first, cell = up[i], -1
        edge = first
        for step in range(length):
            if step and edge == first:
                return False
            forwards = cell == up[up_ptr[edge]]
            letters[at] = edge + 1 if forwards else -edge - 1
            at += 1
            if up_ptr[edge] + forwards == up_ptr[edge + 1]:
                edge = first  # back outside, which must end the walk
                continue
            cell = up[up_ptr[edge] + forwards]
            for i in range(down_ptr[cell], down_ptr[cell + 1]):
                if down[i] != edge and around[down[i]] == centre:
                    edge = down[i]
                    break
    return True
