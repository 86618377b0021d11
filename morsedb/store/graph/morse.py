"""The Morse complex as MORSE relationships between Critical nodes."""

import math
from typing import TYPE_CHECKING

from morsedb.core.labels import digits
from morsedb.core.types import Array, Longs
from morsedb.store.client import capacity
from morsedb.store.graph import links
from morsedb.store.graph.links import Links
from morsedb.store.writer import Writer

if TYPE_CHECKING:
    from morsedb.algorithms.morse.incidences import Incidences

_PROPERTIES = """dim: $dim, coefficient: $coefficients[i], paths: $paths[i],
    coefficient_exact: coalesce($coefficients_exact[i], toString($coefficients[i])),
    paths_exact: coalesce($paths_exact[i], toString($paths[i]))"""
# Its five properties take a second record.
SIZE_ON_DISK = capacity.RELATIONSHIP + capacity.PROPERTY_RECORD


def write(writer: Writer, levels: list["Incidences"], ids: Longs) -> None:
    """`levels` begins with the interface 1."""
    links.write(writer, [of_interface(dim, level) for dim, level in enumerate(levels, 1)], ids)


def of_interface(dim: int, level: "Incidences") -> Links:
    def parameters(part: slice) -> dict[str, object]:
        given: dict[str, object] = {"dim": dim}
        for name, values in (("coefficients", level.coefficients), ("paths", level.paths)):
            given[name], given[f"{name}_exact"] = forms(values[part])
        return given

    return Links("MORSE", level.cells, level.facets, _PROPERTIES, parameters)


def nearest(value: float) -> float:
    """That Neo4j has."""
    if -(2**63) <= value < 2**63:
        return value
    try:
        return float(value)
    except OverflowError:
        return math.inf if value > 0 else -math.inf


def forms(values: Array) -> tuple[list[float], list[str] | None]:
    """Each integer as a number that Cypher can compare and, if that may not be exact, as its digits."""
    if values.dtype != object:
        return values.tolist(), None
    return [nearest(int(value)) for value in values], list(map(digits, values))
