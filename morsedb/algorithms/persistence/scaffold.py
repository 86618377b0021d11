"""The homological scaffold (Petri and others, 2014): the edges that the loops of the bars run along."""

from collections.abc import Iterable

from morsedb.core.types import Cell

#: For each edge, the number of loops that use it and the sum of their persistence.
Scaffold = dict[Cell, tuple[int, float]]


def scaffold_of(loops: Iterable[Iterable[Cell]], lengths: Iterable[float]) -> Scaffold:
    """The edges go from the highest persistence, and then from the most loops."""
    sums: Scaffold = {}
    for loop, length in zip(loops, lengths, strict=True):
        for edge in loop:
            count, total = sums.get(edge, (0, 0))
            sums[edge] = count + 1, total + length
    return dict(sorted(sums.items(), key=lambda item: item[1][::-1], reverse=True))
