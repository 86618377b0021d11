"""Decide which of some named arrays hold the cells, the points and the values."""

import re

import numpy as np

from morsedb.core.labels import looks_padded
from morsedb.core.types import Array, Longs
from morsedb.ingest.arrays.lazy import LazyArray
from morsedb.ingest.draft import Draft, FileArrays, ParseError, quoted
from morsedb.ingest.elements.mesh import Mesh
from morsedb.ingest.elements.polygons import has_repeats
from morsedb.ingest.sources import ByteBudget
from morsedb.ingest.text.rows import is_whole

_WIDEST = 25  # of a list of cells
# Names, and the shape and the number of columns that they promise.
_CELLS = {
    "tri(angle)?s?": ("triangle", 3),
    "tet(ra|rahedra|rahedron)?s?": ("tetra", 4),
    "edges|lines|segments": ("line", 2),
    "quad(rilateral)?s?": ("quad", 4),
    "hex(a|es|ahedra|ahedron)?s?": ("hexahedron", 8),
    "wedges?|prisms?": ("wedge", 6),
    "pyramids?": ("pyramid", 5),
    "faces?": ("polygon", None),
    "f|t|facets|simplices|cells|elem(ent)?s?|connectivity(list)?": ("", None),
}
_POINTS = re.compile(r"v|p|x|vert(ice)?s|vertex|points|pts|pos|nodes?|coord(inate)?s|xyz")
_EXPECTED = "morsedb wants a row of vertex numbers for each cell"


def from_arrays(format: str, arrays: dict[str, Array]) -> Draft | Mesh:
    """The mesh in some named arrays if they have points, and else the simplices that they list."""
    notes: list[str] = []
    arrays = {name: _signed(array) for name, array in arrays.items()}
    names = _cell_names(arrays, notes)
    cells = {name: _rows(name, arrays[name], notes) for name in names}
    for name in names:
        _note_unlikely(name, arrays[name], format, notes)
    others = {name: array for name, array in arrays.items() if name not in cells and array.dtype != object}
    low = min(int(values.min()) for values, _ in cells.values())
    high = max(int(values.max()) for values, _ in cells.values())
    first = int(low > 0 and format in ("mat", "matlab"))
    for name, points in others.items():
        if _is_points(name) and points.ndim == 2:
            if len(points) in (2, 3) and high > len(points) < points.shape[1]:
                points = points.T
                notes.append(f"read the columns of {quoted(name)} as points, but rows as cells")
            if low >= 0 and high - min(low, 1) < len(points) and points.shape[1]:
                del others[name]
                mesh = Mesh(points, first=first or int(high == len(points)), notes=notes, format=format)
                return _with_points(mesh, cells, others)
            notes.append(f"did not keep {quoted(name)} as coordinates: it has no row for some vertices")
    for name in names:
        if _shape(name) in ("quad", "hexahedron", "wedge", "pyramid"):
            raise ParseError(f"{quoted(name)} needs the coordinates too: save them beside it as 'points'")
        _note_tetrahedra(name, cells[name][1], notes, _shape(name) == "polygon")
    values, sizes = map(np.concatenate, zip(*cells.values(), strict=True))
    others = _with_vectors(others)
    data = FileArrays(on_simplices={name: a for name, a in others.items() if a.shape[:1] == sizes.shape})
    labels = np.unique(values) if others else values[:0]
    for name, a in others.items():
        if a.ndim and len(a) == len(labels):
            data.on_vertices[name] = a
        elif a.ndim and len(a) == high + 1 and low >= 0:
            data.on_vertices[name] = a[labels]
    return Draft(format, values, sizes, notes=notes, data=data)


