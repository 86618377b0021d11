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
from morsedb.ingest.sources import ByteBudget, PathName, Source, find_sources
from morsedb.ingest.unlikely import note_unlikely
from morsedb.ingest.values import values_on

AnyDraft = Draft | GridDraft


@dataclass(frozen=True)
class Record:
    """A complex or a filtration that was read, with its origin."""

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

    Args:
        source: The path of a file that holds one complex, or the object.
        format: The format of the file. By default it is recognised from the content.
        max_cells: A larger complex is refused.
        header: Whether a facet list starts with a header row. If that is unclear, the error asks for it.
        encoding: The code page of a text that is not Unicode.
        weld: Joins the vertices of a mesh that are closer than this fraction of its size. The default is
            1e-6 for STL, glTF and COLLADA, and no welding for other formats.
        cliques: Fills in the cliques of a graph, up to this dimension.
        values: The name of an array of the source, "x", "y", "z", or a file of values.
        superlevel: Whether `threshold` takes the high values in place of the low values.
        construction: "V" makes the entries of a grid vertices, and "T" makes them top cubes.
        periodic: The axes whose ends are joined: "all", a flag for each axis, or the numbers of some axes.
        threshold: Takes only the cells with values up to this, as ``filtration(...).at(threshold)`` does.
        max_voxels: A larger grid is refused.
        no_data: A fill value. The entries that have it are left out.

    Returns:
        A `CubicalComplex` for an image, a volume, a mask or a list of cubes, and else a `SimplicialComplex`.
        It has no values: `filtration` keeps them. Whatever is skipped, changed or unlikely is a warning.
    """
    options = ReadOptions.among(locals())
    return with_warnings(record_of(source, options), bare=True)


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
    """An iterator of (name, complex) over the files and folders `paths`, which reads one file at a time.

    A file may hold several complexes, and no two get the same name. The other parameters are the same as
    for `read`.
    """
    options = ReadOptions.among(locals())
    return ((record.name, with_warnings(record, bare=True)) for record in read_records(paths, options))


def record_of(source: object, options: ReadOptions) -> Record:
    """The record of a path, or of another library's object."""
    if isinstance(source, str | os.PathLike):
        return read_record(source, options)
    from morsedb.ingest.objects import draft_of

    return _built(_with_options(draft_of(source, options), options), options)


def read_records(paths: PathName | Iterable[PathName], options: ReadOptions) -> Iterator[Record]:
    """The record of each complex, under a name that no other record has."""
    names = UniqueNames()
    for source in find_sources(paths):
        for draft in read_drafts(source, options):
            yield _built(names.assign(draft), options)


def read_record(path: PathName, options: ReadOptions) -> Record:
    """The record of the only complex in a file."""
    drafts = chain.from_iterable(read_drafts(source, options) for source in find_sources(path))
    first, *others = islice(drafts, 2)
    if others:
        raise InputError(
            f"{path} holds several complexes ({first.name}, {others[0].name}, ...): "
            "use morsedb ingest or morsedb survey (read_all in Python)"
        )
    return _built(first, options)


def read_drafts(source: Source, options: ReadOptions) -> Iterator[AnyDraft]:
    """A draft of each complex in a file. There is at least one."""
    with naming(source):
        budget = ByteBudget(options.max_cells)
        if (shape := announced_shape(source.head(HEAD), source.suffix)) is not None:
            check_voxels(shape, options.max_voxels)
            budget = ByteBudget.for_grids(options.max_voxels)
        for draft in formats.parse(source.load(budget), source, options):
            draft.name, draft.source = draft.name or source.name, str(source)
            yield _with_options(draft, options)


class UniqueNames:
    """Renames complexes that would share a name, such as the complexes of torus.off and torus.txt."""

    def __init__(self) -> None:
        self._uses: dict[str, int] = {}

    def assign(self, draft: AnyDraft) -> AnyDraft:
        original = draft.name
        while draft.name in self._uses:
            self._uses[original] += 1
            draft.name = f"{original}-{self._uses[original]}"
        self._uses[draft.name] = 1
        if draft.name != original:
            draft.notes.append(f"named {draft.name}, because an earlier complex is called {original}")
        return draft


def build(draft: AnyDraft, options: ReadOptions) -> Space:
    """The complex or filtration of a draft.

    A grid keeps its values unless a threshold is given. Any other complex has values only on request.
    """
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
        content = values_on(cells, draft, options) if options.uses_values else cells
        refuse_grid_options(options, content)
        return _space(content, options.threshold)


def refuse_grid_options(options: ReadOptions, content: Cells | Values) -> None:
    """Refuse options that only a grid takes. The construction that the values have anyway is allowed."""
    fitting = None if isinstance(content, Cells) else "V" if content.construction == "V" else "T"
    wraps = options.periodic is not None and options.periodic is not False
    if wraps or options.construction not in (None, fitting):
        raise InputError(
            "the construction and periodic axes can be chosen only for an image, a volume or a mask"
        )


def whole_grid_note(space: Space) -> str | None:
    """The note for a caller that uses only the complex of values on a grid."""
    if isinstance(space, Filtration) and space.shape:
        return "took the whole grid, whatever its values: --threshold (threshold in Python) takes a part"
    return None


def with_warnings(record: Record, *, bare: bool = False) -> Any:
    """The space of a record, or its `bare` complex. The notes are issued as warnings."""
    for note in filter(None, (*record.notes, bare and whole_grid_note(record.space))):
        warnings.warn(f"{record.source}: {note}", stacklevel=3)
    return record.complex if bare else record.space


def _with_options(draft: AnyDraft, options: ReadOptions) -> AnyDraft:
    """The draft, with the options applied that act before it is built."""
    if isinstance(draft, GridDraft):
        if options.weld is not None or options.cliques is not None:
            raise InputError("a grid has no vertices to weld and no cliques to fill in")
        if options.numbers is not None:
            raise InputError("a grid is its own values: to use other values, pass their array to filtration")
        draft.array = mark_holes(draft.array, options.no_data, draft.notes)
        return draft
    draft.cliques = None if options.cliques is None else int(options.cliques)
    note_unlikely(draft, options)
    if options.uses_values:
        draft.notes = [note for note in draft.notes if note not in LEFT_OUT.values()]
    return draft


def _space(content: Cells | Values, threshold: float | None) -> Space:
    if isinstance(content, Cells):
        return complex_of(content)
    return Filtration(content) if threshold is None else complex_of(content.at(threshold))


def _built(draft: AnyDraft, options: ReadOptions) -> Record:
    return Record(draft.name, build(draft, options), draft.format, tuple(draft.notes), draft.source)
