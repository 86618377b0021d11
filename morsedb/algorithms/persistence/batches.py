"""`diagrams`: the intervals of many arrays at once."""

from collections.abc import Hashable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from itertools import groupby, islice, pairwise
from math import prod
from typing import Any, NamedTuple

import numpy as np

from morsedb.algorithms.persistence.diagram import parse_prime
from morsedb.algorithms.persistence.planar import PlanarPairing
from morsedb.algorithms.persistence.sources import bar_source, degrees_of
from morsedb.algorithms.persistence.thresholds import least_persistence
from morsedb.core.arguments import check_spread
from morsedb.core.errors import InputError, LimitError
from morsedb.core.grids.grid import Grid, Periodic
from morsedb.core.limits import MAX_CELLS, MAX_VOXELS
from morsedb.core.runtime import progress, threads
from morsedb.core.runtime.memory import uncollected
from morsedb.core.types import Array, Floats
from morsedb.core.values.fill_values import likely_fill
from morsedb.core.values.placing import NOTHING, on_grid
from morsedb.core.values.scale import as_numbers, encode

_BATCH = 1 << 15  # entries of small arrays that are worked on together, within the cache
_AHEAD = 1 << 22  # entries that are read before the work on them starts


def diagrams(
    stack: Iterable[Any],
    /,
    construction: str = "V",
    *,
    superlevel: bool = False,
    periodic: Periodic = None,
    field: int | str = 2,
    min_persistence: float | str = 0,
    workers: int | None = None,
) -> list[list[Floats]]:
    """The persistence intervals of many arrays, in the form that GUDHI's vector methods take.

    For signals and small images this is much faster than a loop over `persistence`. For volumes and
    periodic arrays it is such a loop.

    Parameters
    ----------
    stack : array, or iterable of arrays
        An array whose first axis lists the signals, images or volumes; or any iterable of arrays, which may
        differ in shape. NaN, infinite and masked entries are holes.
    construction : {"V", "T"}
        Whether the entries are vertices or top cubes.
    superlevel : bool
        Let the high values enter first. The values are then negated, as in `Persistence.diagram`, so that
        births stay below deaths.
    periodic : bool, or sequence of int or bool, optional
        The axes of each array whose ends are joined.
    field : int or str
        The prime modulo which homology is taken.
    min_persistence : float or str
        Keep only longer bars. A share such as "5%" is a share of each array's own range.
    workers : int, optional
        The number of cores to use. The default is all cores.

    Returns
    -------
    list of list of ndarray
        For each array, and each degree from 0 to its number of axes: a row with the birth and the death of
        each bar. An essential bar dies at `inf`. The values are floats, so integers beyond 2^53 are rounded.

    Examples
    --------
    >>> ring = np.array([[1, 1, 1], [1, 5, 1], [1, 1, 1]])
    >>> [by_degree[1].tolist() for by_degree in morsedb.diagrams([ring, 2 * ring])]
    [[[1.0, 5.0]], [[2.0, 10.0]]]
    """
    check_spread(workers, None)
    if not isinstance(superlevel, Hashable) or superlevel not in (True, False):
        raise InputError(f"superlevel must be True or False, not {superlevel!r:.60}")
    periodic = list(periodic) if isinstance(periodic, Iterator) else periodic
    options = _Options(construction, bool(superlevel), periodic, parse_prime(field), min_persistence)
    batches, found, has_warned = _batches(stack, options), list[list[Floats]](), False
    with threads.on_cores(workers):
        while some := _read_ahead(batches, cores := threads.cores()):
            has_warned = has_warned or any(map(_warn_of_fill_value, some))
            with uncollected():
                found += threads.interruptible(lambda: _of_batches(some, options, cores))
    return found


class _Options(NamedTuple):
    construction: str
    superlevel: bool
    periodic: Periodic
    prime: int
    min_persistence: float | str

    def grid(self, shape: tuple[int, ...]) -> Grid:
        return Grid.of(shape, self.construction, self.periodic, MAX_VOXELS)


class _Batch(NamedTuple):
    first: int  # the index of its first array
    grid: Grid
    arrays: Array


