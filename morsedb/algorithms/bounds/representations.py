"""How many generators a presented group needs, shown by a map to small matrices."""

from collections import Counter
from collections.abc import Iterator
from functools import cache
from itertools import chain, combinations, permutations

import numpy as np

from morsedb.algorithms.algebra.budget import Budget, OverBudgetError
from morsedb.algorithms.algebra.dense import small_divisor
from morsedb.algorithms.algebra.smith import invariant_factors
from morsedb.algorithms.bounds.cocycles import ORDERS, Representation, by_characters, twisted
from morsedb.algorithms.bounds.presentation_complexes import Relators
from morsedb.algorithms.bounds.presentations import Word
from morsedb.core.runtime import threads
from morsedb.core.sparse import Sparse
from morsedb.core.types import Array

# Table look-ups that the search for maps into one finite group may make, and maps that it may hold.
_MAX_LOOKUPS = 30_000_000
_MAX_MAPS = 1_000_000
_TWISTS = 16  # of the maps into one group, how many have their cocycles counted
_MAX_JACOBIAN, _MAX_LETTERS = 10_000, 100_000  # beyond them only the abelianisation counts
_SMITH_WORK = 30_000_000


def best_representation(generators: int, words: list[Word]) -> Representation:
    """Of the representations that are tried, the first that proves the highest rank."""
    best = abelian_representation(generators, words)
    if best.rank == generators or generators == 1:
        return best
    if generators * len(words) > _MAX_JACOBIAN or sum(map(len, words)) > _MAX_LETTERS:
        return best
    relators = Relators.of(words)
    cyclic = chain.from_iterable(by_characters(generators, relators, order) for order in ORDERS)
    for representation in chain(cyclic, _by_permutations(generators, words, relators)):
        threads.checkpoint()
        if (best := max(best, representation, key=lambda other: other.rank)).rank == generators:
            break
    return best


def abelian_representation(generators: int, words: list[Word]) -> Representation:
    """The trivial representation, with the rank that the abelianisation proves."""
    ones = np.ones((generators, 1, 1), np.int64)
    if not words:
        return Representation(generators, 2, ones)
    sums = [{abs(g): n[abs(g)] - n[-abs(g)] for g in n if n[g] != n[-g]} for n in map(Counter, words)]
    try:
        factors = invariant_factors(Sparse.of(sums), Budget(_SMITH_WORK))
    except OverBudgetError:
        return Representation(0, 2, ones)
    prime = small_divisor(next((factor for factor in factors if factor > 1), 2))
    prime = prime if prime < 2**32 else 2
    return Representation(generators - sum(factor % prime != 0 for factor in factors), prime, ones)


def _by_permutations(generators: int, words: list[Word], relators: Relators) -> Iterator[Representation]:
    """Representations by permutations. A group that is not abelian needs two generators, or more."""
    for name in ("S3", "S4", "S5", "PSL(3,2)", "S6"):
        table, matrices = _group(name)
        if (maps := _homomorphisms(generators, words, table)) is None:
            return
        maps = maps[:, np.any([table[a, b] != table[b, a] for a, b in combinations(maps, 2)], axis=0)]
        for images in maps.T[:: 1 + maps.shape[1] // _TWISTS]:
            yield Representation(2, 3, matrices[images] % 3)
            inverses = matrices[table[images].argmin(axis=1)]
            yield from (twisted(relators, matrices[images] % p, inverses % p, p) for p in (2, 3, 5))


def _homomorphisms(generators: int, words: list[Word], table: Array) -> Array | None:
    """A column of images for each map, up to conjugation of the first. None if that takes too long."""
    order = len(table)
    inverse = table.argmin(axis=1)
    maps = np.unique(table[table, inverse[:, None]].min(axis=0))[None]
    lookups = 0
    for newest in range(1, generators + 1):
        if newest > 1:
            if maps.size * order > 4 * _MAX_MAPS:
                return None
            maps = np.vstack([np.repeat(maps, order, axis=1), np.tile(np.arange(order), maps.shape[1])])
        for word in (word for word in words if max(map(abs, word)) == newest):
            lookups += len(word) * (maps.shape[1] + 200)
            if lookups > _MAX_LOOKUPS:
                return None
            images = dict(enumerate(maps, 1))
            images |= {-letter: inverse[image] for letter, image in images.items()}
            product = images[word[0]]
            for letter in word[1:]:
                product = table[product, images[letter]]
            maps = maps[:, product == 0]
    return maps


@cache
def _group(name: str) -> tuple[Array, Array]:
    """The table of a permutation group, with the identity first, and its action on vectors with sum 0."""
    degree = int(name[1]) if name.startswith("S") else 7
    elements = np.array(list(permutations(range(degree))))
    if name == "PSL(3,2)":
        # The symmetries of the Fano plane, whose lines are {i, i+1, i+3}.
        lines = np.array([(i, (i + 1) % 7, (i + 3) % 7) for i in range(7)])
        kept = np.isin((1 << elements[:, lines]).sum(axis=2), (1 << lines).sum(axis=1))
        elements = elements[kept.all(axis=1)]
    digits = degree ** np.arange(degree)[::-1]
    table = np.searchsorted(elements @ digits, elements[:, elements] @ digits)
    moved = (elements[:, None, :] == np.arange(degree)[:, None]).astype(np.int64)
    return table, moved[:, 1:, 1:] - moved[:, 1:, :1]
