"""Write a Morse-Smale complex, or a part of it."""

import os
from pathlib import Path

import numpy as np

from morsedb.algorithms.morse_smale.result import MorseSmale, smale_data_of
from morsedb.core.errors import InputError
from morsedb.core.runtime import progress
from morsedb.core.values.on_grid import OnGrid
from morsedb.exports.files import replacing
from morsedb.exports.morse_smale import arrays, graphs, tables, vtu
from morsedb.exports.names import LABELS, choose_smale_export
from morsedb.exports.tables import save_csv


def export(result: MorseSmale, path: str | os.PathLike[str], format: str | None, part: str | None) -> None:
    format = choose_smale_export(path, format, part)
    if format == "csv":
        with progress.task("Writing csv"):
            return save_csv(tables.table(result, part), path)
    with replacing(path) as draft, progress.task(f"Writing {format}"):
        if format in ("json", "graphml"):
            with draft.open("w", encoding="utf-8", newline="") as stream:
                (tables.write_json if format == "json" else graphs.write_graphml)(result, part, stream)
        elif format == "npy":
            with draft.open("wb") as binary:
                np.save(binary, getattr(result, part or "basins"))
        else:
            _write_geometry(result, format, part, draft)


def _write_geometry(result: MorseSmale, format: str, part: str | None, path: Path) -> None:
    """The labels of a grid are written as arrays, and the labels of other values on their mesh."""
    if not isinstance(values := smale_data_of(result).values, OnGrid):
        if format != "vtu":
            name = format.upper()
            raise InputError(f"{name} is for images and volumes: write the labels of a mesh as VTU or .npy")
        vtu.write_vtu(result, part, path, with_mesh=True)
    elif format == "vti":
        arrays.write_vti(values, result, part, path)
    elif format == "tiff":
        arrays.write_tiff(result, part, path)
    elif part in LABELS:
        raise InputError("write the labels of an image or a volume as VTI, TIFF or .npy")
    else:
        vtu.write_vtu(result, part, path, with_mesh=False)
