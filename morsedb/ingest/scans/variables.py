"""What HDF5, NetCDF and Zarr share: named arrays, with attributes after the CF conventions."""

import re
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from morsedb.core.limits import MAX_VOXELS
from morsedb.core.types import Array
from morsedb.core.values.fill_values import is_usual_fill
from morsedb.ingest.arrays.lazy import LazyArray
from morsedb.ingest.draft import ParseError, quoted
from morsedb.ingest.grids.calibration import rescale, with_holes
from morsedb.ingest.grids.draft import GridDraft, Images, Opener
from morsedb.ingest.grids.placement import last_is_x, place
from morsedb.ingest.no_data import hole_finder

# These attributes name other variables, which hold no values of their own.
_REFERENCES = ("bounds", "climatology", "coordinates", "grid_mapping")
_LONGEST = 1 << 20
_X = re.compile(r"(?i)x|lon|longitude|easting")


@dataclass
class Variable:
    array: LazyArray  # the stored numbers
    attributes: dict[str, Any]
    axes: list[str] = field(default_factory=list)  # their names, if they have any
    coordinates: dict[int, "Variable"] = field(default_factory=dict)  # by axis
    unwritten: Any = None  # what the library gives where nothing was written


def images_of(variables: dict[str, Variable]) -> Images:
    """The choice among a file's arrays, by their paths. Coordinates are taken only on request."""
    numeric = {name: v for name, v in variables.items() if v.array.dtype.kind in "biufc" and v.array.ndim}
    if not numeric:
        raise ParseError("there is no array of numbers")
    references = (str(v.attributes.get(key, "")) for v in variables.values() for key in _REFERENCES)
    auxiliary = {name for text in references for name in text.split()}
    auxiliary |= {axis for v in variables.values() for axis in v.axes}
    values = [name for name in numeric if name.rpartition("/")[2] not in auxiliary] or list(numeric)
    values = [name for name in values if sum(n > 1 for n in numeric[name].array.shape) > 1] or values
    drafts: dict[str, Opener] = {name: partial(_draft, name, variable) for name, variable in numeric.items()}
    on_request = {name: draft for name, draft in drafts.items() if name not in values}
    details = {name: " by ".join(map(str, v.array.shape)) for name, v in numeric.items()}
    return Images({name: drafts[name] for name in values}, on_request, details=details)


def without_flat_axes(draft: GridDraft, axes: list[str]) -> list[int]:
    """Drop the axes that have one entry. Returns the numbers of the others, which get a note."""
    kept = [axis for axis, length in enumerate(draft.array.shape) if length != 1] or [0]
    for axis in reversed([axis for axis in range(draft.array.ndim) if axis not in kept]):
        draft.array = draft.array.take(axis, 0)
    if any(axes) and (len(kept) < len(axes) or any(axes[axis].lower() in ("t", "time") for axis in kept)):
        draft.notes.append(f"the axes are {', '.join(axes[axis] for axis in kept)}")
    elif len(kept) < len(axes):
        draft.notes.append("left out the axes that have one entry")
    return kept


def _draft(name: str, variable: Variable) -> GridDraft:
    if variable.array.dtype.kind == "c":
        raise ParseError(
            f"the array {quoted(name)} holds complex numbers: save their absolute values, or one part"
        )
    draft = _decoded(variable)
    draft.values_name, kept = name or None, list(range(variable.array.ndim))
    if variable.axes or len(kept) > 4:
        kept = without_flat_axes(draft, variable.axes or [""] * len(kept))
    if any(axis in variable.coordinates for axis in kept):
        _place_on_coordinates(draft, [variable.coordinates.get(axis) for axis in kept])
        is_x_first = bool(variable.axes) and _X.fullmatch(variable.axes[kept[0]])
        draft.to_xyz = None if is_x_first else last_is_x(len(kept))
    elif len(sizes := _numbers(variable, "element_size_um")):  # of Fiji and ilastik: z, y and x
        steps = np.concatenate((np.ones(variable.array.ndim), sizes))[-variable.array.ndim :][kept]
        place(draft, np.diag(steps), np.zeros(len(kept)))
        draft.to_xyz = last_is_x(len(kept))
    elif "coordinates" in variable.attributes:
        draft.notes.append("left out where the grid lies, since its axes have no coordinates of their own")
    else:
        draft.is_bare = not variable.axes
    return draft


