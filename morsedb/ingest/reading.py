"""Read complexes from files and objects: open the input, interpret its content, and build the result."""

import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any, Literal, Unpack, cast, overload

from morsedb.core.complexes.cells import Cells
from morsedb.core.complexes.chain_complex import ChainComplex
from morsedb.core.complexes.complex import (
    CellComplex,
    Complex,
    CubicalComplex,
    SimplicialComplex,
    chains_of,
    complex_of,
)
from morsedb.core.errors import InputError, LimitError
from morsedb.core.limits import OR_BLOCKS
from morsedb.core.runtime import progress
from morsedb.core.values.filtration import Filtration, Space, behind
from morsedb.core.values.values import Values
from morsedb.ingest import opening
from morsedb.ingest.block_sources import GridFile, stamp_of, unread_grid
from morsedb.ingest.draft import advising, naming
from morsedb.ingest.folders import find_sources
from morsedb.ingest.graphs.network import FlagDraft
from morsedb.ingest.graphs.queried import SOURCE, QueriedGraph
from morsedb.ingest.grids.draft import GridDraft
from morsedb.ingest.input_file import InputFile
from morsedb.ingest.meaning.chains import read_folder
from morsedb.ingest.meaning.flags.drafts import build_flag
from morsedb.ingest.meaning.grids import build_grid, load_grid, takes_all_note
from morsedb.ingest.meaning.interpret import AnyDraft, as_guessed, interpret
from morsedb.ingest.meaning.values import values_on
from morsedb.ingest.objects import content_of
from morsedb.ingest.options import KeywordsButReadAs, ReadKeywords, ReadOptions, takes_read_options
from morsedb.ingest.sources import PathName, Source
from morsedb.ingest.stacks import read_stack, several_complexes

ReadComplex = SimplicialComplex | CubicalComplex | CellComplex | ChainComplex

_BY_BLOCK = (
    "blocks need a folder of slices, or a Zarr, HDF5, NetCDF, NPY, TIFF, NIfTI or MRC file that is neither "
    "compressed as a whole nor piped. Unpack or convert it"
)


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


@overload
def read(
    source: object,
    /,
    *,
    read_as: Literal["graph", "distances", "rips"],
    lazy: bool = False,
    **options: Unpack[KeywordsButReadAs],
) -> SimplicialComplex: ...
@overload
def read(
    source: object, /, *, read_as: Literal["image"], lazy: bool = False, **options: Unpack[KeywordsButReadAs]
) -> CubicalComplex: ...
@overload
def read(
    source: object, /, *, read_as: Literal["cells"], lazy: bool = False, **options: Unpack[KeywordsButReadAs]
) -> CellComplex: ...
@overload
def read(
    source: object, /, *, read_as: Literal["chains"], lazy: bool = False, **options: Unpack[KeywordsButReadAs]
) -> ChainComplex: ...
@overload
def read(source: object, /, *, lazy: bool = False, **options: Unpack[ReadKeywords]) -> ReadComplex: ...
@takes_read_options()
def read(source: object, /, *, lazy: bool = False, **options: Any) -> ReadComplex:
    """Read the complex in a file, in a folder of slices, or in an object of another library.

    The result has no values: use `filtration` to keep them. There is a warning for whatever is skipped,
    changed or unlikely.

    Parameters
    ----------
    source : path or object
        The path of a file that holds one complex, or of a folder. Or an object of GUDHI, meshio, trimesh,
        PyVista, scipy, NetworkX, nibabel, xarray, h5py or zarr. Or the result of `Database.read_graph`.
    lazy : bool
        Whether to leave a grid in its source until it is used. `homology` can then read it in `blocks`.

    Returns
    -------
    SimplicialComplex, CubicalComplex, CellComplex or ChainComplex
        An image, a volume, a mask or a list of cubes gives a `CubicalComplex`. `read_as="cells"` gives a
        `CellComplex`, and `read_as="chains"` gives a `ChainComplex`; so does the export of such a complex.
        Anything else gives a `SimplicialComplex`.

    Examples
    --------
    >>> with open("triangles.txt", "w") as file:
    ...     print("1 2 3", file=file)
    ...     print("2 3 4", file=file)
    >>> morsedb.read("triangles.txt")
    <SimplicialComplex dim=2 f_vector=(4, 5, 2)>
    >>> morsedb.read(np.array([[0, 2], [3, 1]]), read_as="image", threshold=2).facets()
    [(0, 1), (1, 3)]
    """
    return _bare(record_of(source, ReadOptions(lazy=bool(lazy), **options)))


