"""`auto`: start from the fast algorithms, then search until a lower bound is met or the effort spent.

The search alternates slices of restarts and of cancellation. Slices are measured in work, and the
threads of a timed search keep in step, so a rerun agrees unless the clock cut it short.
"""

import math
import time
from collections.abc import Callable
from functools import partial
from itertools import count

import numpy as np

from morsedb.algorithms.approximation.minfacet import minfacet
from morsedb.algorithms.approximation.spanning_trees import one_complex_opt
from morsedb.algorithms.bounds import lower
from morsedb.algorithms.gradients.peeling import coreduction, reduction
from morsedb.algorithms.gradients.renumber import one_pass
from morsedb.algorithms.homology.choice import quick_gradient
from morsedb.core.complexes.cells import Cells
from morsedb.core.gradients.gradient import Gradient
from morsedb.core.hasse import Hasse
from morsedb.core.runtime import progress, threads
from morsedb.core.runtime.jit import working_clock
from morsedb.core.types import Ids

# Units of work, each about one visit to an edge of the Hasse graph.
_EFFORT = 700_000_000
_SLICE = 10_000_000
_FEWEST_SLICES = 8
_TURNS_BEFORE_KNOTS = 20  # most searches end sooner than a search for knots would
# A complex of more cells gets no fixed effort. Its search ends when so much work, in so many slices,
# has not closed this share of the gap.
_LARGE = 50_000
_PATIENCE, _IDLE_SLICES, _GAIN = 150_000_000, 4, 0.05
# With fewer critical cells, a bound takes a second or two at most, and is worth a wait past the time limit.
_MANY_CRITICAL = 2_000
# With more, the bounds still get this long, however short the limit.
_BOUND_SECONDS = 0.5


class MatchingSearch:
    """The best matching so far, which is whole whenever the search is interrupted."""

    def __init__(self, cells: Cells, seed: int | None, time_limit: float | None) -> None:
        self._cells, self._seed = cells, seed
        # Before the deadline is set, since the first reading of this clock imports numba.
        self._started = 0.0 if time_limit is None else working_clock()
        self.deadline = None if time_limit is None else time.monotonic() + time_limit
        self.interrupted = False
        self._shown = 0.0
        self._has_bound = False
        with progress.task("Matching"):
            self.best = threads.interruptible(self._start)

    def run(self, *, to_the_deadline: bool) -> None:
        """Search for the default effort or, if there is a deadline and that is asked, until then."""
        timed = to_the_deadline and self.deadline is not None
        try:
            if not self.expired() and self._unmet_bound(knots=False) is not None:
                with progress.task("Searching"):
                    self._search(timed)
            if self._is_out_of_time():
                self._unmet_bound(knots=True)  # in what time the bounds have left
        except KeyboardInterrupt:
            if self.deadline is None:
                raise
            self.interrupt()

    def result(self) -> Gradient:
        if not self._is_out_of_time():
            return self.best
        if not self._has_bound:
            progress.note(
                "The search ended before its lower bound was proved, so the report has a weaker bound."
            )
        return self.best.out_of_time(True)

    def interrupt(self) -> None:
        self.interrupted = True
        progress.note("Interrupted: keeping the best matching so far.")

    def expired(self) -> bool:
        return self.interrupted or (self.deadline is not None and time.monotonic() >= self.deadline)

    def offer(self, partner: Ids) -> None:
        """Keep this matching if it has fewer critical cells than the best so far."""
        if np.count_nonzero(partner < 0) < len(self.best.critical):
            self.best = Gradient(self._cells.hasse, partner.copy())

    def _start(self) -> Gradient:
        """The best gradient of the one-pass algorithms."""
        cells, seed = self._cells, self._seed
        best = quick_gradient(cells) if seed is None else one_pass(coreduction, cells.hasse, seed)
        for algorithm in (
            (reduction,) if cells.hasse.has_coefficients else (_reduction_with_a_forest, minfacet)
        ):
            if (
                not self._bounds_are_timed(best)
                and len(best.critical) == lower.by_homology(cells, best).total
            ):
                break
            best = min(
                best, one_pass(algorithm, cells.hasse, seed), key=lambda gradient: len(gradient.critical)
            )
        return best

    def _bounds_are_timed(self, best: Gradient) -> bool:
        """Whether the bounds, too, must end at the deadline."""
        return self.deadline is not None and len(best.critical) > _MANY_CRITICAL

    def _is_out_of_time(self) -> bool:
        return self.expired() and self._bounds_are_timed(self.best)

    def _bounds_must_stop(self) -> bool:
        return self.interrupted or (self.expired() and working_clock() > self._started + _BOUND_SECONDS)

    def _unmet_bound(self, *, knots: bool) -> lower.Bound | None:
        """The lower bound; or None if the best matching meets it, or the time ran out during its proof."""
        prove = partial(lower.lower_bound, self._cells, self.best, knots=knots)
        bound = (
            threads.until(self._bounds_must_stop, prove)
            if self._bounds_are_timed(self.best)
            else threads.interruptible(prove)
        )
        self._has_bound |= bound is not None
        return None if bound is None or bound.total == len(self.best.critical) else bound

    def _search(self, timed: bool) -> None:
        from loky import cpu_count

        from morsedb.algorithms.search.search_thread import SearchThread

        large = len(self._cells) > _LARGE
        workers = [SearchThread(self._seed, index, large) for index in range(cpu_count() if timed else 1)]
        effort, fewest = (_PATIENCE, _IDLE_SLICES) if large else (_EFFORT, _FEWEST_SLICES)
        spent = slices = 0
        shown, last_gain, turns = None, len(self.best.critical), count()
        while timed or spent < effort or slices < fewest:
            bound = self._unmet_bound(knots=next(turns) >= _TURNS_BEFORE_KNOTS)
            if bound is None or self.expired():
                return
            if timed and shown is not self.best and time.monotonic() > self._shown + 1:
                shown, self._shown = self.best, time.monotonic()
                progress.note(f"Best so far: {shown.critical_vector}; the lower bound is {bound.total}.")
            spent += self._slice([partial(worker.advance, self.best, bound, _SLICE) for worker in workers])
            slices += 1
            for worker in workers:
                self.offer(worker.partner)
            if large and last_gain - len(self.best.critical) >= _GAIN * (last_gain - bound.total):
                spent, slices, last_gain = 0, 0, len(self.best.critical)

    def _slice(self, jobs: list[Callable[[], int]]) -> int:
        """Run the jobs side by side, no longer than to the deadline. Returns their work."""
        stop = bytearray(1)
        running = [threads.in_background(job, stop) for job in jobs]
        try:
            for future in running:
                threads.wait(future, math.inf if self.deadline is None else self.deadline)
        finally:
            stop[0] = 1
        return sum(map(threads.result, running))


def _reduction_with_a_forest(hasse: Hasse) -> Ids:
    """A reduction with its vertices matched anew, since it can give up a bridge and leave one too many."""
    partner, vertices = reduction(hasse), hasse.offsets[1]
    if np.count_nonzero(partner[:vertices] < 0) > 1:
        partner[partner[:vertices][partner[:vertices] >= 0]] = -1
        partner[:vertices] = -1
        one_complex_opt(hasse, partner)
    return partner


def auto(cells: Cells, seed: int | None, time_limit: float | None) -> Gradient:
    """The best gradient that the search finds."""
    search = MatchingSearch(cells, seed, time_limit)
    search.run(to_the_deadline=True)
    return search.result()
