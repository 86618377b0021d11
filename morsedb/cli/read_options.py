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
from morsedb.ingest.options import FORMATS, WELD, ReadOptions

if TYPE_CHECKING:
    from morsedb.ingest.reading import Record


def _option(kind: Any, flag: str, metavar: str | None, help: str, **settings: Any) -> Parameter:
    """The parameter for the field of `ReadOptions` that the `flag` names."""
    name = flag.split("/")[0].removeprefix("--").replace("-", "_")
    option = typer.Option(flag, metavar=metavar, help=help, rich_help_panel=READING, **settings)
    default = getattr(ReadOptions, name)
    return Parameter(name, Parameter.KEYWORD_ONLY, default=default, annotation=Annotated[kind, option])


_OPTIONS = [
    _option(
        str | None,
        "--format",
        "F",
        "The format of the input. Default: recognised from its content.",
        autocompletion=lambda: list(FORMATS),
    ),
    _option(bool | None, "--header/--no-header", None, "Whether a facet list starts with a header row."),
    _option(str | None, "--encoding", "NAME", "The code page of a file that is not Unicode."),
    _option(
        float | None,
        "--weld",
        "FRACTION",
        "Join vertices that are this close, as a fraction of the mesh's size. "
        f"Default: {WELD:g}, for STL, glTF and COLLADA only.",
    ),
    _option(int | None, "--cliques", "D", "Fill in the cliques of a graph, up to dimension D."),
    _option(str | None, "--values", "NAME|FILE", "An array of the file, x, y, z, or a file of values."),
    _option(bool, "--superlevel", None, "Let the high values enter first."),
    _option(
        str | None,
        "--construction",
        "V|T",
        "Whether a grid's entries are vertices or top cubes. Default: V, unless the file says.",
        parser=str.upper,
    ),
    _option(str | None, "--periodic", "AXES", "Join the ends of these axes, such as 0,2, or all."),
    _option(
        str | None, "--threshold", "T", "Take the cells with values up to T, or with --superlevel from T up."
    ),
    _option(str | None, "--no-data", "V", "A fill value: the entries that have it become holes."),
    _option(int, "--max-cells", "N", "Refuse a larger complex.", min=1),
    _option(int, "--max-voxels", "N", "Refuse a larger grid.", min=1),
]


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
