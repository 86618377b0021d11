"""`export` and `to_networkx`: choose the writer."""

import os
from typing import TYPE_CHECKING

from morsedb.algorithms.homology.groups import Homology
from morsedb.algorithms.morse.morse_complex import morse_complex
from morsedb.algorithms.morse_smale.result import MorseSmale
from morsedb.algorithms.persistence.diagram import Persistence
from morsedb.algorithms.persistence.scaffold import Scaffold
from morsedb.core.complexes.complex import Complex, cells_of, chains_of, simplices_of
from morsedb.core.complexes.cubes import Cubes
from morsedb.core.errors import InputError, missing_extra
from morsedb.core.matching import Matching, complex_and_matching, gradient_of
from morsedb.core.runtime import progress
from morsedb.core.values.filtration import Filtration, values_of
from morsedb.exports import bars, complexes, cycles, gradient, graphs, matrix_market, scaffold, vtu
from morsedb.exports.files import replacing
from morsedb.exports.names import OF_MATCHING, choose_export, cycle_export, named_format
from morsedb.exports.tables import save_csv

if TYPE_CHECKING:
    import networkx

_OF_MATCHING = {
    "csv": gradient.write_pairs,
    "matrices": gradient.write_matrices,
    "certificate": gradient.write_certificate,
    "collapses": gradient.write_collapses,
}


def export(
    source: Complex | Filtration | Matching | Homology | Persistence | MorseSmale | Scaffold,
    path: str | os.PathLike[str],
    /,
    *,
    format: str | None = None,
    part: str | None = None,
) -> None:
    """Write a complex or a result to a file, whole or not at all.

    | source | formats |
    |---|---|
    | a complex or a filtration | facets, polymake, json, vtu, graphml; mtx for its chain complex |
    | a matching | those formats, csv, certificate, collapses; matrices and mtx hold its Morse complex |
    | a `Homology` with generators | vtu, obj |
    | a `Persistence` | json, csv; vtu and obj for its cycles; graphml for its scaffold |
    | the result of `Persistence.scaffold` | csv, graphml |
    | a `MorseSmale` | vtu, vti, tiff, npy, csv, json, graphml |

    Parameters
    ----------
    source : Complex, Filtration, Matching, Homology, Persistence, MorseSmale or dict
        What to write.
    path : path
        The file, which is replaced if it exists. The path "-" is standard output.
    format : str, optional
        A format from the table. By default the suffix of `path` decides. The format mtx is Matrix Market.
    part : str, optional
        Write only this part of a Morse-Smale complex: "points", "arcs", "ridges", "valleys", "passes",
        "intersections", "basins", "hills" or "regions".

    Examples
    --------
    >>> torus = morsedb.generate.torus()
    >>> morsedb.export(morsedb.match(torus), "torus.json")
    >>> morsedb.read("torus.json") == torus
    True
    >>> morsedb.read_matching("torus.json", torus).critical_vector
    (1, 2, 1)
    """
    if isinstance(source, MorseSmale):
        from morsedb.exports.morse_smale import writing

        return writing.export(source, path, format, part)
    if part is not None:
        raise InputError("only a Morse-Smale complex is written in parts")
    if isinstance(source, Persistence) and named_format(path, format) == "graphml":
        source = source.scaffold()
    if isinstance(source, dict):
        return scaffold.export(source, path, named_format(path, format))
    if isinstance(source, Homology | Persistence) and (of_cycles := cycle_export(path, format)):
        return cycles.export(source, path, of_cycles)
    if isinstance(source, Homology):
        raise InputError("generators are written as vtu or obj")
    if isinstance(source, Persistence):
        if (format := named_format(path, format)) not in ("json", "csv"):
            raise InputError(
                "bars are written as json or csv, and their cycles as vtu or obj (a scaffold: graphml); "
                f"not {format!r:.60}"
            )
        if format == "csv":
            return save_csv(bars.table(source), path)
        with replacing(path) as draft, draft.open("w", encoding="utf-8", newline="") as stream:
            bars.write_json(source, stream)
        return
    complex, matching = complex_and_matching(source)
    if (format := choose_export(path, format)) == "mtx":
        chains = chains_of(complex if matching is None else morse_complex(matching).chain_complex())
        with replacing(path) as draft, draft.open("w", encoding="utf-8", newline="") as stream:
            return matrix_market.write_boundaries(chains if chains.f_vector else cells_of(complex), stream)
    cells = cells_of(complex)
    if matching is None and format in OF_MATCHING:
        raise InputError(f"{format} describes a matching: pass morsedb.match(complex), not the complex")
    with replacing(path) as draft, progress.task(f"Writing {format}"):
        if format == "vtu":
            given = source if matching is None else matching.filtration
            values = values_of(given) if isinstance(given, Filtration) else None
            vtu.write_vtu(cells, None if matching is None else gradient_of(matching), values, draft)
            return
        with draft.open("w", encoding="utf-8", newline="") as stream:
            if format in OF_MATCHING and matching is not None:
                _OF_MATCHING[format](matching, stream)
            elif format == "graphml":
                graphs.write_graphml(cells, matching, stream)
            elif format == "json":
                gradient.write_json(cells, matching, stream)
            elif format == "facets" and isinstance(cells, Cubes):
                complexes.write_cubes(cells, stream)
            else:
                write = complexes.write_facets if format == "facets" else complexes.write_polymake
                write(simplices_of(complex, format), stream)


def to_networkx(source: Complex | Matching | MorseSmale, /) -> "networkx.DiGraph":
    """Convert a Hasse graph or a Morse-Smale complex to a graph of NetworkX.

    This needs the `networkx` extra.

    Parameters
    ----------
    source : Complex, Matching or MorseSmale
        What to convert.

    Returns
    -------
    networkx.DiGraph
        For a complex or a matching, the nodes are the cells. Edges point down, and up along gradient pairs.
        Nodes have the attribute `dim` and, for a matching, `critical`. Edges have `sign` and `orientation`.
        For a Morse-Smale complex, the nodes are the indices of its points, and the edges are its arcs.

    Examples
    --------
    >>> sorted(morsedb.to_networkx(morsedb.generate.simplex(1)).edges)
    [((0, 1), (0,)), ((0, 1), (1,))]
    """
    try:
        import networkx
    except ImportError:
        raise missing_extra("networkx", "to_networkx") from None
    graph = networkx.DiGraph()
    if isinstance(source, MorseSmale):
        from morsedb.exports.morse_smale.graphs import fill

        fill(graph, source)
    else:
        graphs.fill(graph, *complex_and_matching(source))
    return graph
