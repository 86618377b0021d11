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
    """The sublevel sets of values, or their superlevel sets.

    `source` is an array of 1 to 4 axes, a complex, or whatever `read` takes. `values` names one of its
    arrays, "x", "y", "z" or a file; or has a number for each of its vertices or cells, in order or as a
    mapping. NaN, infinities, masked entries and the value `no_data` are holes. The entries of a grid are
    vertices under the `construction` "V", the default for arrays, and cubes under "T". `periodic` is "all",
    a flag for each axis, or the numbers of some. `spacing` and `origin` place an array in space. The rest
    is as for `read`.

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
                "an array is its own values: for facets, pass SimplicialComplex.from_facets of them"
            )
        draft = GridDraft("array", as_numbers(source), construction or "V")
        draft.spacing, draft.origin = (
            None if x is None else np.asarray(x, object) for x in (spacing, origin)
        )
        if construction is None and periodic is None and spacing is None:
            draft.notes += table_notes(draft.array, getattr(source, "columns", ()))
        return _built(draft, options)
    if spacing is not None or origin is not None:
        raise InputError("spacing and origin are for arrays: files and complexes have their own")
    from morsedb.ingest import reading
    from morsedb.ingest.grids.vtk import from_pyvista
    from morsedb.ingest.values import put_on

    if isinstance(source, Complex):
        reading.refuse_grid_options(options, found := put_on(cells_of(source), None, options))
        return Filtration(found)
    if type(source).__name__ == "ImageData" and hasattr(source, "point_data") and options.numbers is None:
        return _built(from_pyvista(source, options), options)
    space = reading.announced(reading.record_of(source, options))
    assert isinstance(space, Filtration)
    return space


def _built(draft: GridDraft, options: ReadOptions) -> Filtration:
    draft.array = mark_holes(draft.array, options.no_data, draft.notes)
    result = Filtration(draft.build(options))  # type: ignore[arg-type]
    for note in draft.notes:
        progress.warn(note)
    return result
