"""The edges that a matrix of distances has."""

from collections.abc import Sequence
from math import isqrt
from typing import Any

import numpy as np

from morsedb.core import limits
from morsedb.core.display import counted
from morsedb.core.errors import LimitError
from morsedb.core.types import Array, Ids, Mask
from morsedb.core.values.scale import as_numbers
from morsedb.ingest.draft import ParseError
from morsedb.ingest.graphs.network import FlagDraft, ranked_nodes
from morsedb.ingest.meaning.flags.weights import first_mismatch, first_to_enter, is_there, not_symmetric
from morsedb.ingest.no_data import mark_holes
from morsedb.ingest.options import ReadOptions

_MANY_ZEROS = 0.1


def size_of(shape: tuple[int, ...]) -> int:
    """The number of vertices of a square matrix, or of a condensed one."""
    if len(shape) == 2 and shape[0] == shape[1] > 0:
        return shape[0]
    if len(shape) == 1 or (len(shape) == 2 and 1 in shape):
        size = (isqrt(8 * max(shape) + 1) + 1) // 2
        if size * (size - 1) == 2 * max(shape):
            return size
        raise ParseError(f"there are {max(shape):,} distances, and n points have n(n - 1)/2")
    raise ParseError(
        f"the matrix has the shape {shape}, and distances are square: "
        "for a row for each point pass --as rips, and for a row for each edge --as graph"
    )


def check_pairs(size: int, options: ReadOptions, *, can_be_cut: bool = False) -> None:
    """Refuse too many distances. If they `can_be_cut`, a threshold would spare the long ones."""
    if (pairs := size * (size - 1) // 2) > min(options.max_cells, 2**30):
        cause = (
            f"{size:,} points have {pairs:,} distances, more than the limit of {options.max_cells:,} cells"
        )
        if can_be_cut:
            raise limits.too_much_of_a_graph(cause)
        raise LimitError(f"{cause}: give only the short ones, as a sparse matrix, or raise --max-cells")


def all_pairs(size: int) -> Ids:
    """The edges of the complete graph, in the order of a condensed matrix."""
    vertices = np.arange(size, dtype=np.int32)
    edges = np.empty((size * (size - 1) // 2, 2), np.int32)
    edges[:, 0] = vertices.repeat(vertices[::-1])
    edges[:, 1] = np.broadcast_to(vertices, (size, size))[vertices[:, None] < vertices]
    return edges


def distances_in(
    matrix: Array, names: Sequence[Any] | None, options: ReadOptions, notes: list[str]
) -> FlagDraft:
    check_pairs(size := size_of(matrix.shape), options)
    matrix, edges, labels = as_numbers(matrix), all_pairs(size), np.arange(size)
    if matrix.shape != (size, size):
        matrix = mark_holes(matrix.ravel(), options.no_data, notes)
    else:
        matrix = _mirrored(matrix, notes)
        if names is not None:
            labels, ranks = ranked_nodes(names, notes)
            matrix = matrix[np.ix_(order := np.argsort(ranks), order)]
        matrix = _condensed(matrix, labels, edges, options, notes)
    there, weights = is_there(matrix), np.asarray(matrix)
    if gaps := len(there) - int(np.count_nonzero(there)):
        edges, weights = edges.compress(there, axis=0), weights[there]
        notes += [f"left out {counted(gaps, 'edge')} with no finite distance"] * (options.no_data is None)
    if (zeros := int(np.count_nonzero(weights == 0))) > max(_MANY_ZEROS * len(weights), 1):
        notes.append(
            f"read {zeros:,} zeros as edges: if 0 means no edge, pass --no-data 0 (no_data in Python)"
        )
    return FlagDraft(labels, None, (edges, weights), notes=notes)


def _mirrored(matrix: Array, notes: list[str]) -> Array:
    """The matrix, with its only triangle on both sides if the other has only zeros and gaps."""
    is_written, above = is_there(matrix) & (np.asarray(matrix) != 0), _above(len(matrix))
    if is_written.diagonal().any():
        notes.append("the diagonal is not zero, and was ignored")
    has_upper, has_lower = (is_written & above).any(), (is_written & above.T).any()
    if has_upper == has_lower:
        return matrix
    notes.append(f"read the {'upper' if has_upper else 'lower'} triangle, since the other has no distances")
    mirrored, other = matrix.copy(), above.T if has_upper else above
    mirrored[other] = matrix.T[other]
    return mirrored


def _condensed(matrix: Array, labels: Array, edges: Ids, options: ReadOptions, notes: list[str]) -> Array:
    above = _above(len(matrix))
    upper = mark_holes(matrix[above], options.no_data, notes)
    lower = mark_holes(matrix.T[above], options.no_data, [])
    there, some, others = is_there(upper), np.asarray(upper), np.asarray(lower)
    if (is_lone := there != is_there(lower)).any():
        at: int | None = int(is_lone.argmax())
    elif there.all():
        at = first_mismatch(some, others, notes)
    elif (at := first_mismatch(some[there], others[there], notes)) is not None:
        at = int(np.flatnonzero(there)[at])
    if at is not None:
        values = (
            "missing" if np.ma.is_masked(side[at]) else side[at] for side in (matrix[above], matrix.T[above])
        )
        raise not_symmetric(labels[edges[at]], *values)
    weights: Array = first_to_enter(options)(some, others)
    return weights if there.all() else np.ma.masked_array(weights, ~there)


def _above(size: int) -> Mask:
    return np.arange(size)[:, None] < np.arange(size)
