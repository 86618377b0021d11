"""Maximum Morse matching as an integer program for HiGHS, with cycles forbidden as they appear.

A 0/1 variable says whether a cell is matched with one of its facets; greedy collapse then finds
which. It gets stuck exactly when a set C of chosen d-cells has only chosen free faces, so that every
pairing of C has a cycle. Then one of C and its free faces must go. With a variable for each edge
of the Hasse graph instead, the solver would have to refute each of those pairings separately.

The first interface is left out, and the last where it has a dual graph: whatever the others do, a
spanning forest completes them optimally.
"""

import math
import time

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csr_array

from morsedb.algorithms.approximation.spanning_trees import is_closed_at_top, manifold_opt, one_complex_opt
from morsedb.algorithms.bounds.cores import collapse
from morsedb.algorithms.bounds.lower import Bound
from morsedb.core.errors import MorseDBError
from morsedb.core.hasse import Hasse
from morsedb.core.runtime.child import in_child
from morsedb.core.runtime.threads import checkpoint
from morsedb.core.types import Ids, Longs, Mask

_SOLVED, _OUT_OF_TIME, _INFEASIBLE = 0, 1, 2
# A solve costs as much as many constraints, so several are gathered from each solution.
_REPAIRS = 4


class IntegerProgram:
    def __init__(self, hasse: Hasse, bound: Bound) -> None:
        self.lower_bound = bound.total
        self._hasse, self._rng = hasse, np.random.default_rng(0)
        offsets = hasse.offsets.tolist()
        top, self._size = hasse.dim, hasse.size
        self._dual = top > 1 and is_closed_at_top(hasse)
        self._levels = [np.arange(offsets[d], offsets[d + 1]) for d in range(2, top + 1 - self._dual)]
        self._constraints: dict[tuple[int, ...], int] = {}
        self._forests = self._with_forests(np.full(self._size, -1, np.int32))
        self.obey(bound)

    def obey(self, bound: Bound) -> None:
        """Add the bound's limits on pairs to the constraints."""
        self.lower_bound = max(self.lower_bound, bound.total)
        for d, level in enumerate(self._levels, 2):
            self._constraints[tuple(level.tolist())] = bound.pairs[d]

    def improve(self, critical: int, deadline: float | None) -> Ids | None:
        """Solve once for fewer than `critical` cells, and raise `lower_bound`. Returns a matching, if any."""
        # With k chosen cells, `unmatched - 2 * k` cells are critical.
        unmatched = int(np.count_nonzero(self._forests < 0))
        if not self._levels:
            self.lower_bound = unmatched
            return self._forests
        first, n = self._levels[0][0], sum(map(len, self._levels))
        columns = np.concatenate(list(self._constraints)) - first
        ptr = np.cumsum([0, *map(len, self._constraints)])
        matrix = csr_array((np.ones(len(columns)), columns, ptr), shape=(len(self._constraints), n))
        end = math.inf if deadline is None else deadline
        result = in_child(
            milp,
            -np.ones(n),
            integrality=np.ones(n, np.int64),
            bounds=Bounds(0, 1),
            constraints=[
                LinearConstraint(matrix, ub=list(self._constraints.values())),
                LinearConstraint(
                    np.ones(n), (unmatched - critical) // 2 + 1, (unmatched - self.lower_bound) // 2
                ),
            ],
            options={"mip_rel_gap": 0, "time_limit": max(end - time.monotonic(), 0.01)},
        )
        # scipy gives a faulty model the same status.
        if result.status == _INFEASIBLE and "infeasible" in result.message:
            self.lower_bound = critical
            return None
        if result.status not in (_SOLVED, _OUT_OF_TIME):
            raise MorseDBError(f"the solver failed ({result.message}): use --algo auto")
        if result.mip_dual_bound is not None and math.isfinite(result.mip_dual_bound):
            # Rounded the safe way, well beyond the solver's tolerance.
            most = math.floor(-result.mip_dual_bound + 0.01)
            self.lower_bound = max(self.lower_bound, min(critical, unmatched - 2 * most))
        if result.x is None:
            return None
        chosen = np.zeros(self._size, np.bool_)
        chosen[first : first + n] = result.x > 0.5
        repaired = (self._repair(chosen.copy(), end) for _ in range(_REPAIRS))
        return min(repaired, key=lambda partner: int(np.count_nonzero(partner < 0)))

    def _repair(self, chosen: Mask, end: float) -> Ids:
        """A matching from the chosen cells. One cell of each core is given up, and the core is forbidden."""
        partner = np.full(self._size, -1, np.int32)
        for level in self._levels:
            core = collapse(self._hasse, level[chosen[level]], chosen, partner)
            while len(core) and time.monotonic() < end:
                minimal = self._minimal(core, chosen, end)
                self._forbid(minimal)
                chosen[self._rng.choice(minimal)] = False
                core = collapse(self._hasse, core[chosen[core]], chosen, partner)
        return self._with_forests(partner)

    def _minimal(self, core: Longs, chosen: Mask, end: float) -> Longs:
        """A core within `core` that holds no smaller core, if the time allows."""
        unused = np.empty(self._size, np.int32)
        for cell in self._rng.permutation(core):
            checkpoint()
            rest = core[core != cell]
            if len(rest) < len(core) and time.monotonic() < end:
                smaller = collapse(self._hasse, rest, chosen, unused)
                core = smaller if len(smaller) else core
        return core

    def _forbid(self, core: Longs) -> None:
        _, facets = self._hasse.edges_below(int(self._hasse.dims(core[0])), core)
        facets, uses = np.unique(facets, return_counts=True)
        cells = (*facets[uses == 1].tolist(), *core.tolist())
        self._constraints[cells] = min(len(cells) - 1, self._constraints.get(cells, len(cells)))

    def _with_forests(self, partner: Ids) -> Ids:
        one_complex_opt(self._hasse, partner)
        if self._dual:
            manifold_opt(self._hasse, partner)
        return partner
