"""The Morse complex as MORSE relationships between Critical nodes."""

import math
from decimal import Decimal
from typing import TYPE_CHECKING

import numpy as np

from morsedb.core.runtime import progress
from morsedb.core.types import Array, Longs
from morsedb.store.client import room
from morsedb.store.graph.gradient import EACH_CELL, in_batches
from morsedb.store.header import CELLS
from morsedb.store.writer import Batch, Writer, drain

if TYPE_CHECKING:
    from morsedb.algorithms.homology.chains import Incidences

_CREATE = f"""{EACH_CELL}
MATCH (f:Simplex {{morsedb_id: $facets[i]}}) USING INDEX SEEK f:Simplex(morsedb_id)
CREATE (s)-[:MORSE {{
    dim: s.dim, coefficient: $coefficients[i], paths: $paths[i],
    coefficient_exact: $coefficients_exact[i], paths_exact: $paths_exact[i]
}}]->(f)
"""
_DELETE = drain(f"{CELLS} MATCH (s)-[r:MORSE]->(:Simplex {{complex: $name}})", "DELETE r")
# Its five properties take a second record.
SIZE_ON_DISK = room.RELATIONSHIP + room.PROPERTY_RECORD


def write(writer: Writer, levels: list["Incidences"], ids: Longs) -> None:
    for cells, facets, coefficients, paths in levels:
        columns = {"ids": ids[cells], "facets": ids[facets]}
        for name, values in (("coefficients", coefficients), ("paths", paths)):
            columns[name], columns[f"{name}_exact"] = _forms(values)
        with progress.task("Writing the Morse complex", len(cells)) as advance:
            writer.write(in_batches(writer.header.fit(_CREATE), columns), advance)


def delete(writer: Writer) -> None:
    ids = writer.header.ids
    with progress.task("Deleting the Morse complex", len(ids)) as advance:
        writer.write(Batch.over(writer.header.fit(_DELETE), ids, 5_000, True, name=writer.name), advance)


def _forms(values: Array) -> tuple[Array, Array]:
    """Each integer as a number that Cypher can compare, and as its exact digits."""
    if values.dtype != object:
        return values, values.astype(str)
    # Decimal, because str refuses integers of more than 4,300 digits.
    digits = [format(Decimal(int(value)), "f") for value in values]
    return np.array([_nearest(int(value)) for value in values], object), np.array(digits, object)


def _nearest(value: int) -> int | float:
    if -(2**63) <= value < 2**63:
        return value
    try:
        return float(value)
    except OverflowError:
        return math.inf if value > 0 else -math.inf