@takes_read_options()
def read_all(
    paths: PathName | Iterable[PathName], /, **options: Unpack[ReadKeywords]
) -> Iterator[tuple[str, ReadComplex]]:
    """Read all complexes in some files and folders, one file at a time.

    Parameters
    ----------
    paths : path, or iterable of paths
        Files and folders. A file may hold several complexes. With `read_as="image"`, the files of a folder
        are the slices of one volume.

    Returns
    -------
    iterator of (str, Complex)
        The name of each complex, and the complex as `read` gives it. No two complexes get the same name.

    Examples
    --------
    >>> morsedb.export(morsedb.generate.sphere(2), "sphere.txt")
    >>> morsedb.export(morsedb.generate.torus(), "torus.txt")
    >>> [(name, K.f_vector) for name, K in morsedb.read_all(".")]
    [('sphere', (4, 6, 4)), ('torus', (9, 27, 18))]
    """
    records = read_records(paths, ReadOptions.of(options))
    return ((record.name, _bare(record)) for record in records)


def _bare(record: Record) -> ReadComplex:
    return cast(ReadComplex, with_warnings(record, bare=True))


def record_of(source: object, options: ReadOptions) -> Record:
    """The record of a path, or of another library's object."""
    if isinstance(source, str | os.PathLike):
        return read_record(source, options)
    draft = interpret(content_of(source, options), options)
    draft.name = draft.source = type(source).__name__
    if isinstance(source, QueriedGraph):
        draft.name, draft.source = "graph", SOURCE
    return record_of_draft(draft, options)


def record_of_draft(draft: AnyDraft, options: ReadOptions, path: PathName | None = None) -> Record:
    """The record of a draft that is not loaded yet. If it is of a file or a folder, that has the `path`."""
    if isinstance(draft, GridDraft) and draft.cubes is None and options.leaves_unread(draft.array.size):
        if path is None or draft.reads_blocks:
            try:
                return _unread(draft, options, path)
            except InputError:
                if options.lazy:  # otherwise the limit on voxels is the first fault
                    raise
        else:
            draft.notes.append(f"read all of it into memory, since {_BY_BLOCK}")
    return built(loaded(draft, options), options)


def _unread(draft: GridDraft, options: ReadOptions, path: PathName | None) -> Record:
    file = None
    if path is not None:
        path = Path(path).expanduser().absolute()  # workers have other working folders
        again = partial(open_draft, path, replace(options, lazy=True))
        file = GridFile(path, again, draft.array.shape, stamp_of(path))
    values, is_mask = unread_grid(draft, options, file)
    space = complex_of(values.at(1)) if is_mask else _space(values, options)
    return Record(draft.name, space, draft.format, tuple(draft.notes), draft.source)


def sources_of(paths: PathName | Iterable[PathName], options: ReadOptions) -> Iterator[Source]:
    """Each file of a folder is a source of its own, unless the folder is an image or a chain complex."""
    return find_sources(paths, stacks=options.read_as in ("image", "chains"))


def read_records(paths: PathName | Iterable[PathName], options: ReadOptions) -> Iterator[Record]:
    """The record of each complex, under a name that no other record has."""
    names = UniqueNames()
    for source in sources_of(paths, options):
        for draft in read_drafts(source, options):
            yield built(names.assign(draft), options)


def read_record(path: PathName, options: ReadOptions) -> Record:
    """The record of the only complex in a file or a folder."""
    try:
        return record_of_draft(open_draft(path, options), options, path)
    except LimitError as error:
        if options.lazy and "--max-voxels" in str(error):
            cause = str(error).removesuffix(OR_BLOCKS)
            raise LimitError(f"{cause}. This input must be read whole, since {_BY_BLOCK}") from None
        raise


