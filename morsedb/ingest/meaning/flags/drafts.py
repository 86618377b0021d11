"""A graph, distances or points as a flag filtration."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from morsedb.core import limits
from morsedb.core.errors import InputError
from morsedb.core.values.on_edges import OnEdges
from morsedb.ingest.arrays.lazy import LazyArray, NamedArrays
from morsedb.ingest.choices import choose
from morsedb.ingest.draft import ParseError
from morsedb.ingest.elements.mesh import Mesh
from morsedb.ingest.formats import Content
from morsedb.ingest.graphs.network import FlagDraft, Network
from morsedb.ingest.grids.draft import GridDraft, Images
from morsedb.ingest.meaning.flags import distances, edge_tables, matrix_tables, points
from morsedb.ingest.meaning.flags.weights import simple_graph
from morsedb.ingest.options import OPTIONS, ReadOptions
from morsedb.ingest.sources import ByteBudget
from morsedb.ingest.tables.delimited import DelimitedText, read_table
from morsedb.ingest.tables.table import Table, from_rows


def as_graph(content: Content, options: ReadOptions) -> FlagDraft:
    if isinstance(content, DelimitedText):
        content = edge_tables.read_edge_text(content.file, options)
    elif not isinstance(content, Network | Table):
        content, options = from_rows(_array_in(content, options).load()), replace(options, values=None)
    if isinstance(content, Table):
        with _by_rows(content):
            content = edge_tables.edges_in(content, options)
    return simple_graph(content, options)


def as_distances(content: Content, options: ReadOptions) -> FlagDraft:
    notes: list[str] = []
    if isinstance(content, Network):
        return simple_graph(content, options)
    if isinstance(content, DelimitedText):
        choose([""], options.values)
        table = read_table(content.file.text.data, ragged=True)
        matrix, names = matrix_tables.matrix_in_text(table, content.file.header, notes)
    elif isinstance(content, Table):
        with _by_rows(content):
            matrix, names = matrix_tables.matrix_in_frame(content, notes)
    else:
        array = _array_in(content, options)
        distances.check_pairs(distances.size_of(array.shape), options)
        matrix, names = array.load(), None
    return distances.distances_in(matrix, names, options, notes)


def as_points(content: Content, options: ReadOptions) -> FlagDraft:
    if options.superlevel or options.no_data is not None:
        raise InputError("--superlevel and --no-data are for weights and distances, and these are points")
    if not isinstance(content, DelimitedText | Table | Mesh):
        return points.points_of(_array_in(content, options).load(), [])
    if options.values:
        raise InputError("the values of a Rips filtration are the distances: leave out --values")
    if isinstance(content, DelimitedText):
        return points.points_in_text(content.file)
    if isinstance(content, Table):
        with _by_rows(content):
            return points.points_in(content)
    if content.repeats_vertices:
        return points.points_of(np.unique(content.points, axis=0), [])
    labels = np.arange(len(content.points)) + content.first if content.labels is None else content.labels
    return points.points_of(np.asarray(content.points), [], labels)


def refuse_other_options(options: ReadOptions) -> None:
    if options.numbers is not None:
        raise InputError("a flag filtration takes its values from the edges: name their attribute")
    for name in ("weld", "construction", "periodic"):
        if getattr(options, name) is not None:
            raise InputError(f"{OPTIONS[name].flag} does not apply to a flag filtration: leave it out")


def build_flag(draft: FlagDraft, options: ReadOptions) -> OnEdges:
    limits.check_cells(len(draft.labels), options.max_cells)
    if draft.weighted is None:
        assert draft.coordinates is not None
        last = options.until if options.threshold is None else options.threshold
        edges, weights = points.rips_edges(draft.coordinates, last, options)
    else:
        edges, weights = draft.weighted
    values = OnEdges(draft.labels, edges, weights, bool(options.superlevel))
    values.name, values.coordinates = draft.values_name, draft.coordinates
    values.max_cells, values.wants_only_graph = options.max_cells, options.wants_only_graph
    if draft.weighted is None and options.until is not None:
        values.is_partial = 2 * len(edges) < len(draft.labels) * (len(draft.labels) - 1)
    values.max_dim = int((options.cliques or 2) - 1 if options.max_dim is None else options.max_dim)
    return values


def _array_in(content: Content, options: ReadOptions) -> LazyArray:
    if isinstance(content, NamedArrays):
        numeric = {name: a for name, a in content.arrays.items() if a.dtype != object and a.ndim}
        if not numeric:
            raise ParseError("there is no dense array of numbers: load a sparse one with scipy.io.loadmat")
        offered = [name for name, a in numeric.items() if options.values or a.size > 1 or len(numeric) == 1]
        array = numeric[choose(offered, options.values, noun="arrays")]
    elif isinstance(content, Images):
        array = content.offered[choose(content.offered, options.values, noun=content.noun)]().array
    elif isinstance(content, GridDraft) and content.has_values:
        if content.format in ("cubtop", "scubtop"):
            raise ParseError("this has the form of Perseus's cubes: if it is a table, pass --format table")
        array = content.array
    else:
        what = "a graph: pass --as graph" if isinstance(content, Network) else "a complex: leave out --as"
        raise ParseError(f"this {content.format} input is {what}")
    ByteBudget(options.max_cells).check(array.nbytes)
    return array


@contextmanager
def _by_rows(table: Table) -> Iterator[None]:
    """A table that was no text has rows, and no lines."""
    try:
        yield
    except ParseError as error:
        if table.objects is None or error.line is None:
            raise
        raise ParseError(f"row {error.line - 1}, counted from 0: {error.cause}") from None
