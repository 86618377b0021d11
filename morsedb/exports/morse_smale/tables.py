"""The lists of a Morse-Smale complex as JSON and CSV, under the names that they have in Python."""

import json
import math
from collections.abc import Iterator
from itertools import chain
from typing import Any, TextIO

import numpy as np

from morsedb.algorithms.morse_smale.arcs import Arc
from morsedb.algorithms.morse_smale.result import (
    Filament,
    MorseSmale,
    Pass,
    Point,
    Region,
    arc_blocks,
    smale_data_of,
)
from morsedb.exports.bars import filtration_facts
from morsedb.exports.cell_text import JsonArray, write_object
from morsedb.exports.tables import Table

_FIELDS = {
    "points": Point._fields,
    "arcs": Arc._fields,
    "intersections": Region._fields,
    "passes": Pass._fields,
    "ridges": Filament._fields,
    "valleys": Filament._fields,
}
_BLOCK = 1 << 12


def write_json(result: MorseSmale, part: str | None, stream: TextIO, name: str | None = None) -> None:
    matching, parts = result.matching, [part] if part else ["points", "arcs", "intersections", "passes"]
    # A refusal comes before any output.
    arrays: dict[str, JsonArray] = {key: map(_as_json, _blocks(result, key)) for key in parts}
    facts = {
        **({} if name is None else {"name": name}),
        **filtration_facts(matching.filtration),
        "simplify": matching.simplify,
        "critical_vector": matching.critical_vector,
        "uncancelled": smale_data_of(result).gradient.uncancelled,
    }
    write_object(stream, facts, arrays)


def table(result: MorseSmale, part: str | None) -> Table:
    numbered = enumerate(rows(result, part := part or "points"))  # a refusal comes before any output
    return Table(["index", *columns(result, part)], ([i, *row.values()] for i, row in numbered))


def columns(result: MorseSmale, part: str) -> tuple[str, ...]:
    has_coordinates = smale_data_of(result).values.has_separate_coordinates and "position" in _FIELDS[part]
    return _FIELDS[part] + ("coordinates",) * has_coordinates


def rows(result: MorseSmale, part: str) -> Iterator[dict[str, Any]]:
    return chain.from_iterable(_blocks(result, part))


def _blocks(result: MorseSmale, part: str) -> Iterator[list[dict[str, Any]]]:
    names, values = columns(result, part), smale_data_of(result).values

    def as_rows(block: list[Any]) -> list[dict[str, Any]]:
        if "coordinates" in names:
            points = values.in_space(np.array([item.position for item in block])).tolist()
            block = [(*item, tuple(point)) for item, point in zip(block, points, strict=True)]
        return [dict(zip(names, map(_listed, item), strict=True)) for item in block]

    if part == "arcs":
        return map(as_rows, arc_blocks(result))
    items = getattr(result, part)
    return (as_rows(items[start : start + _BLOCK]) for start in range(0, len(items), _BLOCK))


def _listed(value: object) -> object:
    return value.tolist() if isinstance(value, np.ndarray) else value


def _as_json(rows: list[dict[str, Any]]) -> list[str]:
    finite = [{**row, "persistence": None} if row.get("persistence") == math.inf else row for row in rows]
    return [json.dumps(finite)[1:-1]]
