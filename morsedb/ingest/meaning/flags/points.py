"""Points from a table, an array or a mesh, and the edges of their Rips complex."""

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from morsedb.core import limits
from morsedb.core.display import counted
from morsedb.core.errors import InputError
from morsedb.core.labels import rank_labels
from morsedb.core.runtime import progress
from morsedb.core.runtime.threads import interruptible
from morsedb.core.types import Array, Floats, Ids
from morsedb.core.values.scale import as_numbers, in_order
from morsedb.ingest.draft import ParseError, quoted
from morsedb.ingest.graphs.network import FlagDraft
from morsedb.ingest.input_file import InputFile
from morsedb.ingest.meaning.flags.distances import all_pairs, check_pairs
from morsedb.ingest.meaning.flags.vertex_columns import is_index, vertices_in
from morsedb.ingest.meaning.heights import may_be_numbered
from morsedb.ingest.options import ReadOptions
from morsedb.ingest.tables.delimited import read_table
from morsedb.ingest.tables.headings import COORDINATE, ROW_NAME, VERTEX
from morsedb.ingest.tables.table import MISSING, TEXT, WHOLE, Table, filled

# A count of points, and in a file of atoms a comment below it.
_COUNTED = re.compile(
    rb"\s*+([0-9]{1,12})[ \t]*\n"
    rb"(?:(.*\n)(?=[ \t]*(?:[A-Za-z]\w*|[0-9]+)(?:[ \t]+[-+.0-9eE]+){3})|(?=.*[0-9][ \t]+\S))"
)
_SYSTEMS = [re.compile(f"(?i){s}") for s in ("[xyz]", "points[:_]?[012]", "easting|northing|z", "lon|lat")]
_POWERS = {"euclidean": 2, "cityblock": 1, "chebyshev": np.inf}  # the metrics that a k-d tree has
_TREE_AXES = 8  # with more, a tree is slower than computing all distances
_SAMPLE = 1000


def points_in_text(file: InputFile) -> FlagDraft:
    data = file.text.data
    if (start := _COUNTED.match(data)) is None:
        table = _without_numbers_as_names(read_table(data, file.header), file.header)
        table.names = [name.lstrip("/#") for name in table.names]  # as CloudCompare writes them
        is_scan = file.suffix in (".xyz", ".pts", ".asc") and not any(table.names) and TEXT not in table.kinds
        return points_in(table, [0, 1, 2] if is_scan and len(table.names) > 3 else None)
    lines = list(filter(bytes.strip, data[start.end(1) :].split(b"\n")))
    has_atoms = start[2] is not None and len(lines) - bool(start[2].strip()) >= int(start[1])
    end = start.end() if has_atoms else start.end(1)
    if (count := len(lines) - bool(has_atoms and start[2].strip())) != int(start[1]):
        raise ParseError(
            f"the first line announces {counted(int(start[1]), 'point')}, and there are {count:,}: "
            "the file may be truncated, or hold several frames"
        )
    table = read_table(b"\n" * data.count(b"\n", 0, end) + data[end:], False)
    return points_in(table, [1, 2, 3] if has_atoms else list(range(len(table.names)))[:3], by_order=True)


def _without_numbers_as_names(table: Table, header: bool | None) -> Table:
    """pandas calls two columns 0,1. The reader of tables sees to wider rows."""
    if (
        header is not None
        or table.skipped
        or len(table) < 3
        or not may_be_numbered(table)
        or len(table.names) > 2
    ):
        return table
    if WHOLE in table.kinds[1:]:
        table.notes.append(f"read line {table.lines[0]} as data; if it is pandas' header, pass --header")
        return table
    table.notes.append(f"skipped line {table.lines[0]}, as pandas' header")
    return table.rows(slice(1, None))


def points_in(table: Table, axes: list[int] | None = None, *, by_order: bool = False) -> FlagDraft:
    """Without `axes`, the names of the columns tell which are coordinates."""
    table, notes = table.rows(np.asarray(filled(table.kinds).any(axis=1))), list(table.notes)
    columns = [c for c in range(len(table.names)) if not table.is_empty(c)]
    naming = [c for c in columns if _names_rows(table, c)]
    numeric = [c for c in columns if c not in naming and (c or not by_order or not axes or 0 in axes)]
    known = [c for c in numeric if COORDINATE.fullmatch(table.names[c])]
    systems = ([c for c in known if system.match(table.names[c])] for system in _SYSTEMS)
    named = next((columns for columns in systems if len(columns) > 1), [])
    if not (axes := axes or (named if len(named) > 1 else numeric)):
        raise ParseError("no column has coordinates")
    if left := [c for c in numeric if c not in axes]:
        notes.append(f"took the coordinates from {_listed(table, axes)}, and not from {_listed(table, left)}")
    elif len(named) < 2 and not all((table.names[c] or "0").isdecimal() for c in axes):
        notes.append(f"took the coordinates from {_listed(table, axes)}")
    if any(re.match("(?i)lat", table.names[c]) for c in named):
        notes.append(
            "took latitude and longitude as plane coordinates: for true distances, project them first"
        )
    points = np.column_stack([table.numbers(slice(c, c + 1)).astype(np.float64) for c in axes])
    if not (is_whole := np.isfinite(np.ma.filled(points, np.nan)).all(axis=1)).all():
        raise table.error(int(is_whole.argmin()), "this point lacks a coordinate: give it one, or remove it")
    # The index comes last, since it may only count the rows.
    for column in [] if by_order else sorted(naming, key=lambda c: c == 0 and is_index(table)):
        said: list[str] = []
        with suppress(InputError):
            labels, ranks = vertices_in(table, [column], said, np.ones(len(table), np.bool_))
            if len(labels) == len(table):
                return points_of(points, notes + said, labels[ranks[:, 0]])
        notes.append(f"left out {table.title(column)}, which has no name of its own for each point")
    return points_of(points, notes)


