"""Discrete Morse matchings and persistence of complexes, images and volumes, stored and explored in Neo4j.

The names in ``__all__`` are the public interface. The subpackages are internal.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

if _TYPE_CHECKING:
    from morsedb import generate as generate
    from morsedb.algorithms.bounds.assessment import Assessment as Assessment
    from morsedb.algorithms.bounds.assessment import assess as assess
    from morsedb.algorithms.homology.groups import Homology as Homology
    from morsedb.algorithms.homology.groups import homology as homology
    from morsedb.algorithms.morse.morse_complex import MorseComplex as MorseComplex
    from morsedb.algorithms.morse.morse_complex import morse_complex as morse_complex
    from morsedb.algorithms.morse.morse_function import morse_function as morse_function
    from morsedb.algorithms.morse_smale.result import MorseSmale as MorseSmale
    from morsedb.algorithms.morse_smale.result import morse_smale as morse_smale
    from morsedb.algorithms.persistence.batches import diagrams as diagrams
    from morsedb.algorithms.persistence.diagram import Persistence as Persistence
    from morsedb.algorithms.persistence.diagram import persistence as persistence
    from morsedb.algorithms.run import match as match
    from morsedb.algorithms.spaces.describing import describe as describe
    from morsedb.algorithms.spaces.description import Description as Description
    from morsedb.core.complexes.chain_complex import ChainComplex as ChainComplex
    from morsedb.core.complexes.complex import CellComplex as CellComplex
    from morsedb.core.complexes.complex import CubicalComplex as CubicalComplex
    from morsedb.core.complexes.complex import SimplicialComplex as SimplicialComplex
    from morsedb.core.errors import MatchingError as MatchingError
    from morsedb.core.errors import MorseDBError as MorseDBError
    from morsedb.core.matching import Matching as Matching
    from morsedb.core.values.filtration import Filtration as Filtration
    from morsedb.database import Database as Database
    from morsedb.database import connect as connect
    from morsedb.exports.writing import export as export
    from morsedb.exports.writing import to_networkx as to_networkx
    from morsedb.ingest.filtrations import filtration as filtration
    from morsedb.ingest.filtrations import flag_filtration as flag_filtration
    from morsedb.ingest.filtrations import rips_filtration as rips_filtration
    from morsedb.ingest.matchings import read_matching as read_matching
    from morsedb.ingest.reading import read as read
    from morsedb.ingest.reading import read_all as read_all
    from morsedb.pictures.plot import plot as plot
    from morsedb.surveys.comparison import Comparison as Comparison
    from morsedb.surveys.comparison import compare as compare
    from morsedb.surveys.spectrum import spectrum as spectrum
    from morsedb.surveys.survey import survey as survey

# Loaded on first use, so that `morsedb --help` pays for neither numpy nor numba.
_HOMES = {
    "Assessment": "algorithms.bounds.assessment",
    "CellComplex": "core.complexes.complex",
    "ChainComplex": "core.complexes.chain_complex",
    "Comparison": "surveys.comparison",
    "CubicalComplex": "core.complexes.complex",
    "Database": "database",
    "Description": "algorithms.spaces.description",
    "Filtration": "core.values.filtration",
    "Homology": "algorithms.homology.groups",
    "Matching": "core.matching",
    "MatchingError": "core.errors",
    "MorseComplex": "algorithms.morse.morse_complex",
    "MorseDBError": "core.errors",
    "MorseSmale": "algorithms.morse_smale.result",
    "Persistence": "algorithms.persistence.diagram",
    "SimplicialComplex": "core.complexes.complex",
    "assess": "algorithms.bounds.assessment",
    "compare": "surveys.comparison",
    "connect": "database",
    "describe": "algorithms.spaces.describing",
    "diagrams": "algorithms.persistence.batches",
    "export": "exports.writing",
    "filtration": "ingest.filtrations",
    "flag_filtration": "ingest.filtrations",
    "generate": "generate",
    "homology": "algorithms.homology.groups",
    "match": "algorithms.run",
    "morse_complex": "algorithms.morse.morse_complex",
    "morse_function": "algorithms.morse.morse_function",
    "morse_smale": "algorithms.morse_smale.result",
    "persistence": "algorithms.persistence.diagram",
    "plot": "pictures.plot",
    "read": "ingest.reading",
    "read_all": "ingest.reading",
    "read_matching": "ingest.matchings",
    "rips_filtration": "ingest.filtrations",
    "spectrum": "surveys.spectrum",
    "survey": "surveys.survey",
    "to_networkx": "exports.writing",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> object:
    if name == "__version__":
        return _import_module("importlib.metadata").version("morsedb")
    if name not in _HOMES:
        raise AttributeError(f"module 'morsedb' has no attribute {name!r}")
    module = _import_module(f"morsedb.{_HOMES[name]}")
    globals()[name] = module if _HOMES[name] == name else getattr(module, name)
    return globals()[name]


def __dir__() -> list[str]:
    return sorted(__all__)
