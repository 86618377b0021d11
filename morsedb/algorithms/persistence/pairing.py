"""The persistence pairing of any source of columns: which generator ends the bar of which."""

from collections.abc import Iterable, Sequence

import numpy as np

from morsedb.core.chains import ColumnSource
from morsedb.core.runtime.jit import kernel
from morsedb.core.types import Array, Ids, Mask

# In place of the index of a death: the bar never ends; the generator begins no bar, but ends one.
ESSENTIAL, NEGATIVE = -1, -2


class Pairing:
    """The bars of `source`. Every bar is essential at first, and `reduce` enters the deaths."""

    def __init__(self, source: ColumnSource) -> None:
        self.source, self.generators, self.top = source, source.generators, len(source.generators) - 1
        #: For each degree and generator: the index of the generator that ends its bar, ESSENTIAL or NEGATIVE.
        self.death_of = [np.full(len(degree.ids), ESSENTIAL, np.int32) for degree in self.generators]

    def reduce(self, prime: int, degrees: Iterable[int]) -> None:
        """Find the bars of these degrees modulo `prime`, by reducing the coboundary matrices."""
        for d in degrees:
            # Clearing: a generator that is in a bar already changes no other pair.
            below, above = self.death_of[d] == ESSENTIAL, self.death_of[d + 1] == ESSENTIAL
            if below.any() and above.any():
                from morsedb.algorithms.algebra.column_reduction import anti_transposed, reduce

                rows, columns = self.generators[d].by_grade(below), self.generators[d + 1].by_grade(above)
                matrix = anti_transposed(self.source.columns(d + 1, columns, rows, prime), len(rows))
                pivots = reduce(matrix, len(columns), prime).pivots
                births, deaths = rows[::-1][pivots >= 0], columns[::-1][pivots[pivots >= 0]]
                self.death_of[d][births], self.death_of[d + 1][deaths] = deaths, NEGATIVE

    def bars(self, d: int) -> tuple[Ids, Ids, Array, Array]:
        """For the bars of degree d that have a length: the indices of birth and death, and the two grades.

        An essential bar has the grade of its birth twice.
        """
        (indices, deaths), grades, _ = self.all_bars([d])
        return indices, deaths, grades[:, 0], grades[:, 1]

    def all_bars(self, degrees: Sequence[int]) -> tuple[Ids, Array, list[int]]:
        """The same for several degrees: two rows of indices, two columns of grades, and where each starts."""
        size, starts, generators = sum([len(self.death_of[d]) for d in degrees]), [0], self.generators
        indices, ends = np.empty((2, size), np.int32), np.empty((size, 2), generators[0].grades.dtype)
        for d in degrees:
            grades, above = generators[d].grades, generators[d + (d < self.top)].grades
            starts.append(_bars(self.death_of[d], grades, above, starts[-1], indices, ends))
        return indices[:, : starts[-1]], ends[: starts[-1]], starts

    def has_zero_length(self, d: int) -> Mask:
        """Whether each generator of degree d begins a bar of length zero."""
        is_zero: Mask = self.death_of[d] >= 0
        is_zero[self.bars(d)[0]] = False
        return is_zero

    def bound(self) -> int:
        """The number of critical cells that every gradient needs if it follows the values."""
        return sum(
            len(deaths) - 2 * int(self.has_zero_length(d).sum()) for d, deaths in enumerate(self.death_of)
        )


@kernel
def _bars(death_of: Ids, grades: Array, above: Array, count: int, indices: Ids, ends: Array) -> int:
    """List the bars after the first `count`, and return the new count. No branch can be mispredicted."""
    above = above if len(above) else grades
    for birth in range(len(death_of)):
        death, grade, at = death_of[birth], grades[birth], np.uint64(count)
        end = grade ^ (grade ^ above[np.uint32(death & ~(death >> 31))]) & ~(death >> 31)
        indices[0, at], indices[1, at], ends[at, 0], ends[at, 1] = birth, death, grade, end
        count += (death == ESSENTIAL) | (end != grade)
    return count
