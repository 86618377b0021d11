"""Split a sparse matrix into its connected blocks, and hand one to FLINT at a known cost."""

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Any, NamedTuple, TypeVar

import numpy as np

from morsedb.algorithms.algebra.budget import Budget
from morsedb.core.runtime import progress, threads
from morsedb.core.runtime.child import in_child
from morsedb.core.runtime.union_find import component_roots
from morsedb.core.sparse import Sparse, Vector
from morsedb.core.types import Longs

R = TypeVar("R")

# Longer work goes to another process, where Ctrl-C can end it.
_BRIEF = 30_000_000


class Block(NamedTuple):
    """`entries` numbers its columns and rows from 0. `columns` and `rows` say which they are."""

    columns: Longs
    rows: Longs
    entries: Sparse

    def divided(self) -> tuple[int, "Block"]:
        """The greatest common divisor of the entries, and the block without it."""
        content = abs(int(np.gcd.reduce(self.entries.values)))
        return content, self._replace(entries=self.entries._replace(values=self.entries.values // content))

    def binary_work(self) -> int:
        """The work of a rank modulo 2."""
        short, long = sorted((len(self.columns), len(self.rows)))
        return short * long + short**2 * (5 + long // 1000)

    def modular_work(self) -> int:
        """The work of a rank modulo a prime. These estimates were fitted to FLINT 3."""
        area = len(self.columns) * len(self.rows)
        return 20 * area + area * min(len(self.columns), len(self.rows)) // 70

    def integer_work(self) -> int:
        """The work of a determinant, or of a rank over the rationals."""
        return 3 * self.modular_work() + self._growth() // 100_000

    def hermite_work(self) -> int:
        return self.modular_work() + self._growth() // 300

    def run(self, what: str, work: int, budget: Budget, function: Callable[..., R], *more: Any) -> R:
        """``function(entries, *more)``, for a function of dense.py."""
        threads.checkpoint()
        budget.spend(work)
        if work < _BRIEF:
            return function(self.entries, *more)
        with progress.task(f"Dense block of {len(self.rows):,} by {len(self.columns):,}: {what}"):
            return in_child(function, self.entries, *more)

    def _growth(self) -> int:
        short, long = sorted((len(self.columns), len(self.rows)))
        return short**3 * long * (int(np.abs(self.entries.values).max()).bit_length() + 4)


def renamed(vector: Vector, names: Longs) -> Vector:
    return dict(zip(names[list(vector)].tolist(), vector.values(), strict=True))


def split(matrix: Sparse) -> tuple[Sparse, Iterator[Block]]:
    """The entries that are alone in their row and column, and the other blocks."""
    columns, rows, _ = matrix
    alone = (np.bincount(columns)[columns] == 1) & (np.bincount(rows)[rows] == 1)
    return matrix.where(alone), _blocks(matrix.where(~alone) if alone.any() else matrix)


def _blocks(matrix: Sparse) -> Iterator[Block]:
    if len(matrix.values) == 0:
        return
    n, m = matrix.columns.max() + 1, matrix.rows.max() + 1
    root = component_roots(n + m, np.column_stack((matrix.columns, n + matrix.rows)))[matrix.columns]
    if root.min() < root.max():
        order = np.argsort(root, kind="stable")
        matrix, root = matrix.where(order), root[order]
    scratch = np.empty(n + m, np.int64)
    for start, end in pairwise(np.flatnonzero(np.diff(root, prepend=-1, append=-1)).tolist()):
        columns, rows, values = matrix.where(slice(start, end))
        (columns, across), (rows, down) = _numbered(columns, scratch), _numbered(rows, scratch)
        yield Block(columns, rows, Sparse(across, down, values))


def _numbered(keys: Longs, scratch: Longs) -> tuple[Longs, Longs]:
    """The distinct keys and the index of each key among them, without sorting more than the distinct keys."""
    turns = np.arange(len(keys))
    scratch[keys] = turns
    distinct = np.sort(keys[scratch[keys] == turns])
    scratch[distinct] = turns[: len(distinct)]
    return distinct, scratch[keys]
