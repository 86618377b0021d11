"""An image or a volume among the arrays of a NumPy or MATLAB file."""

import numpy as np

from morsedb.core.types import Array
from morsedb.ingest.arrays.indices import cell_lists
from morsedb.ingest.choices import choose
from morsedb.ingest.grids import tables
from morsedb.ingest.grids.draft import GridDraft
from morsedb.ingest.options import ReadOptions


def as_grid(format: str, arrays: dict[str, Array], options: ReadOptions) -> GridDraft | None:
    """The image or volume among the arrays. None if they are, or should be, a simplicial complex."""
    numbers = {name: a for name, a in arrays.items() if a.dtype != object and a.size > 1}
    if not numbers and len(arrays) == 1:  # one pixel, which beside other arrays would be a mere number
        numbers = {name: a for name, a in arrays.items() if a.dtype != object and a.size and a.ndim}
    axes = {name: sum(n > 1 for n in a.shape) for name, a in numbers.items()}
    is_named = bool(options.values) and axes.get(str(options.values), 0) > 1
    is_requested = is_named or options.construction is not None or options.periodic is not None
    is_mesh, may_be_cells = cell_lists(arrays)
    if not numbers or (is_mesh and not is_named):
        return None
    if may_be_cells and not is_requested:
        # A list of cells has values only in a column beside it, or in another file.
        has_column = any(axes[name] == 1 for name in numbers) and len(numbers) > 1
        if not options.uses_values or options.values or options.numbers is not None or has_column:
            return None
    if not options.values:
        # Beside an image often lie its axes.
        numbers = {name: a for name, a in numbers.items() if axes[name] == max(axes.values())}
    array = numbers[name := choose(numbers, options.values)]
    hint = None if is_requested else _other_meaning(array, may_be_cells)
    if hint and not options.uses_values:
        return None
    notes = (
        [f"read the array as an image; {hint}"] if hint else [] if is_requested else tables.table_notes(array)
    )
    if array.ndim == 3 and array.shape[2] in (3, 4) and min(array.shape[:2]) > 8:
        notes.append("read the array as a volume; if its last axis holds colours, save one channel")
    return GridDraft(format, array, values_name=name or None, notes=notes)


def _other_meaning(array: Array, may_be_cells: bool) -> str | None:
    """Advice for an array that is likely to be something other than an image."""
    if may_be_cells:
        return "if its rows are simplices, give their values with --values"
    if array.ndim != 2 or array.dtype == bool:
        return None
    rows, columns = array.shape
    if columns in (2, 3) and array.dtype.kind == "f":
        return tables.POINTS
    if 2 <= rows <= 4 < columns and (array == np.rint(array)).all():
        return "if its columns are simplices, transpose it"
    return tables.DISTANCES if tables.is_symmetric(array) else None
