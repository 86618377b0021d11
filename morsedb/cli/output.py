"""Everything that reaches the terminal passes through here, so that users' text stays text."""

import io
import json
import re
import sys
from collections.abc import Iterable, Mapping, Sequence
from contextlib import AbstractContextManager, redirect_stdout
from typing import TYPE_CHECKING, Any

from morsedb.exports.tables import Table, aligned, save_csv, split_positions, write_csv
from morsedb.exports.tables import ratio as ratio

if TYPE_CHECKING:
    from morsedb.core.values.filtration import Filtration

# Control characters, lone surrogates, and the marks that reverse the direction of a line.
_UNSAFE = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def plain(text: object) -> str:
    """`text` with an escape in place of each character that a terminal would obey."""
    return _UNSAFE.sub(lambda match: match[0].encode("unicode_escape").decode(), str(text))


def say(text: str = "") -> None:
    """Print a result on standard output."""
    print(_encodable(plain(text), sys.stdout.encoding))


def note(text: str) -> None:
    """Print a remark on standard error."""
    print(plain(text), file=sys.stderr)


def user_prints_to_stderr() -> AbstractContextManager[object]:
    """A context for a user's algorithm, whose `print` must not get into the result."""
    return redirect_stdout(sys.stderr)


def wrote(path: str) -> None:
    note(f"Wrote {path}.")


def save(result: Any, path: str | None) -> None:
    """Export the result to the file of --out, if there is one."""
    if path is not None:
        from morsedb.exports.writing import export

        export(result, path)
        wrote(path)


def save_by_axes(table: Table, path: str) -> None:
    """Write a table as CSV, with a column for each axis of a position."""
    save_csv(split_positions(table), path)
    wrote(path)


def answer(as_json: bool, facts: Mapping[str, object], text: str) -> None:
    """Print the `facts` as JSON, or else the `text`."""
    if as_json:
        emit_json(facts)
    else:
        say(text)


def emit_json(value: object) -> None:
    print(json.dumps(value, allow_nan=False))


def emit_csv(table: Table, axes: bool = False) -> None:
    """Print a table as CSV. With `axes`, a position takes a column for each axis."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    write_csv(split_positions(table) if axes else table, sys.stdout)


def number(value: float, digits: int = 6) -> str:
    return str(value) if isinstance(value, int) else f"{value:.{digits}g}"


def vector(numbers: Iterable[object]) -> str:
    return "(" + ", ".join(map(str, numbers)) + ")"


def grid(filtration: "Filtration | None") -> str | None:
    """The shape and the spacing of a grid, and what its positions are. None for other values."""
    if filtration is None or filtration.shape is None:
        return None
    spacing = "uneven" if filtration.spacing is None else vector(map(number, filtration.spacing))
    return (
        f"shape {vector(filtration.shape)}, spacing {spacing}; positions are indices, in this order of axes"
    )


def chain(cells: Mapping[tuple[int | str, ...], int]) -> str:
    """A chain as a sum of cells, such as ``[1,2] - 2[2,3]``."""
    from morsedb.core.labels import format_cell

    terms = (
        f"{'-' if value < 0 else '+'} {'' if abs(value) == 1 else abs(value)}[{format_cell(cell)}]"
        for cell, value in cells.items()
    )
    return " ".join(terms).removeprefix("+ ")


def fields(values: Mapping[str, object] | Sequence[tuple[str, object]]) -> None:
    """Print an aligned ``name  value`` line for each value that is not None."""
    lines = list(values.items()) if isinstance(values, Mapping) else values
    width = max(len(name) for name, _ in lines)
    for name, value in lines:
        if value is not None:
            say(f"{name:<{width}}  {_one_line(value)}")


def table(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print aligned columns. Nothing is cut or wrapped, so the output is safe to copy and to pipe."""
    for line in aligned([list(map(_one_line, row)) for row in (columns, *rows)]):
        say(line)


def records(rows: Iterable[Mapping[str, object]]) -> None:
    """Print a `table` of one row or more, whose keys are the columns."""
    rows = list(rows)
    table(list(rows[0]), (list(row.values()) for row in rows))


def _one_line(value: object) -> str:
    return "" if value is None else plain(value).replace("\n", "\\n")


def _encodable(text: str, encoding: str | None) -> str:
    encoding = encoding or "utf-8"
    return text.encode(encoding, "backslashreplace").decode(encoding)
