"""From what people write for a parameter to what the graph has."""

import math
from collections.abc import Iterable
from contextlib import suppress
from numbers import Integral, Real
from typing import Any

from morsedb.core.errors import InputError
from morsedb.core.labels import format_cell, spells_integer
from morsedb.store import labels
from morsedb.store.client.connection import Connection
from morsedb.store.header import Header

_KINDS = ("minimum", "saddle", "maximum")
_CELL = """
MATCH (s:Simplex {complex: $complex, vertices: $vertices})
USING INDEX SEEK s:Simplex(complex, vertices) RETURN s:Minimum|Maximum
"""
_AXES = """
MATCH (s:Critical {complex: $complex}) USING INDEX SEEK s:Critical(complex) RETURN size(s.position) LIMIT 1
"""


def bind(connection: Connection, header: Header, key: str, value: Any, of_extrema: bool) -> object:
    if value is None:
        return None
    if key in ("dim", "count"):
        if not isinstance(number := _number(value), int) or number < 0:
            example = "a dimension such as 2" if key == "dim" else "a whole number"
            raise InputError(f"{key} must be {example}, not {value!r:.60}")
        return number
    if key == "threshold":
        if (number := _number(value)) is None or number < 0:
            raise InputError(f"the threshold must be a number from 0 up, not {value!r:.60}")
        return number
    if key == "kind":
        if not isinstance(value, str) or value not in _KINDS:
            raise InputError(f"the kind must be one of {', '.join(_KINDS)}, not {value!r:.60}")
        return value
    if key == "node":
        return labels.stored_cell(header.label_type, [value])[0]
    if key in ("low", "high"):
        return _point(connection, header, key, value)
    vertices = labels.stored_cell(header.label_type, value)
    rows = connection.rows(header.fit(_CELL), complex=header.name, vertices=vertices)
    name = format_cell(vertices) or "the empty set"
    if of_extrema and not (rows and rows[0][0]):
        raise InputError(
            f"{name} is not the cell of a minimum or a maximum of '{header.name}': "
            "the queries persistent and box list those"
        )
    if not rows:
        raise InputError(f"{name} is not a cell of '{header.name}'")
    return vertices


def _number(value: Any) -> float | None:
    """An integer stays one if Neo4j can hold it."""
    with suppress(ValueError, OverflowError):
        if isinstance(value, str):
            value = int(value) if spells_integer(value.strip()) else float(value)
        if isinstance(value, Integral) and abs(int(value)) < 2**63:
            return int(value)
        if isinstance(value, Real) and not math.isnan(value):
            return float(value)
    return None


def _point(connection: Connection, header: Header, key: str, value: Any) -> list[float | None]:
    [(axes,)] = connection.rows(_AXES, complex=header.name)
    if axes is None:
        raise InputError(f"'{header.name}' has no coordinates, so its critical points lie in no box")
    parts = value.strip("[]() ").split(",") if isinstance(value, str) else value
    point = list(map(_number, parts if isinstance(parts, Iterable) else [parts]))
    if len(point) != axes or None in point:
        example = ",".join("0" * axes)
        raise InputError(f"{key} must have a number for each axis, such as {example}, not {value!r:.60}")
    return point
