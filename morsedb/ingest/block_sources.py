"""A grid that is left in its file or its array, and read a block at a time."""

import os
import threading
import uuid
from collections.abc import Callable, Hashable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache, partial
from pathlib import Path

import numpy as np

from morsedb.core.errors import InputError, MorseDBError
from morsedb.core.runtime import progress
from morsedb.core.types import Array, Block, Mask
from morsedb.core.values.on_grid import OnGrid
from morsedb.core.values.scale import as_numbers
from morsedb.core.values.unread import BlockReader, Remarks, UnreadGrid
from morsedb.ingest import no_data
from morsedb.ingest.draft import naming
from morsedb.ingest.grids.draft import GridDraft
from morsedb.ingest.meaning.grids import grid_of, holes_note, load_grid, takes_all_note, values_on_grid
from morsedb.ingest.options import ReadOptions

# Keys of cells have 8 bits beside the index of a voxel.
_MOST_VOXELS = 2**48
_CHANGED = "the file has changed since it was opened, or a worker has another file at its path"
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
    """What changes when a file is written. It is empty for a folder, and None if nothing is there."""
    with suppress(OSError):
        status = os.stat(path)
        return (status.st_size, status.st_mtime_ns) if path.is_file() else ()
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
        self._origin = _Blocks(draft, options.no_data) if file is None else file
        self.name, self._options, self._is_mask = draft.source, options, is_mask
        self._said = set(draft.notes)

    def reader(self, block: Block) -> BlockReader:
        if isinstance(self._origin, GridFile):
            return partial(_read_file, self._origin, self.name, self._options.no_data, block)
        return partial(_with_remarks, *self._origin.read(block, self.name))

    def review(self, remarks: list[Remarks], holes: int, takes_all: bool) -> None:
        notes, options = [note for each in remarks for note in each.notes], self._options
        extremes = np.concatenate([each.extremes for each in remarks])
        # Repeated, since a tiny array is never suspected of a fill value.
        no_data.mark_holes(np.tile(extremes, 4), options.no_data, notes)
        if self.name and not self._is_mask:
            notes += [holes_note(holes)] * bool(holes)
            notes += [takes_all_note(options.superlevel)] * (takes_all and options.threshold is not None)
        self._say(notes)

    def load(self) -> OnGrid:
        origin = self._origin
        draft = replace(origin.draft) if isinstance(origin, _Blocks) else _draft_of(origin, self.name)
        with naming(self.name):
            load_grid(draft, self._options)
            values = values_on_grid(draft, self._options)
        self._say(draft.notes)
        return values

    def _say(self, notes: list[str]) -> None:
        for note in notes:
            if note not in self._said:
                self._said.add(note)
                progress.warn(f"{self.name}: {note}" if self.name else note)


class _Blocks:
    """An open draft, with the user's fill value."""

    def __init__(self, draft: GridDraft, fill: float | None) -> None:
        self.draft, self._fill = draft, fill

    def read(self, block: Block, name: str) -> tuple[Array, Mask | None, tuple[str, ...]]:
        """The values, where they have the fill value, and the notes so far."""
        with naming(name):
            values = as_numbers(self.draft.array[block])
            return values, None if self._fill is None else self._holes_of(values), tuple(self.draft.notes)

    @cached_property
    def _holes_of(self) -> Callable[[Array], Mask]:
        assert self._fill is not None
        return no_data.hole_finder(self.draft.array, self._fill)


def _read_file(file: GridFile, name: str, fill: float | None, block: Block) -> tuple[Array, Remarks]:
    with _reading:
        _check_unchanged(file, name)
        read = _opened(file, name, fill).read(block, name)
    return _with_remarks(*read)


def _with_remarks(values: Array, holes: Mask | None, notes: tuple[str, ...]) -> tuple[Array, Remarks]:
    if holes is None or not holes.any():
        return values, Remarks(no_data.extremes(values), notes)
    fill, values = np.asarray(values)[holes][:1], np.ma.masked_array(values, holes)
    return values, Remarks(np.append(no_data.extremes(values), fill), notes)


def _check_unchanged(file: GridFile, name: str) -> None:
    if (stamp := stamp_of(file.path)) is None:
        raise MorseDBError(
            f"cannot find {file.path} any more. On a cluster, each worker must see it at this path"
        )
    if stamp != file.stamp:
        raise InputError(f"{name}: {_CHANGED}")


def _draft_of(file: GridFile, name: str) -> GridDraft:
    _check_unchanged(file, name)
    if not isinstance(draft := file.open(), GridDraft) or draft.array.shape != file.shape:
        raise InputError(f"{name}: {_CHANGED}")
    return draft


@lru_cache(maxsize=2)
def _opened(file: GridFile, name: str, fill: float | None) -> _Blocks:
    return _Blocks(_draft_of(file, name), fill)
