"""The fundamental group of each component, simplified, and written as GAP reads it."""

from itertools import groupby
from typing import NamedTuple

import numpy as np

from morsedb.algorithms.algebra.budget import Budget
from morsedb.algorithms.bounds import presentation_complexes
from morsedb.algorithms.bounds.presentations import Word, inverse, renumbered
from morsedb.algorithms.bounds.untangling import untangle
from morsedb.core.complexes.cells import Cells
from morsedb.core.gradients.gradient import Gradient
from morsedb.core.types import Ids

_WORK = 100_000_000


class Presentation(NamedTuple):
    generators: int
    relators: list[Word]

    def __str__(self) -> str:
        return f"F := FreeGroup({self.generators});; G := F / [{', '.join(map(_in_gap, self.relators))}];;"


def presentations(cells: Cells, gradient: Gradient, component: Ids) -> list[Presentation | None]:
    """A presentation for each component, or None where the words grow too long.

    `gradient` has one critical vertex in each component.
    """
    count = gradient.critical_vector[0]
    owners = component[cells.hasse.down[cells.hasse.down_ptr[gradient.critical_of(1)]]]
    groups: list[Presentation | None] = [Presentation(0, [])] * count
    words: list[Word] | None = []
    if len(owners) and cells.dim > 1:
        written = presentation_complexes.relators(presentation_complexes.primal(gradient))
        words = None if written is None else written.words()
    letters: dict[int, set[int]] = {}
    relators: dict[int, list[Word]] = {}
    for letter, owner in enumerate(owners.tolist(), 1):
        letters.setdefault(owner, set()).add(letter)
    for word in words or ():
        relators.setdefault(int(owners[abs(word[0]) - 1]), []).append(word)
    for owner, generators in letters.items():
        groups[owner] = None if words is None else _simplified(generators, relators.get(owner, []))
    return groups


def _simplified(letters: set[int], relators: list[Word]) -> Presentation:
    letters, relators, _ = untangle(letters, relators, Budget(_WORK))
    relators = [inverse(word) if sum(np.sign(word)) < 0 else word for word in relators]
    return Presentation(len(letters), renumbered(sorted(letters), relators))


def _in_gap(word: Word) -> str:
    powers = ((abs(letter), int(np.sign(letter)) * len(list(run))) for letter, run in groupby(word))
    return "*".join(f"F.{letter}" + f"^{power}" * (power != 1) for letter, power in powers)
