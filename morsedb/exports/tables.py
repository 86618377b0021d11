"""A table of results, as CSV or as aligned text."""

import csv
import json
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import Any, NamedTuple, TextIO

from morsedb.core.display import printable
from morsedb.exports.files import replacing

_BLOCK = 1 << 12
_NUMBER = re.compile(r"-(\d+|Infinity)")
_POSITION = re.compile(r"(.*[_.])?(position|coordinates)")


class Table(NamedTuple):
    columns: Sequence[str]
    rows: Iterable[Sequence[Any]]


class JsonText(str):
    """A field that is written as JSON already."""


def write_csv(table: Table, stream: TextIO) -> None:
    """A field with parts becomes JSON, which no spreadsheet takes for a number, a date or a formula."""
    writer, rows = csv.writer(stream, lineterminator="\n"), iter(table.rows)
    writer.writerow(map(_field, table.columns))
    while block := list(islice(rows, _BLOCK)):
        writer.writerows(zip(*map(_fields, zip(*block, strict=True)), strict=True))


def save_csv(table: Table, path: str | os.PathLike[str]) -> None:
    with replacing(path) as draft, draft.open("w", encoding="utf-8", newline="") as stream:
        write_csv(table, stream)


def aligned(lines: Sequence[Sequence[str]]) -> Iterator[str]:
    """The `lines` as text in columns. The first line is the heading."""
    from rich.cells import cell_len

    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    for line in (lines[0], ["-" * width for width in widths], *lines[1:]):
        padded = (text + " " * (width - cell_len(text)) for text, width in zip(line, widths, strict=True))
        yield "  ".join(padded).rstrip()


def ratio(value: float) -> str:
    """The ratio with three decimals, or as many as it takes not to pass for 1."""
    return next((text for n in range(3, 12) if float(text := f"{value:.{n}f}") < 1), "1.000")


def split_positions(table: Table) -> Table:
    """The table with a column for each axis, such as position_0, in place of each column of positions."""
    rows = list(table.rows)
    given = [(name, [row[i] for row in rows]) for i, name in enumerate(table.columns)]
    widths = {
        name: max(map(len, filter(None, values)), default=0)
        for name, values in given
        if _POSITION.fullmatch(name) and set(map(type, values)) <= {list, tuple, type(None)}
    }
    columns = []
    for name, values in given:
        # A column that happens to be empty gets as many axes as the others.
        if width := name in widths and (widths[name] or max(widths.values())):
            columns += [
                (f"{name}_{i}", [p[i] if p and i < len(p) else None for p in values]) for i in range(width)
            ]
        else:
            columns.append((name, values))
    return Table([name for name, _ in columns], zip(*(values for _, values in columns), strict=True))


def _fields(column: Sequence[Any]) -> Iterable[Any]:
    return column if set(map(type, column)) <= {int, float, type(None), JsonText} else map(_field, column)


def _field(value: object) -> object:
    if not isinstance(value, str):
        return json.dumps(value) if isinstance(value, tuple | list | dict | bool) else value
    text = printable(value)
    is_formula = text.lstrip().startswith(("=", "+", "-", "@")) and not _NUMBER.fullmatch(text)
    return "'" + text if is_formula else text
