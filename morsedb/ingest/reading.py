"""Read complexes from files."""

import os
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, islice
from typing import Any

from morsedb.core.complexes.cells import Cells
from morsedb.core.complexes.complex import Complex, cells_of, complex_of
from morsedb.core.errors import InputError
from morsedb.core.grids.grid import Periodic
from morsedb.core.limits import MAX_CELLS, MAX_VOXELS, check_voxels
from morsedb.core.values.filtration import Filtration, Space
from morsedb.core.values.values import Values
from morsedb.ingest import formats
from morsedb.ingest.draft import LEFT_OUT, Draft, naming
from morsedb.ingest.grids.draft import GridDraft
from morsedb.ingest.grids.signatures import HEAD, announced_shape
from morsedb.ingest.no_data import mark_holes
from morsedb.ingest.options import ReadOptions
from morsedb.ingest.sources import Budget, PathName, Source, each_path, find_sources
from morsedb.ingest.unlikely import note_doubts
from morsedb.ingest.values import put_on

AnyDraft = Draft | GridDraft


@dataclass(frozen=True)
class Record:
    name: str
    space: Space
    format: str
    notes: tuple[str, ...]  # what was skipped, changed or assumed
    source: str

    @property
    def complex(self) -> Complex:
        return self.space.complex if isinstance(self.space, Filtration) else self.space


def read(
    source: object,
    /,
    *,
    format: str | None = None,
    max_cells: int = MAX_CELLS,
    header: bool | None = None,
    encoding: str | None = None,
    weld: float | None = None,
    cliques: int | None = None,
    values: PathName | None = None,
    superlevel: bool = False,
    construction: str | None = None,
    periodic: Periodic = None,
    threshold: float | None = None,
    max_voxels: int = MAX_VOXELS,
    no_data: float | None = None,
) -> Any:
    """The complex in a file, or in an object of GUDHI, meshio, trimesh, PyVista, scipy or NetworkX.

    The content of a file tells its `format`, whether it has a `header` row, and its `encoding`;
    where it does not, the error says which to give. `weld` joins the vertices of a mesh that are
    closer than this fraction of its size. `cliques` fills in those of a graph, up to this dimension.
    Whatever is skipped, changed or unlikely is reported as a warning.

    A mask gives a cubical complex. A `threshold` gives ``filtration(source, ...).at(threshold)``, and
    `filtration` explains the other options.
    """
    options = ReadOptions.among(locals())
    return announced(record_of(source, options), bare=True)


def read_all(
    paths: PathName | Iterable[PathName],
    /,
    *,
    format: str | None = None,
    max_cells: int = MAX_CELLS,
    header: bool | None = None,
    encoding: str | None = None,
    weld: float | None = None,
    cliques: int | None = None,
    values: PathName | None = None,
    superlevel: bool = False,
    construction: str | None = None,
    periodic: Periodic = None,
    threshold: float | None = None,
    max_voxels: int = MAX_VOXELS,
    no_data: float | None = None,
) -> Iterator[tuple[str, Any]]:
    """Each (name, complex) in files and folders, one at a time. The options are those of `read`."""
    options = ReadOptions.among(locals())
    return ((record.name, announced(record, bare=True)) for record in read_records(paths, options))


def record_of(source: object, options: ReadOptions) -> Record:
    """From a path, or from another library's object."""
    if isinstance(source, str | os.PathLike):
        return read_record(source, options)
    from morsedb.ingest.objects import draft_of

    return _built(_settled(draft_of(source, options), options), options)


def read_records(paths: PathName | Iterable[PathName], options: ReadOptions) -> Iterator[Record]:
    """Every complex, under a name that no other of them has."""
    names = Names()
    for source in sources_of(paths):
        for draft in read_drafts(source, options):
            yield _built(names.settle(draft), options)


def read_record(path: PathName, options: ReadOptions) -> Record:
    drafts = chain.from_iterable(read_drafts(source, options) for source in sources_of(path))
    first, *others = islice(drafts, 2)
    if others:
        raise InputError(
            f"{path} holds several complexes ({first.name}, {others[0].name}, ...): "
            "use morsedb ingest or morsedb survey (read_all in Python)"
        )
    return _built(first, options)


