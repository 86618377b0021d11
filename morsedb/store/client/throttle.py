"""How much of a batch one transaction takes: less while the server is short of memory."""

from collections.abc import Callable, Iterator
from itertools import pairwise

import numpy as np

from morsedb.core.runtime import threads
from morsedb.core.types import Array
from morsedb.store.errors import ShortOfMemoryError

_LEAST = 2.0**-16
# So many batches in a row have to succeed before they grow again. The memory may have been in other hands.
_RECOVERY = 50


def split(items: range, size: int) -> Iterator[range]:
    return (items[start : start + size] for start in range(0, len(items), size))


def split_by_load(loads: Array, size: int) -> Iterator[range]:
    """Runs of items whose loads add up to about `size`."""
    starts = np.flatnonzero(np.diff((np.cumsum(loads) - loads) // size, prepend=-1))
    return (range(*ends) for ends in pairwise([*starts.tolist(), len(loads)]))


def portion(whole: int, share: float) -> int:
    return max(1, int(whole * share))


class Throttle:
    """For the batches of one job, which may run in several threads."""

    def __init__(self) -> None:
        self._share = 1.0
        self._successes = 0

    def through(
        self, items: range, work: Callable[[range, float], bool], ceiling: Callable[[], float] = lambda: 1.0
    ) -> None:
        """Give `work` the items part by part, with the share of a full batch that it may take.

        It returns whether there is more to do for the same part. `ceiling` gives another bound on the share.
        """
        whole = len(items)
        while items:
            threads.checkpoint()
            share = min(self._share, ceiling())
            part = items[: portion(whole, share)]
            try:
                if not work(part, share):
                    items = items[len(part) :]
            except ShortOfMemoryError:
                if share <= _LEAST:
                    raise
                self._share, self._successes = min(self._share, share / 4), 0
                threads.sleep(0.1)
            else:
                self._successes += 1
                if self._successes >= _RECOVERY:
                    self._share, self._successes = min(1.0, 2 * self._share), 0
