"""One thread's share of the search in `auto`."""

import numpy as np

from morsedb.algorithms.bounds.lower import Bound
from morsedb.algorithms.gradients.cancellation import walk
from morsedb.algorithms.gradients.restarts import affordable_lookahead, restarts
from morsedb.algorithms.gradients.rng import random_state
from morsedb.algorithms.morse.chain_complex import MorseChainComplex
from morsedb.core.chains import DenseError
from morsedb.core.gradients.gradient import Gradient
from morsedb.core.runtime import threads
from morsedb.core.types import Ids, Longs

# From each level, so that a level with few critical cells is not drowned by one with many.
_WALKERS = 48


class Lane:
    """A matching that drifts among those as good as the best, with a random stream of its own."""

    def __init__(self, seed: int | None, index: int, large: bool) -> None:
        key = (index, 0) if seed is None else (index, 1, seed)
        self._state, self._rng = random_state(*key), np.random.default_rng(key)
        # On a large complex a restart must be lucky in many places at once, so walking goes first.
        self._large, self._walking = large, (index % 2 == 1) != large
        self._count = 0
        self.partner: Ids = np.empty(0, np.int32)

    def advance(self, best: Gradient, bound: Bound, budget: int) -> int:
        """One slice of restarts or of cancellation: the same again while it pays. Returns the work."""
        hasse, before = best.hasse, len(best.critical)
        if self._count != before:
            self.partner = best.partner.copy()
        budget = max(budget, 10 * len(hasse.down))
        if self._walking:
            wanted = (before - bound.total) // 2
            cancelled, work = walk(
                hasse,
                self.partner,
                self._walkers(best, bound),
                wanted,
                budget,
                self._state,
                threads.stop_flag(),
            )
            self._count = before - 2 * cancelled
        else:
            lookahead = affordable_lookahead(hasse, before)
            self._count, work = restarts(
                hasse, self.partner, before, bound.total, lookahead, budget, self._state, threads.stop_flag()
            )
        self._walking ^= self._count == before
        return max(work, budget // 8)

    def _walkers(self, best: Gradient, bound: Bound) -> Longs:
        """Critical cells from the levels that have more than the bound asks."""
        critical = np.flatnonzero(self.partner < 0)
        levels = np.split(critical, np.searchsorted(critical, best.hasse.offsets[1:-1]))
        spare = bound.spare(list(map(len, levels)))
        if self._large:
            found = _in_the_boundary(Gradient(best.hasse, self.partner.copy()), spare)
            if found is not None:
                return found
        wanted = (level for d, level in enumerate(levels) if spare[d] or spare[d + 1])
        return np.concatenate([self._rng.permutation(level)[:_WALKERS] for level in wanted])


def _in_the_boundary(gradient: Gradient, spare: list[int]) -> Longs | None:
    """The surplus is the rank of the Morse boundary, so it lies among the cells that have entries there."""
    morse, found = MorseChainComplex.of(gradient), []
    for d in np.flatnonzero(spare).tolist():
        try:
            matrix = morse.boundary(d, if_sparse=True)
        except DenseError:
            return None
        found += [gradient.critical_of(d)[matrix.columns], gradient.critical_of(d - 1)[matrix.rows]]
    return np.unique(np.concatenate(found))
