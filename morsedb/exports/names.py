"""The formats that `export` writes. Light enough for `morsedb --help`."""

import os
from pathlib import PurePath

from morsedb.core.errors import InputError

EXPORTS = ("facets", "polymake", "json", "csv", "matrices", "vtu", "graphml", "certificate", "collapses")
OF_COMPLEX = ("facets", "polymake")
OF_MATCHING = ("csv", "matrices", "certificate", "collapses")
OF_CYCLES = ("vtu", "obj")
_SUFFIXES = {
    **{f".{format}": format for format in ("json", "csv", "vtu", "graphml")},
    **{".txt": "facets", ".dat": "facets", ".cub": "facets", ".top": "polymake", ".poly": "polymake"},
}
# The parts of a Morse-Smale complex, and those that each format can hold alone.
LABELS = ("basins", "hills", "regions")
_DRAWN = ("points", "arcs", "ridges", "valleys")
_LISTS = (*_DRAWN, "passes", "intersections")
PARTS = (*_LISTS, *LABELS)
_SMALE_PARTS: dict[str, tuple[str, ...]] = {
    "vtu": (*_DRAWN, *LABELS),
    **dict.fromkeys(("vti", "tiff", "npy"), LABELS),
    **dict.fromkeys(("csv", "json"), _LISTS),
    "graphml": (),
}


def choose_export(path: str | os.PathLike[str], format: str | None) -> str:
    if told(path, format) == "obj":
        raise InputError("OBJ is for cycles: write them with homology --out, or export a Homology in Python")
    if format is None:
        suffix = PurePath(str(path)).suffix.lower()
        if path != "-" and suffix not in _SUFFIXES:
            raise InputError(
                f"the name {path} tells no format: end it in {', '.join(_SUFFIXES)}, "
                "or give --to (format in Python)"
            )
        return _SUFFIXES.get(suffix, "facets")
    if format not in EXPORTS:
        raise InputError(f"cannot export to {format!r}: choose from {', '.join(EXPORTS)}")
    return format


def cycle_export(path: str | os.PathLike[str], format: str | None) -> str | None:
    """The format, if it is one for cycles."""
    return found if (found := told(path, format)) in OF_CYCLES else None


def choose_smale_export(path: str | os.PathLike[str], format: str | None, part: str | None) -> str:
    if format is None:
        suffix = PurePath(str(path)).suffix.lower()
        if (format := {".tif": "tiff"}.get(suffix, suffix[1:])) not in _SMALE_PARTS:
            raise InputError(f"the name {path} tells no format: end it in .{', .'.join(_SMALE_PARTS)}")
    if format not in _SMALE_PARTS:
        raise InputError(f"a Morse-Smale complex is written as {', '.join(_SMALE_PARTS)}, not {format!r}")
    if part is not None and part not in PARTS:
        raise InputError(f"there is no part {part!r:.60}: choose from {', '.join(PARTS)}")
    if part is not None and part not in _SMALE_PARTS[format]:
        fitting = ", ".join(own for own, parts in _SMALE_PARTS.items() if part in parts)
        raise InputError(f"the {part} alone are written as {fitting}, not {format}")
    return format


def told(path: str | os.PathLike[str], format: str | None) -> str:
    return PurePath(str(path)).suffix.lower()[1:] if format is None else format
