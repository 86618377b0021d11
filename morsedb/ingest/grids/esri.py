"""ESRI's ASCII grids. The axes are row and column, and the first row is the northern one."""

import re

import numpy as np

from morsedb.core import limits
from morsedb.ingest.arrays.lazy import LazyArray
from morsedb.ingest.draft import ParseError, quoted
from morsedb.ingest.grids.calibration import with_holes
from morsedb.ingest.grids.draft import GridDraft
from morsedb.ingest.grids.placement import last_is_x, place
from morsedb.ingest.input_file import InputFile
from morsedb.ingest.no_data import equal_to
from morsedb.ingest.text.decoding import line_at
from morsedb.ingest.text.rows import floats, is_whole

# GDAL writes dx and dy where the cells are not square.
_KEYS = (
    "ncols",
    "nrows",
    "xllcorner",
    "xllcenter",
    "yllcorner",
    "yllcenter",
    "cellsize",
    "dx",
    "dy",
    "nodata_value",
)
_ENTRY = re.compile(rb"(?i)\s*+(?!nan\b|inf\b)([a-z_]++)[ \t]++(\S++)")
_NO_DATA = -9999  # the format's default


def read_esri(file: InputFile) -> GridDraft:
    # Blanks separate the numbers, so a comma is a decimal mark. ArcGIS writes that of the user's country.
    data, at, header = file.text.data.replace(b",", b"."), file.start, dict[str, float]()
    while entry := _ENTRY.match(data, at):
        key, at, line = entry[1].decode().lower(), entry.end(), line_at(data, entry.start(1))
        if key not in _KEYS or key in header:
            raise ParseError(f"{quoted(entry[1])} is no keyword of ESRI's header, or comes twice", line)
        header[key] = float(floats(entry[2], line)[0])
    sizes = np.array([header.get("nrows", 0), header.get("ncols", 0)])
    if not (is_whole(sizes) & (sizes > 0)).all():
        raise ParseError("the header must give nrows and ncols, as positive whole numbers")
    limits.check_voxels(shape := sizes.astype(np.int64).tolist(), file.max_voxels)
    values = floats(data[at:], line_at(data, at))
    if len(values) != sizes.prod():
        cause = f"there are {len(values):,} values, for {shape[0]:,} rows of {shape[1]:,}"
        raise ParseError(cause + ": the file may be truncated" * int(len(values) < sizes.prod()))
    holes = equal_to(values, header.get("nodata_value", _NO_DATA))
    draft = GridDraft(LazyArray.of(with_holes(values, holes).reshape(shape)), to_xyz=last_is_x(2))
    across, up = (header.get(key, header.get("cellsize", np.nan)) for key in ("dx", "dy"))
    x, y = (
        header.get(f"{axis}llcenter", header.get(f"{axis}llcorner", 0) + step / 2)
        for axis, step in (("x", across), ("y", up))
    )
    place(draft, np.diag([-up, across]), np.array([y + (shape[0] - 1) * up, x]))
    return draft
