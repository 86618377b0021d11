"""The two ways to settle a gap take turns, which are counted in work so that reruns agree."""

from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from morsedb.algorithms.approximation.spanning_trees import one_complex_opt
from morsedb.algorithms.bounds import lower
from morsedb.algorithms.bounds.cores import collapse, cores
from morsedb.algorithms.search.auto import MatchingSearch
from morsedb.algorithms.search.integer_program import IntegerProgram
from morsedb.algorithms.search.removals import Removals
from morsedb.core.complexes.cells import Cells
from morsedb.core.gradients.gradient import Proof
from morsedb.core.runtime.threads import interruptible

# A simple obstruction takes the program a few solves. After those, the search gets ever more slices.
_HEAD_START, _GROWTH, _NODES = 8, 1.4, 200_000


class Solver:
    def __init__(self, cells: Cells, search: MatchingSearch) -> None:
        self._hasse, self._search = cells.hasse, search
        self._bound = lower.lower_bound(cells, search.best)
        self._program = IntegerProgram(cells.hasse, self._bound)

    @property
    def proof(self) -> Proof:
        bound = self._program.lower_bound
        return Proof(bound, "exhaustive search" if bound == self._bound.total else "integer programming")

    def run(self) -> None:
        search, turn = self._search, -_HEAD_START
        while self._goes_on():
            partner = interruptible(
                partial(self._program.improve, len(search.best.critical), search.deadline)
            )
            if partner is not None:
                search.offer(partner)
            turn += 1
            for _ in range(int(_GROWTH ** min(turn, 100))):
                if not (self._goes_on() and interruptible(self._search_a_slice)):
                    break

    def _goes_on(self) -> bool:
        return self._program.lower_bound < len(self._search.best.critical) and not self._search.expired()

    @cached_property
    def _removals(self) -> list[Removals]:
        partner, hasse = self._search.best.partner, self._hasse
        tops = (core for core in cores(hasse) if core[0] >= hasse.offsets[-2])
        return [Removals(hasse, core, core[partner[core] < 0]) for core in tops]

    def _search_a_slice(self) -> bool:
        """Run one slice of the exhaustive search. Returns False if it has nothing left to do."""
        if (unfinished := next((core for core in self._removals if core.is_open), None)) is not None:
            unfinished.advance(_NODES)
        if (
            self._hasse.dim == 2
            and sum(len(core.removed) for core in self._removals) < self._search.best.critical_vector[2]
        ):
            self._offer()
        *below, top, _ = self._bound.pairs
        top = min(top, self._bound.f_vector[-1] - sum(core.least for core in self._removals))
        self._bound = replace(self._bound, pairs=(*below, top, 0))
        self._program.obey(self._bound)
        return unfinished is not None

    def _offer(self) -> None:
        """Offer the matching that the removals give. In a 2-complex they settle the rest."""
        hasse, removed = self._hasse, [cell for core in self._removals for cell in core.removed]
        partner = np.full(hasse.size, -1, np.int32)
        collapse(hasse, np.setdiff1d(np.arange(hasse.offsets[2], hasse.size), removed), partner >= 0, partner)
        one_complex_opt(hasse, partner)
        self._search.offer(partner)
