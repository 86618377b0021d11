"""cypher: any query."""

import json
import sys
from pathlib import Path
from typing import Annotated

import typer

from morsedb.cli import output
from morsedb.cli.opening import connect
from morsedb.cli.options import Axes, Csv, Json, check_table_output
from morsedb.core.errors import InputError

commands = typer.Typer()

Params = Annotated[
    list[str] | None,
    typer.Option(
        "--param",
        metavar="KEY=VALUE",
        help="Set $KEY. The value is JSON, or else text. Repeat it for several.",
    ),
]
Timeout = Annotated[
    float,
    typer.Option(
        "--timeout", metavar="SECONDS", min=0, max=1e9, help="Stop the query after this long; 0 is never."
    ),
]


@commands.command()
def cypher(
    query: Annotated[
        str | None, typer.Argument(metavar="[QUERY]", help="One statement. Default, or -: standard input.")
    ] = None,
    file: Annotated[
        str | None, typer.Option("--file", metavar="PATH", help="Read the query from a file.")
    ] = None,
    params: Params = None,
    timeout: Timeout = 60,
    as_json: Json = False,
    as_csv: Csv = False,
    axes: Axes = False,
) -> None:
    """Run a Cypher query.

    \b
    Examples:
      morsedb cypher 'MATCH (a)-[:GRADIENT]->(b) RETURN a.vertices, b.vertices LIMIT 5'
      morsedb cypher 'MATCH (s:Critical {complex: $c}) RETURN s' --param c=poincare
    """
    check_table_output(as_json, as_csv, axes)
    parameters = {key: _value(text) for key, text in split_params(params).items()}
    statement = _statement(query, file)
    with connect() as db:
        from morsedb.cli.results import show
        from morsedb.database import store_of

        for key, value in parameters.items():
            if type(value) is int and str(value) in (stored.name for stored in db.complexes()):
                output.note(
                    f"${key} is the number {value}. For the complex, give --param '{key}=\"{value}\"'."
                )
        result = store_of(db).cypher(statement, parameters, timeout)
    show(result, as_json, as_csv, axes)


def split_params(params: list[str] | None) -> dict[str, str]:
    pairs = [param.partition("=") for param in params or ()]
    for key, equals, value in pairs:
        if not key or not equals:
            raise typer.BadParameter(output.plain(f"--param takes KEY=VALUE, not {key + equals + value!r}"))
    return {key: value for key, _, value in pairs}


def _value(text: str) -> object:
    try:
        return json.loads(text)
    except (ValueError, RecursionError):
        return text


def _statement(query: str | None, file: str | None) -> str:
    if query is not None and file is not None:
        raise typer.BadParameter("give QUERY or --file, not both")
    if query is None and file is None and sys.stdin.isatty():
        raise typer.BadParameter("give a QUERY, --file, or a query on standard input")
    if query not in (None, "-"):
        return str(query)
    try:
        data = sys.stdin.buffer.read() if file in (None, "-") else Path(str(file)).read_bytes()
        return data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except OSError as error:
        raise InputError(f"cannot read {file}: {error.strerror}") from error
    except UnicodeError as error:
        raise InputError(f"{file or 'the query'} is not Unicode text: save it as UTF-8") from error
