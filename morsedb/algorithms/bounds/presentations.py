"""Simplify a presentation of a group, and split it into free factors."""

import heapq
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator

from morsedb.core.runtime import threads

Word = list[int]  # letters are ±1, ±2, ...; a negative letter is an inverse
# A letter, and what it was before the move. The word holds it once; a letter that has gone counts as 1.
Move = tuple[int, Word]

# How many letters the moves may add, and how many they may read. Both grow with the presentation.
_GROWTH, _READING = 50_000, 2_000_000


def simplify(letters: Iterable[int], relators: list[Word]) -> tuple[set[int], list[Word], list[Move]]:
    """The letters and relators that Tietze moves leave, and the moves.

    A generator that occurs once in a relator is replaced by the rest of it. The shortest relator goes first.
    """
    words, moves = _distinct(map(cyclically_reduced, relators)), []
    holders = _holders(words)
    queue = [(len(word), i) for i, word in enumerate(words)]
    size = sum(map(len, words))
    growth, reading = _GROWTH + size, _READING + 10 * size
    while queue and reading > 0:
        length, i = heapq.heappop(queue)
        if length != len(word := words[i]):
            continue
        reading -= length
        lone = [g for g, n in Counter(map(abs, word)).items() if n == 1]
        if not lone:
            continue
        threads.checkpoint()
        generator = min(lone, key=lambda g: len(holders[g]))
        uses = sum(words[j].count(generator) + words[j].count(-generator) for j in holders[generator])
        if uses * (length - 2) > growth:
            break
        value = solved(word, generator)
        images = {generator: value, -generator: inverse(value)}
        moves.append((generator, [generator, *value]))
        for j in holders.pop(generator):
            new = cyclically_reduced([letter for old in words[j] for letter in images.get(old, [old])])
            growth, reading, words[j] = growth + len(words[j]) - len(new), reading - len(words[j]), new
            heapq.heappush(queue, (len(new), j))
            for letter in new:
                holders[abs(letter)].add(j)
    return set(letters) - {letter for letter, _ in moves}, _distinct(words), moves


def free_factors(letters: set[int], relators: list[Word]) -> Iterator[tuple[list[int], list[Word]]]:
    """The letters of each free factor, and its relators with these letters numbered from 1."""
    holders, seen = _holders(relators), set()
    for root in sorted(letters):
        if root in seen:
            continue
        seen.add(root)
        factor, words = [root], set[int]()
        for letter in factor:
            for i in holders[letter] - words:
                words.add(i)
                factor += (new := set(map(abs, relators[i])) - seen)
                seen |= new
        factor.sort()
        yield factor, renumbered(factor, [relators[i] for i in sorted(words)])


def renumbered(letters: list[int], relators: list[Word]) -> list[Word]:
    """The relators with `letters` numbered from 1."""
    numbers = {sign * old: sign * new for new, old in enumerate(letters, 1) for sign in (1, -1)}
    return [[numbers[letter] for letter in word] for word in relators]


def renamed(word: Word, letters: list[int]) -> Word:
    """The word with letter i replaced by ``letters[i - 1]``. This undoes `renumbered`."""
    return [letters[x - 1] if x > 0 else -letters[-x - 1] for x in word]


def solved(word: Word, letter: int) -> Word:
    """The word that `letter` equals if `word`, which holds it once, equals 1."""
    at = list(map(abs, word)).index(letter)
    rest = word[at + 1 :] + word[:at]
    return inverse(rest) if word[at] > 0 else rest


def inverse(word: Word) -> Word:
    return [-letter for letter in reversed(word)]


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


def _distinct(words: Iterable[Word]) -> list[Word]:
    return sorted(map(list, dict.fromkeys(map(tuple, filter(None, words)))), key=len)


def _holders(words: list[Word]) -> defaultdict[int, set[int]]:
    """For each generator, the indices of the words that hold it."""
    holders = defaultdict(set)
    for i, word in enumerate(words):
        for letter in word:
            holders[abs(letter)].add(i)
    return holders