def cell_lists(arrays: dict[str, LazyArray], budget: ByteBudget) -> tuple[bool, bool]:
    """Whether the names say that the arrays are a mesh, and whether some array could list cells."""
    has_points = any(_is_points(name) and array.ndim == 2 for name, array in arrays.items())
    narrow = {name: a for name, a in arrays.items() if a.ndim == 2 and a.shape[1] <= _WIDEST}
    budget.check(sum(array.nbytes for array in narrow.values()))
    fitting = [
        name for name, a in narrow.items() if not _why_not_cells(_signed(a.load()), _shape(name) is not None)
    ]
    if any(
        _shape(name) is not None
        and (len(_short_name(name)) > 1 or (name in fitting and arrays[name].size > 1))
        for name in arrays
    ):
        return True, False
    if len(arrays) > 1:
        # Beside other arrays, a single number or row is rather a size or a date.
        fitting = [
            name for name in fitting if arrays[name].shape[0] > 1 or (has_points and arrays[name].size > 1)
        ]
    return bool(fitting) and has_points and len(arrays) > 1, bool(fitting)


def _with_points(mesh: Mesh, cells: dict[str, tuple[Longs, Longs]], others: dict[str, Array]) -> Mesh:
    for name, (values, sizes) in cells.items():
        says_simplices = _short_name(name) in ("facets", "simplices")
        if (shape := _shape(name)) == "polygon":
            mesh.add_lists("polygon", values - mesh.first, sizes)
        elif shape and sizes.min() == sizes.max():
            mesh.add(shape, values.reshape(len(sizes), -1) - mesh.first)
        elif sizes.max() > max(mesh.points.shape[1] + 1, 3) and not says_simplices:
            raise ParseError(
                f"rows of {sizes.max()} in {_called(name)} are no simplices where points have "
                f"{mesh.points.shape[1]} coordinates: name it quads, hexahedra, wedges or pyramids, "
                "keep only the corners, or name it simplices"
            )
        else:
            _note_tetrahedra(name, sizes, mesh.notes, not shape and not says_simplices)
            mesh.add_lists("simplex", values - mesh.first, sizes)
    for name, array in _with_vectors(others).items():
        if array.shape[:1] in ((len(mesh.points),), (mesh.count,)):
            mesh.keep(name, array, on_points=len(array) == len(mesh.points))
    return mesh


def _note_unlikely(name: str, array: Array, format: str, notes: list[str]) -> None:
    (rows, width), called = array.shape, _called(name)
    if 2 <= rows <= 4 < width:
        notes.append(
            f"read {called} as {rows} cells of {width} vertices; if its columns are cells, transpose it"
        )
    if rows > 1 and width > 2 and (array[:, 0] == width - 1).all():
        notes.append(f"read the first column of {called} as a vertex; if it counts the others, delete it")
    if format in ("mat", "matlab") and looks_padded(array.ravel() - 1.0, np.full(rows, width)):
        notes.append(f"read 0 in {called} as a vertex; if it is padding, make it NaN")


def _note_tetrahedra(name: str, sizes: Longs, notes: list[str], may_be_quads: bool) -> None:
    if may_be_quads and sizes.max() == 4:
        notes.append(
            f"read the rows of 4 in {_called(name)} as tetrahedra; "
            "if they are quadrilaterals, name it quads and save the points too"
        )


