"""What the content of a file or an object means: what --as says, or else our guess. Readers never decide."""

from collections.abc import Callable

from morsedb.core import limits
from morsedb.core.errors import InputError
from morsedb.ingest.arrays.lazy import LazyArray, NamedArrays
from morsedb.ingest.arrays.matrix_market import MatrixMarket
from morsedb.ingest.cell_draft import CellDraft
from morsedb.ingest.choices import choose
from morsedb.ingest.draft import LEFT_OUT, Draft, ParseError, advising
from morsedb.ingest.elements.mesh import Mesh
from morsedb.ingest.elements.simplices import to_draft
from morsedb.ingest.formats import Content
from morsedb.ingest.graphs.network import FlagDraft, Network
from morsedb.ingest.graphs.sparse import graph_or_array
from morsedb.ingest.grids.draft import GridDraft, Images
from morsedb.ingest.lists import facets, gudhi
from morsedb.ingest.meaning import hints
from morsedb.ingest.meaning.cell_lists import cell_lists, from_arrays
from morsedb.ingest.meaning.chains import as_chains
from morsedb.ingest.meaning.flags import drafts as flags
from morsedb.ingest.meaning.heights import read_heights
from morsedb.ingest.meaning.unlikely import note_twins, note_unlikely
from morsedb.ingest.meaning.values import add_to_draft, add_to_mesh
from morsedb.ingest.options import OPTIONS, ReadOptions
from morsedb.ingest.sources import ByteBudget
from morsedb.ingest.tables.delimited import DelimitedText

AnyDraft = Draft | GridDraft | FlagDraft

# The options that a grid cannot heed. A complex can be checked only when it has its values.
_NOT_FOR_GRIDS = ("weld", "cliques")
_MOST_FOR_A_GUESS = 1 << 24  # entries of an array that is to stay unread


def interpret(content: Content, options: ReadOptions) -> AnyDraft:
    """The draft that the content stands for. The values of a grid are not read yet."""
    is_chain_complex = isinstance(content, MatrixMarket) and content.generators is not None
    if options.read_as == "chains" or (is_chain_complex and options.read_as is None):
        return as_chains(content, options)
    if isinstance(content, MatrixMarket):
        content = graph_or_array(content)
    draft = _MEANINGS[options.read_as](content, options)
    draft.format = draft.format or content.format
    if isinstance(draft, FlagDraft):
        flags.refuse_other_options(options)
        note_twins(draft.labels if draft.labels.dtype == object else (), draft.notes)
        return draft
    if options.max_dim is not None:
        raise InputError(
            "--max-dim (max_dim in Python) is for a weighted graph, distances or points: "
            "say which this is with --as graph, --as distances or --as rips, or leave it out"
        )
    if isinstance(draft, GridDraft):
        for name in (name for name in _NOT_FOR_GRIDS if getattr(options, name) is not None):
            raise InputError(
                f"a grid has no vertices to weld and no cliques to fill in: leave out {OPTIONS[name].flag}"
            )
        if options.numbers is not None:
            raise InputError("a grid is its own values: to use other values, pass their array to filtration")
        return draft
    if isinstance(draft, CellDraft) and options.cliques is not None:
        raise InputError("a cell complex has no cliques to fill in: leave out --cliques")
    draft.cliques = None if options.cliques is None else int(options.cliques)
    note_unlikely(draft, insisted=options.format == "facets")
    if options.uses_values:
        draft.notes = [note for note in draft.notes if note not in LEFT_OUT.values()]
        add_to_draft(draft, options)
        draft.notes += [hints.FLAG] * bool(draft.cliques and draft.sizes.max(initial=0) == 2)
    return draft


def _as_image(content: Content, options: ReadOptions) -> GridDraft:
    if isinstance(content, DelimitedText):
        content = read_heights(content.file)
    elif isinstance(content, NamedArrays):
        return _image_among(_numeric(content), options)
    if isinstance(content, GridDraft):
        if content.has_values:
            choose([""], options.values)
        if options.read_as and not options.format and content.format in ("cubtop", "bitmap"):
            content.notes.append(
                "read the first lines as Perseus's header; for a plain column, pass --format table"
            )
        return content
    if isinstance(content, Network):
        raise ParseError(f"this is a graph in the format {content.format}, and no image: pass --as graph")
    if not isinstance(content, Images):
        raise ParseError(f"this is a complex in the format {content.format}, and no image: leave out --as")
    name = choose(content.offered, options.values, list(content.on_request), content.noun, content.details)
    return (content.offered | content.on_request)[name]()


def as_guessed(content: Content, options: ReadOptions) -> AnyDraft:
    """A table lists simplices. Arrays are a mesh if they look like one. All else is what its format says."""
    if isinstance(content, DelimitedText):
        return _simplices_in(content)
    if isinstance(content, MatrixMarket):
        return interpret(content, options)
    if isinstance(content, Network):
        is_filtered = options.uses_values or options.max_dim is not None
        return flags.as_graph(content, options) if is_filtered else content.as_complex()
    if isinstance(content, NamedArrays):
        if not options.lazy:  # a guess may read a whole array
            content.arrays = {name: array.cached() for name, array in content.arrays.items()}
        if image := _image_in(content, options):
            return image
        content = _mesh_in(content, options)
    if isinstance(content, Mesh):
        add_to_mesh(content, options)
        return to_draft(content, options.weld, options.max_cells)
    if isinstance(content, Draft):
        return content
    draft = _as_image(content, options)
    if draft.is_bare and not _asks_for_grid(options) and _may_be_read(draft.array, options):
        draft.array = draft.array if options.lazy else draft.array.cached()
        draft.notes += hints.table_notes(draft.array, draft.column_names)
    return draft


