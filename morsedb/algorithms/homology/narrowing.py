"""One interface of a grid's gradient, cut down to the paths that join critical cells."""

import numpy as np

from morsedb.core.gradient import Gradient
from morsedb.core.hasse import Hasse
from morsedb.core.packed_gradient import PackedGradient
from morsedb.core.reach import between, facets_among
from morsedb.core.types import Ids, Longs


def narrowed(gradient: Gradient, d: int) -> tuple[Gradient, int]:
    """A gradient and an interface of it, with the same critical cells and the same paths between them."""
    if isinstance(gradient, PackedGradient):
        return _Interface(gradient, d), 1
    return gradient, d


class _Interface(Gradient):
    """Two levels, each with its critical cells first. One last facet stands for all that lead nowhere."""

    def __init__(self, whole: PackedGradient, d: int) -> None:
        sources, targets = whole.critical_ids(d), whole.critical_ids(d - 1)
        # Paths along edges never branch, so there is nothing to leave out.
        feet = between(whole.field, d, sources, targets if d > 1 else None)
        lower, upper = np.concatenate((targets, feet)), np.concatenate((sources, whole.mates(feet)))
        nowhere, first, size = len(lower), len(lower) + 1, len(lower) + 1 + len(upper)
        down = facets_among(whole.field, d, upper, lower)
        down_ptr = (np.arange(-first, len(upper) + 1).clip(0) * 2 * d).astype(np.int32)
        self.hasse = Hasse(np.array([0, first, size]), down_ptr, down, down[:0], down[:0])
        self.order = np.arange(len(targets), nowhere, dtype=np.int32)
        self.partner = np.full(size, -1, np.int32)
        self.partner[self.order] = heads = np.arange(size - len(feet), size, dtype=np.int32)
        self.partner[heads], self.partner[nowhere] = self.order, nowhere
        self.critical: Longs = np.flatnonzero(self.partner < 0)
        self.critical_vector = (len(targets), len(sources))

    def feet(self, dim: int) -> Ids:
        return self.order
