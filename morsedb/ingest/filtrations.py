"""`filtration`: values on a grid or a complex, from wherever users have them."""

import os
from dataclasses import replace
from typing import Any

import numpy as np

from morsedb.core.complexes.complex import Complex, cells_of
from morsedb.core.errors import InputError
from morsedb.core.values.filtration import Filtration
from morsedb.ingest import objects, reading
from morsedb.ingest.meaning.interpret import interpret
from morsedb.ingest.meaning.values import values_on
from morsedb.ingest.options import THE_ONLY, ReadOptions, takes_read_options


@takes_read_options(without=("threshold",))
def filtration(
    source: object, /, values: object = None, *, spacing: object = None, origin: object = None, **options: Any
) -> Filtration:
    """The sublevel sets of values on a grid or a complex, or their superlevel sets.

    Args:
        source: An array of 1 to 4 axes, a complex, or whatever `read` takes.
        values: The name of an array of the source, "x", "y", "z", or a file of values. Or a number for each
            vertex or for each cell, in order, as a mapping or as a DataFrame.
            An array as `source` takes no `values`.
        spacing: The step along each axis of an array.
        origin: The position of the first entry of an array.

    Returns:
        A `Filtration`, for `persistence`, `match` and `morse_smale`.

    >>> filtration([[0, 2], [3, 1]]).at(2).facets()
    [(0, 1), (1, 3)]
    """
    if isinstance(values, str | os.PathLike):
        how = ReadOptions(values=os.fspath(values), **options)
    else:
        how = ReadOptions(values=THE_ONLY, numbers=values, **options)
    if objects.is_array(source):
        record = _of_array(source, spacing, origin, how)
    elif spacing is not None or origin is not None:
        raise InputError("spacing and origin are for arrays: files and complexes have their own")
    elif isinstance(source, Complex):
        if how.read_as is not None:
            raise InputError("read_as is for a file, a table or an array, and this is a complex")
        reading.refuse_grid_options(how, placed := values_on(cells_of(source), None, how))
        return Filtration(placed)
    else:
        is_grid = objects.is_image_data(source) and how.numbers is None
        record = reading.record_of(source, replace(how, read_as="image") if is_grid else how)
    space = reading.with_warnings(record)
    assert isinstance(space, Filtration)
    return space


def _of_array(array: object, spacing: object, origin: object, options: ReadOptions) -> reading.Record:
    if options.values or options.numbers is not None:
        raise InputError(
            "an array is its own values: if it lists facets, pass it to SimplicialComplex.from_facets"
        )
    draft = objects.from_array(array)
    draft.spacing = None if spacing is None else np.asarray(spacing, object)
    draft.origin = None if origin is None else np.asarray(origin, object)
    draft.is_bare = spacing is None
    options = replace(options, weld=None, cliques=None)  # released programs may pass them
    return reading.built(reading.loaded(interpret(draft, options), options), options)