def open_draft(path: PathName, options: ReadOptions) -> AnyDraft:
    """The draft of the only complex in a file or a folder. The values of a grid are not read yet."""
    sources = list(find_sources(path, stacks=True))
    # A folder's own slices come after all that lies in its subfolders.
    if (
        len(sources) > 1
        and sources[-1].slices
        and os.path.samefile(sources[-1].path or "", os.path.expanduser(path))
    ):
        draft = next(open_drafts(sources[-1], options))
        draft.notes.append("left out the folders within this folder")
        return draft
    if len(sources) > 1:
        raise InputError(f"{path}: {several_complexes(sources[0].name, sources[1].name)}")
    first, *others = islice(open_drafts(sources[0], options), 2)
    if others:
        raise InputError(f"{path}: {several_complexes(first.name, others[0].name)}")
    return first


def open_drafts(source: Source, options: ReadOptions) -> Iterator[AnyDraft]:
    """A draft of each complex in a source. There is at least one. The values of a grid are not read yet."""

    guesses = options.read_as in (None, "cells")

    def drafts_of(file: InputFile) -> Iterator[AnyDraft]:
        return (interpret(each, options) for each in opening.contents(file, guess=guesses))

    def stacked(folder: InputFile) -> AnyDraft:
        if options.read_as == "chains":
            return read_folder(folder, options)
        return read_stack(folder, drafts_of, may_stay_unread=options.lazy is not False)

    file = InputFile(
        source, options.format, options.header, options.encoding, options.max_cells, options.max_voxels
    )
    with naming(source):
        for draft in [stacked(file)] if source.slices else drafts_of(file):
            draft.name, draft.source = draft.name or source.name, str(source)
            if isinstance(draft, GridDraft) and not source.slices:
                draft.reads_blocks = opening.reads_blocks(source, draft.format)
            yield draft


def read_drafts(source: Source, options: ReadOptions) -> Iterator[AnyDraft]:
    """A draft of each complex in a source, which no longer needs the file."""
    return (loaded(draft, options) for draft in open_drafts(source, options))


def draft_of_text(data: bytes) -> AnyDraft:
    """The first draft that a file with this content would give, without the notes on what is unlikely."""
    file = InputFile(Source(None, ""))
    file.data = data
    return as_guessed(next(opening.contents(file)), ReadOptions())


def loaded(draft: AnyDraft, options: ReadOptions) -> AnyDraft:
    if isinstance(draft, GridDraft):
        with naming(draft.source):
            load_grid(draft, options)
    return draft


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
    """The complex or filtration of a draft that is loaded.

    A grid keeps its values unless a threshold is given. Any other complex has values only on request.
    """
    if isinstance(draft, GridDraft):
        with naming(draft.source):
            space = _space(grid := build_grid(draft, options), options)
        if isinstance(grid, Values) and isinstance(space, Complex) and len(space) == len(grid.cells):
            draft.notes.append(takes_all_note(options.superlevel))
        return space
    if isinstance(draft, FlagDraft):
        with naming(draft.source):
            return _space(build_flag(draft, options), options)
    with advising(lambda: draft.advice):
        cells = chains_of(draft.build(options.max_cells))  # which names the file itself, and the line
        with naming(draft.source):
            content = values_on(cells, draft, options) if options.uses_values else cells
            refuse_grid_options(options, content)
            return _space(content, options)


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
        return (
            "took the whole grid, whatever its values: --threshold T takes a part "
            "(morsedb.read(source, threshold=T) in Python)"
        )
    return None


def with_warnings(record: Record, *, bare: bool = False) -> Space:
    """The space of a record, or its `bare` complex. The notes are issued as warnings."""
    for note in filter(None, (*record.notes, whole_grid_note(record.space) if bare else None)):
        progress.warn(f"{record.source}: {note}" if record.source else note)
    return record.complex if bare else record.space


def built(draft: AnyDraft, options: ReadOptions) -> Record:
    space = build(draft, options)
    if not isinstance(draft, GridDraft) and draft.provenance is not None:
        behind(space).provenance = draft.provenance
    return Record(draft.name, space, draft.format, tuple(draft.notes), draft.source)


def _space(content: Cells | Values, options: ReadOptions) -> Space:
    if isinstance(content, Cells):
        return complex_of(content)
    if options.threshold is not None:
        return complex_of(content.at(options.threshold))
    return Filtration(content if options.until is None else content.until(options.until))