def _as_cells(content: Content, options: ReadOptions) -> Draft:
    """A mesh keeps its elements. In a plain list, each row goes round a polygon."""
    format = content.format
    if isinstance(content, NamedArrays):
        content = _mesh_in(content, options)
        if not isinstance(content, Mesh):
            raise ParseError("these arrays have no points, so they are no mesh: save them as 'points'")
    if isinstance(content, Mesh):
        add_to_mesh(content, options)
        return to_draft(content, options.weld, options.max_cells, splits=False)
    if isinstance(content, DelimitedText):
        return CellDraft(**vars(facets.read_facets(content.file)))
    if isinstance(content, CellDraft):
        return content
    if isinstance(content, Draft) and format in ("brackets", "facets"):
        return CellDraft(**vars(content))
    raise ParseError(f"this is no mesh and no list of polygons, but has the format {format}: leave out --as")


_MEANINGS: dict[str | None, Callable[[Content, ReadOptions], AnyDraft]] = {
    None: as_guessed,
    "image": _as_image,
    "graph": flags.as_graph,
    "distances": flags.as_distances,
    "rips": flags.as_points,
    "cells": _as_cells,
}


def _asks_for_grid(options: ReadOptions) -> bool:
    return options.construction is not None or options.periodic is not None


def _may_be_read(array: LazyArray, options: ReadOptions) -> bool:
    """Whether a guess may read all of the array. Beyond the limit it is refused, or stays unread."""
    if options.leaves_unread(array.size):
        return array.size <= _MOST_FOR_A_GUESS
    limits.check_voxels(array.shape, options.max_voxels)
    return True


def _simplices_in(text: DelimitedText) -> Draft:
    file = text.file
    with advising(lambda: hints.heights_in_text(file.text.data)):
        draft = facets.read_facets(file)
    if file.requested is None and gudhi.may_be_gudhi(file):
        draft.notes.append("read as a facet list; if the rows are GUDHI's, pass --format gudhi")
    if hints.is_rectangle(draft):
        draft.advice = hints.HEIGHTS
        draft.notes += [f"read each row as a simplex; {hints.HEIGHTS}"] * hints.is_unglued(draft)
    return draft


def _image_in(content: NamedArrays, options: ReadOptions) -> GridDraft | None:
    """The image or volume among some arrays. None if they are, or should be, a simplicial complex."""
    numeric = _numeric(content)
    is_named = options.values in numeric and _axes(numeric[str(options.values)]) > 1 and options.values != ""
    is_requested = is_named or _asks_for_grid(options)
    is_mesh, may_be_cells = cell_lists(content.arrays, ByteBudget(options.max_cells))
    if not numeric or (is_mesh and not is_named):
        return None
    if may_be_cells and not is_requested:
        # A list of cells has values only in a column beside it, or in another file.
        has_column = len(numeric) > 1 and 1 in map(_axes, numeric.values())
        if not options.uses_values or options.values or options.numbers is not None or has_column:
            return None
    draft = _image_among(numeric, options)
    shape = draft.array.shape
    if _may_be_read(draft.array, options) and not is_requested:
        hint = hints.CELLS if may_be_cells else hints.other_than_image(draft.array)
        if hint and not options.uses_values:
            return None
        draft.notes += [f"read the array as an image; {hint}"] if hint else hints.table_notes(draft.array)
    if len(shape) == 3 and shape[2] in (3, 4) and min(shape[:2]) > 8:
        draft.notes.append("read the array as a volume; if its last axis holds colours, save one channel")
    return draft


def _image_among(numeric: dict[str, LazyArray], options: ReadOptions) -> GridDraft:
    """The array that --values names, or else the array with most axes. Beside an image often lie its axes."""
    if not numeric:
        raise ParseError("there is no array of numbers")
    most = max(map(_axes, numeric.values()))
    offered = [name for name, array in numeric.items() if options.values or _axes(array) == most]
    name = choose(offered, options.values)
    return GridDraft(numeric[name], values_name=name or None)


def _mesh_in(content: NamedArrays, options: ReadOptions) -> Draft | Mesh:
    size = sum(array.nbytes for array in content.arrays.values())
    ByteBudget(options.max_cells).check(size)
    return from_arrays(content.format, {name: array.load() for name, array in content.arrays.items()})


def _numeric(content: NamedArrays) -> dict[str, LazyArray]:
    """The arrays that could be images. Beside other arrays, one pixel is a mere number."""
    least = 1 if len(content.arrays) == 1 else 2
    arrays = content.arrays.items()
    return {name: a for name, a in arrays if a.dtype != object and a.ndim and a.size >= least}


def _axes(array: LazyArray) -> int:
    return sum(length > 1 for length in array.shape)
