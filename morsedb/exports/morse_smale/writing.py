"""Write a Morse-Smale complex, or a part of it."""

import os
from collections.abc import Callable
from typing import TextIO

import numpy as np

from morsedb.algorithms.morse_smale.result import MorseSmale
from morsedb.core.runtime import progress
from morsedb.exports.files import replacing
from morsedb.exports.morse_smale import arrays, graphs, tables, vtu
from morsedb.exports.names import choose_smale_export
from morsedb.exports.tables import save_csv

_TEXT: dict[str, Callable[[MorseSmale, str | None, TextIO], None]] = {
    "json": tables.write_json,
    "graphml": graphs.write_graphml,
}
_FILES = {"vtu": vtu.write_vtu, "vti": arrays.write_vti, "tiff": arrays.write_tiff}


def export(result: MorseSmale, path: str | os.PathLike[str], format: str | None, part: str | None) -> None:
    format = choose_smale_export(path, format, part)
    if format == "csv":
        with progress.task("Writing csv"):
            return save_csv(tables.table(result, part), path)
    with replacing(path) as draft, progress.task(f"Writing {format}"):
        if format in _TEXT:
            with draft.open("w", encoding="utf-8", newline="") as stream:
                _TEXT[format](result, part, stream)
        elif format == "npy":
            with draft.open("wb") as binary:
                np.save(binary, getattr(result, part or "basins"))
        else:
            _FILES[format](result, part, draft)
