"""Shorten a presentation beyond Tietze moves. That brings free factors to light."""

import numpy as np

from morsedb.algorithms.algebra.budget import Budget
from morsedb.algorithms.bounds.minimum_cut import Multigraph, source_side
from morsedb.algorithms.bounds.presentations import Move, Word, cyclically_reduced, inverse, simplify
from morsedb.core.runtime import threads

_PER_CUT, _PER_LETTER = 50_000, 50  # of the budget


def untangle(
    letters: set[int], relators: list[Word], budget: Budget
) -> tuple[set[int], list[Word], list[Move]]:
    """The letters and relators of a shorter presentation of the same group, and the moves that lead to it."""
    moves = []
    while True:
        letters, relators, made = simplify(letters, relators)
        moves += made
        size = sum(map(len, relators))
        budget.charge(_PER_LETTER * size * 10)
        if made := _change_generators(relators, budget):
            moves += made
            continue
        budget.charge(size * (size + 200 * len(relators)) // 10)
        if not (budget.left and _shorten(relators)):
            return letters, relators, moves


def _change_generators(relators: list[Word], budget: Budget) -> list[Move]:
    """Make and return Whitehead's moves. The best for a letter is a minimum cut from it to its inverse."""
    letters, moves, graph = sorted({abs(x) for word in relators for x in word}), [], None
    ends = np.array([-x for x in letters[::-1]] + letters)
    for k, a in enumerate(letters):
        threads.checkpoint()
        if not budget.left:
            break
        if graph is None:
            joints = np.searchsorted(
                ends, [(word[i - 1], -x) for word in relators for i, x in enumerate(word)]
            )
            graph = Multigraph.of(len(ends), joints)
            budget.charge(_PER_LETTER * joints.size)
        budget.charge(_PER_CUT + 10 * len(graph.heads))
        if side := set(ends[source_side(graph, len(letters) + k, len(letters) - 1 - k)[1:]].tolist()):
            new = {x: [-a] * (-x in side) + [x] + [a] * (x in side) for end in side for x in (end, -end)}
            relators[:] = [
                cyclically_reduced([y for x in word for y in new.get(x, [x])]) for word in relators
            ]
            moves += [(x, word) for x, word in new.items() if x > 0]
            graph = None
    return moves


def _shorten(relators: list[Word]) -> bool:
    """Where a relator holds more than half of another, substitute the rest. Returns whether any changed."""
    letters = sorted({letter for word in relators for x in word for letter in (x, -x)})
    codes, changed = {letter: chr(i) for i, letter in enumerate(letters)}, False

    def doubled(word: Word) -> str:
        return "".join(map(codes.__getitem__, word)) * 2

    texts = list(map(doubled, relators))
    for i in range(len(relators)):
        threads.checkpoint()
        for word in (relators[i], inverse(relators[i])):
            text, most = doubled(word), len(word) // 2 + 1
            for start in range(len(word)):
                piece = text[start : start + most]
                for j, other in enumerate(relators):
                    if j != i and len(other) >= most and (at := texts[j].find(piece)) >= 0:
                        rest = (word[start:] + word[:start])[most:]
                        relators[j] = cyclically_reduced(inverse(rest) + (other[at:] + other[:at])[most:])
                        texts[j], changed = doubled(relators[j]), True
    return changed