def _decoded(variable: Variable) -> GridDraft:
    """The values of a variable. Its fill values and its valid range are compared with the stored numbers."""
    numbers, stored = partial(_numbers, variable), variable.array
    fills, bounds = [*numbers("_FillValue"), *numbers("missing_value")], numbers("valid_range")
    lows, highs = (bounds[:1], bounds[1:2]) if len(bounds) else (numbers("valid_min"), numbers("valid_max"))
    if (
        len(numbers("scale_factor"))
        and stored.dtype.kind != "f"
        and "f" in lows.dtype.kind + highs.dtype.kind
    ):
        lows = highs = bounds[:0]  # many files give the range of the values, and not of the stored numbers
    if _text(variable.attributes.get("_Unsigned")).lower() == "true" and stored.dtype.kind == "i":
        dtype = np.dtype(f"u{stored.dtype.itemsize}")

        def unsigned(signed: Any) -> Array:
            return np.asarray(signed).astype(np.int64).astype(dtype)

        stored, fills, lows, highs = (
            stored.map(unsigned),
            list(unsigned(fills)),
            unsigned(lows),
            unsigned(highs),
        )
    draft, unwritten = GridDraft(stored), variable.unwritten
    # The library's own fill value is mostly a background, such as 0. NaN is a hole anyway.
    if not fills and unwritten and unwritten == unwritten and stored.dtype != bool:
        if is_usual_fill(unwritten):
            fills = [unwritten]
        else:
            draft.notes.append(
                f"the array's fill value {unwritten} counts as a value: "
                f"--no-data {unwritten} (no_data in Python) would leave it out"
            )

    finders = [hole_finder(stored, np.asarray(fill).item()) for fill in fills if fill == fill]

    def masked(block: Array) -> Array:
        holes = [holes_of(block) for holes_of in finders]
        holes += [block < low for low in lows] + [block > high for high in highs]
        return with_holes(block, np.logical_or.reduce(holes)) if holes else block

    draft.array = stored.map(masked)
    rescale(draft, next(iter(numbers("scale_factor")), 1), next(iter(numbers("add_offset")), 0))
    return draft


def _numbers(variable: Variable, key: str) -> Array:
    """The numbers of an attribute. There are none if it is not there."""
    given = variable.attributes.get(key)
    numbers = np.ravel(np.empty(0, np.int64) if given is None else given)
    try:
        return numbers if numbers.dtype.kind in "biuf" else numbers.astype(np.float64)
    except (TypeError, ValueError):
        raise ParseError(f"the attribute {key} is {quoted(_text(given))}, which is no number") from None


def _text(attribute: object) -> str:
    return attribute.decode(errors="replace") if isinstance(attribute, bytes) else str(attribute)


def _place_on_coordinates(draft: GridDraft, coordinates: list[Variable | None]) -> None:
    """Place the draft by the coordinates along each axis. An axis that has none counts its entries."""
    ticks, is_even = [], True
    # The limit on voxels is not checked yet.
    if max(draft.array.shape) > _LONGEST and draft.array.size > MAX_VOXELS:
        draft.notes.append("left out where the grid lies, since its axes are so long")
        return
    for length, variable in zip(draft.array.shape, coordinates, strict=True):
        given = np.arange(length) if variable is None else _decoded(variable).array.load()
        ticks.append(axis := np.ma.filled(given.astype(np.float64), np.nan))
        if not ((np.diff(axis) > 0).all() or (np.diff(axis) < 0).all()):
            draft.notes.append("left out where the grid lies, since its coordinates do not run one way")
            return
        noise = 2 * (2**-23 if given.dtype == np.float32 else 2**-52) * np.abs(axis).max(initial=0)
        is_even &= len(axis) < 2 or np.allclose(
            axis, np.linspace(axis[0], axis[-1], length), rtol=0, atol=2 * noise
        )
    if not is_even:
        draft.ticks = ticks
    elif all(map(len, ticks)):
        steps = [(axis[-1] - axis[0]) / (len(axis) - 1) if len(axis) > 1 else 1 for axis in ticks]
        place(draft, np.diag(steps), np.array([axis[0] for axis in ticks]))


def link_coordinates(variables: dict[str, Variable]) -> dict[str, Variable]:
    """Give each axis the array of its name, in the same group or above, as its coordinates."""
    for path, variable in variables.items():
        groups = path.split("/")[:-1]
        for axis, name in enumerate(variable.axes):
            paths = ("/".join([*groups[:depth], name]) for depth in range(len(groups), -1, -1))
            found = next((variables[each] for each in paths if each in variables), None)
            if (
                found
                and found.array.shape == variable.array.shape[axis : axis + 1]
                and found.array.dtype.kind in "iuf"
            ):
                variable.coordinates[axis] = found
    return variables