def _batches(stack: Any, options: _Options) -> Iterator[_Batch]:
    """Runs of arrays that have one shape and type."""
    is_array = hasattr(stack, "__array__") and hasattr(stack, "shape") and hasattr(stack, "__getitem__")
    if isinstance(stack, str | bytes | Mapping) or not (is_array or isinstance(stack, Iterable)):
        raise InputError(f"diagrams takes a stack of arrays or a list of arrays, not {type(stack).__name__}")
    if is_array and (len(stack.shape) != 1 or stack.dtype != object):
        if not 2 <= len(stack.shape) <= 5:
            raise InputError(
                "a stack has one axis that lists the arrays and 1 to 4 axes for each array, "
                f"but this one has the shape {tuple(stack.shape)}"
            )
        grid = options.grid(tuple(stack.shape[1:]))
        for first in range(0, stack.shape[0], count := _count(grid)):
            yield _Batch(first, grid, as_numbers(stack[first : first + count]))
        return
    first = 0
    for (shape, _), run in groupby(map(_numbers, enumerate(stack)), lambda array: (array.shape, array.dtype)):
        with _naming(first):
            grid = options.grid(shape)
        while arrays := list(islice(run, _count(grid))):
            yield _Batch(first, grid, as_numbers(arrays))
            first += len(arrays)


def _count(grid: Grid) -> int:
    return max(1, _BATCH // prod(grid.shape))


def _numbers(item: tuple[int, Any]) -> Array:
    with _naming(item[0]):
        return as_numbers(item[1]).copy()  # a generator may fill the same array again


@contextmanager
def _naming(index: int) -> Iterator[None]:
    try:
        yield
    except (InputError, LimitError) as error:
        raise type(error)(f"the array at index {index}: {error}") from None


def _read_ahead(batches: Iterator[_Batch], cores: int) -> list[_Batch]:
    some, size = [], 0
    for batch in batches:
        some.append(batch)
        if (size := size + batch.arrays.size) >= _AHEAD and len(some) >= cores:
            break
    return some


def _warn_of_fill_value(batch: _Batch) -> bool:
    if (fill := likely_fill(batch.arrays)) is not None:
        progress.warn(
            f"{fill!s} lies far from all other values, and looks like a fill value: "
            "to leave it out, mask it or replace it by NaN"
        )
    return fill is not None


def _of_batches(batches: list[_Batch], options: _Options, cores: int) -> list[list[Floats]]:
    def of_batch(batch: _Batch) -> list[list[Floats]]:
        with threads.on_cores(max(1, cores // len(batches))):
            return _together(batch, options) or _one_by_one(batch, options)

    with threads.on_cores(cores):
        return [by_degree for found in threads.side_by_side(of_batch, batches) for by_degree in found]


def _one_by_one(batch: _Batch, options: _Options) -> list[list[Floats]]:
    found = []
    for index, array in enumerate(batch.arrays, batch.first):
        with _naming(index):
            values = on_grid(batch.grid, array, options.superlevel, MAX_CELLS)
        least = least_persistence(options.min_persistence, values)
        degrees = bar_source(values, options.prime, False, False).degrees
        rows = [(bars.longer_than(least) if least else bars).rising(options.superlevel) for bars in degrees]
        found.append(rows + [np.empty((0, 2)) for _ in range(len(rows), array.ndim + 1)])
    return found


def _together(batch: _Batch, options: _Options) -> list[list[Floats]] | None:
    """Signals and images are paired as one tall image. None for other arrays, and for one alone."""
    shape = (1, 1, *(length for length in batch.grid.shape if length > 1))
    if len(batch.arrays) == 1 or len(shape) > 4:
        return None
    if any(batch.grid.periodic) or "%" in str(options.min_persistence):
        return None
    scale, grades = encode(batch.arrays.reshape(-1, *shape[-2:]), options.superlevel, margin=1)
    pairing = PlanarPairing(grades[1:-1], options.construction == "T")
    least, by_degree = least_persistence(options.min_persistence, None), []
    starts = np.arange(len(batch.arrays) + 1) * grades[0].size * 4
    for generators, bars in zip(pairing.generators, degrees_of(pairing, scale), strict=True):
        bars = bars.longer_than(least) if least else bars
        # The ids rise from image to image, which is all the order that this search needs.
        bounds = np.searchsorted(generators.ids[bars.indices], starts).tolist()
        rows = bars.rising(options.superlevel)
        by_degree.append([rows[start:stop] for start, stop in pairwise(bounds)])
    if not all(sizes := list(map(len, by_degree[0]))):
        with _naming(batch.first + sizes.index(0)):
            raise InputError(NOTHING)
    by_degree += [list(np.empty((len(sizes), 0, 2))) for _ in range(3, batch.arrays.ndim)]
    return list(map(list, zip(*by_degree[: batch.arrays.ndim], strict=True)))
