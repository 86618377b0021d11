"""The filtrations of grids, complexes, weighted graphs and points, from wherever users have them."""

import os
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from morsedb.core.complexes.complex import Complex, cells_of
from morsedb.core.errors import InputError
from morsedb.core.grids.grid import Grid
from morsedb.core.limits import MAX_CELLS, MAX_VOXELS
from morsedb.core.runtime import progress
from morsedb.core.values.filtration import Filtration
from morsedb.core.values.placing import on_grid
from morsedb.core.values.scale import as_numbers
from morsedb.ingest import objects, reading
from morsedb.ingest.meaning import hints
from morsedb.ingest.meaning.interpret import interpret
from morsedb.ingest.meaning.values import values_on
from morsedb.ingest.no_data import mark_holes
from morsedb.ingest.options import THE_ONLY, ReadOptions, takes_read_options

_NOT_FOR_FLAGS = ("read_as", "weld", "cliques", "construction", "periodic", "max_voxels")
_PLAIN = (("construction", "V"), ("construction", "T"), ("superlevel", False), ("superlevel", True))


@takes_read_options(without=("threshold",))
def filtration(
    source: object,
    /,
    values: object = None,
    *,
    spacing: object = None,
    origin: object = None,
    lazy: bool = False,
    **options: Any,
) -> Filtration:
    """The sublevel sets of values on a grid or a complex, or their superlevel sets.

    Parameters
    ----------
    source : array, Complex, path or object
        An array of 1 to 4 axes, a complex, or anything that `read` takes.
    values : str, path, array or mapping, optional
        The name of an array of the source, "x", "y", "z", or a file of values. Or a number for each vertex or
        for each cell: in order, as a mapping or as a DataFrame. An array as `source` takes no `values`.
    spacing : float or sequence of float, optional
        The step along each axis of an array.
    origin : float or sequence of float, optional
        The position of the first entry of an array.
    lazy : bool
        Leave a grid in its source until it is used. `persistence` can then read it in `blocks`.
        A grid on disk beyond the limit on voxels is always left there, unless `max_voxels` is given.

    Returns
    -------
    Filtration
        The input of `persistence`, `match` and `morse_smale`.

    Examples
    --------
    >>> morsedb.filtration([[0, 2], [3, 1]]).at(2).facets()
    [(0, 1), (1, 3)]
    """
    is_plain = type(source) is np.ndarray and values is None and spacing is None and origin is None
    if is_plain and not lazy and all(map(_PLAIN.__contains__, options.items())):
        return _of_plain_array(source, **options)
    options["lazy"] = True if lazy else False if "max_voxels" in options else None
    if isinstance(values, str | os.PathLike):
        how = ReadOptions(values=os.fspath(values), **options)
    else:
        how = ReadOptions(values=THE_ONLY, numbers=values, **options)
    if objects.is_array(source) and how.read_as in (None, "image"):
        record = _of_array(source, spacing, origin, how)
    elif spacing is not None or origin is not None:
        raise InputError("spacing and origin are for arrays: files and complexes have their own")
    elif isinstance(source, Complex):
        if how.read_as is not None or how.max_dim is not None:
            raise InputError("read_as and max_dim are for a file, a table or an array, and this is a complex")
        reading.refuse_grid_options(how, placed := values_on(cells_of(source), None, how))
        placed.provenance = cells_of(source).provenance
        return Filtration(placed)
    else:
        is_grid = objects.is_image_data(source) and how.numbers is None and how.read_as in (None, "image")
        record = reading.record_of(source, replace(how, read_as="image") if is_grid else how)
    return _filtration_in(record)


