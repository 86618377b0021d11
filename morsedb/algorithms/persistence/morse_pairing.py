"""The persistence pairing of a Morse complex. Its two ends need no matrix (Guillou, Vidal and Tierny).

Each critical edge is a saddle that flows to two minima, and union-find on that graph gives degree 0.
Going `up`, the same holds in the dual graph: its vertices are the top cells and the outside, which comes
last, and its edges are their facets. Only the degrees in between are left to matrix reduction.
"""

from typing import NamedTuple

import numpy as np

from morsedb.algorithms.morse.chain_complex import MorseChainComplex
from morsedb.algorithms.morse.extrema import flow_to_extrema
from morsedb.algorithms.persistence.elder_rule import join_components
from morsedb.algorithms.persistence.pairing import ESSENTIAL, Pairing
from morsedb.core.types import Ids


class Merges(NamedTuple):
    up: bool
    ends: Ids  # for each saddle that had no bar before: the two extrema that it flows to


class MorsePairing(Pairing):
    """The pairing of a graded Morse complex modulo `prime`, in all degrees."""

    def __init__(self, morse: MorseChainComplex, prime: int = 2) -> None:
        super().__init__(morse)
        self.morse, self.merges = morse, [self._merge(morse, False)] if self.top >= 1 else []
        if self.top >= 2 and morse.field.has_dual_graph(prime):
            self.merges.append(self._merge(morse, True))
        #: The degrees whose bars join two saddles.
        self.saddle_degrees = range(1, self.top - (len(self.merges) == 2))
        self.reduce(prime, self.saddle_degrees)

    def _merge(self, morse: MorseChainComplex, up: bool) -> Merges:
        d, beside = (self.top, self.top - 1) if up else (0, 1)
        extrema, saddles = self.generators[d], self.generators[beside]
        chosen = np.flatnonzero(self.death_of[beside] == ESSENTIAL)
        ends = flow_to_extrema(morse.field, d, extrema.ids, saddles.ids, chosen)
        join_components(ends, saddles.grades, extrema.grades, up, self.death_of[beside], self.death_of[d])
        return Merges(up, ends)
