"""A lower bound on the number of generators of a finitely presented group.

A word is a list of letters ±1, ±2, ...; a negative letter is an inverse.
"""

from collections import Counter
from collections.abc import Iterator
from functools import cache
from itertools import permutations

import numpy as np

from morsedb.algorithms.algebra.budget import Budget
from morsedb.algorithms.algebra.smith import invariant_factors
from morsedb.algorithms.algebra.sparse import Sparse
from morsedb.core.runtime import threads
from morsedb.core.types import Array

Word = list[int]

_MAX_LETTERS = 50_000
_MAX_READ = 200 * _MAX_LETTERS  # over all moves
# Table look-ups that the search for maps into one finite group may make, and maps that it may hold.
_MAX_LOOKUPS = 30_000_000
_MAX_MAPS = 1_000_000


def least_generators(generators: int, relators: list[Word]) -> int:
    """The sum over free factors (Grushko) of the rank of H_1, or of 2 if the factor is not abelian."""
    total = 0
    for letters, words in _free_factors(*simplify(set(range(1, generators + 1)), relators)):
        exponents = [{g: n for g in letters if (n := word.count(g) - word.count(-g))} for word in words]
        rank = len(letters) - invariant_factors(Sparse.of(exponents), Budget()).count(1)
        total += 2 if rank < 2 <= len(letters) and _has_nonabelian_quotient(letters, words) else rank
    return total


def simplify(letters: set[int], relators: list[Word]) -> tuple[set[int], list[Word]]:
    """Tietze moves: a generator that occurs once in a relator is replaced by the rest of it."""
    letters, work = set(letters), 0
    while True:
        threads.checkpoint()
        distinct = dict.fromkeys(tuple(cyclically_reduced(word)) for word in relators)
        relators = sorted(map(list, filter(None, distinct)), key=len)
        lone = ((word, g) for word in relators for g, n in Counter(map(abs, word)).items() if n == 1)
        if (found := next(lone, None)) is None:
            return letters, relators
        word, generator = found
        uses = sum(other.count(generator) + other.count(-generator) for other in relators)
        work += (size := sum(map(len, relators)))
        if size + uses * (len(word) - 2) > _MAX_LETTERS or work > _MAX_READ:
            return letters, relators
        at = [abs(letter) for letter in word].index(generator)
        rest = word[at + 1 :] + word[:at]
        images = {-word[at]: rest, word[at]: [-letter for letter in reversed(rest)]}
        relators = [[new for old in other for new in images.get(old, [old])] for other in relators]
        letters.remove(generator)


def cyclically_reduced(word: Word) -> Word:
    stack: Word = []
    for letter in word:
        if stack and stack[-1] == -letter:
            stack.pop()
        else:
            stack.append(letter)
    trim = 0
    while trim < len(stack) // 2 and stack[trim] == -stack[-1 - trim]:
        trim += 1
    return stack[trim : len(stack) - trim]


def _free_factors(letters: set[int], relators: list[Word]) -> Iterator[tuple[list[int], list[Word]]]:
    factors = [{letter} for letter in letters]
    for word in relators:
        used = set(map(abs, word))
        joined = used.union(*(factor for factor in factors if factor & used))
        factors = [factor for factor in factors if not factor & used] + [joined]
    for factor in factors:
        yield sorted(factor), [word for word in relators if abs(word[0]) in factor]


def _has_nonabelian_quotient(letters: list[int], relators: list[Word]) -> bool:
    """Whether some map into a small group sends two generators to elements that do not commute."""
    for name in ("S3", "S4", "S5", "PSL(3,2)", "S6"):
        table = _multiplication(name)
        maps = _homomorphisms(letters, relators, table)
        if maps is None:
            return False
        if any((table[a, b] != table[b, a]).any() for i, a in enumerate(maps) for b in maps[:i]):
            return True
    return False


def _homomorphisms(letters: list[int], relators: list[Word], table: Array) -> Array | None:
    """A column of images for each map, up to conjugation of the first. None if that takes too long."""
    order = len(table)
    inverse = table.argmin(axis=1)
    maps = np.unique(table[table, inverse[:, None]].min(axis=0))[None]
    lookups = 0
    for k, newest in enumerate(letters):
        if k:
            if maps.shape[1] * order > _MAX_MAPS:
                return None
            maps = np.vstack([np.repeat(maps, order, axis=1), np.tile(np.arange(order), maps.shape[1])])
        for word in (word for word in relators if max(map(abs, word)) == newest):
            lookups += len(word) * (maps.shape[1] + 200)
            if lookups > _MAX_LOOKUPS:
                return None
            images = dict(zip(letters, maps, strict=False))
            images |= {-letter: inverse[image] for letter, image in images.items()}
            product = images[word[0]]
            for letter in word[1:]:
                product = table[product, images[letter]]
            maps = maps[:, product == 0]
    return maps


@cache
def _multiplication(name: str) -> Array:
    """The table of a permutation group, with the identity as element 0."""
    degree = int(name[1]) if name.startswith("S") else 7
    elements = np.array(list(permutations(range(degree))))
    if name == "PSL(3,2)":
        # The symmetries of the Fano plane, whose lines are {i, i+1, i+3}.
        lines = np.array([(i, (i + 1) % 7, (i + 3) % 7) for i in range(7)])
        kept = np.isin((1 << elements[:, lines]).sum(axis=2), (1 << lines).sum(axis=1))
        elements = elements[kept.all(axis=1)]
    digits = degree ** np.arange(degree)[::-1]
    return np.asarray(np.searchsorted(elements @ digits, elements[:, elements] @ digits))
