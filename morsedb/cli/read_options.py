"""The options of every command that reads files."""

import functools
import re
from collections.abc import Callable
from inspect import Parameter, Signature, signature
from typing import TYPE_CHECKING, Annotated, Any

import typer

from morsedb.cli import output
from morsedb.cli.help import READING
from morsedb.cli.options import as_usage_error
from morsedb.core.errors import InputError
from morsedb.ingest.options import MEANINGS, OPTIONS, Option, ReadOptions, format_names

if TYPE_CHECKING:
    from morsedb.ingest.reading import Record


# These come as text. Typer would round a long integer.
_AS_TEXT = ("periodic", "threshold", "no_data")
_SETTINGS: dict[str, dict[str, Any]] = {
    "format": {"autocompletion": lambda: format_names()},
    "read_as": {"autocompletion": lambda: list(MEANINGS)},
    "construction": {"parser": str.upper},
    "max_cells": {"min": 1},
    "max_voxels": {"min": 1},
}


def _parameter(option: Option) -> Parameter:
    settings = _SETTINGS.get(option.name, {})
    shown = typer.Option(
        option.flag, metavar=option.metavar, help=option.help, rich_help_panel=READING, **settings
    )
    kind: Any = str | None if option.name in _AS_TEXT else option.type
    return Parameter(
        option.name, Parameter.KEYWORD_ONLY, default=option.default, annotation=Annotated[kind, shown]
    )


_OPTIONS = list(map(_parameter, OPTIONS.values()))


def with_read_options(command: Callable[..., None]) -> Callable[..., None]:
    """Show a command's ``reading: ReadOptions`` parameter as one option for each of its fields."""

    @functools.wraps(command)
    def wrapped(**arguments: Any) -> None:
        with as_usage_error():
            given = {option.name: arguments.pop(option.name) for option in _OPTIONS}
            given["periodic"] = _axes(given["periodic"])
            given |= {name: _number(name, given[name]) for name in ("threshold", "no_data")}
            reading = ReadOptions(**given)
        command(reading=reading, **arguments)

    declared = signature(command, eval_str=True).parameters.values()
    parameters = [p.replace(kind=p.KEYWORD_ONLY) for p in declared if p.name != "reading"] + _OPTIONS
    wrapped.__signature__ = Signature(parameters)  # type: ignore[attr-defined]
    wrapped.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return wrapped


def _axes(text: str | None) -> bool | tuple[int, ...] | None:
    """The value of --periodic: the numbers of the axes, or True for all axes."""
    if text is None or text == "all":
        return None if text is None else True
    if not re.fullmatch(r"[0-9](, ?[0-9])*", text):
        raise InputError(
            f"--periodic takes the numbers of axes from 0, such as 0,2, or all; not {text!r:.60}"
        )
    return tuple(map(int, text.split(",")))


def _number(name: str, text: str | None) -> float | None:
    """The value of a numeric option. An integer stays exact."""
    try:
        return None if text is None else int(text) if text.lstrip("+-").isdecimal() else float(text)
    except ValueError:
        raise InputError(f"--{name.replace('_', '-')} must be a number, not {text!r:.60}") from None


def read_one(path: str, reading: ReadOptions) -> "Record":
    """The only complex of a file."""
    from morsedb.ingest.reading import read_record

    return print_notes(read_record(path, reading))


def print_notes(record: "Record") -> "Record":
    """Print on standard error what was skipped or changed, and return the record."""
    for note in record.notes:
        output.note(f"{record.source}: {note}")
    return record
