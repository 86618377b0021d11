"""`export`: choose a format and write the file."""

import os

from morsedb.core.complex import Complex, cells_of, simplices_of
from morsedb.core.errors import InputError
from morsedb.core.matching import Matching, complex_and_matching, gradient_of
from morsedb.core.runtime import progress
from morsedb.exports import complexes, gradient, graphs, vtu
from morsedb.exports.files import replacing
from morsedb.exports.names import OF_MATCHING, choose_export


def export(source: Complex | Matching, path: str | os.PathLike[str], /, *, format: str | None = None) -> None:
    """Write a complex or a matching to `path`, whole or not at all.

    `format` is facets, polymake, json, csv, matrices, vtu or graphml; by default the suffix tells.
    csv and matrices, those of the Morse complex, need a matching.
    """
    complex, matching = complex_and_matching(source)
    format = choose_export(path, format)
    if matching is None and format in OF_MATCHING:
        raise InputError(f"{format} describes a matching: pass morsedb.match(complex), not the complex")
    with replacing(path) as draft, progress.task(f"Writing {format}"):
        if format == "vtu":
            vtu.write_vtu(
                simplices_of(complex, "VTU"), None if matching is None else gradient_of(matching), draft
            )
            return
        with draft.open("w", encoding="utf-8", newline="") as stream:
            if format in OF_MATCHING and matching is not None:
                (gradient.write_csv if format == "csv" else gradient.write_matrices)(matching, stream)
            elif format == "graphml":
                graphs.write_graphml(cells_of(complex), matching, stream)
            elif format == "json":
                gradient.write_json(simplices_of(complex, "a list of facets"), matching, stream)
            else:
                write = complexes.write_facets if format == "facets" else complexes.write_polymake
                write(simplices_of(complex, "a list of facets"), stream)
