"""A grid whose values are still in their source, from where they can be read a block at a time."""

import copy
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple, Protocol, cast

import numpy as np

from morsedb.core.arguments import check_threshold
from morsedb.core.complexes.cells import Cells
from morsedb.core.complexes.cubes import Cubes
from morsedb.core.complexes.knowledge import Knowledge
from morsedb.core.grids.grid import Grid
from morsedb.core.types import Array, Block, Mask
from morsedb.core.values.on_grid import OnGrid
from morsedb.core.values.scale import Scale
from morsedb.core.values.values import Values


class Remarks(NamedTuple):
    """What a source notices while it reads."""

    extremes: Array  # the few values that tell whether there is a fill value
    notes: tuple[str, ...]


#: Gives the values of one block, with its holes masked. It can be sent to a worker.
BlockReader = Callable[[], tuple[Array, Remarks | None]]


class BlockSource(Protocol):
    name: str  # of its file, for errors

    def reader(self, block: Block) -> BlockReader: ...

    def review(self, remarks: list[Remarks], holes: int, takes_all: bool) -> None:
        """Tell the user what reading all blocks has shown. `takes_all` if a threshold left out nothing."""


class WholeSource(BlockSource, Protocol):
    def load(self) -> OnGrid:
        """All values, if the grid is within the limit on voxels."""


class UnreadGrid(OnGrid):
    """It has no `grades`, and leaves what needs them to its `listed`. Blocks find its `ends` and `dim`."""

    def __init__(self, grid: Grid, superlevel: bool, source: WholeSource, max_cells: int) -> None:
        super().__init__(grid, Scale(np.dtype(np.float64), superlevel), np.empty(0, np.int64), max_cells)
        del self.grades
        self.source, self.max_cells = source, max_cells
        self.found_dim: int | None = None

    @cached_property
    def listed(self) -> OnGrid:
        values = self.source.load()
        values = values if self.end is None else cast(OnGrid, values.until(self.end))
        values.cells = self.cells  # a gradient must belong to the complex that the user has
        return values

    @cached_property
    def cells(self) -> Cubes:
        return UnreadCubes(self)

    @property
    def dim(self) -> int:
        return self.listed.dim if self.found_dim is None else self.found_dim

    @cached_property
    def ends(self) -> Array:
        return self.listed.ends

    def at(self, threshold: float) -> Cells:
        return self.until(threshold).cells

    def until(self, threshold: float) -> Values:
        if "listed" in vars(self):
            return self.listed.until(threshold)
        check_threshold(threshold)
        part = copy.copy(self)
        for name in ("cells", "ends", "span"):
            vars(part).pop(name, None)
        part.end, part.found_dim = threshold, None
        return part


class UnreadCubes(Cubes):
    """The cubes of such a grid. All but blocks read the whole grid for them."""

    is_read = False

    def __init__(self, values: UnreadGrid) -> None:
        self.values, self.grid, self.max_cells = values, values.grid, values.max_cells
        self.known = Knowledge()

    @cached_property
    def f_vector(self) -> tuple[int, ...]:  # type: ignore[override]
        return self._cubes.f_vector

    @cached_property
    def present(self) -> Mask:
        return self._cubes.present

    @cached_property
    def _cubes(self) -> Cubes:
        cubes = self.values.listed.new_cubes()
        self.is_read = True
        return cubes
