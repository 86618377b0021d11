"""Cells as people write them, and as lists whose labels all have one type."""

import json
import re
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from morsedb.core.complexes.cells import Cells
from morsedb.core.labels import as_label, spells_integer
from morsedb.core.types import Array, Cell, Label

INTEGER, TEXT, MIXED = "integer", "text", "mixed"
_QUOTED_CELL = re.compile(r'"(?:[^"\\]|\\.)*"(?=,|$)|[^,]+')


def type_of(labels: Array) -> str:
    return INTEGER if labels.dtype != object else TEXT if isinstance(labels[0], str) else MIXED


def decode(label_type: str, stored: Iterable[Any]) -> Cell:
    if label_type != MIXED:
        return tuple(stored)
    return tuple(
        int(label) if isinstance(label, str) and spells_integer(label) else label for label in stored
    )


def stored_cell(label_type: str, cell: str | Iterable[Label]) -> list[Label]:
    """The `vertices` of a cell given as labels or as text (``5,1,2`` or ``["a,b", "c"]``), in any order."""
    if isinstance(cell, str):
        given = _split(cell, label_type)
    else:
        given = list(map(as_label, cell if isinstance(cell, Iterable) else [cell]))
    if label_type == TEXT:
        return [*sorted(map(str, given))]
    ordered = sorted(decode(MIXED, given), key=lambda label: (isinstance(label, str), label))
    fits = all(isinstance(label, int) and -(2**63) <= label < 2**63 for label in ordered)
    return ordered if label_type == INTEGER and fits else [*map(str, ordered)]


def find(complex: Cells, cell: str | Iterable[Label]) -> int:
    """The number of such a cell in a complex in memory."""
    kind = type_of(complex.labels)
    return int(complex.ids([decode(kind, stored_cell(kind, cell))])[0])


def _split(text: str, label_type: str) -> list[Label]:
    if text.lstrip().startswith("["):
        with suppress(ValueError):
            return list(map(as_label, json.loads(text)))
    if (quoted := _QUOTED_CELL.findall(text)) and any(label[0] == '"' and "," in label for label in quoted):
        with suppress(ValueError):  # as format_cell prints it
            return [json.loads(label) if label[0] == '"' and "," in label else label for label in quoted]
    if label_type == INTEGER:
        return re.findall(r"[^\s,()\[\]{}]+", text)
    return [label.strip() for label in text.split(",")]
