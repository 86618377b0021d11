"""The naive algorithm: keep an up-edge of a maximum matching, reverse its leading up-edges, repeat.

Factor 1/(D+1). Rathod, Masood and Natarajan, section 5.1.
"""

import numpy as np

from morsedb.algorithms.approximation.edges import facet_edges, is_up_edge, record, reverse
from morsedb.algorithms.approximation.maximum_matching import maximum_matching
from morsedb.core.gradients.trace import BACKWARD, NO_LOG, SEED, TraceLog
from morsedb.core.hasse import Hasse
from morsedb.core.runtime.jit import kernel
from morsedb.core.types import Ids


def naive(hasse: Hasse, log: TraceLog = NO_LOG) -> Ids:
    """The partner of each cell, or -1."""
    partner = maximum_matching(hasse)
    _reverse_leading_edges(hasse, partner, log)
    return partner


@kernel
def _reverse_leading_edges(hasse: Hasse, partner: Ids, log: TraceLog) -> None:
    kept = np.zeros(len(partner), np.bool_)
    for alpha in range(len(partner)):
        if is_up_edge(partner, alpha):
            kept[alpha] = True
            record(log, partner, alpha, SEED)
            # A kept up-edge can lead only to those kept before it, so there is no cycle.
            for edge in facet_edges(hasse, partner[alpha]):
                leading = hasse.down[edge]
                if is_up_edge(partner, leading) and not kept[leading]:
                    record(log, partner, leading, BACKWARD)
                    reverse(partner, leading)
