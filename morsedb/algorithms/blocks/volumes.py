"""A grid as blocks see it, whether it is in memory or not."""

from functools import partial
from typing import NamedTuple

import numpy as np

from morsedb.algorithms.blocks.boxes import Box
from morsedb.core.complexes.cells import Cells
from morsedb.core.complexes.cubes import Cubes
from morsedb.core.errors import InputError
from morsedb.core.grids.grid import Grid
from morsedb.core.types import Array, Block
from morsedb.core.values.on_grid import OnGrid
from morsedb.core.values.scale import Scale, missing
from morsedb.core.values.unread import BlockReader, BlockSource, Remarks, UnreadCubes, UnreadGrid
from morsedb.core.values.values import Values


class Volume(NamedTuple):
    grid: Grid
    superlevel: bool
    end: float | None  # the last value to enter
    source: BlockSource

    def reader(self, box: Box) -> BlockReader:
        block = [slice(0, 1)] * len(self.grid.shape)
        for axis, first, last in zip(self.grid.lattice_axes, *box, strict=True):
            block[axis] = slice(first, last + 1)
        return self.source.reader(tuple(block))


def volume_of(given: Values | Cells) -> Volume:
    """The volume of the values on a grid, or of the cubes of a mask. Anything else is refused."""
    if isinstance(given, UnreadCubes):
        given = given.values
    if isinstance(given, UnreadGrid):
        return Volume(given.grid, given.scale.superlevel, given.end, given.source)
    if isinstance(given, OnGrid):
        return Volume(given.grid, given.scale.superlevel, None, _InMemory(given.entries, given.scale))
    if isinstance(given, Cubes) and (voxels := given.voxels()) is not None:
        mask = voxels[given.grid.lattice.inner].reshape(given.grid.shape)
        return Volume(given.grid, True, 1, _InMemory(mask, None))
    raise InputError("blocks are for an image, a volume or a mask, and this is none: leave out --blocks")


class _InMemory:
    """The grades of a grid with their scale, or a mask."""

    name = ""

    def __init__(self, entries: Array, scale: Scale | None) -> None:
        self._entries, self._scale = entries, scale

    def reader(self, block: Block) -> BlockReader:
        return partial(_values, self._entries[block], self._scale)

    def review(self, remarks: list[Remarks], holes: int, takes_all: bool) -> None:
        """Reading has told the user already."""


def _values(entries: Array, scale: Scale | None) -> tuple[Array, None]:
    if scale is None:
        return entries.astype(np.uint8), None
    holes = entries == missing(entries)
    return np.ma.masked_array(scale.values(np.where(holes, 0, entries)), holes), None
