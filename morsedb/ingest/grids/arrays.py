"""An image or a volume among the arrays of a NumPy or MATLAB file."""

from morsedb.core.types import Array
from morsedb.ingest.arrays.indices import hold_cells
from morsedb.ingest.choices import choose
from morsedb.ingest.grids.draft import GridDraft
from morsedb.ingest.options import ReadOptions


def as_grid(format: str, arrays: dict[str, Array], options: ReadOptions) -> GridDraft | None:
    """None if the arrays are, or should be, those of a simplicial complex."""
    numbers = {name: own for name, own in arrays.items() if own.dtype != object and own.size > 1}
    is_mesh, rows = hold_cells(arrays)
    may_be_cells, axes = bool(rows), {name: sum(n > 1 for n in own.shape) for name, own in numbers.items()}
    asked = (
        options.construction
        or options.periodic is not None
        or (options.values and axes.get(options.values, 0) > 1)
    )
    # A list of cells has values only if a column lies beside it, or in another file.
    has_column = any(axes[name] == 1 and own.size in rows and own.ndim == 1 for name, own in numbers.items())
    lacks_values = options.uses_values and not options.values and not has_column
    if is_mesh or not numbers or (may_be_cells and not (asked or lacks_values)):
        return None
    notes = []
    if not options.values:
        # Beside an image often lie its axes.
        numbers = {name: own for name, own in numbers.items() if axes[name] == max(axes.values())}
    name = choose(numbers, options.values)
    array = numbers[name]
    if may_be_cells and not asked:
        notes.append("read the array as an image; if its rows are simplices, give their values with --values")
    if array.ndim == 2 and array.shape[1] in (2, 3) and array.dtype.kind == "f" and not asked:
        if not options.uses_values:
            return None
        notes.append(
            "read the array as an image; a cloud of points needs a complex first, such as GUDHI's alpha"
        )
    if array.ndim == 3 and array.shape[2] in (3, 4) and min(array.shape[:2]) > 8:
        notes.append("read the array as a volume; if its last axis holds colours, save one channel")
    return GridDraft(format, array, values_name=name or None, notes=notes)
