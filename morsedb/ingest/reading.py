"""Read complexes from files."""

import os
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, islice

from morsedb.core.complex import SimplicialComplex
from morsedb.core.errors import InputError, LimitError
from morsedb.core.limits import MAX_CELLS
from morsedb.ingest import formats
from morsedb.ingest.doubts import note_doubts
from morsedb.ingest.draft import Draft, located
from morsedb.ingest.options import ReadOptions
from morsedb.ingest.sources import PathName, Source, find_sources


@dataclass(frozen=True)
class Record:
    name: str
    complex: SimplicialComplex
    format: str
    notes: tuple[str, ...]  # what was skipped, changed or assumed
    source: str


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
) -> SimplicialComplex:
    """The complex in a file, or in an object of GUDHI, meshio, trimesh, PyVista, scipy or NetworkX.

    The content of a file tells its `format`, whether it has a `header` row, and its `encoding`;
    where it does not, the error says which to give. `weld` joins the vertices of a mesh that are
    closer than this fraction of its size. `cliques` fills in those of a graph, up to this dimension.
    Whatever is skipped, changed or unlikely is reported as a warning.
    """
    options = ReadOptions(
        format=format, max_cells=max_cells, header=header, encoding=encoding, weld=weld, cliques=cliques
    )
    if isinstance(source, str | os.PathLike):
        return _announced(read_record(source, options))
    from morsedb.ingest.objects import draft_of

    return _announced(_built(_settled(draft_of(source, options), options), options))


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
) -> Iterator[tuple[str, SimplicialComplex]]:
    """Each (name, complex) in files and folders, one at a time. The options are those of `read`."""
    options = ReadOptions(
        format=format, max_cells=max_cells, header=header, encoding=encoding, weld=weld, cliques=cliques
    )
    return ((record.name, _announced(record)) for record in read_records(paths, options))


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
    return find_sources(paths if isinstance(paths, Iterable) and not isinstance(paths, str) else [paths])


def read_drafts(source: Source, options: ReadOptions) -> Iterator[Draft]:
    """The whole parse stage: from a file to the simplices that it lists. Yields at least one draft."""
    try:
        for draft in formats.parse(source.load(options.max_cells), source, options):
            draft.name, draft.source = draft.name or source.name, str(source)
            yield _settled(draft, options)
    except (InputError, LimitError) as error:
        raise located(str(source), error) from None


class Names:
    """Keeps apart complexes that would share a name, such as those of torus.off and torus.txt."""

    def __init__(self) -> None:
        self._uses: dict[str, int] = {}

    def settle(self, draft: Draft) -> Draft:
        wanted = draft.name
        while draft.name in self._uses:
            self._uses[wanted] += 1
            draft.name = f"{wanted}-{self._uses[wanted]}"
        self._uses[draft.name] = 1
        if draft.name != wanted:
            draft.notes.append(f"named {draft.name}, because an earlier complex is called {wanted}")
        return draft


def _settled(draft: Draft, options: ReadOptions) -> Draft:
    draft.cliques = None if options.cliques is None else int(options.cliques)
    note_doubts(draft, options)
    return draft


def _built(draft: Draft, options: ReadOptions) -> Record:
    complex = draft.build(options.max_cells)
    return Record(draft.name, complex, draft.format, tuple(draft.notes), draft.source)


def _announced(record: Record) -> SimplicialComplex:
    for note in record.notes:
        warnings.warn(f"{record.source}: {note}", stacklevel=3)
    return record.complex
