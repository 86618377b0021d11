"""`filtration`: values on a grid or a complex, from wherever users have them."""

import os

import numpy as np

from morsedb.core.complexes.complex import Complex, cells_of
from morsedb.core.errors import InputError
from morsedb.core.grids.grid import Periodic
from morsedb.core.limits import MAX_CELLS, MAX_VOXELS
from morsedb.core.runtime import progress
from morsedb.core.values.filtration import Filtration
from morsedb.core.values.scale import as_numbers
from morsedb.ingest.grids.draft import GridDraft
from morsedb.ingest.grids.tables import table_notes
from morsedb.ingest.no_data import mark_holes
from morsedb.ingest.options import THE_ONLY, ReadOptions


def filtration(
    source: object,
    /,
    values: object = None,
    *,
    superlevel: bool = False,
    construction: str | None = None,
    periodic: Periodic = None,
    spacing: object = None,
    origin: object = None,
    format: str | None = None,
    max_cells: int = MAX_CELLS,
    max_voxels: int = MAX_VOXELS,
    header: bool | None = None,
    encoding: str | None = None,
    weld: float | None = None,
    cliques: int | None = None,
    no_data: float | None = None,
) -> Filtration:
    """The sublevel sets of values on a grid or a complex, or their superlevel sets.

    Args:
        source: An array of 1 to 4 axes, a complex, or whatever `read` takes.
        values: The name of an array of the source, "x", "y", "z", or a file of values. Or a number for each
            vertex or for each cell, in order or as a mapping. An array as `source` takes no `values`.
        superlevel: Whether the high values enter first.
        construction: "V" makes the entries of a grid vertices, and "T" makes them top cubes. The default
            is "V", unless the file says otherwise.
        periodic: The axes whose ends are joined: "all", a flag for each axis, or the numbers of some axes.
        spacing: The step along each axis of an array.
        origin: The position of the first entry of an array.
        no_data: A fill value. It makes holes, as NaN, infinities and masked entries do.

    The other parameters are the same as for `read`.

    Returns:
        A `Filtration`, for `persistence`, `match` and `morse_smale`.

    >>> filtration([[0, 2], [3, 1]]).at(2).facets()
    [(0, 1), (1, 3)]
    """
    is_named = isinstance(values, str | os.PathLike)
    options = ReadOptions.among(
        {**locals(), "values": values if is_named else THE_ONLY, "numbers": None if is_named else values}
    )
    if isinstance(source, list | tuple | range) or hasattr(source, "__array__"):
        if values is not None:
            raise InputError(
                "an array is its own values: if it lists facets, pass it to SimplicialComplex.from_facets"
            )
        draft = GridDraft("array", as_numbers(source), construction or "V")
        draft.spacing = None if spacing is None else np.asarray(spacing, object)
        draft.origin = None if origin is None else np.asarray(origin, object)
        if construction is None and periodic is None and spacing is None:
            draft.notes += table_notes(draft.array, getattr(source, "columns", ()))
        return _built(draft, options)
    if spacing is not None or origin is not None:
        raise InputError("spacing and origin are for arrays: files and complexes have their own")
    from morsedb.ingest import reading
    from morsedb.ingest.grids.vtk import from_pyvista
    from morsedb.ingest.values import values_on

    if isinstance(source, Complex):
        reading.refuse_grid_options(options, placed := values_on(cells_of(source), None, options))
        return Filtration(placed)
    if type(source).__name__ == "ImageData" and hasattr(source, "point_data") and options.numbers is None:
        return _built(from_pyvista(source, options), options)
    space = reading.with_warnings(reading.record_of(source, options))
    assert isinstance(space, Filtration)
    return space


def _built(draft: GridDraft, options: ReadOptions) -> Filtration:
    draft.array = mark_holes(draft.array, options.no_data, draft.notes)
    result = Filtration(draft.build(options))  # type: ignore[arg-type]
    for note in draft.notes:
        progress.warn(note)
    return result