def _cell_names(arrays: dict[str, Array], notes: list[str]) -> list[str]:
    """The arrays that list cells: all with the usual names, or else the only array that fits."""
    fitting = [name for name, array in arrays.items() if not _why_not_cells(array, _shape(name) is not None)]
    named = [
        name
        for name in arrays
        if _shape(name) is not None and (len(_short_name(name)) > 1 or name in fitting)
    ]
    named = [name for name in named if arrays[name].size or arrays[name].dtype == object]
    unnamed = [name for name in fitting if name not in named and not _is_points(name)]
    for name in named or (arrays if len(arrays) == 1 else ()):
        if reason := _why_not_cells(arrays[name], name in named):
            raise ParseError(f"{_called(name)} {reason}: {_EXPECTED}; for an image, pass --as image")
    if len({name.rpartition(".")[0] for name in named}) > 1 or sum(not _shape(name) for name in named) > 1:
        raise ParseError(
            f"{' and '.join(map(quoted, named[:4]))} may each hold the cells: save only one mesh"
        )
    names = named or unnamed or (fitting if len(arrays) == 1 else [])
    if not named and len(names) != 1:
        shown = (
            ", ".join(f"{quoted(name)} {array.shape}" for name, array in list(arrays.items())[:8]) or "none"
        )
        cause = "several arrays may" if names else "no array seems to"
        raise ParseError(
            f"{cause} hold the cells (there are {shown}): {_EXPECTED}, in an array named 'simplices'"
        )
    left = [name for name in unnamed if name not in names]
    if len(names) > 1 or left:
        but = f", and not from {', '.join(map(quoted, left[:8]))}" if left else ""
        notes.append(f"read the cells from {' and '.join(map(quoted, names))}{but}")
    return names


def _why_not_cells(array: Array, is_named: bool) -> str:
    """Why an array cannot list cells. Empty if it can."""
    if array.dtype == object:
        return "is sparse, or holds objects or text"
    if array.ndim != 2 or not array.size:
        return f"has the shape {array.shape}" + (", like a volume" if array.ndim > 2 else "")
    if array.shape[1] > _WIDEST:
        return f"has {array.shape[1]:,} columns, like an image, or cells that need transposing"
    if array.dtype.kind == "b":
        return "holds truth values, like a mask"
    with np.errstate(invalid="ignore"):
        given = array[~np.isnan(array)]
        if not given.size or not is_whole(given.astype(float)).all():
            return "holds numbers that are not whole, or too large, like coordinates or an image"
    # Padding must not count as a repeat.
    distinct = np.where(array == -1, np.nan, array)
    if has_repeats(distinct).mean() > (0.5 if is_named else 0.1):
        return "repeats numbers within its rows, like an image or an incidence matrix"
    return ""


def _rows(name: str, array: Array, notes: list[str]) -> tuple[Longs, Longs]:
    """The vertices of all cells end to end, and the number in each cell. Padding is left out."""
    _, columns = _shape_and_width(name)
    if columns and array.shape[1] != columns:
        raise ParseError(f"{quoted(name)} has {array.shape[1]} columns, not {columns}: keep only the corners")
    kept = ~np.isnan(array)
    sizes = np.full(len(array), array.shape[1])
    if looks_padded(np.where(kept, array, -1).ravel(), sizes) and (array == -1).any():
        kept &= array != -1
        notes.append(f"read -1 in {_called(name)} as padding, not as a vertex")
    return array[kept].astype(np.int64), kept.sum(axis=1)


def _signed(array: Array) -> Array:
    """The array as signed integers, if its largest unsigned number stands for the padding -1."""
    if array.dtype.kind == "u" and array.itemsize > 2 and array.ndim == 2 and array.size:
        signed = array.view(array.dtype.str.replace("u", "i"))
        return signed if signed.min() == -1 else array
    return array


def _with_vectors(arrays: dict[str, Array]) -> dict[str, Array]:
    """The arrays, with each matrix of one row or column as a vector. MATLAB has only matrices."""
    return {name: a.ravel() if a.ndim == 2 and 1 in a.shape else a for name, a in arrays.items()}


def _shape_and_width(name: str) -> tuple[str | None, int | None]:
    """The shape of cell and the number of columns that the name of an array promises."""
    matches = (promise for pattern, promise in _CELLS.items() if re.fullmatch(pattern, _short_name(name)))
    return next(matches, (None, None))


def _shape(name: str) -> str | None:
    return _shape_and_width(name)[0]


def _is_points(name: str) -> bool:
    return _POINTS.fullmatch(_short_name(name)) is not None


def _short_name(name: str) -> str:
    return name.rpartition(".")[2].lower()


def _called(name: str) -> str:
    return quoted(name) if name else "the array"
