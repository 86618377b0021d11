"""The formats that `export` writes. Light enough for `morsedb --help`."""

import os
from pathlib import PurePath

from morsedb.core.errors import InputError

EXPORTS = ("facets", "polymake", "json", "csv", "matrices", "vtu", "graphml")
OF_COMPLEX = ("facets", "polymake")
OF_MATCHING = ("csv", "matrices")
_SUFFIXES = {
    **{f".{format}": format for format in ("json", "csv", "vtu", "graphml")},
    **{".txt": "facets", ".dat": "facets", ".cub": "facets", ".top": "polymake", ".poly": "polymake"},
}


def choose_export(path: str | os.PathLike[str], format: str | None) -> str:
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
