"""How few top cells must go for the others to collapse? An exhaustive search, in exact arithmetic.

The integer program refutes slowly what only counting can refute. This search branches on the cells of a
small cycle mod 2, of which one must go, and skips a cell if removing another collapses it too.
Cells that hang together through facets in no third cell fall together, so each such patch is one bit.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from morsedb.algorithms.algebra.dense import null_space
from morsedb.algorithms.search import bits
from morsedb.algorithms.search.bits import CAPACITY, Bits, both, first, is_empty, minus, only, packed, xor
from morsedb.core.hasse import Hasse
from morsedb.core.runtime import threads
from morsedb.core.runtime.jit import inlined, kernel
from morsedb.core.types import Array, Longs

_COMBINED = 8  # the sums of this many cycles are tried for the smallest, and more near the root
_PRESENT, _BARRED, _TO_TRY, _CHOSEN, _CYCLES = range(5)  # the sets of a frame
_FOUND, _EXHAUSTED = -1, -2


class _Rules(NamedTuple):
    """Once patch j is gone, look at the rules ptr[j]:ptr[j + 1]: `freed` goes if all `blockers` have."""

    ptr: Longs
    freed: Longs
    blockers: Longs


class Removals:
    """The search in one connected core of top cells. It can be resumed."""

    def __init__(self, hasse: Hasse, core: Longs, removed: Longs) -> None:
        """`removed` has cells whose removal is known to suffice. The search looks for fewer."""
        self.removed, self.least, self._depth = removed, 1, _EXHAUSTED
        _, facets = hasse.edges_below(hasse.dim, core)
        rows, ones = np.unique(facets, return_inverse=True)[1], np.ones(facets.size, np.int64)
        matrix = csr_array((ones, (rows, np.repeat(np.arange(len(core)), hasse.facet_counts(core)))))
        joints = matrix[matrix.sum(axis=1) == 2]
        count, patches = connected_components(joints.T @ joints, directed=False)
        if count <= CAPACITY:
            members = csr_array((ones[: len(core)], (np.arange(len(core)), patches)))
            incidence = (matrix[matrix.sum(axis=1) > 2] @ members).toarray()
            self._cells, self._rules = core[np.unique(patches, return_index=True)[1]], _rules(incidence)
            self._cycles = packed(null_space(incidence, 2).T != 0)
            self.least = max(1, len(self._cycles))
            self._restart()

    @property
    def is_open(self) -> bool:
        return self._depth != _EXHAUSTED

    def advance(self, nodes: int) -> None:
        """Visit so many nodes. That may shorten `removed`, or raise `least` to its length."""
        frames, stop = self._frames, threads.stop_flag()
        self._depth = _search(self._rules, frames, len(self._cycles), self._depth, nodes, stop)
        if self._depth == _EXHAUSTED:
            self.least = len(self.removed)
        elif self._depth == _FOUND:
            chosen = frames[:, _CHOSEN, 0]
            self.removed = self._cells[chosen[: np.argmax(chosen < 0)]]
            self._restart()

    def _restart(self) -> None:
        frames = self._frames = np.zeros((len(self.removed), _CYCLES + len(self._cycles), 2), np.int64)
        frames[0, _PRESENT] = packed(np.ones((1, len(self._cells)), np.bool_))
        frames[0, _CYCLES:] = self._cycles
        self._depth = 0 if self.least < len(self.removed) else _EXHAUSTED


def _rules(incidence: Array) -> _Rules:
    incidence = np.unique(incidence, axis=0)
    facets, freed = np.nonzero(incidence == 1)
    blockers = (incidence[facets] > 0) & (freed[:, None] != np.arange(incidence.shape[1]))
    gone, rules = np.nonzero(blockers.T)
    return _Rules(np.searchsorted(gone, np.arange(CAPACITY + 1)), freed[rules], packed(blockers)[rules])


@kernel
def _search(rules: _Rules, frames: Longs, cycles: int, depth: int, nodes: int, stop: bytearray) -> int:
    """Search depth first from the frame at `depth`. Returns the next depth, _FOUND or _EXHAUSTED."""
    for _ in range(nodes):
        if stop[0]:
            break
        if _open(rules, frames, depth, max(cycles - depth, 0)):
            frames[depth + 1, _CHOSEN, 0] = -1
            return _FOUND
        while is_empty(_get(frames, depth, _TO_TRY)):
            if (depth := depth - 1) < 0:
                return _EXHAUSTED
        _descend(rules, frames, depth, max(cycles - depth, 0))
        depth += 1
    return depth


@inlined
def _open(rules: _Rules, frames: Longs, depth: int, cycles: int) -> bool:
    """Choose patches of which one must go. True if one of them is all it takes."""
    present, left = _get(frames, depth, _PRESENT), len(frames) - 1 - depth
    allowed = minus(present, _get(frames, depth, _BARRED))
    if left == cycles:
        # No removal is to spare for a patch that lies in no cycle.
        idle = allowed
        for k in range(cycles):
            idle = minus(idle, _get(frames, depth, _CYCLES + k))
        allowed = minus(allowed, idle)
    waiting = allowed
    while not is_empty(waiting):
        patch = first(waiting)
        rest = _collapsed(rules, present, only(patch))
        if is_empty(rest):
            frames[depth, _CHOSEN, 0] = patch
            return True
        waiting, allowed = both(waiting, rest), xor(both(allowed, rest), only(patch))
    _put(frames, depth, _BARRED, minus(present, allowed))
    _put(frames, depth, _TO_TRY, (0, 0))
    if left > 1 and is_empty(_collapsed(rules, present, allowed)):
        core = (
            _smallest_cycle(frames, depth, cycles, allowed) if cycles else _minimal(rules, present, allowed)
        )
        _put(frames, depth, _TO_TRY, both(core, allowed))
    return False


@inlined
def _descend(rules: _Rules, frames: Longs, depth: int, cycles: int) -> None:
    """Remove the next patch. Later turns need not, as this one meets every way that does."""
    patch = frames[depth, _CHOSEN, 0] = first(_get(frames, depth, _TO_TRY))
    chosen, pivot, kept = only(patch), (0, 0), 0
    _put(frames, depth, _TO_TRY, minus(_get(frames, depth, _TO_TRY), chosen))
    _put(frames, depth, _BARRED, xor(_get(frames, depth, _BARRED), chosen))
    _put(frames, depth + 1, _PRESENT, _collapsed(rules, _get(frames, depth, _PRESENT), chosen))
    _put(frames, depth + 1, _BARRED, _get(frames, depth, _BARRED))
    for k in range(cycles):
        cycle = _get(frames, depth, _CYCLES + k)
        if not is_empty(both(cycle, chosen)):
            if is_empty(pivot):
                pivot = cycle
                continue
            cycle = xor(cycle, pivot)
        _put(frames, depth + 1, _CYCLES + kept, cycle)
        kept += 1


@inlined
def _smallest_cycle(frames: Longs, depth: int, cycles: int, allowed: Bits) -> Bits:
    """Of some sums of the frame's cycles, the sum with the fewest allowed patches."""
    best = cycle = _get(frames, depth, _CYCLES)
    for k in range(2, 1 << min(cycles, _COMBINED + max(0, 8 - depth))):
        cycle = xor(cycle, _get(frames, depth, _CYCLES + first((k, k))))
        if bits.size(both(cycle, allowed)) < bits.size(both(best, allowed)):
            best = cycle
    return best


@inlined
def _minimal(rules: _Rules, core: Bits, allowed: Bits) -> Bits:
    """A core within `core` from which no allowed patch can go without all collapsing."""
    while not is_empty(allowed):
        patch = only(first(allowed))
        rest = _collapsed(rules, core, patch)
        core = core if is_empty(rest) else rest
        allowed = both(minus(allowed, patch), core)
    return core


@inlined
def _collapsed(rules: _Rules, present: Bits, removed: Bits) -> Bits:
    """The patches that are left when `removed` go, and all collapses have been made."""
    present = minus(present, removed)
    while not is_empty(removed):
        patch = first(removed)
        removed = minus(removed, only(patch))
        for i in range(rules.ptr[patch], rules.ptr[patch + 1]):
            if is_empty(both((rules.blockers[i, 0], rules.blockers[i, 1]), present)):
                freed = both(only(rules.freed[i]), present)
                present, removed = xor(present, freed), xor(removed, freed)
    return present


@inlined
def _get(frames: Longs, depth: int, row: int) -> Bits:
    return frames[depth, row, 0], frames[depth, row, 1]


@inlined
def _put(frames: Longs, depth: int, row: int, members: Bits) -> None:
    frames[depth, row, 0], frames[depth, row, 1] = members
