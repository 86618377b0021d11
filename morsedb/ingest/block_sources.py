"""A grid that is left in its file or its array, and read a block at a time."""

import os
import threading
import uuid
from collections.abc import Callable, Hashable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial
from pathlib import Path

import numpy as np

from morsedb.core.errors import MorseDBError
from morsedb.core.runtime import progress
from morsedb.core.types import Array
from morsedb.core.values.on_grid import OnGrid
from morsedb.core.values.scale import as_numbers
from morsedb.core.values.unread import Block, BlockReader, Remarks, UnreadGrid
from morsedb.ingest import no_data
from morsedb.ingest.draft import ParseError, naming
from morsedb.ingest.grids.draft import GridDraft
from morsedb.ingest.meaning.grids import grid_of, holes_note, load_grid, takes_all_note, values_on_grid
from morsedb.ingest.options import ReadOptions

# Keys of cells have 8 bits beside the index of a voxel.
_MOST_VOXELS = 2**48
# Neither netCDF4 nor Python's filter of warnings is safe in threads.
_reading = threading.Lock()


@dataclass(frozen=True)
class GridFile:
    """What a worker needs to open a grid for itself."""

    path: Path
    open: Callable[[], object] = field(compare=False)
    shape: tuple[int, ...]
    stamp: Hashable
    # A worker keeps the file open under this, and so never takes the header of an earlier file.
    token: uuid.UUID = field(default_factory=uuid.uuid4)


def stamp_of(path: Path) -> Hashable:
    """What changes when a file is written. A folder has no stamp."""
    with suppress(OSError):
        return (status.st_size, status.st_mtime_ns) if (status := os.stat(path)) and path.is_file() else ()
    return None


def unread_grid(draft: GridDraft, options: ReadOptions, file: GridFile | None) -> tuple[UnreadGrid, bool]:
    """The values of a draft, and whether they are a mask. Without a `file`, this process reads the blocks."""
    with naming(draft.source):
        grid = grid_of(draft, options, _MOST_VOXELS)
        # The last entry shows the type, and whether the file is whole.
        last = draft.array[tuple(slice(length - 1, length) for length in grid.shape)]
        as_numbers(last)
    is_mask = last.dtype == bool and not options.uses_values
    how = replace(options, superlevel=True) if is_mask else options
    values = UnreadGrid(grid, how.superlevel, _Source(draft, how, file, is_mask), options.max_cells)
    values.name = draft.values_name
    return values, is_mask


class _Source:
    def __init__(self, draft: GridDraft, options: ReadOptions, file: GridFile | None, is_mask: bool) -> None:
        self._draft, self._options, self._file, self._is_mask = draft, options, file, is_mask
        self._fill, self._said = options.no_data, set(draft.notes)
        self.is_settled = self._fill is None or not no_data.may_be_rounded(self._fill)

    def reader(self, block: Block) -> BlockReader:
        if self._file is not None:
            return partial(_read_file, self._file, self._draft.source, block, self._fill)
        with naming(self._draft.source):
            return partial(_with_holes, self._draft.array[block], self._fill, ())

    def settle(self, remarks: list[Remarks]) -> None:
        extremes, self.is_settled = _extremes(remarks), True
        assert self._fill is not None
        if not no_data.exactly(extremes, self._fill).any():
            self._fill = next(iter(extremes[no_data.equal_to(extremes, self._fill)].tolist()), self._fill)

    def review(self, remarks: list[Remarks], holes: int, takes_all: bool) -> None:
        notes = [note for each in remarks for note in each.notes]
        no_data.mark_holes(np.tile(_extremes(remarks), 4), self._fill, notes)
        if self._draft.source and not self._is_mask:
            notes += [holes_note(holes)] * bool(holes)
            notes += [takes_all_note(self._options.superlevel)] * (
                takes_all and self._options.threshold is not None
            )
        self._say(notes)

    def load(self) -> OnGrid:
        draft = replace(self._draft, notes=[])
        with naming(draft.source):
            if self._file is not None:
                _check_unchanged(self._file)
            load_grid(draft, self._options)
            values = values_on_grid(draft, self._options)
        self._say(self._draft.notes + draft.notes)
        return values

    def _say(self, notes: list[str]) -> None:
        for note in notes:
            if note not in self._said:
                self._said.add(note)
                progress.warn(f"{self._draft.source}: {note}" if self._draft.source else note)


def _extremes(remarks: list[Remarks]) -> Array:
    return np.concatenate([each.extremes for each in remarks])


def _read_file(file: GridFile, name: str, block: Block, fill: float | None) -> tuple[Array, Remarks]:
    with _reading:
        with naming(name):
            _check_unchanged(file)
        draft = _opened(file)
        with naming(name):
            values = draft.array[block]
    return _with_holes(values, fill, tuple(draft.notes))


def _with_holes(values: Array, fill: float | None, notes: tuple[str, ...]) -> tuple[Array, Remarks]:
    extremes = no_data.extremes(values := as_numbers(values))
    if fill is not None and (holes := no_data.exactly(values, fill)).any():
        values = np.ma.masked_array(values, holes)
        extremes = np.concatenate((extremes, no_data.extremes(values), np.asarray(values)[holes][:1]))
    return values, Remarks(extremes, notes)


def _check_unchanged(file: GridFile) -> None:
    if (stamp := stamp_of(file.path)) is None:
        raise MorseDBError(
            f"cannot find {file.path} any more. On a cluster, each worker must see it at this path"
        )
    if stamp != file.stamp:
        raise ParseError("the file has changed since it was opened")


@lru_cache(maxsize=2)
def _opened(file: GridFile) -> GridDraft:
    if not isinstance(draft := file.open(), GridDraft) or draft.array.shape != file.shape:
        raise MorseDBError(f"{file.path} has changed since it was opened, or a worker has another file there")
    return draft