def sources_of(paths: PathName | Iterable[PathName]) -> Iterator[Source]:
    return find_sources(each_path(paths))


def read_drafts(source: Source, options: ReadOptions) -> Iterator[AnyDraft]:
    """The whole parse stage: from a file to the simplices that it lists. Yields at least one draft."""
    with naming(source):
        budget = Budget(options.max_cells)
        if (shape := announced_shape(source.head(HEAD), source.suffix)) is not None:
            check_voxels(shape, options.max_voxels)
            budget = Budget.for_grids(options.max_voxels)
        for draft in formats.parse(source.load(budget), source, options):
            draft.name, draft.source = draft.name or source.name, str(source)
            yield _settled(draft, options)


class Names:
    """Keeps apart complexes that would share a name, such as those of torus.off and torus.txt."""

    def __init__(self) -> None:
        self._uses: dict[str, int] = {}

    def settle(self, draft: AnyDraft) -> AnyDraft:
        wanted = draft.name
        while draft.name in self._uses:
            self._uses[wanted] += 1
            draft.name = f"{wanted}-{self._uses[wanted]}"
        self._uses[draft.name] = 1
        if draft.name != wanted:
            draft.notes.append(f"named {draft.name}, because an earlier complex is called {wanted}")
        return draft


def build(draft: AnyDraft, options: ReadOptions) -> Space:
    """A grid has its values unless a threshold is given; any other complex only if they are asked for."""
    if isinstance(draft, GridDraft):
        with naming(draft.source):
            space = _space(grid := draft.build(options), options.threshold)
        if isinstance(grid, Values) and isinstance(space, Complex) and len(space) == len(grid.cells):
            side, other = ("above", "leave out") if options.superlevel else ("below", "add")
            draft.notes.append(
                f"every value is at or {side} the threshold: for the other side, {other} --superlevel"
            )
        return space
    cells = cells_of(draft.build(options.max_cells))  # which names the file itself, and the line
    with naming(draft.source):
        found = put_on(cells, draft, options) if options.uses_values else cells
        refuse_grid_options(options, found)
        return _space(found, options.threshold)


def refuse_grid_options(options: ReadOptions, found: Cells | Values) -> None:
    """It does no harm to ask for the construction that the values have anyway."""
    fitting = None if isinstance(found, Cells) else "V" if found.construction == "V" else "T"
    wraps = options.periodic is not None and options.periodic is not False
    if wraps or options.construction not in (None, fitting):
        raise InputError(
            "the construction and periodic axes can be chosen only for an image, a volume or a mask"
        )


def whole_grid_note(space: Space) -> str | None:
    """For those who use the complex alone."""
    if isinstance(space, Filtration) and space.shape:
        return "took the whole grid, whatever its values: --threshold (threshold in Python) takes a part"
    return None


def announced(record: Record, *, bare: bool = False) -> Any:
    """What was read, or its `bare` complex, with the notes as warnings."""
    for note in filter(None, (*record.notes, bare and whole_grid_note(record.space))):
        warnings.warn(f"{record.source}: {note}", stacklevel=3)
    return record.complex if bare else record.space


def _settled(draft: AnyDraft, options: ReadOptions) -> AnyDraft:
    if isinstance(draft, GridDraft):
        if options.weld is not None or options.cliques is not None:
            raise InputError("a grid has no vertices to weld and no cliques to fill in")
        if options.numbers is not None:
            raise InputError("a grid is its own values: for others, pass filtration their array")
        draft.array = mark_holes(draft.array, options.no_data, draft.notes)
        return draft
    draft.cliques = None if options.cliques is None else int(options.cliques)
    note_doubts(draft, options)
    if options.uses_values:
        draft.notes = [note for note in draft.notes if note not in LEFT_OUT.values()]
    return draft


def _space(found: Cells | Values, threshold: float | None) -> Space:
    if isinstance(found, Cells):
        return complex_of(found)
    return Filtration(found) if threshold is None else complex_of(found.at(threshold))


def _built(draft: AnyDraft, options: ReadOptions) -> Record:
    return Record(draft.name, build(draft, options), draft.format, tuple(draft.notes), draft.source)
