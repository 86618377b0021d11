"""Bound the pairs of an interface by the generators that the group of its presentation complex needs."""

from typing import NamedTuple

from morsedb.algorithms.algebra.budget import Budget
from morsedb.algorithms.bounds import presentation_complexes
from morsedb.algorithms.bounds.cocycles import Representation
from morsedb.algorithms.bounds.presentation_complexes import PresentationComplex
from morsedb.algorithms.bounds.presentations import Move, Word, free_factors, renamed, simplify
from morsedb.algorithms.bounds.representations import abelian_representation, best_representation
from morsedb.algorithms.bounds.untangling import untangle
from morsedb.core.runtime import threads

_UNTANGLING = 50_000_000  # for each factor


class FreeFactor(NamedTuple):
    letters: list[int]
    relators: list[Word]  # with `letters` numbered from 1
    representation: Representation


class GroupBound(NamedTuple):
    complex: PresentationComplex
    factors: list[FreeFactor]  # free factors of its group, in the generators numbered from 1
    moves: list[Move]  # from the generators of the complex to the generators of the factors

    @property
    def rank(self) -> int:
        """The group needs at least this many generators."""
        return sum(factor.representation.rank for factor in self.factors)

    @property
    def pairs(self) -> int:
        """No matching has more pairs in the interface."""
        return len(self.complex.paired) + len(self.complex.generators) - self.rank


def group_bound(complex: PresentationComplex) -> GroupBound:
    """The bound from the free factors, whose ranks add up (Grushko). Overlong relators give no factor."""
    if (relators := presentation_complexes.relators(complex)) is None:
        return GroupBound(complex, [], [])
    letters, words, moves = simplify(range(1, len(complex.generators) + 1), relators.words())
    factors, seen = [], {}
    for names, relations in free_factors(letters, words):
        threads.checkpoint()
        if (key := tuple(map(tuple, relations))) not in seen:
            seen[key] = _split(len(names), relations)
        parts, made = seen[key]
        factors += [part._replace(letters=renamed(part.letters, names)) for part in parts]
        moves += [(names[letter - 1], renamed(word, names)) for letter, word in made]
    return GroupBound(complex, [factor for factor in factors if factor.representation.rank], moves)


def _split(generators: int, relators: list[Word]) -> tuple[list[FreeFactor], list[Move]]:
    """The free factors that untangling brings to light, and its moves."""
    letters = list(range(1, generators + 1))
    if (representation := abelian_representation(generators, relators)).rank == generators or generators == 1:
        return [FreeFactor(letters, relators, representation)], []
    left, words, moves = untangle(set(letters), relators, Budget(_UNTANGLING))
    parts = free_factors(left, words)
    return [FreeFactor(part, rest, best_representation(len(part), rest)) for part, rest in parts], moves
