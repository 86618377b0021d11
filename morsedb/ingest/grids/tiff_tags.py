"""What the tags of ImageJ, OME and GeoTIFF say of a TIFF's numbers, and of where its pixels lie."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from morsedb.core.types import Array
from morsedb.ingest.grids.calibration import polynomial, rescale
from morsedb.ingest.grids.draft import GridDraft
from morsedb.ingest.grids.placement import last_is_x, place

_POLYNOMIALS, _NO_FUNCTION = range(4), 20  # ImageJ's numbers for its functions of calibration
_MILLIMETRES = {2: 25.4, 3: 10}  # in each ResolutionUnit
_METRES = {
    **{"m": 1, "cm": 1e-2, "mm": 1e-3, "nm": 1e-9, "pm": 1e-12, "\u00c5": 1e-10},
    **dict.fromkeys(("um", "\u00b5m", "\\u00B5m", "micron", "microns"), 1e-6),
}


@dataclass(frozen=True)
class Header:
    tags: dict[str, Any]  # of the first page
    imagej: dict[str, Any]
    ome: str


def calibrate(draft: GridDraft, band: int, header: Header) -> None:
    """Turn the numbers that are stored into the values that they stand for."""
    imagej, dtype = header.imagej, draft.array.dtype
    if "cf" in imagej and imagej["cf"] != _NO_FUNCTION and dtype.kind in "iu" and dtype.itemsize <= 2:
        coefficients = [imagej[key] for key in map("c{}".format, range(5)) if key in imagej]
        if imagej["cf"] not in _POLYNOMIALS or len(coefficients) < imagej["cf"] + 2:
            draft.notes.append("kept the numbers as stored, since ImageJ's calibration is no polynomial")
            return

        def calibrated(stored: Array) -> Array:
            # ImageJ holds signed pixels as unsigned ones.
            unsigned = stored.astype(np.int32) + 32768 * (dtype.kind == "i")
            values = polynomial(coefficients[: imagej["cf"] + 2], unsigned)
            return values.clip(0) if imagej.get("zeroclip") else values

        draft.array = draft.array.map(calibrated)
        draft.notes += ["applied ImageJ's calibration"] * (coefficients != [-32768, 1])
        return
    items = re.findall(r"<Item\b([^>]*)>([^<]*)<", header.tags.get("GDAL_METADATA", ""))
    roles = {
        role: text
        for attributes, text in items
        for role in re.findall(r'role="(scale|offset)"', attributes)
        if f'sample="{band}"' in attributes
    }
    rescale(draft, float(roles.get("scale", 1)), float(roles.get("offset", 0)))


def locate(draft: GridDraft, axes: str, header: Header) -> None:
    """Place the draft. Coordinates are in the order of the axes, so northing comes before easting."""
    tags, steps, start = header.tags, np.eye(len(axes)), np.zeros(len(axes))
    if "X" in axes and "Y" in axes and (affine := _map_affine(tags, draft.notes)) is not None:
        plane = [axes.index("X"), axes.index("Y")]
        steps[np.ix_(plane, plane)], start[plane] = affine[:, :2], affine[:, 2]
    elif sizes := _pixel_sizes(header):
        draft.slice_step = sizes.get("Z") if header.ome or "spacing" in header.imagej else None
        steps = np.diag([sizes.get(axis) or 1.0 for axis in axes])
        origins = [header.imagej.get(f"{axis.lower()}origin", 0) for axis in axes]
        start -= steps @ np.array(origins, np.float64)
    else:
        draft.to_xyz = _as_vtk_reads(draft.array.shape, tags)
        return
    draft.to_xyz = last_is_x(len(axes))
    place(draft, steps, start)


def _map_affine(tags: dict[str, Any], notes: list[str]) -> Array | None:
    """The matrix from (column, row, 1) to the x and y of a pixel's middle, if the tags give it."""
    if "ModelPixelScaleTag" in tags:
        across, down = tags["ModelPixelScaleTag"][:2]
        column, row, _, x, y = np.ravel(tags.get("ModelTiepointTag", (0,) * 5))[:5]
        affine = np.array([[across, 0, x - column * across], [0, -down, y + row * down]], np.float64)
    elif "ModelTransformationTag" in tags:
        affine = np.reshape(tags["ModelTransformationTag"], (4, 4))[:2, [0, 1, 3]].astype(np.float64)
    else:
        if "ModelTiepointTag" in tags:
            notes.append("left out where the image lies, since it has only control points")
        return None
    if [1025, 0, 1, 2] not in np.reshape(tags.get("GeoKeyDirectoryTag", ()), (-1, 4)).tolist():
        affine[:, 2] += affine[:, :2].sum(axis=1) / 2  # a pixel is an area, and not a point
    return affine


def _pixel_sizes(header: Header) -> dict[str, float]:
    """The size of a pixel along each axis, in the unit of x."""
    imagej = header.imagej
    if header.ome:
        metadata = dict(reversed(re.findall(r'PhysicalSize([XYZ](?:Unit)?)="([^"]+)"', header.ome)))
        sizes = {axis: float(metadata[axis]) for axis in "XYZ" if axis in metadata}
        units = {axis: metadata.get(f"{axis}Unit", "um") for axis in "XYZ"}
    elif "unit" in imagej or "spacing" in imagej:
        sizes = {**_resolution(header.tags), "Z": imagej.get("spacing", 1)}
        units = {axis: imagej.get(f"{axis.lower()}unit", imagej.get("unit")) for axis in "XYZ"}
    else:
        return {}
    metres = {axis: _METRES[unit] for axis, unit in units.items() if unit in _METRES}
    return {
        axis: size * (metres[axis] / metres["X"] if {axis, "X"} <= {*metres} else 1)
        for axis, size in sizes.items()
    }


def _resolution(tags: dict[str, Any]) -> dict[str, float]:
    ratios = {axis: tags.get(f"{axis}Resolution", (1, 1)) for axis in "XY"}
    return {axis: units / pixels for axis, (pixels, units) in ratios.items() if pixels and units}


def _as_vtk_reads(shape: tuple[int, ...], tags: dict[str, Any]) -> Array:
    """The `to_xyz` that VTK would use. It takes dots per inch as a spacing, and flips most orientations."""
    x = y = 1.0
    unit, sizes = _MILLIMETRES.get(tags.get("ResolutionUnit", 1)), _resolution(tags)
    if unit and len(sizes) == 2 and {"XResolution", "YResolution"} <= tags.keys():
        x, y = unit * sizes["X"], unit * sizes["Y"]
    if tags.get("Orientation", 1) == 1 or len(shape) < 2:
        return last_is_x(len(shape), (x, y, x))
    return last_is_x(len(shape), (x, -y, x), (0, y * (shape[-2] - 1), 0))