def points_of(array: Array, notes: list[str], labels: Array | None = None) -> FlagDraft:
    """The points in the rows of an array, in the order of their distinct `labels`."""
    if array.ndim not in (1, 2) or not array.size:
        raise ParseError(f"expected a row of coordinates for each point, not the shape {array.shape}")
    points = np.ma.filled(as_numbers(array).astype(np.float64), np.nan).reshape(len(array), -1)
    if not (is_whole := (np.abs(points) < 1e150).all(axis=1)).all():
        raise ParseError(f"the coordinates of point {is_whole.argmin()} are not finite numbers")
    count, axes = points.shape
    said = f"read {counted(count, 'point')} of {axes:,} coordinates"
    if count == axes > 2 and not points.diagonal().any():
        notes.append(f"{said}; if these are distances, pass --as distances (distances= in Python)")
    elif count <= 3 < axes:
        notes.append(f"{said}; if the columns are the points, transpose them")
    elif count > 4 and axes > 2 and points[0, 0] in (0, 1) and (np.diff(points[:, 0]) == 1).all():
        notes.append(f"{said}; if the first only counts the points, call its column id, or delete it")
    if labels is None:
        return FlagDraft(np.arange(count), points, notes=notes)
    labels, ranks = rank_labels(labels)
    return FlagDraft(labels, points[np.argsort(ranks)], notes=notes)


def rips_edges(points: Floats, last: float | None, options: ReadOptions) -> tuple[Ids, Floats]:
    """The edges and their lengths. All edges up to the length `last` are among them."""
    power = _POWERS.get(options.metric) if isinstance(options.metric, str) else None
    is_small = len(points) ** 2 <= options.max_cells
    with progress.task("Computing distances"):
        if power and last is not None and last < 1e300 and (points.shape[1] <= _TREE_AXES or not is_small):
            return interruptible(lambda: _near_pairs(points, max(last, 0), power, options.max_cells))
        check_pairs(len(points), options, can_be_cut=power is not None)
        return all_pairs(len(points)), interruptible(lambda: _all_distances(points, options.metric))


def _all_distances(points: Floats, metric: Any) -> Floats:
    from scipy.spatial.distance import pdist

    try:
        lengths = np.asarray(pdist(points, metric), np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"scipy cannot compute the metric {metric!r:.60}: {error}") from None
    if not (is_finite := np.isfinite(lengths)).all():
        one, other = all_pairs(len(points))[is_finite.argmin()]
        raise InputError(f"the metric gives no finite distance between the points {one} and {other}")
    return lengths


def _near_pairs(points: Floats, last: float, power: float, max_cells: int) -> tuple[Ids, Floats]:
    from scipy.spatial import KDTree

    # The tree rounds in its own way, so it looks a little further.
    tree, radius, most = KDTree(points), float(last) * (1 + 1e-9), min(max_cells, 2**30)
    sample = points[np.random.default_rng(0).permutation(len(points))[:_SAMPLE]]
    neighbours = tree.query_ball_point(sample, radius, power, return_length=True).mean() - 1
    if (count := neighbours * len(points) / 2) > most:
        cause = f"about {count:,.0f} pairs of points are within {last}, more than the limit of {most:,} cells"
        raise limits.too_much_of_a_graph(cause)
    pairs = tree.query_pairs(radius, power, output_type="ndarray")
    edges = pairs.astype(np.int32).take(in_order(pairs[:, 0] * len(points) + pairs[:, 1]), axis=0)
    lengths = np.zeros(len(edges))
    for axis in points.T:
        steps = np.abs(axis[edges[:, 0]] - axis[edges[:, 1]])
        lengths = np.maximum(lengths, steps) if power == np.inf else lengths + steps**power
    return edges, np.sqrt(lengths) if power == 2 else lengths


def _names_rows(table: Table, column: int) -> bool:
    name, kinds = table.names[column], table.kinds[:, column]
    is_text = (kinds == TEXT).sum() > (kinds < MISSING).sum() and not COORDINATE.fullmatch(name)
    if is_text and table.objects is None and re.fullmatch(r"[-+]?[0-9][0-9.,' ]*", table.word(0, column)):
        return False  # numbers in a form that is refused
    return bool(
        is_text or ROW_NAME.fullmatch(name) or VERTEX.fullmatch(name) or (not column and is_index(table))
    )


def _listed(table: Table, columns: Sequence[int]) -> str:
    names = [quoted(table.names[c]) if table.names[c] else f"column {c}" for c in columns]
    return ", ".join(names) if len(names) < 7 else f"{len(names):,} columns, {names[0]} to {names[-1]}"
