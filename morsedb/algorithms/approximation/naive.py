"""The naive algorithm: keep an up-edge of a maximum matching, reverse its leading up-edges, repeat.

Factor 1/(D+1). Rathod, Masood and Natarajan, section 5.1.
"""

import numpy as np

from morsedb.algorithms.approximation.maximum_matching import maximum_matching
from morsedb.core.runtime.jit import kernel
from morsedb.core.types import Hasse, Ids


def naive(hasse: Hasse) -> Ids:
    partner = maximum_matching(hasse)
    _reverse_leading_edges(hasse, partner)
    return partner


@kernel
def _reverse_leading_edges(hasse: Hasse, partner: Ids) -> None:
    _, down_ptr, down, _, _ = hasse
    kept = np.zeros(len(partner), np.bool_)
    for alpha in range(len(partner)):
        beta = partner[alpha]
        if beta > alpha:
            kept[alpha] = True
            # A kept up-edge can lead only to those kept before it, so there is no cycle.
            for i in range(down_ptr[beta], down_ptr[beta + 1]):
                leading = down[i]
                if partner[leading] > leading and not kept[leading]:
                    partner[partner[leading]] = -1
                    partner[leading] = -1
