"""Bars as JSON and CSV: by degree, and in each from the longest."""

import json
import math
from collections.abc import Iterator
from itertools import chain
from typing import Any, TextIO

import numpy as np

from morsedb.algorithms.persistence.diagram import Bar, Persistence, bars_of, by_length, named_bars
from morsedb.core.values.filtration import unlisted_values_of
from morsedb.core.values.values import Values
from morsedb.exports.cell_text import batches, write_object
from morsedb.exports.tables import Table


def longest(result: Persistence, d: int, most: int | None = None) -> Iterator[list[Bar]]:
    """The `most` longest d-bars, in batches. Bars with cycles are one batch, as they share a reduction."""
    degree = bars_of(result).degrees[d]
    order = by_length(result, d)[:most]
    for chosen in [order] if result.generators and len(order) else batches(order):
        yield named_bars(result, d, degree.where(chosen))


def write_json(result: Persistence, stream: TextIO, name: str | None = None) -> None:
    facts = {
        **({} if name is None else {"name": name}),
        "field": result.field,
        **filtration_facts(result.filtration),
        "counts": result.counts,
        "total_persistence": [_finite(total) for total in result.total_persistence],
    }
    write_object(stream, facts, {"bars": ([json.dumps(rows)[1:-1]] for rows in _rows(result))})


def filtration_facts(given: object) -> dict[str, object]:
    names = ("construction", "superlevel", "shape", "origin", "spacing", "direction")
    return {
        "filtration": unlisted_values_of(given).description,
        **{name: getattr(given, name) for name in names},
    }


def table(result: Persistence) -> Table:
    never = {"death": -math.inf if result.filtration.superlevel else math.inf, "persistence": math.inf}
    rows = (row | never if row["death"] is None else row for row in chain.from_iterable(_rows(result)))
    first = next(rows)  # some bar of degree 0 never dies
    return Table(list(first), (tuple(row.values()) for row in chain([first], rows)))


def _rows(result: Persistence) -> Iterator[list[dict[str, Any]]]:
    values = unlisted_values_of(result.filtration)
    for d in range(len(result.counts)):
        for bars in longest(result, d):
            rows = [_row(bar, result.generators) for bar in bars]
            if values.has_separate_coordinates:
                _add_coordinates(rows, values)
            yield rows


def _add_coordinates(rows: list[dict[str, Any]], values: Values) -> None:
    for end in ("birth", "death"):
        positions = [row[f"{end}_position"] for row in rows]
        points = values.in_space(np.array([at or rows[0]["birth_position"] for at in positions])).tolist()
        for row, position, point in zip(rows, positions, points, strict=True):
            row[f"{end}_coordinates"] = None if position is None else point


def _row(bar: Bar, with_cycles: bool) -> dict[str, Any]:
    row: dict[str, Any] = {
        "dim": bar.dim,
        "birth": bar.birth,
        "death": _finite(bar.death),
        "persistence": _finite(bar.persistence),
        "birth_cell": bar.birth_cell,
        "death_cell": bar.death_cell,
        "birth_position": bar.birth_position,
        "death_position": bar.death_position,
    }
    if with_cycles:
        row["cycle"] = bar.cycle and {"cells": list(bar.cycle), "coefficients": list(bar.cycle.values())}
    return row


def _finite(number: float) -> float | None:
    return None if abs(number) == float("inf") else number
