"""A gradient that comes with a proof that it has no cycle. To check a proof is quicker than to find one."""

from functools import cached_property

import numpy as np

from morsedb.core.gradients import acyclic
from morsedb.core.gradients.gradient import Gradient, Listing
from morsedb.core.hasse import Hasse
from morsedb.core.types import Ids, Longs


class CertifiedGradient(Gradient):
    """Making one verifies that `times` falls along each gradient path. Its pairs are sorted on demand."""

    def __init__(self, hasse: Hasse, partner: Ids, times: Ids) -> None:
        if not len(partner) == len(times) == hasse.size or acyclic.first_bad_pair(hasse, partner, times) >= 0:
            raise AssertionError("the times do not prove that the pairs are a gradient")
        self._hasse, self._partner, self._critical = hasse, partner, np.flatnonzero(partner < 0)
        self.critical_vector = tuple(np.diff(np.searchsorted(self._critical, hasse.offsets)).tolist())

    @property
    def partner(self) -> Ids:
        return self._partner

    @property
    def critical(self) -> Longs:
        return self._critical

    @cached_property
    def listing(self) -> Listing:
        return Listing(self.partner, acyclic.sort_pairs(self.hasse, self.partner), self.critical)
