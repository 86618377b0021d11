"""The options of every command that reads files."""

import functools
import inspect
import re
from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated, Any

import typer

from morsedb.cli import output
from morsedb.cli.help import READING, one_of
from morsedb.cli.options import as_usage_error
from morsedb.core.errors import InputError
from morsedb.ingest.options import FORMATS, WELD, ReadOptions

if TYPE_CHECKING:
    from morsedb.ingest.reading import Record

_option = functools.partial(typer.Option, rich_help_panel=READING)
_OPTIONS = {
    "format": Annotated[
        str | None,
        _option(
            "--format",
            metavar="F",
            autocompletion=one_of(FORMATS),
            help="The format of the input. Default: recognised from its content.",
        ),
    ],
    "header": Annotated[
        bool | None,
        _option("--header/--no-header", help="Whether a facet list starts with a header row."),
    ],
    "encoding": Annotated[
        str | None,
        _option("--encoding", metavar="NAME", help="The code page of a file that is not Unicode."),
    ],
    "weld": Annotated[
        float | None,
        _option(
            "--weld",
            metavar="FRACTION",
            help="Join vertices that are this close, as a fraction of the mesh's size. "
            f"Default: {WELD:g}, for STL, glTF and COLLADA only.",
        ),
    ],
    "cliques": Annotated[
        int | None,
        _option("--cliques", metavar="D", help="Fill in the cliques of a graph, up to dimension D."),
    ],
    "values": Annotated[
        str | None,
        _option("--values", metavar="NAME|FILE", help="An array of the file, x, y, z, or a file of values."),
    ],
    "superlevel": Annotated[bool, _option("--superlevel", help="Let the high values enter first.")],
    "construction": Annotated[
        str | None,
        _option(
            "--construction",
            metavar="V|T",
            parser=str.upper,
            help="Whether a grid's entries are vertices or top cubes. Default: V, unless the file says.",
        ),
    ],
    "periodic": Annotated[
        str | None,
        _option("--periodic", metavar="AXES", help="Join the ends of these axes, such as 0,2, or all."),
    ],
    "threshold": Annotated[
        str | None,
        _option(
            "--threshold",
            metavar="T",
            help="Take the cells with values up to T, or with --superlevel from T up.",
        ),
    ],
    "no_data": Annotated[
        str | None,
        _option("--no-data", metavar="V", help="A fill value: the entries that have it become holes."),
    ],
    "max_cells": Annotated[int, _option("--max-cells", metavar="N", min=1, help="Refuse a larger complex.")],
    "max_voxels": Annotated[int, _option("--max-voxels", metavar="N", min=1, help="Refuse a larger grid.")],
}


def with_read_options(command: Callable[..., None]) -> Callable[..., None]:
    """Show a command's ``reading: ReadOptions`` parameter as one option for each of its fields."""

    @functools.wraps(command)
    def wrapped(**arguments: Any) -> None:
        with as_usage_error():
            given = {name: arguments.pop(name) for name in _OPTIONS}
            given["periodic"] = _axes(given["periodic"])
            given |= {name: _number(name, given[name]) for name in ("threshold", "no_data")}
            reading = ReadOptions(**given)
        command(reading=reading, **arguments)

    keyword = inspect.Parameter.KEYWORD_ONLY
    declared = inspect.signature(command, eval_str=True).parameters
    parameters = [
        parameter.replace(kind=keyword) for name, parameter in declared.items() if name != "reading"
    ]
    parameters += [
        inspect.Parameter(name, keyword, default=getattr(ReadOptions, name), annotation=annotation)
        for name, annotation in _OPTIONS.items()
    ]
    wrapped.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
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
