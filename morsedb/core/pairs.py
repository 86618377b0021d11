"""A user's pairs, as cells or as indices, turned into the partner of each cell."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from morsedb.core.complexes.cells import Cells
from morsedb.core.errors import InputError, MatchingError, UnknownCellError
from morsedb.core.hasse import check_interface
from morsedb.core.types import Array, Ids, Label


def of_cells(cells: Cells, pairs: Iterable[tuple[Iterable[Label], Iterable[Label]]]) -> Ids:
    try:
        paired = [cell for facet, cofacet in pairs for cell in (facet, cofacet)]
    except (TypeError, ValueError) as error:
        raise InputError("each pair must be (facet, cofacet)") from error
    try:
        ids = cells.ids(paired)
    except UnknownCellError as error:
        raise MatchingError(str(error), cells=[error.cell]) from None
    return _partners(cells, ids[::2], ids[1::2])


def of_indices(cells: Cells, indices: Mapping[int, Any]) -> Ids:
    if not isinstance(indices, Mapping):
        raise InputError(f"expected a dict such as {{d: (facets, cofacets)}}, not {indices!r:.60}")
    parts = [np.empty((2, 0), np.int64)]
    for dim, given in indices.items():
        check_interface("the complex", cells.dim, dim)
        try:
            facets, cofacets = map(np.asarray, given)
        except (TypeError, ValueError) as error:
            raise InputError(
                f"interface {dim} must have two arrays of indices, (facets, cofacets)"
            ) from error
        ids = _numbers(cells, dim - 1, facets, "facets"), _numbers(cells, dim, cofacets, "cofacets")
        if len(facets) != len(cofacets):
            raise InputError(f"interface {dim} has {len(facets):,} facets, but {len(cofacets):,} cofacets")
        parts.append(np.stack(ids))
    return _partners(cells, *np.concatenate(parts, axis=1))


def _numbers(cells: Cells, dim: int, indices: Array, role: str) -> Array:
    """The cell numbers of these indices into the cells of one dimension."""
    what, count = f"the {role} of interface {dim + (role == 'facets')}", cells.f_vector[dim]
    if indices.ndim != 1 or (indices.size and indices.dtype.kind not in "iu"):
        raise InputError(
            f"{what} must be a flat array of integers, not {indices.dtype} of shape {indices.shape}"
        )
    if (outside := (indices < 0) | (indices >= count)).any():
        index = indices[outside.argmax()]
        advice = ": leave out the cells that are not matched" * bool(index == -1)
        raise InputError(
            f"{what} are indices into cells({dim}), from 0 to {count - 1}, and one is {index}{advice}"
        )
    return np.asarray(indices.astype(np.int64) + cells.hasse.offsets[dim])


def _partners(cells: Cells, facets: Array, cofacets: Array) -> Ids:
    uses = np.bincount(np.concatenate((facets, cofacets)))
    if len(repeated := np.flatnonzero(uses > 1)):
        raise MatchingError(
            f"the cell {cells.name(int(repeated[0]))} is paired more than once", cells=cells.named(repeated)
        )
    partner = np.full(len(cells), -1, np.int32)
    partner[facets], partner[cofacets] = cofacets, facets
    return partner
