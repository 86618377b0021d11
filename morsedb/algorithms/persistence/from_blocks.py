"""The bars of a grid that is reduced block by block, as a `BarSource`."""

import numpy as np

from morsedb.algorithms.blocks.stars import entries_of, ids_of
from morsedb.algorithms.blocks.tree import tree_of
from morsedb.algorithms.blocks.volumes import volume_of
from morsedb.algorithms.options import Blocks, parse_threshold
from morsedb.algorithms.persistence.sources import Degree
from morsedb.algorithms.persistence.thresholds import least_persistence
from morsedb.core.types import Array, Cell, Longs
from morsedb.core.values.unread import UnreadGrid
from morsedb.core.values.values import Values


class BlockBars:
    def __init__(self, values: Values, prime: int, min_persistence: float | str, blocks: Blocks) -> None:
        volume, is_unread = volume_of(values), isinstance(values, UnreadGrid)
        with tree_of(volume, blocks) as tree:
            is_share = "%" in str(min_persistence) and parse_threshold(min_persistence).in_percent
            if is_share and is_unread and "ends" not in vars(values):
                values.ends = tree.ends()
            #: Shorter bars were left out.
            self.least = least_persistence(min_persistence, values)
            reduction = tree.reduce(prime, self.least)
        if isinstance(values, UnreadGrid):
            values.ends, values.found_dim = reduction.ends, len(reduction.betti) - 1
        self._grid, self._bars, self.degrees = volume.grid, reduction.bars, []
        for bars in reduction.bars:
            indices = np.arange(len(bars.births), dtype=np.int32 if len(bars.births) < 2**31 else np.int64)
            self.degrees.append(Degree(indices, np.where(bars.death_keys < 0, -1, indices), *bars[2:]))

    def cells(self, d: int, indices: Array, *, are_deaths: bool) -> tuple[list[Cell], Array | None]:
        keys, lattice = self._bars[d][are_deaths][indices], self._grid.lattice
        positions = np.column_stack(np.unravel_index(entries_of(keys), self._grid.shape))
        return lattice.named(d + are_deaths, ids_of(lattice, keys)), positions

    def cycles(self, d: int, indices: Array) -> tuple[Longs, list[Cell], Array]:
        raise AssertionError("blocks give no cycles")