@takes_read_options(without=(*_NOT_FOR_FLAGS, "values"))
def flag_filtration(
    graph: object,
    weight: str | None = "weight",
    max_dim: int = 1,
    threshold: float | None = None,
    superlevel: bool = False,
    **options: Any,
) -> Filtration:
    """The flag filtration of a weighted graph: each clique enters with its last edge.

    Parameters
    ----------
    graph : graph, table or path
        A NetworkX graph, a sparse matrix of scipy, a DataFrame or a list of edges, a file, or the result of
        `Database.read_graph`.
    weight : str or None
        The attribute or the column that has the weights. With None, every edge enters at 1.
    max_dim : int
        The highest degree of homology.
    threshold : float, optional
        The last weight to enter.
    superlevel : bool
        Let the high weights enter first.

    Returns
    -------
    Filtration
        A filtration whose simplices `persistence` does not have to list.

    Examples
    --------
    >>> morsedb.flag_filtration([("a", "b", 1), ("b", "c", 2), ("a", "c", 5)]).at(2).facets()
    [('a', 'b'), ('b', 'c')]
    """
    if not isinstance(weight, str | None):
        raise InputError(f"weight is the name of an attribute or a column, or None, not {weight!r:.60}")
    how = ReadOptions(
        read_as="graph",
        values=THE_ONLY if weight in (None, "weight") else weight,
        ignores_weights=weight is None,
        max_dim=max_dim,
        until=threshold,
        superlevel=superlevel,
        **options,
    )
    return _filtration_in(reading.record_of(graph, how))


@takes_read_options(without=_NOT_FOR_FLAGS)
def rips_filtration(
    points: object = None,
    max_dim: int = 1,
    threshold: float | None = None,
    metric: str | Callable[..., float] = "euclidean",
    *,
    distances: object = None,
    **options: Any,
) -> Filtration:
    """The Vietoris-Rips filtration of points, or of their distances: a simplex enters at its diameter.

    Parameters
    ----------
    points : array, table or path
        An array or a DataFrame with a row for each point, a mesh, or a file.
    max_dim : int
        The highest degree of homology.
    threshold : float, optional
        The longest distance to enter.
    metric : str or function
        Any metric that `scipy.spatial.distance.pdist` takes.
    distances : array or path, optional
        In place of the points: a matrix, one triangle of a matrix, a condensed vector, or a file.

    Returns
    -------
    Filtration
        A filtration whose simplices `persistence` does not have to list.

    Examples
    --------
    >>> morsedb.rips_filtration([[0, 0], [3, 0], [3, 4]]).at(4).facets()
    [(0, 1), (1, 2)]
    """
    if (points is None) == (distances is None):
        raise InputError("give either points or distances")
    if points is None and metric not in ("euclidean", "precomputed"):
        raise InputError("metric is for points, and these are distances")
    read_as = "distances" if points is None or metric == "precomputed" else "rips"
    how = ReadOptions(read_as=read_as, max_dim=max_dim, until=threshold, metric=metric, **options)
    return _filtration_in(reading.record_of(distances if points is None else points, how))


def _filtration_in(record: reading.Record) -> Filtration:
    space = reading.with_warnings(record)
    assert isinstance(space, Filtration)
    return space


def _of_plain_array(given: Any, construction: str | None = None, superlevel: bool = False) -> Filtration:
    """The result of `_of_array`, without a draft. A draft takes longer than the bars of a small image."""
    grid = _plain_grid(given.shape, construction or "V")
    array = as_numbers(given)
    notes = [] if construction else hints.table_notes(array)
    values = on_grid(grid, mark_holes(array, None, notes), superlevel, MAX_CELLS)
    for note in notes:
        progress.warn(note)
    return Filtration(values)


@lru_cache(256)
def _plain_grid(shape: tuple[int, ...], construction: str) -> Grid:
    return Grid.of(shape, construction, None, MAX_VOXELS)


def _of_array(array: object, spacing: object, origin: object, options: ReadOptions) -> reading.Record:
    if options.values or options.numbers is not None:
        raise InputError(
            "an array is its own values: if it lists facets, pass it to SimplicialComplex.from_facets"
        )
    draft = objects.from_array(array)
    draft.spacing = None if spacing is None else np.asarray(spacing, object)
    draft.origin = None if origin is None else np.asarray(origin, object)
    draft.is_bare = spacing is None
    if options.lazy is None and not objects.is_on_disk(array):
        options = replace(options, lazy=False)
    options = replace(options, weld=None, cliques=None)  # released programs may pass them
    return reading.record_of_draft(interpret(draft, options), options)
